import { type Affine, valueAt } from "../solvers/affine.js";
import { sortedBy } from "../support/lists.js";
import { HalfspacePolytope } from "./halfspace-polytope.js";
import type { Polytope } from "./polytope.js";
import { VertexPolytope } from "./vertex-polytope.js";

/** A box has 2ⁿ vertices, and its parts have more. Beyond this many dimensions, linear programs are faster. */
export const MOST_WITH_VERTICES = 5;

const unitBoxes: (Polytope | undefined)[] = [];

/** The box [-1, 1]ⁿ, from which every polytope is cut. */
export function unitBox(dimension: number): Polytope {
  const kind = dimension <= MOST_WITH_VERTICES ? VertexPolytope : HalfspacePolytope;
  return (unitBoxes[dimension] ??= kind.unitBox(dimension));
}

/** The part of the unit box in many half-spaces. Those nearest to a point of it are cut first. */
export function polytopeAround(
  point: Float64Array,
  halfspaces: readonly Affine[],
): Polytope | undefined {
  const nearestFirst = sortedBy(halfspaces, (halfspace) => -valueAt(halfspace, point));
  return unitBox(point.length).clipAll(nearestFirst)?.tidied();
}
