import { type Affine, largestDifference, valueAt } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { reviveAcrossThreads } from "../support/threads/revive.js";
import { cutSkeleton } from "./cut.js";
import { copyOf, exceeds, Side, sideOf, type Skeleton, unitBoxSkeleton } from "./skeleton.js";

export { Side };

/**
 * A bounded, full-dimensional polytope that knows its vertices, so that most questions about it
 * are dot products. All half-spaces given to it have unit normals. Immutable.
 */
export class Polytope {
  readonly dimension: number;
  /** Irredundant: each half-space carries a facet. */
  readonly facets: readonly Affine[];
  readonly vertexCount: number;
  /** Coordinates, vertex after vertex. A degenerate vertex appears more than once. */
  readonly vertices: Float64Array;

  private constructor(readonly skeleton: Skeleton) {
    this.dimension = skeleton.dimension;
    this.facets = skeleton.facets;
    this.vertexCount = skeleton.vertexCount;
    this.vertices = skeleton.vertices;
  }

  private static readonly unitBoxes: (Polytope | undefined)[] = [];

  /** The box [-1, 1]ⁿ. Its facets are the same objects in every polytope that is cut from it. */
  static unitBox(dimension: number): Polytope {
    return (Polytope.unitBoxes[dimension] ??= new Polytope(unitBoxSkeleton(dimension)));
  }

  /** A polytope that was copied from another thread, with the facets of this thread's box. */
  static revived(skeleton: Skeleton): Polytope {
    const outer = Polytope.unitBox(skeleton.dimension).facets;
    const facets = skeleton.facets.map(
      (facet) => outer.find((other) => largestDifference(facet, other) === 0) ?? facet,
    );
    return new Polytope({ ...skeleton, facets });
  }

  /** The part of the unit box in many half-spaces. Those nearest to a point of it are cut first. */
  static around(point: Float64Array, halfspaces: readonly Affine[]): Polytope | undefined {
    const nearestFirst = halfspaces
      .map((halfspace) => ({ halfspace, height: valueAt(halfspace, point) }))
      .sort((left, right) => right.height - left.height)
      .map(({ halfspace }) => halfspace);
    return Polytope.unitBox(point.length).clipAll(nearestFirst);
  }

  /** Which side of a hyperplane the polytope is on, ignoring what reaches less than `margin`. */
  sideOf(halfspace: Affine, margin: number = tolerance.onPlane): Side {
    return sideOf(this.skeleton, halfspace, margin);
  }

  contains(point: Float64Array): boolean {
    const { box } = this.skeleton;
    for (let axis = 0; axis < point.length; axis++) {
      if (Math.abs(point[axis] - box[2 * axis]) > box[2 * axis + 1] + tolerance.onPlane)
        return false;
    }
    return this.facets.every((facet) => valueAt(facet, point) <= tolerance.onPlane);
  }

  liesIn(halfspace: Affine, margin: number = tolerance.onPlane): boolean {
    return !exceeds(this.skeleton, halfspace, 1, margin);
  }

  reachesInto(halfspace: Affine): boolean {
    return exceeds(this.skeleton, halfspace, -1, tolerance.onPlane);
  }

  /** The part inside a half-space, or undefined if that has no interior. */
  clip(halfspace: Affine): Polytope | undefined {
    return this.clipAll([halfspace]);
  }

  /** The part inside all the half-spaces. Undefined if that has no interior. */
  clipAll(halfspaces: readonly Affine[]): Polytope | undefined {
    let { skeleton } = this;
    for (const halfspace of halfspaces) {
      const side = sideOf(skeleton, halfspace, tolerance.onPlane);
      if (side === Side.Outside) return undefined;
      if (side === Side.Both) skeleton = cutSkeleton(skeleton, halfspace);
    }
    return skeleton === this.skeleton ? this : new Polytope(copyOf(skeleton));
  }

  /** The mean of the vertices: a point of the interior. */
  centre(): Float64Array {
    return meanOf(this.vertices, this.vertexCount, this.dimension);
  }

  /** Each vertex by itself. */
  corners(): Float64Array[] {
    const { vertices, vertexCount, dimension } = this;
    return Array.from({ length: vertexCount }, (_, vertex) =>
      vertices.subarray(vertex * dimension, (vertex + 1) * dimension),
    );
  }

  /** The coordinates of the vertices on one of `facets`; empty for any other half-space. */
  verticesOn(facet: Affine): Float64Array {
    const { dimension, vertices, incidence } = this.skeleton;
    const facetIndex = this.facets.indexOf(facet);
    const coordinates: number[] = [];
    for (let entry = 0; entry < incidence.length; entry++) {
      if (incidence[entry] !== facetIndex) continue;
      const start = entry - (entry % dimension);
      for (let axis = 0; axis < dimension; axis++) coordinates.push(vertices[start + axis]);
    }
    return new Float64Array(coordinates);
  }

  /** The facets that do not come from the unit box. */
  innerFacets(): Affine[] {
    const outer = Polytope.unitBox(this.dimension).facets;
    return this.facets.filter((facet) => !outer.includes(facet));
  }

  /** False only if the two have no interior point in common. A negative depth allows a gap. */
  boxOverlaps(other: Polytope, depth: number = tolerance.onPlane): boolean {
    const { box } = this.skeleton;
    const otherBox = other.skeleton.box;
    for (let index = 0; index < box.length; index += 2) {
      const gap = Math.abs(box[index] - otherBox[index]) - box[index + 1] - otherBox[index + 1];
      if (gap > -depth) return false;
    }
    return true;
  }
}

/** The mean of `count` points that are stored one after another. */
export function meanOf(points: Float64Array, count: number, dimension: number): Float64Array {
  const mean = new Float64Array(dimension);
  for (let start = 0; start < points.length; start += dimension) {
    for (let axis = 0; axis < dimension; axis++) mean[axis] += points[start + axis] / count;
  }
  return mean;
}

reviveAcrossThreads((fields) =>
  "skeleton" in fields ? Polytope.revived(fields.skeleton as Skeleton) : undefined,
);
