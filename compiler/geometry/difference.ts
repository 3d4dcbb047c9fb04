import { type Affine, negated } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { type Polytope, Side } from "./polytope.js";

/**
 * The half-spaces whose boundaries pass through a polytope, or undefined if one of the half-spaces
 * misses it altogether. What reaches less than `margin` over a plane is ignored.
 */
export function crossingHalfspaces(
  polytope: Polytope,
  halfspaces: readonly Affine[],
  margin: number = tolerance.onPlane,
): Affine[] | undefined {
  const crossing: Affine[] = [];
  for (const halfspace of halfspaces) {
    const side = polytope.sideOf(halfspace, margin);
    if (side === Side.Outside) return undefined;
    if (side === Side.Both) crossing.push(halfspace);
  }
  return crossing;
}

/** Disjoint polytopes that cover what is left when a convex set is taken from a polytope. */
export function difference(polytope: Polytope, convexSet: readonly Affine[]): Polytope[] {
  const crossing = crossingHalfspaces(polytope, convexSet);
  if (!crossing) return [polytope];
  if (crossing.length === 0) return [];
  // Cutting only along facets of the common part keeps the pieces few, and whole if there is none.
  if (crossing.length > 1 && !polytope.largestBall(tolerance.interior, crossing)) {
    return [polytope];
  }
  const common = polytope.clipAll(crossing);
  if (!common) return [polytope];
  const { facets } = common;
  const cuts = crossing.filter((halfspace) => facets.includes(halfspace));

  const pieces: Polytope[] = [];
  let rest: Polytope | undefined = polytope;
  for (const [index, cut] of cuts.entries()) {
    const piece = rest?.clip(negated(cut));
    if (piece) pieces.push(piece);
    if (index < cuts.length - 1) rest = rest?.clip(cut);
  }
  return pieces;
}

/** Takes several convex sets away, in their order. */
export function differenceOfAll(
  polytope: Polytope,
  sets: readonly (readonly Affine[])[],
): Polytope[] {
  return sets.reduce((parts, set) => parts.flatMap((part) => difference(part, set)), [polytope]);
}

/** The same set as `difference`, in parts that may overlap where that is cheaper. Without vertices, each lies beyond one side. */
export function beyond(polytope: Polytope, convexSet: readonly Affine[]): Polytope[] {
  if (polytope.knowsVertices) return difference(polytope, convexSet);
  return convexSet.flatMap((side) => polytope.clip(negated(side)) ?? []);
}

/** The parts of a polytope, wide enough to have an interior, that lie in none of some convex sets. */
export function remainderOf(
  polytope: Polytope,
  convexSets: readonly (readonly Affine[])[],
): Polytope[] {
  const isWhollyIn = (convexSet: readonly Affine[]): boolean =>
    convexSet.every((side) => polytope.liesIn(side));
  if (convexSets.some(isWhollyIn)) return [];
  return differenceOfAll(polytope, convexSets).filter((part) => part.largestBall());
}

/** A point of the interior of both polytopes, if they share one. */
export function commonPoint(left: Polytope, right: Polytope): Float64Array | undefined {
  if (!left.boxOverlaps(right)) return undefined;
  if (!right.sides.every((facet) => left.reachesInto(facet))) return undefined;
  if (!left.sides.every((facet) => right.reachesInto(facet))) return undefined;
  return left.largestBall(tolerance.interior, right.sides)?.centre;
}

/** Whether the union of some polytopes covers another. */
export function isCovered(polytope: Polytope, cover: readonly Polytope[]): boolean {
  const first = cover.findIndex((other) => commonPoint(polytope, other));
  if (first < 0) return !polytope.largestBall();
  const rest = cover.slice(first + 1);
  return difference(polytope, cover[first].sides).every((part) => isCovered(part, rest));
}
