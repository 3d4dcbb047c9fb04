import { isReal } from "../../../automaton/signal.js";
import {
  type Affine,
  composed,
  coordinateAffine,
  magnitudeOf,
  normalised,
  slopeOf,
} from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import type { ConvexProblem } from "./convex-problem.js";
import type { Inequality } from "./limits.js";

/**
 * The limits on the first inputs that no state of the plant has a part in: ranges, rates and polygons. The solver
 * needs each of them, even if others imply it, since those may give way within the margin. And it needs their own
 * scale: where predicted states have taken an input's place as variables, a unit row can span hundreds of its ranges.
 */
export function ownLimitsOf(
  { subproblem, inputs, isGiven }: ConvexProblem,
  /** The states and the subproblem's variables, in terms of the states and the variables that are left. */
  substitution: readonly Affine[],
): Inequality[] {
  const { stateCount, variableCount, rows } = subproblem;
  const reals = inputs.filter(isReal);
  const end = stateCount + reals.length;
  const isOwn = (row: Affine): boolean =>
    magnitudeOf(row.subarray(stateCount, end)) > 0 &&
    magnitudeOf(row.subarray(end, -1)) === 0 &&
    isGiven.every((given, state) => given || row[state] === 0);
  const ranges = reals.flatMap(({ isUnbounded }, input) =>
    (isUnbounded ? [] : [-1, 1]).map((sign) =>
      coordinateAffine(stateCount + variableCount, stateCount + input, sign, -1),
    ),
  );
  return [...ranges, ...rows.filter(isOwn)].flatMap((own) => {
    const row = composed(own, substitution, substitution[0].length - 1);
    const slope = slopeOf(row);
    // An equality that has been solved for a variable leaves nothing.
    return slope > tolerance.feasibility ? [{ row: normalised(row), ownUnit: 1 / slope }] : [];
  });
}
