import type { Polytope } from "../../geometry/polytope.js";
import type { Budget } from "../logic/budget.js";
import { independentSet } from "../logic/independent-set.js";
import { type Viewpoint, Visibility } from "./visibility.js";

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
