import { Matrix, solve } from "./ml-matrix.js";

const PADE_DEGREE = 8;

/** exp(A) by scaling and squaring with a diagonal Padé approximant (Moler and Van Loan). */
export function matrixExponential(matrix: Matrix): Matrix {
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
