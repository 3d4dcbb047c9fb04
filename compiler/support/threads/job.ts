/** Is told which share of a job is done, from 0 to 1. */
export type ProgressListener = (share: number) => void;

/** Parts of a job that do not depend on each other. Inputs and outputs are plain data, or of a class that can be revived. */
export interface Batch<Input = unknown, Output = unknown> {
  /** The URL of the module that exports `run` under its own name, so that a thread can load it. */
  readonly module: string;
  run(input: Input, onProgress?: ProgressListener): Output;
  readonly inputs: readonly Input[];
  /** Whether the parts surely outlast the start of a thread. Without it, the first parts show how long they take. */
  readonly isLong?: boolean;
  readonly onProgress?: ProgressListener;
}

/**
 * A job that hands its batches to whoever runs it, and gets their outputs back in order. It is
 * written once, and gives the same result on one thread as on many.
 */
export type Job<Result> = Generator<Batch, Result, unknown[]>;

export function* inParts<Input, Output>(batch: Batch<Input, Output>): Job<Output[]> {
  return (yield batch) as Output[];
}

/** A batch whose parts are jobs themselves. A single one has the threads for its own batches. */
export function* inNestedParts<Input, Output>(
  batch: Batch<Input, Output>,
  job: (input: Input, onProgress?: ProgressListener) => Job<Output>,
): Job<Output[]> {
  const { inputs, onProgress } = batch;
  return inputs.length === 1 ? [yield* job(inputs[0], onProgress)] : yield* inParts(batch);
}

function runBatchHere(batch: Batch): unknown[] {
  const { inputs, onProgress } = batch;
  return inputs.map((input, index) => {
    const output = batch.run(input, (share) => onProgress?.((index + share) / inputs.length));
    onProgress?.((index + 1) / inputs.length);
    return output;
  });
}

/** Does a job without awaiting, by default on the calling thread alone. */
export function runHere<Result>(work: Job<Result>, runBatch = runBatchHere): Result {
  let state = work.next();
  while (!state.done) state = work.next(runBatch(state.value));
  return state.value;
}

/** Zeros that all threads can see and wait on. */
export function sharedIntegers(count: number): Int32Array {
  return new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT * count));
}

export function pause(milliseconds: number): void {
  Atomics.wait(sharedIntegers(1), 0, 0, milliseconds);
}
