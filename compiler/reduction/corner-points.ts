import { type Ball, largestBall } from "../geometry/ball.js";
import { difference } from "../geometry/difference.js";
import type { Polytope } from "../geometry/polytope.js";
import { tolerance } from "../solvers/tolerances.js";

/** A corner point lies this share of the way from its vertex to the centre, unless that is too near. */
const INSET = 1e-4;

/** A convex set with an interior. */
export interface Part {
  readonly polytope: Polytope;
  readonly ball: Ball;
}

/** What is left of a polytope outside some others, the widest part first. */
export function partsOutside(polytope: Polytope, others: readonly Polytope[]): Part[] {
  let rest = [polytope];
  for (const other of others) {
    if (!other.boxOverlaps(polytope)) continue;
    rest = rest.flatMap((part) =>
      part.boxOverlaps(other) ? difference(part, other.facets) : [part],
    );
  }
  return rest
    .flatMap((part) => {
      const ball = largestBall(part.dimension, part.facets);
      return ball ? [{ polytope: part, ball }] : [];
    })
    .sort((left, right) => right.ball.radius - left.ball.radius);
}

/** Points just inside at most so many vertices. A convex set that misses some of a part misses a corner. */
export function cornerPoints({ polytope, ball }: Part, most: number): Float64Array[] {
  const { dimension, vertices, vertexCount } = polytope;
  const inset = Math.min(1, Math.max(INSET, (4 * tolerance.overhang) / ball.radius));
  const count = Math.min(most, vertexCount);
  return Array.from({ length: count }, (_, index) => {
    const start = dimension * Math.floor((index * vertexCount) / count);
    return ball.centre.map(
      (middle, axis) => vertices[start + axis] + inset * (middle - vertices[start + axis]),
    );
  });
}
