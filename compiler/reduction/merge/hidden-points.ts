import type { Polytope } from "../../geometry/polytope.js";
import { type Affine, valueAt } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { Budget } from "../logic/budget.js";
import { independentSet } from "../logic/independent-set.js";

/** What looking from one point to another costs, in the units of a `Budget`. */
const SIGHT_WORK = 12;

/**
 * Points of a union of polytopes, no two of which see each other within it. No convex part of the
 * union holds two of them, so their number bounds every cover from below, along whatever planes.
 */
export class HiddenPoints {
  /** The largest such set so far, as positions in the list that `update` is given. */
  found: readonly number[] = [];
  private readonly visibility: Visibility;
  private readonly viewpoints: Viewpoint[] = [];
  private readonly seen: number[][] = [];

  constructor(union: readonly Polytope[]) {
    this.visibility = new Visibility(union);
  }

  /** Takes in the points that a list has gained, as far as the budget goes. */
  update(points: readonly Float64Array[], budget: Budget): void {
    const { visibility, viewpoints, seen } = this;
    const countBefore = viewpoints.length;
    for (let index = countBefore; index < points.length && !budget.isExhausted; index++) {
      budget.spend(SIGHT_WORK * index);
      viewpoints.push(visibility.viewpointAt(points[index]));
      seen.push([]);
      for (let other = 0; other < index; other++) {
        if (!visibility.sees(viewpoints[index], viewpoints[other])) continue;
        seen[index].push(other);
        seen[other].push(index);
      }
    }
    if (viewpoints.length === countBefore) return;
    const hidden = independentSet(seen, budget);
    if (hidden.length > this.found.length) this.found = hidden;
  }
}

/** A gap must be this wide to hide one point from another, so that rounding proves nothing. */
const MARGIN = 2 * tolerance.overhang;

/** A point, by its height above every facet of the union and the polytopes that hold it. */
export interface Viewpoint {
  readonly heights: Float64Array;
  readonly containing: readonly number[];
  /** For each polytope, one bit for each of its first 32 facets that the point is beyond. */
  readonly outcodes: Int32Array;
  /** All the facets that it is beyond, and where each polytope's start in that list. */
  readonly excluding: Int32Array;
  readonly firsts: Int32Array;
}

/** Tells which points of a union of polytopes see each other within it. */
export class Visibility {
  private readonly facets: readonly Affine[];
  /** Where each polytope's facets start in that list; one more entry ends the last. */
  private readonly starts: number[] = [0];
  /** For each facet, the polytopes that a segment may go on in. */
  private readonly beyond: readonly (readonly number[])[];
  /** A workspace with room for every facet. */
  private readonly listed: Int32Array;

  constructor(private readonly union: readonly Polytope[]) {
    const inner = union.map((polytope) => polytope.innerFacets());
    for (const { length } of inner) this.starts.push(this.starts[this.starts.length - 1] + length);
    this.facets = inner.flat();
    this.listed = new Int32Array(this.facets.length);
    this.beyond = union.flatMap((polytope, index) => {
      const near = [...union.keys()].filter(
        (other) => other !== index && polytope.boxOverlaps(union[other], -tolerance.neighbouring),
      );
      return inner[index].map((facet) => {
        // Without vertices, ruling a polytope out costs more than looking at it each time.
        const face = polytope.knowsVertices ? polytope.faceOn(facet) : undefined;
        const holdsBack = (side: Affine): boolean =>
          face?.exceeds(side, -1, -tolerance.neighbouring) === false;
        return near.filter((other) => !inner[other].some(holdsBack));
      });
    });
  }

  viewpointAt(point: Float64Array): Viewpoint {
    const { facets, starts, listed } = this;
    const heights = new Float64Array(facets.length);
    const outcodes = new Int32Array(this.union.length);
    const firsts = new Int32Array(starts.length);
    const containing: number[] = [];
    let count = 0;
    for (let index = 0; index < outcodes.length; index++) {
      for (let facet = starts[index]; facet < starts[index + 1]; facet++) {
        heights[facet] = valueAt(facets[facet], point) - MARGIN;
        if (heights[facet] <= tolerance.roundoff) continue;
        listed[count++] = facet;
        if (facet - starts[index] < 32) outcodes[index] |= 1 << (facet - starts[index]);
      }
      firsts[index + 1] = count;
      if (firsts[index] === count) containing.push(index);
    }
    return { heights, containing, outcodes, excluding: listed.slice(0, count), firsts };
  }

  /**
   * Walks along the segment from polytope to polytope. It enters one through the facets that its start
   * is beyond, and leaves through those that its end is beyond. A point in none proves nothing, and sees all.
   */
  sees(from: Viewpoint, to: Viewpoint): boolean {
    if (from.containing.length === 0 || to.containing.length === 0) return true;
    let reached = 0;
    let candidates = from.containing;
    for (;;) {
      let farthest = reached;
      let lastFacet = -1;
      for (const index of candidates) {
        // Cohen and Sutherland's test: both ends lie beyond one facet.
        if ((from.outcodes[index] & to.outcodes[index]) !== 0) continue;
        if (!hasEntered(index, from, to, reached)) continue;
        let exit = 1;
        let exitFacet = -1;
        for (
          let entry = to.firsts[index];
          entry < to.firsts[index + 1] && exit > farthest;
          entry++
        ) {
          const facet = to.excluding[entry];
          const start = from.heights[facet];
          const rise = to.heights[facet] - start;
          if (start + exit * rise <= 0) continue;
          exit = rise > 0 ? -start / rise : 0;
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
}

/** Whether a segment has passed, at some share of its length, a polytope's facets that its start is beyond. */
function hasEntered(index: number, from: Viewpoint, to: Viewpoint, share: number): boolean {
  for (let entry = from.firsts[index]; entry < from.firsts[index + 1]; entry++) {
    const facet = from.excluding[entry];
    const start = from.heights[facet];
    if (start + share * (to.heights[facet] - start) > tolerance.roundoff) return false;
  }
  return true;
}
