import { Matrix, solve } from "../solvers/ml-matrix.js";
import type { Rows } from "../solvers/subspaces.js";
import { failingIn } from "./arguments.js";

/**
 * The exact discretisation of dx/dt = F x + G u with the input held over each period:
 * x⁺ = A x + B u. For a single input G may be a vector, and B is then one too.
 */
export function discretize(
  F: Rows,
  G: readonly number[],
  period: number,
): { A: number[][]; B: number[] };
export function discretize(F: Rows, G: Rows, period: number): { A: number[][]; B: number[][] };
export function discretize(
  F: Rows,
  G: Rows | readonly number[],
  period: number,
): { A: number[][]; B: number[] | number[][] } {
  const fail = failingIn(discretize);
  if (!isList(F) || F.length === 0 || F.some((row) => !isList(row) || row.length !== F.length)) {
    fail("size mismatch. F must be square: an array of n rows with n numbers each.");
  }
  const states = F.length;
  const inputRows = isList(G) ? G.map((row) => [row].flat()) : [];
  if (inputRows.length !== states || inputRows.some((row) => row.length !== inputRows[0].length)) {
    fail(`size mismatch. F has ${states} rows, so G needs ${states} rows of equal length.`);
  }
  if (![...F.flat(), ...inputRows.flat()].every(Number.isFinite)) {
    fail("F or G has an entry that is not a finite number. Look for a division by zero.");
  }
  if (!(period > 0 && Number.isFinite(period)))
    fail(`the period must be positive, but is ${period}.`);

  // exp([F G; 0 0]·T) = [A B; 0 I], which holds for a singular F too.
  const size = states + inputRows[0].length;
  const augmented = Matrix.zeros(size, size);
  F.forEach((row, index) => augmented.setRow(index, [...row, ...inputRows[index]]));
  const rows = matrixExponential(augmented.mul(period)).to2DArray().slice(0, states);
  if (!rows.flat().every(Number.isFinite)) fail("the result overflows. Shorten the period.");
  const B = rows.map((row) => row.slice(states));
  return { A: rows.map((row) => row.slice(0, states)), B: isList(G[0]) ? B : B.flat() };
}

/** Unlike `Array.isArray`, this leaves the static type of its argument alone. */
function isList(value: unknown): boolean {
  return Array.isArray(value);
}

const PADE_DEGREE = 8;

/** exp(A) by scaling and squaring with a diagonal Padé approximant (Moler and Van Loan). */
function matrixExponential(matrix: Matrix): Matrix {
  // At a norm of at most ½ the approximant is exact to the last bit.
  const squarings = Math.max(0, Math.ceil(Math.log2(matrix.norm("frobenius"))) + 1);
  const small = Matrix.div(matrix, 2 ** squarings);
  let power = Matrix.eye(matrix.rows);
  const numerator = power.clone();
  const denominator = power.clone();
  let coefficient = 1;
  for (let order = 1; order <= PADE_DEGREE; order++) {
    coefficient *= (PADE_DEGREE - order + 1) / (order * (2 * PADE_DEGREE - order + 1));
    power = power.mmul(small);
    numerator.add(Matrix.mul(power, coefficient));
    denominator.add(Matrix.mul(power, order % 2 === 0 ? coefficient : -coefficient));
  }
  let result = solve(denominator, numerator);
  for (let count = 0; count < squarings; count++) result = result.mmul(result);
  return result;
}
