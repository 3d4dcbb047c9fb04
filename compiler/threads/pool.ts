import type { Tinypool } from "tinypool";
import type { Part } from "./entry.js";
import { revived } from "./revive.js";
import { type Batch, runBatchHere, type Work } from "./work.js";

/** Idle threads stay, since each has compiled the hot code for itself. */
const IDLE_MILLISECONDS = 2 ** 30;

/** Runs jobs on at most `jobs` threads, which start with the first long batch. */
export class Threads {
  private pool: Tinypool | undefined;

  private constructor(private readonly jobs: number) {}

  /** No thread outlives the task. */
  static async during<Result>(
    jobs: number,
    task: (threads: Threads) => Promise<Result>,
  ): Promise<Result> {
    const threads = new Threads(jobs);
    try {
      return await task(threads);
    } finally {
      await threads.pool?.destroy();
    }
  }

  async run<Result>(work: Work<Result>): Promise<Result> {
    let state = work.next();
    while (!state.done) state = work.next(await this.runBatch(state.value));
    return state.value;
  }

  private async runBatch(batch: Batch): Promise<unknown[]> {
    const { module, inputs, isLong, onProgress } = batch;
    if (!isLong || Math.min(this.jobs, inputs.length) < 2) return runBatchHere(batch);
    const { Tinypool } = await import("tinypool");
    const pool = (this.pool ??= new Tinypool({
      filename: new URL("./entry.js", import.meta.url).href,
      minThreads: 0,
      maxThreads: this.jobs,
      idleTimeout: IDLE_MILLISECONDS,
    }));
    let done = 0;
    const outputs = inputs.map(async (input) => {
      const output: unknown = await pool.run({
        module,
        name: batch.run.name,
        input,
      } satisfies Part);
      onProgress?.(++done / inputs.length);
      return revived(output);
    });
    return Promise.all(outputs);
  }
}
