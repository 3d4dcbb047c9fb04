import type { Input } from "../language/automaton.js";
import { type Affine, negated, valueAt } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { type FlatCandidate, strictSidesOfRegion } from "./faces.js";
import { firstInputBetween, firstInputOf } from "./first-input.js";
import type { LawPool } from "./law-pool.js";
import type { LocalLaw } from "./local-law.js";
import type { CostRegion } from "./piece.js";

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
  const onSides = sides.flatMap((side) => {
    const corners = polytope.corners().filter((corner) => valueAt(side, corner) >= -tolerance.onPlane);
    const law = firstInputBetween(inputs, candidate, optimiser, corners);
    return law ? [{ ...own, law: pool.intern(law), rows: [...rows, side, negated(side)], strict: forcedSides }] : [];
  });
  return [own, ...onSides];
}
