import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";
import { sharedIntegers } from "../../support/threads/job.js";

const KEY = "mpc-compile:write-lock";
const [WRITERS, IS_CLOSED] = [0, 1];
/** A write that takes longer than this no longer holds up a stop. */
const MOST_MILLISECONDS = 10_000;

/** Threads that start after this share the lock. */
export function createWriteLock(): void {
  setEnvironmentData(KEY, sharedIntegers(2));
}

/** Writes, unless the run is being ended. Then it waits for the end. */
export function withWriteLock(write: () => void): void {
  const state = getEnvironmentData(KEY) as Int32Array;
  Atomics.add(state, WRITERS, 1);
  try {
    if (Atomics.load(state, IS_CLOSED) === 0) write();
  } finally {
    Atomics.sub(state, WRITERS, 1);
    Atomics.notify(state, WRITERS);
  }
  Atomics.wait(state, IS_CLOSED, 1);
}

/** For the thread that ends a run. It returns once no other is half-way through replacing files, and none can start. */
export function closeWriteLock(): void {
  const state = getEnvironmentData(KEY) as Int32Array;
  Atomics.store(state, IS_CLOSED, 1);
  for (let writers = Atomics.load(state, WRITERS); writers > 0;) {
    if (Atomics.wait(state, WRITERS, writers, MOST_MILLISECONDS) === "timed-out") return;
    writers = Atomics.load(state, WRITERS);
  }
}
