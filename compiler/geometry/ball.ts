import type { Affine } from "../solvers/affine.js";
import { scratchProgram } from "../solvers/lp/linear-program.js";
import { solveLinearProgram } from "../solvers/lp/solve.js";
import { tolerance } from "../solvers/tolerances.js";

export interface Ball {
  readonly centre: Float64Array;
  readonly radius: number;
}

/**
 * The largest ball with its centre in [-1, 1]ⁿ that lies in the half-spaces, which have unit
 * normals (the Chebyshev ball). Those in `centreOnly` bind only the centre. Undefined if no ball
 * is wider than `leastRadius`.
 */
export function largestBall(
  dimension: number,
  halfspaces: readonly Affine[],
  centreOnly: readonly Affine[] = [],
  leastRadius: number = tolerance.interior,
): Ball | undefined {
  const rowCount = halfspaces.length + centreOnly.length;
  const stride = dimension + 2;
  // The variables are the centre and then the radius, which is maximised.
  const program = scratchProgram(dimension + 1, rowCount, -leastRadius);
  const { cost, matrix } = program;
  for (let axis = 0; axis <= dimension; axis++) cost[axis] = axis < dimension ? 0 : -1;
  for (let row = 0; row < rowCount; row++) {
    const bindsBall = row < halfspaces.length;
    const halfspace = bindsBall ? halfspaces[row] : centreOnly[row - halfspaces.length];
    const start = row * stride;
    for (let axis = 0; axis < dimension; axis++) matrix[start + axis] = halfspace[axis];
    matrix[start + dimension] = bindsBall ? 1 : 0;
    matrix[start + dimension + 1] = halfspace[dimension];
  }
  const solution = solveLinearProgram(program);
  if (solution.status !== "optimal" || -solution.value <= leastRadius) return undefined;
  return { centre: solution.point.slice(0, dimension), radius: -solution.value };
}

/** A point well inside a ball, in no special position: two functions may happen to agree at its centre. */
export function offCentre({ centre, radius }: Ball): Float64Array {
  return centre.map((entry, axis) => entry + (radius * Math.sin(axis + 1)) / (4 * centre.length));
}
