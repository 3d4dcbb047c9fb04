import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";

const KEY = "mpc-compile:write-lock";
const [WRITERS, IS_CLOSED] = [0, 1];
/** A write that takes longer than this no longer holds up a stop. */
const MOST_MILLISECONDS = 10_000;

/** Lets the thread that ends a run wait until no other is half-way through replacing files. */
export class WriteLock {
  private constructor(private readonly state: Int32Array) {}

  /** Threads that start after this share it. */
  static create(): WriteLock {
    const buffer = new SharedArrayBuffer(2 * Int32Array.BYTES_PER_ELEMENT);
    setEnvironmentData(KEY, buffer);
    return new WriteLock(new Int32Array(buffer));
  }

  /** Writes, unless the run is being ended. Then it waits for the end. */
  static during(write: () => void): void {
    const state = new Int32Array(getEnvironmentData(KEY) as SharedArrayBuffer);
    Atomics.add(state, WRITERS, 1);
    try {
      if (Atomics.load(state, IS_CLOSED) === 0) write();
    } finally {
      Atomics.sub(state, WRITERS, 1);
      Atomics.notify(state, WRITERS);
    }
    Atomics.wait(state, IS_CLOSED, 1);
  }

  /** Returns once no write is under way, and none can start. */
  close(): void {
    const { state } = this;
    Atomics.store(state, IS_CLOSED, 1);
    for (
      let writers = Atomics.load(state, WRITERS);
      writers > 0;
      writers = Atomics.load(state, WRITERS)
    )
      if (Atomics.wait(state, WRITERS, writers, MOST_MILLISECONDS) === "timed-out") return;
  }
}
