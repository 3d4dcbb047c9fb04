// With vertices, a degenerate polytope is stored as the limit of simple ones. A cut then follows edges and never tests
// adjacency, which is where vertex enumeration in floating point usually loses vertices. A box has 2ⁿ vertices, so in
// more than five dimensions a polytope keeps only half-spaces and a few dozen landmarks, which are vertices at first
// and follow each cut. One of them mostly shows that the polytope reaches beyond a plane. Only the opposite takes an
// LP, which stops as soon as its bound settles the question.
import { type Affine, coordinateAffine, valueAt } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { type Ball, largestBall } from "./ball.js";
import type { Face } from "./face.js";
import { countOf, meanOf } from "./points.js";

/** Where a polytope lies relative to a half-space. */
export const Side = { Inside: 1, Outside: 2, Both: 3 } as const;
export type Side = (typeof Side)[keyof typeof Side];

/**
 * A full-dimensional polytope within [-1, 1]ⁿ. All half-spaces given to it have unit normals. Immutable.
 * In few dimensions it knows its vertices, and in many it asks the LP kernel; `unitBox` chooses.
 */
export abstract class Polytope {
  abstract readonly dimension: number;
  /** Each carries a facet, except that those of the unit box may be redundant. */
  abstract readonly facets: readonly Affine[];
  /** Half-spaces that cut it out of the unit box. They cost nothing to list, and some may be redundant. */
  abstract readonly sides: readonly Affine[];
  /** Points that are spread over it, one after another. */
  abstract readonly landmarks: Float64Array;
  /** Whether those are all its vertices, so that they decide every question about a convex function. */
  abstract readonly knowsVertices: boolean;
  /** The centre and half-width of a box that holds it, axis after axis. */
  abstract readonly box: readonly number[];

  /** Whether `sign` times a function exceeds `margin` anywhere on it. */
  abstract exceeds(affine: Affine, sign: 1 | -1, margin: number): boolean;

  abstract maximumOf(affine: Affine): number;

  /** The part inside all the half-spaces. Undefined if that has no interior. */
  abstract clipAll(halfspaces: readonly Affine[]): Polytope | undefined;

  /**
   * Its parts inside and outside a half-space, for a division whose parts do not last. It stays whole unless it
   * reaches `margin` into both, and that is at least `tolerance.onPlane`.
   */
  abstract split(inside: Affine, margin: number, outside?: Affine): Halves;

  /** The face on one of `facets`; undefined for any other half-space. */
  abstract faceOn(facet: Affine): Face | undefined;

  /** The polytope with its boundary, from which `touching` leads to each face. */
  abstract closure(): Face;

  /** Which side of a hyperplane the polytope is on, ignoring what reaches less than `margin`. */
  sideOf(halfspace: Affine, margin: number = tolerance.onPlane): Side {
    if (!this.exceeds(halfspace, 1, margin)) return Side.Inside;
    return this.exceeds(halfspace, -1, margin) ? Side.Both : Side.Outside;
  }

  contains(point: Float64Array): boolean {
    const { box } = this;
    for (let axis = 0; axis < point.length; axis++) {
      if (Math.abs(point[axis] - box[2 * axis]) > box[2 * axis + 1] + tolerance.onPlane)
        return false;
    }
    return this.sides.every((side) => valueAt(side, point) <= tolerance.onPlane);
  }

  liesIn(halfspace: Affine, margin: number = tolerance.onPlane): boolean {
    return !this.exceeds(halfspace, 1, margin);
  }

  reachesInto(halfspace: Affine): boolean {
    return this.exceeds(halfspace, -1, tolerance.onPlane);
  }

  /** The part inside a half-space, or undefined if that has no interior. */
  clip(halfspace: Affine): Polytope | undefined {
    return this.clipAll([halfspace]);
  }

  /** The same set, made quick to ask about. That pays for one that is kept. */
  abstract tidied(): Polytope;

  /** The largest ball in it and in some `further` half-spaces, if that is wider than `leastRadius`. */
  largestBall(leastRadius?: number, further: readonly Affine[] = []): Ball | undefined {
    return largestBall(this.dimension, [...this.facets, ...further], [], leastRadius);
  }

  /** Of the largest ball, or zero if there is none. */
  radius(): number {
    return this.largestBall()?.radius ?? 0;
  }

  /** A point of the interior. */
  centre(): Float64Array {
    const { landmarks, dimension } = this;
    return meanOf(landmarks, dimension);
  }

  /** Each landmark by itself. */
  corners(): Float64Array[] {
    const { landmarks, dimension } = this;
    return Array.from({ length: countOf(landmarks, dimension) }, (_, index) =>
      landmarks.subarray(index * dimension, (index + 1) * dimension),
    );
  }

  /** The facets that do not come from the unit box. */
  innerFacets(): Affine[] {
    const outer = outerFacets(this.dimension);
    return this.facets.filter((facet) => !outer.includes(facet));
  }

  /** False only if the two have no interior point in common. A negative depth allows a gap. */
  boxOverlaps(other: Polytope, depth: number = tolerance.onPlane): boolean {
    const { box } = this;
    const otherBox = other.box;
    for (let index = 0; index < box.length; index += 2) {
      const gap = Math.abs(box[index] - otherBox[index]) - box[index + 1] - otherBox[index + 1];
      if (gap > -depth) return false;
    }
    return true;
  }
}

export type Halves = readonly [inside: Polytope | undefined, outside: Polytope | undefined];

const facetsOfBoxes: (readonly Affine[] | undefined)[] = [];

/** The lower and upper end of each axis of [-1, 1]ⁿ. They are the same objects in every polytope. */
export function outerFacets(dimension: number): readonly Affine[] {
  return (facetsOfBoxes[dimension] ??= Array.from({ length: 2 * dimension }, (_, index) =>
    coordinateAffine(dimension, index >> 1, index % 2 === 0 ? -1 : 1, -1),
  ));
}
