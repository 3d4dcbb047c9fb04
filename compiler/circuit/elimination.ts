// Linear equations whose entries are ohms, henries and farads of any size. No threshold suits them all, so an entry
// counts as zero only where its terms have cancelled.
import { tolerance } from "../solvers/tolerances.js";
import { maxBy } from "../support/lists.js";

export type Row = readonly number[];

export function plus(row: Row, other: Row, factor: number): number[] {
  return row.map((entry, column) => {
    const sum = entry + factor * other[column];
    return Math.abs(sum) <= tolerance.cancelledInCircuit * Math.abs(entry) ? 0 : sum;
  });
}

/** The sum of some rows, each times its weight. */
export function combined(weights: Row, rows: readonly Row[], width: number): Row {
  return rows.reduce(
    (sum, row, at) => (weights[at] === 0 ? sum : plus(sum, row, weights[at])),
    new Array<number>(width).fill(0),
  );
}

export interface Elimination {
  /** For each column that has one, the row in which it is 1, and the other solved columns are 0. */
  readonly solved: ReadonlyMap<number, Row>;
  /** The rows that are left. They are zero in all the wanted columns, but not in every other. */
  readonly rest: readonly Row[];
}

/** The method of Gauss and Jordan, on some columns in their order. Each row equals zero. */
export function eliminated(given: readonly Row[], columns: readonly number[]): Elimination {
  let rest = [...given];
  const solved = new Map<number, Row>();
  const sizeOf = (row: Row): number => Math.max(...columns.map((column) => Math.abs(row[column])));
  for (const column of columns) {
    const candidates = rest.filter((row) => row[column] !== 0);
    if (candidates.length === 0) continue;
    const chosen = maxBy(candidates, (row) => Math.abs(row[column]) / sizeOf(row));
    const pivot = chosen.map((entry) => entry / chosen[column]);
    const cleared = (row: Row): Row => (row[column] === 0 ? row : plus(row, pivot, -row[column]));
    rest = rest.filter((row) => row !== chosen).map(cleared);
    for (const [earlier, row] of solved) solved.set(earlier, cleared(row));
    solved.set(column, pivot);
  }
  return { solved, rest: rest.filter((row) => row.some((entry) => entry !== 0)) };
}
