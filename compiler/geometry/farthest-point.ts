import { type Affine, constantOf } from "../solvers/affine.js";
import { type LinearProgram, scratchProgram } from "../solvers/lp/linear-program.js";
import { solveLinearProgram } from "../solvers/lp/solve.js";

/**
 * The point of [-1, 1]ⁿ, within some half-spaces, at which `sign` times a function is largest. Undefined if
 * that does not exceed `margin`, which the simplex method mostly knows well before it has the point.
 */
export function farthestPoint(
  halfspaces: readonly Affine[],
  affine: Affine,
  sign: 1 | -1,
  margin = -Infinity,
): Float64Array | undefined {
  const solution = solveLinearProgram(programBeyond(halfspaces, affine, sign, margin));
  const isBeyond =
    solution.status === "optimal" && solution.value < sign * constantOf(affine) - margin;
  return isBeyond ? solution.point : undefined;
}

/** The program that finds that point. It lasts until the next one is made. */
export function programBeyond(
  halfspaces: readonly Affine[],
  affine: Affine,
  sign: 1 | -1,
  margin: number,
): LinearProgram {
  const stride = affine.length;
  const dimension = stride - 1;
  const rowCount = halfspaces.length;
  const cutoff = sign * affine[dimension] - margin;
  const program = scratchProgram(dimension, rowCount, cutoff);
  const { cost, matrix } = program;
  for (let row = 0; row < rowCount; row++) {
    const halfspace = halfspaces[row];
    for (let index = 0; index < stride; index++) matrix[row * stride + index] = halfspace[index];
  }
  for (let axis = 0; axis < dimension; axis++) cost[axis] = -sign * affine[axis];
  return program;
}
