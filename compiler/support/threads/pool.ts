import { resourceLimits } from "node:worker_threads";
import type { Tinypool } from "tinypool";
import type { Outcome, Part } from "./entry.js";
import { packedError, unpackedError } from "./errors.js";
import { type Batch, type Job, runBatchHere } from "./job.js";
import { revived } from "./revive.js";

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

  async run<Result>(work: Job<Result>): Promise<Result> {
    let state = work.next();
    while (!state.done) state = work.next(await this.runBatch(state.value));
    return state.value;
  }

  /** The outputs of a batch whose parts wait for things themselves. */
  async map<Input, Output>(batch: Batch<Input, Promise<Output>>): Promise<Output[]> {
    if (this.isSpread(batch)) return (await this.runBatch(batch)) as Output[];
    const outputs: Output[] = [];
    for (const input of batch.inputs) {
      outputs.push(await batch.run(input));
      batch.onProgress?.(outputs.length / batch.inputs.length);
    }
    return outputs;
  }

  private isSpread({ isLong, inputs }: Batch): boolean {
    return isLong && Math.min(this.jobs, inputs.length) >= 2;
  }

  private async runBatch(batch: Batch): Promise<unknown[]> {
    const { module, inputs, onProgress } = batch;
    if (!this.isSpread(batch)) return runBatchHere(batch);
    const { Tinypool } = await import("tinypool");
    const pool = (this.pool ??= new Tinypool({
      filename: new URL("./entry.js", import.meta.url).href,
      minThreads: 0,
      maxThreads: this.jobs,
      idleTimeout: IDLE_MILLISECONDS,
      resourceLimits,
    }));
    let done = 0;
    const outcomes = inputs.map(async (input): Promise<Outcome> => {
      try {
        const part: Part = { module, name: batch.run.name, input };
        const outcome = (await pool.run(part)) as Outcome;
        if ("error" in outcome) return outcome;
        onProgress?.(++done / inputs.length);
        return { output: revived(outcome.output) };
      } catch (error) {
        return { error: packedError(error) };
      }
    });
    // The error is that of the first part to have one, as on one thread, whichever failed soonest.
    const outputs: unknown[] = [];
    for (const pending of outcomes) {
      const outcome = await pending;
      if ("error" in outcome) throw unpackedError(outcome.error);
      outputs.push(outcome.output);
    }
    return outputs;
  }
}
