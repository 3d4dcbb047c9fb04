import { claim, type Ending, Helper } from "./helper.js";
import { type Batch, type Job, pause, runHere, sharedIntegers } from "./job.js";

/** A thread takes some tenths of a second to start, and runs slowly at first. */
const WORTH_STARTING_MILLISECONDS = 600;
/** Once it runs, copying the parts to it is all that it costs. */
const WORTH_SHARING_MILLISECONDS = 30;
/** A thread's end is not reported to a caller that blocks, so after this long it does the part itself. */
const PATIENCE_MILLISECONDS = 5000;
const POLL_MILLISECONDS = 0.2;

/** Runs jobs on at most `jobs` threads. The caller's is one of them, and the others start with the first long batch. */
export class Threads {
  private readonly helpers: Helper[] = [];
  private wake: (() => void) | undefined;
  private blockedMilliseconds = 0;

  private constructor(
    private readonly jobs: number,
    private readonly common?: string,
  ) {}

  /** No thread outlives the task. `common` is the URL of a module that imports most of what they will run. */
  static async during<Result>(
    jobs: number,
    task: (threads: Threads) => Result | Promise<Result>,
    common?: string,
  ): Promise<Result> {
    const threads = new Threads(jobs, common);
    try {
      return await task(threads);
    } finally {
      await Promise.all(threads.helpers.map((helper) => helper.end()));
    }
  }

  async run<Result>(work: Job<Result>): Promise<Result> {
    let state = work.next();
    while (!state.done) state = work.next(await this.map(state.value));
    return state.value;
  }

  /** The outputs of a batch. This thread works from the first part on, and the helpers from the last. */
  async map<Input, Output>(batch: Batch<Input, Output | Promise<Output>>): Promise<Output[]> {
    const { inputs, onProgress } = batch;
    const claims = sharedIntegers(inputs.length);
    const endings = new Map<number, Ending>();
    const report = (share = 0): void => onProgress?.((endings.size + share) / inputs.length);
    let unoffered = inputs.length;

    const started = performance.now();
    for (const [index, input] of inputs.entries()) {
      const later = unoffered - index - 1;
      const expected = batch.isLong
        ? Infinity
        : (later * (performance.now() - started)) / Math.max(1, index);
      const helpers = this.helpersFor(later, expected);
      for (const helper of helpers) helper.collect();
      // Each gets enough to stay busy while this thread is.
      const enough = later / (2 * this.jobs) + 1;
      for (let backlog = 0; backlog <= enough && helpers.length > 0; backlog++) {
        for (const helper of helpers)
          if (helper.backlog <= backlog && unoffered > index + 1)
            helper.offer(batch, --unoffered, claims, endings);
      }
      if (!claim(claims, index)) continue;
      try {
        endings.set(index, { output: await batch.run(input, report) });
      } catch (thrown) {
        endings.set(index, { thrown });
        break;
      }
      report();
    }

    // The error is that of the first part to have one, as on one thread, whichever failed soonest.
    const outputs: Output[] = [];
    for (const index of inputs.keys()) {
      let ending = endings.get(index);
      for (; !ending; ending = endings.get(index)) await this.nextAnswer();
      if ("thrown" in ending) throw ending.thrown;
      outputs.push(ending.output as Output);
    }
    if (inputs.length > 0) report();
    // One long stage is mostly followed by others.
    if (this.common) this.helpersFor(this.jobs, performance.now() - started);
    return outputs;
  }

  /** For a caller that cannot await, such as a step function's lookup. It suits many small batches. */
  readonly runBlocking = <Result>(work: Job<Result>): Result =>
    runHere(work, (batch) => this.mapBlocking(batch));

  /** No single batch outlasts the start of a thread, so the time of all earlier ones decides on that. */
  private mapBlocking(batch: Batch): unknown[] {
    const { inputs } = batch;
    const started = performance.now();
    const claims = sharedIntegers(inputs.length);
    const endings = new Map<number, Ending>();
    const helpers = this.helpersFor(inputs.length - 1, this.blockedMilliseconds);
    for (let index = inputs.length - 1; index > 0 && helpers.length > 0; index--)
      helpers[index % helpers.length].offer(batch, index, claims, endings);
    for (const [index, input] of inputs.entries())
      if (claim(claims, index)) endings.set(index, { output: batch.run(input) });

    const outputs = inputs.map((input, index) => {
      const deadline = performance.now() + PATIENCE_MILLISECONDS;
      for (const helper of helpers) helper.collect();
      while (!endings.has(index) && performance.now() < deadline) {
        pause(POLL_MILLISECONDS);
        for (const helper of helpers) helper.collect();
      }
      const ending = endings.get(index);
      // A part that failed is done again, so that its error is thrown here.
      return ending && "output" in ending ? ending.output : batch.run(input);
    });
    this.blockedMilliseconds += performance.now() - started;
    return outputs;
  }

  /** Those that are worth asking for some parts, which would take so many milliseconds here. */
  private helpersFor(partCount: number, milliseconds: number): readonly Helper[] {
    const { helpers } = this;
    const wanted =
      milliseconds >= WORTH_STARTING_MILLISECONDS ? Math.min(this.jobs - 1, partCount) : 0;
    while (helpers.length < wanted) helpers.push(new Helper(this.common, () => this.wake?.()));
    return milliseconds >= WORTH_SHARING_MILLISECONDS ? helpers : [];
  }

  private async nextAnswer(): Promise<void> {
    for (const { failure } of this.helpers) if (failure) throw failure;
    await new Promise<void>((resolve) => (this.wake = resolve));
  }
}
