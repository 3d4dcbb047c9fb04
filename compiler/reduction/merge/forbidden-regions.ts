import { commonPoint } from "../../geometry/difference.js";
import type { Polytope } from "../../geometry/polytope.js";
import type { Affine } from "../../solvers/affine.js";
import { cached } from "../../support/lists.js";
import { type Bits, bitsWhere, indicesOf, intersect, remove } from "../logic/bits.js";

/**
 * The regions that a merged region must keep out of. Envelopes use the same facets again and again,
 * so a region that a facet was once seen to cut off is never looked at again for that facet.
 */
export class ForbiddenRegions {
  private readonly all: Bits;
  private readonly suspectsByFacet = new Map<Affine, Bits>();

  constructor(private readonly regions: readonly Polytope[]) {
    this.all = bitsWhere(regions.length, () => true);
  }

  /** A forbidden point in the interior of a polytope, if there is one. */
  pointIn(polytope: Polytope): Float64Array | undefined {
    const facets = polytope.innerFacets();
    const suspects = facets.map((facet) =>
      cached(this.suspectsByFacet, facet, () => this.all.slice()),
    );
    const common = this.all.slice();
    for (const some of suspects) intersect(common, some);
    for (const index of indicesOf(common)) {
      const region = this.regions[index];
      const separating = facets.findIndex((facet) => !region.reachesInto(facet));
      if (separating >= 0) remove(suspects[separating], index);
      const point = separating < 0 ? commonPoint(polytope, region) : undefined;
      if (point) return point;
    }
    return undefined;
  }
}
