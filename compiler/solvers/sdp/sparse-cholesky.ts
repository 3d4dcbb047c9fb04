import { sortedBy, sumOf } from "../../support/lists.js";
import { tolerance } from "../tolerances.js";

/** Stands in for a pivot that has cancelled, and so keeps its variable where it is. */
const HUGE_PIVOT = 1e128;

/**
 * Solves with a symmetric positive definite matrix that is a sum of dense blocks, each on a few
 * variables. The pattern is analysed once; then each round fills the entries, factors and solves.
 */
export class SparseCholesky {
  /** The lower triangle by columns, in the order of elimination; `factor` overwrites it. */
  readonly entries: Float64Array;
  /** How many multiplications `factor` takes. */
  readonly work: number;
  private readonly places: Int32Array;
  private readonly starts: Int32Array;
  private readonly rows: Int32Array;

  constructor(
    private readonly size: number,
    cliques: readonly (readonly number[])[],
  ) {
    // Variables with few neighbours go first. A multiplier of one block then causes no fill.
    const degrees = new Float64Array(size);
    for (const clique of cliques) for (const variable of clique) degrees[variable] += clique.length;
    const order = sortedBy([...degrees.keys()], (variable) => degrees[variable]);
    this.places = new Int32Array(size);
    order.forEach((variable, place) => (this.places[variable] = place));

    const columns = this.patternOf(cliques);
    this.starts = new Int32Array(size + 1);
    columns.forEach(
      ({ length }, column) => (this.starts[column + 1] = this.starts[column] + length),
    );
    this.rows = new Int32Array(this.starts[size]);
    columns.forEach((rows, column) => this.rows.set(rows, this.starts[column]));
    this.entries = new Float64Array(this.rows.length);
    this.work = sumOf(columns, ({ length }) => length ** 2 / 2);
  }

  /** Eliminating a variable joins its neighbours into a clique, which waits at the first of them. */
  private patternOf(cliques: readonly (readonly number[])[]): Int32Array[] {
    const waiting = Array.from({ length: this.size }, () => new Array<Int32Array>());
    for (const clique of cliques) {
      const places = Int32Array.from(clique, (variable) => this.places[variable]).sort();
      if (places.length > 0) waiting[places[0]].push(places);
    }
    const seenIn = new Int32Array(this.size).fill(-1);
    return waiting.map((lists, column) => {
      const rows = [column];
      seenIn[column] = column;
      for (const list of lists) {
        for (const row of list) {
          if (seenIn[row] !== column) rows.push(row);
          seenIn[row] = column;
        }
      }
      const sorted = Int32Array.from(rows).sort();
      if (sorted.length > 1) waiting[sorted[1]].push(sorted.subarray(1));
      return sorted;
    });
  }

  /** Where in `entries` two variables of one block meet. */
  positionOf(first: number, second: number): number {
    const column = Math.min(this.places[first], this.places[second]);
    const row = Math.max(this.places[first], this.places[second]);
    let [low, high] = [this.starts[column], this.starts[column + 1] - 1];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.rows[middle] < row) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Left-looking: each finished column waits in the list of the next column that it changes. */
  factor(): void {
    const { size, starts, rows, entries } = this;
    const dense = new Float64Array(size);
    const firstWaiting = new Int32Array(size).fill(-1);
    const nextWaiting = new Int32Array(size);
    const cursors = starts.slice();
    const advance = (column: number): void => {
      if (++cursors[column] === starts[column + 1]) return;
      nextWaiting[column] = firstWaiting[rows[cursors[column]]];
      firstWaiting[rows[cursors[column]]] = column;
    };
    for (let column = 0; column < size; column++) {
      const [start, end] = [starts[column], starts[column + 1]];
      for (let at = start; at < end; at++) dense[rows[at]] = entries[at];
      for (let earlier = firstWaiting[column]; earlier >= 0;) {
        const [weight, last, next] = [
          entries[cursors[earlier]],
          starts[earlier + 1],
          nextWaiting[earlier],
        ];
        for (let at = cursors[earlier]; at < last; at++) dense[rows[at]] -= weight * entries[at];
        advance(earlier);
        earlier = next;
      }
      const isSound = dense[column] > tolerance.cancelledPivot * entries[start];
      const pivot = Math.sqrt(isSound ? dense[column] : HUGE_PIVOT);
      entries[start] = pivot;
      for (let at = start + 1; at < end; at++) entries[at] = dense[rows[at]] / pivot;
      advance(column);
    }
  }

  solve(given: Float64Array): Float64Array {
    const { size, starts, rows, entries, places } = this;
    const values = new Float64Array(size);
    given.forEach((value, variable) => (values[places[variable]] = value));
    for (let column = 0; column < size; column++) {
      values[column] /= entries[starts[column]];
      for (let at = starts[column] + 1; at < starts[column + 1]; at++)
        values[rows[at]] -= entries[at] * values[column];
    }
    for (let column = size - 1; column >= 0; column--) {
      for (let at = starts[column] + 1; at < starts[column + 1]; at++)
        values[column] -= entries[at] * values[rows[at]];
      values[column] /= entries[starts[column]];
    }
    return given.map((_, variable) => values[places[variable]]);
  }
}
