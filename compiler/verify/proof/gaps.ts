import { Hyperplanes, opposite } from "../../reduction/hyperplanes.js";
import { groupBy } from "../../support/lists.js";
import { OUTSIDE, type Region } from "../../synthesis/control-law.js";
import { coverFacet, type PerturbedSolver } from "../../synthesis/exploration.js";

/**
 * Points just beyond a facet that lie in none of some regions. If there are none, the regions cover the range,
 * since the edge of a gap would be a facet.
 */
export function gapsBetween(regions: readonly Region[]): Float64Array[] {
  const planes = new Hyperplanes();
  const byFacet = groupBy(
    regions.flatMap((region) =>
      planes.literalsOf(region.polytope).map((literal) => ({ literal, region })),
    ),
    ({ literal }) => literal,
  );
  const gaps: Float64Array[] = [];
  for (const region of regions.filter(({ law }) => law !== OUTSIDE)) {
    for (const facet of region.polytope.innerFacets()) {
      let unanswered: Float64Array | undefined;
      const look: PerturbedSolver<Region> = ({ point }) => {
        const found = regions.find((other) => other !== region && other.polytope.contains(point));
        if (!found) unanswered = point;
        return found;
      };
      const facing = byFacet.get(opposite(planes.literalOf(facet)))?.map((entry) => entry.region);
      if (!coverFacet(region, facet, look, { facing }) && unanswered) gaps.push(unanswered);
    }
  }
  return gaps;
}
