import { FreeProgram } from "../solvers/lp/free-program.js";
import { Matrix } from "../solvers/ml-matrix.js";
import type { Rows } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { type Fail, failingIn, matrixOf, rowCountOf } from "./arguments.js";

/** The set H·x ≤ h. */
export interface Inequalities {
  readonly H: number[][];
  readonly h: number[];
}

const MOST_INVARIANT_STEPS = 1000;

/** The largest set within H·x ≤ h that x⁺ = Ax never leaves. Zero must lie inside the given one. */
export function invariantSet(
  A: Rows,
  { H, h }: { readonly H: Rows; readonly h: readonly number[] },
): Inequalities {
  const fail = failingIn(invariantSet);
  const states = rowCountOf(A);
  const rows = matrixOf("H", H, [rowCountOf(h), states], fail).to2DArray();
  return invariantSetOf(matrixOf("A", A, [states, states], fail), { H: rows, h: [...h] }, fail);
}

/** Gilbert and Tan's method: adds the rows of one more step until none of them cuts the set. */
export function invariantSetOf(A: Matrix, { H, h }: Inequalities, fail: Fail): Inequalities {
  if (!h.every((bound) => bound > 0)) fail("zero must lie strictly inside the constraints.");
  const given = H.map((row, index) => row.map((entry) => entry / h[index]));
  const units = given[0].map(
    (_, column) => 1 / (Math.max(...given.map((row) => Math.abs(row[column]))) || 1),
  );
  const scaled = (row: readonly number[]): number[] =>
    row.map((entry, column) => entry * units[column]);
  const free = units.map(() => ({ min: -Infinity, max: Infinity }));
  const cuts = (row: readonly number[], set: Rows): boolean => {
    const farthest = FreeProgram.minimise(
      scaled(row).map((entry) => -entry),
      set.map((other) => [...scaled(other), -1]),
      free,
    );
    return farthest.status !== "optimal" || -farthest.value > 1 + tolerance.highs;
  };

  const set = closedUnder(given, (rows) => new Matrix(rows).mmul(A).to2DArray(), cuts, fail);
  return { H: set, h: set.map(() => 1) };
}

/** Adds what some rows ask of the step before, until that no longer cuts their set. The result has no redundant row. */
export function closedUnder(
  given: readonly number[][],
  stepBefore: (rows: number[][]) => number[][],
  cuts: (row: readonly number[], set: Rows) => boolean,
  fail: Fail,
): number[][] {
  const set = [...given];
  let latest = [...given];
  for (let step = 0; latest.length > 0; step++) {
    if (step === MOST_INVARIANT_STEPS)
      fail(
        `the set still shrinks after ${step} steps. The closed loop must be stable, and not very slow.`,
      );
    latest = stepBefore(latest).filter((row) => cuts(row, set));
    set.push(...latest);
  }
  for (let index = set.length - 1; index >= 0 && set.length > 1; index--)
    if (!cuts(set[index], set.toSpliced(index, 1))) set.splice(index, 1);
  return set;
}
