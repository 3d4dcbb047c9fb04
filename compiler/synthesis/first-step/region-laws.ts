import type { Input } from "../../automaton/signal.js";
import { type Affine, negated, valueAt } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { LawPool } from "../law-pool.js";
import type { LocalLaw } from "../local-law.js";
import type { CostRegion } from "../mplp/piece.js";
import { type FlatCandidate, strictSidesOfRegion } from "./faces.js";
import { firstInputBetween, firstInputOf } from "./first-input.js";

/**
 * The local laws of one critical region, without their cost. `forcedSides` are those on which its candidate
 * is infeasible. The first law is the region's own. Where that runs into a strict jump, on a side of the
 * region, an input a hair from it is still as good as any, and each such side gets a law for that.
 */
export function localLawsOfRegion(
  inputs: readonly Input[],
  pool: LawPool,
  candidate: FlatCandidate,
  region: Pick<CostRegion, "polytope" | "optimiser">,
  forcedSides: readonly Affine[],
): LocalLaw[] {
  const { subproblem, hull = [] } = candidate;
  const { polytope, optimiser } = region;
  const rows = [...hull, ...hull.map(negated), ...polytope.innerFacets()];
  const sides = strictSidesOfRegion(subproblem, region);
  const own = {
    law: pool.intern(firstInputOf(inputs, candidate, optimiser)),
    rank: 0,
    rows,
    strict: [...forcedSides, ...sides],
    cost: [],
  };
  const corners = sides.length > 0 ? polytope.corners() : [];
  const isOn = (side: Affine, corner: Float64Array): boolean =>
    valueAt(side, corner) >= -tolerance.onPlane;
  const meetings = [
    ...sides.map((side) => [side]),
    ...corners.map((corner) => sides.filter((side) => isOn(side, corner))),
  ].filter(({ length }) => length > 0);
  const faces = meetings.map((meeting) =>
    corners.filter((corner) => meeting.every((side) => isOn(side, corner))),
  );
  const distinct = new Map(
    faces.map((face) => [face.map((corner) => corners.indexOf(corner)).join(), face]),
  );
  const onFaces = [...distinct.values()].flatMap((face) => {
    const law = firstInputBetween(inputs, candidate, optimiser, face);
    if (!law) return [];
    const holding = sides.filter((side) => face.every((corner) => isOn(side, corner)));
    const strict = own.strict.filter((side) => !holding.includes(side));
    return [{ ...own, law: pool.intern(law), rows: [...rows, ...holding.map(negated)], strict }];
  });
  return [own, ...onFaces];
}
