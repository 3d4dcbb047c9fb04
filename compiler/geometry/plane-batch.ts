import { type Affine, constantOf } from "../solvers/affine.js";
import type { Polytope } from "./polytope.js";
import { VertexPolytope } from "./vertex-polytope.js";

/** A set of the planes of a batch has one bit for each. */
export const BATCH_SIZE = 32;
/** The sums of this many planes run side by side, since each alone would wait for its own additions. */
const GROUP = 4;

/**
 * Tells for many planes at once where a polytope lies. Without vertices that is a guess from the landmarks,
 * which may miss a side.
 */
export class PlaneBatch {
  /** The planes that the last polytope reaches below and above. One that reaches neither way counts as below. */
  below = 0;
  above = 0;
  /** The same for each of its `sides`: entry 2i for below, and 2i + 1 for above. */
  readonly ofSides: number[] = [];
  /** Groups of planes. Each has the four constants, and then the four coefficients on each axis in turn. */
  private readonly groups: Float64Array;

  constructor(
    halfspaces: readonly Affine[],
    private readonly margin: number,
  ) {
    const { length } = halfspaces[0];
    const laneCount = GROUP * Math.ceil(halfspaces.length / GROUP);
    this.groups = new Float64Array(laneCount * length);
    halfspaces.forEach((halfspace, plane) => {
      const start = GROUP * length * Math.floor(plane / GROUP) + (plane % GROUP);
      this.groups[start] = constantOf(halfspace);
      for (let axis = 0; axis < length - 1; axis++)
        this.groups[start + GROUP * (axis + 1)] = halfspace[axis];
    });
  }

  classify(polytope: Polytope): void {
    const { groups, margin, ofSides } = this;
    const { dimension, landmarks, sides } = polytope;
    const count = landmarks.length / dimension;
    const incidence = polytope instanceof VertexPolytope ? polytope.skeleton.incidence : undefined;
    let [below, above] = [0, 0];
    for (let entry = 0; entry < 2 * sides.length; entry++) ofSides[entry] = incidence ? 0 : ~0;
    for (let point = 0; point < count; point++) {
      let isBelow = 0;
      let isAbove = 0;
      const first = point * dimension;
      for (let plane = 0, at = 0; at < groups.length; plane += GROUP) {
        let a = groups[at++];
        let b = groups[at++];
        let c = groups[at++];
        let d = groups[at++];
        for (let entry = first; entry < first + dimension; entry++) {
          const coordinate = landmarks[entry];
          a += groups[at++] * coordinate;
          b += groups[at++] * coordinate;
          c += groups[at++] * coordinate;
          d += groups[at++] * coordinate;
        }
        isBelow |= bitsOf(a < -margin, b < -margin, c < -margin, d < -margin) << plane;
        isAbove |= bitsOf(a > margin, b > margin, c > margin, d > margin) << plane;
      }
      below |= isBelow;
      above |= isAbove;
      for (let slot = 0; incidence && slot < dimension; slot++) {
        const facet = incidence[point * dimension + slot];
        ofSides[2 * facet] |= isBelow;
        ofSides[2 * facet + 1] |= isAbove;
      }
    }
    this.below = below | ~above;
    this.above = above;
    // Where the polytope is not cut, all its sides go with it.
    const cutting = below & above;
    for (let side = 0; side < sides.length; side++) {
      ofSides[2 * side] = (ofSides[2 * side] | ~cutting) & this.below;
      ofSides[2 * side + 1] = (ofSides[2 * side + 1] | ~cutting) & above;
    }
  }
}

function bitsOf(first: boolean, second: boolean, third: boolean, fourth: boolean): number {
  return +first | (+second << 1) | (+third << 2) | (+fourth << 3);
}
