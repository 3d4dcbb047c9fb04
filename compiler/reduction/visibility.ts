import type { Polytope } from "../geometry/polytope.js";
import { type Affine, valueAt } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";

/** A gap must be this wide to hide one point from another, so that rounding proves nothing. */
const MARGIN = 2 * tolerance.overhang;
/** Polytopes count as neighbours up to this distance, which is ample for that margin. */
const REACH = 1e-4;

/** A point, by its height above every facet of the union and the polytopes that hold it. */
export interface Viewpoint {
  readonly heights: Float64Array;
  readonly homes: readonly number[];
  /** For each polytope, one bit for each of its first 32 facets that the point is beyond. */
  readonly outcodes: Int32Array;
}

/** Tells which points of a union of polytopes see each other within it. */
export class Visibility {
  private readonly facets: readonly Affine[];
  /** Where each polytope's facets start in that list; one more entry ends the last. */
  private readonly starts: number[] = [0];
  /** For each facet, the polytopes that a segment may go on in. */
  private readonly beyond: readonly (readonly number[])[];

  constructor(private readonly union: readonly Polytope[]) {
    const inner = union.map((polytope) => polytope.innerFacets());
    for (const { length } of inner) this.starts.push(this.starts[this.starts.length - 1] + length);
    this.facets = inner.flat();
    this.beyond = union.flatMap((polytope, index) => {
      const near = [...union.keys()].filter(
        (other) => other !== index && polytope.boxOverlaps(union[other], -REACH),
      );
      return inner[index].map((facet) => {
        const corners = polytope.verticesOn(facet);
        return near.filter((other) => !inner[other].some((side) => liesBeyond(corners, side)));
      });
    });
  }

  viewpointAt(point: Float64Array): Viewpoint {
    const { facets } = this;
    const heights = new Float64Array(facets.length);
    for (let facet = 0; facet < facets.length; facet++)
      heights[facet] = valueAt(facets[facet], point) - MARGIN;
    const homes = [...this.union.keys()].filter((index) => this.holds(index, heights, heights, 0));
    const outcodes = new Int32Array(this.union.length);
    for (let index = 0; index < outcodes.length; index++) {
      const start = this.starts[index];
      for (let bit = 0; bit < Math.min(32, this.starts[index + 1] - start); bit++)
        if (heights[start + bit] > tolerance.roundoff) outcodes[index] |= 1 << bit;
    }
    return { heights, homes, outcodes };
  }

  /** Walks along the segment from polytope to polytope. A point in none proves nothing, and sees all. */
  sees(from: Viewpoint, to: Viewpoint): boolean {
    if (from.homes.length === 0 || to.homes.length === 0) return true;
    const { starts } = this;
    let reached = 0;
    let candidates = from.homes;
    for (;;) {
      let farthest = reached;
      let lastFacet = -1;
      for (const index of candidates) {
        // Cohen and Sutherland's test: both ends lie beyond one facet.
        if ((from.outcodes[index] & to.outcodes[index]) !== 0) continue;
        if (!this.holds(index, from.heights, to.heights, reached)) continue;
        let exit = 1;
        let exitFacet = -1;
        for (let facet = starts[index]; facet < starts[index + 1]; facet++) {
          const start = from.heights[facet];
          const end = to.heights[facet];
          if (end <= 0 || end <= start || start + exit * (end - start) <= 0) continue;
          exit = start / (start - end);
          exitFacet = facet;
        }
        if (exitFacet < 0) return true;
        if (exit <= farthest) continue;
        farthest = exit;
        lastFacet = exitFacet;
      }
      if (lastFacet < 0) return false;
      reached = farthest;
      candidates = this.beyond[lastFacet];
    }
  }

  /** Whether a polytope holds the point at some share of a segment. */
  private holds(index: number, from: Float64Array, to: Float64Array, share: number): boolean {
    for (let facet = this.starts[index]; facet < this.starts[index + 1]; facet++) {
      if (from[facet] + share * (to[facet] - from[facet]) > tolerance.roundoff) return false;
    }
    return true;
  }
}

function liesBeyond(points: Float64Array, halfspace: Affine): boolean {
  for (let start = 0; start < points.length; start += halfspace.length - 1) {
    if (valueAt(halfspace, points, start) <= REACH) return false;
  }
  return true;
}
