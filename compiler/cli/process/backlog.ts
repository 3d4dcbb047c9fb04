/** Enough to keep both threads busy. */
const MOST_PIECES = 8;

/** Counts the pieces of a result that wait to be written, so that a slow reader slows the command. */
export class Backlog {
  private readonly count: Int32Array;

  constructor(readonly shared = new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)) {
    this.count = new Int32Array(shared);
  }

  /** Waits until there is room for another piece. */
  add(): void {
    while (Atomics.load(this.count, 0) >= MOST_PIECES) Atomics.wait(this.count, 0, MOST_PIECES);
    Atomics.add(this.count, 0, 1);
  }

  remove(): void {
    Atomics.sub(this.count, 0, 1);
    Atomics.notify(this.count, 0);
  }
}
