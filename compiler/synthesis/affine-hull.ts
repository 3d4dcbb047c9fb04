import {
  acrossAll,
  type Affine,
  identityOn,
  largestDifference,
  magnitudeOf,
  negated,
  normalised,
  shifted,
  slopeOf,
  valueAt,
  widened,
} from "../solvers/affine.js";
import { programOnUnitBox } from "../solvers/lp/linear-program.js";
import { solveLinearProgram } from "../solvers/lp/solve.js";
import { tolerance } from "../solvers/tolerances.js";
import { maxBy } from "../support/lists.js";
import type { Subproblem } from "./subproblem.js";

/**
 * Planes at right angles to each other that hold all the feasible states of a subproblem. There are none
 * if those states have volume. Undefined if no state is feasible.
 */
export function hullPlanesOf({
  stateCount,
  variableCount,
  rows,
}: Pick<Subproblem, "stateCount" | "variableCount" | "rows">): Affine[] | undefined {
  const lowestAlong = (direction: Affine): Float64Array | undefined => {
    const objective = widened(direction, stateCount + variableCount);
    const solution = solveLinearProgram(programOnUnitBox(objective, rows));
    return solution.status === "optimal" ? solution.point : undefined;
  };
  // Each of these is either a normal of the set or a direction in it.
  const settled: Affine[] = [];
  const planes: Affine[] = [];
  const stateNormals = rows
    .filter((row) => magnitudeOf(row.subarray(stateCount, -1)) <= tolerance.roundoff)
    .map((row) => Float64Array.of(...row.subarray(0, stateCount), 0));
  // A short chord tilts the directions across it by far more than rounding, and a row gives the exact one.
  const straightened = (direction: Affine): Affine => {
    const normals = planes.map((plane) => plane.with(-1, 0));
    const exact = stateNormals
      .map((normal) => acrossAll(normals, normal))
      .filter((normal) => slopeOf(normal) > tolerance.interior)
      .map(normalised)
      .flatMap((normal) => [normal, negated(normal)])
      .find((normal) => largestDifference(normal, direction) <= tolerance.patchThickness);
    return exact ?? direction;
  };
  while (settled.length < stateCount) {
    const across = identityOn(stateCount).map((axis) => acrossAll(settled, axis));
    const direction = straightened(normalised(maxBy(across, slopeOf)));
    const [lowest, highest] = [direction, negated(direction)].map(lowestAlong);
    if (!lowest || !highest) return undefined;
    const [low, high] = [valueAt(direction, lowest), valueAt(direction, highest)];
    if (high - low <= tolerance.onPlane) {
      planes.push(shifted(direction, -(low + high) / 2));
      settled.push(direction);
    } else {
      const chord = direction.map((_, axis) =>
        axis < stateCount ? highest[axis] - lowest[axis] : 0,
      );
      settled.push(normalised(acrossAll(settled, chord)));
    }
  }
  return planes;
}
