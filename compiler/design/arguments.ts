import { Matrix } from "../solvers/ml-matrix.js";
import type { Rows } from "../solvers/subspaces.js";
import { callerOf, InputError } from "../support/diagnostics.js";

/** A matrix with one row or one column may be flat, and one with a single entry may be that number. */
export type MatrixLike = Rows | readonly number[] | number;
export type Fail = (reason: string) => never;

/** Refuses the arguments of a design function, at the line of the model that calls it. */
export function failingIn(caller: (...parameters: never[]) => unknown): Fail {
  const place = callerOf(caller);
  return (reason) => {
    throw new InputError(`${caller.name}: ${reason}`, place);
  };
}

function isFlat(given: unknown): given is number[] {
  return Array.isArray(given) && !given.some(Array.isArray);
}

export function rowCountOf(given: MatrixLike): number {
  return Array.isArray(given) ? given.length : 1;
}

/** A flat list is one column or one row, whichever fits. */
export function matrixOf(
  name: string,
  given: MatrixLike,
  [rowCount, columnCount]: readonly [rows: number, columns: number],
  fail: Fail,
): Matrix {
  const listed: unknown = typeof given === "number" ? [given] : given;
  let rows = listed;
  if (isFlat(listed)) rows = columnCount === 1 ? listed.map((entry) => [entry]) : [listed];
  const fits = (row: unknown): boolean =>
    Array.isArray(row) && row.length === columnCount && row.every(Number.isFinite);
  if (Array.isArray(rows) && rows.length === rowCount && rowCount > 0 && rows.every(fits))
    return new Matrix(rows as number[][]);
  return fail(
    `size mismatch. ${name} must be an array of ${rowCount} rows with ${columnCount} finite numbers each.`,
  );
}

/** A flat list counts as one column. */
export function columnCountOf(given: MatrixLike): number {
  const firstRow: unknown = Array.isArray(given) ? given[0] : given;
  return Array.isArray(firstRow) ? firstRow.length : 1;
}
