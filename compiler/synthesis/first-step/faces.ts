import { AffinePool } from "../../geometry/affine-pool.js";
import { outerFacets } from "../../geometry/polytope.js";
import {
  added,
  type Affine,
  composed,
  identityOn,
  magnitudeOf,
  maximumOnUnitBox,
  negated,
  normalised,
  slopeOf,
  truncated,
  widened,
} from "../../solvers/affine.js";
import { maximumOver } from "../../solvers/lp/solve.js";
import { tolerance } from "../../solvers/tolerances.js";
import { hullPlanesOf } from "../affine-hull.js";
import type { Candidate } from "../backward-pass.js";
import type { CostRegion } from "../mplp/piece.js";
import { canKeepClearOf, mapSubproblem, type Subproblem } from "../subproblem.js";

/**
 * Half-spaces of the state space on whose boundary a subproblem has no solution, although its closure
 * has: strict rows that involve the state alone, and ends of the range that leave no room for one.
 */
function strictSidesOf(subproblem: Subproblem): Affine[] {
  const { stateCount, variableCount, rows, strict } = subproblem;
  if (strict.length === 0) return [];
  const ofState = strict
    .filter((row) => magnitudeOf(row.subarray(stateCount, -1)) <= tolerance.roundoff)
    .map((row) => normalised(truncated(row, stateCount)));
  const ends = outerFacets(stateCount).filter((facet) => {
    const end = widened(facet, stateCount + variableCount);
    return (
      maximumOver(rows, end) >= -tolerance.feasibility &&
      !canKeepClearOf(strict, subproblem, [negated(end)])
    );
  });
  return [...ofState, ...ends];
}

/** The sides of a region on whose boundary its optimiser runs into a strict row. */
export function strictSidesOfRegion(
  { stateCount, strict }: Subproblem,
  { polytope, optimiser }: Pick<CostRegion, "polytope" | "optimiser">,
): Affine[] {
  const stateAndVariables = [...identityOn(stateCount), ...optimiser];
  return strict
    .map((row) => composed(row, stateAndVariables, stateCount))
    .filter((side) => slopeOf(side) > tolerance.interior)
    .map(normalised)
    .filter((side) => !polytope.liesIn(side, -tolerance.onPlane));
}

/**
 * The thresholds that need a law of their own, because no side can lend them one: both sides are
 * strict, as around `v == 0`, or the only side in range is, as below `charge >= 1` on [0, 1].
 */
export function facesOf(subproblems: readonly Subproblem[]): Affine[] {
  const sides = new AffinePool(tolerance.sameCoefficients);
  for (const side of subproblems.flatMap(strictSidesOf)) sides.intern(side);
  return sides.items.filter(
    (side, index) =>
      maximumOnUnitBox(side) <= tolerance.onPlane || (sides.find(negated(side)) ?? -1) > index,
  );
}

/** A function of the state and further variables, at the state's projection onto a plane. */
export function projected(affine: Affine, plane: Affine): Affine {
  const dimension = affine.length - 1;
  const height = widened(plane, dimension);
  const projection = identityOn(dimension).map((coordinate, axis) =>
    added(coordinate, height, -height[axis]),
  );
  return composed(affine, projection, dimension);
}

/** A candidate on a plane, extended unchanged along its normal so that it has volume again. */
export function restrictedTo(
  plane: Affine,
  { mode, subproblem }: Candidate,
): Candidate | undefined {
  const onPlane = mapSubproblem(subproblem, (affine) => projected(affine, plane));
  return onPlane && { mode, subproblem: onPlane };
}

/** A candidate that may have been restricted to the planes of `hull`, and holds only on them. */
export interface FlatCandidate extends Candidate {
  readonly hull?: readonly Affine[];
}

/** A candidate whose feasible states have no volume, on the planes that hold them. None if it has no such state. */
export function onItsHull(candidate: Candidate): FlatCandidate[] {
  const hull = hullPlanesOf(candidate.subproblem) ?? [];
  const restricted = hull.reduce<Candidate | undefined>(
    (rest, plane) => rest && restrictedTo(plane, rest),
    candidate,
  );
  return hull.length > 0 && restricted ? [{ ...restricted, hull }] : [];
}

/** Where other planes cross a plane, in the same extended form. */
export function crossingsWith(plane: Affine, others: readonly Affine[]): Affine[] {
  return others
    .map((other) => projected(other, plane))
    .filter((crossing) => slopeOf(crossing) > tolerance.interior)
    .map(normalised);
}
