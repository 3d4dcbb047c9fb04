import type { Polytope } from "../../geometry/polytope.js";
import { polytopeAround } from "../../geometry/unit-box.js";
import { valueAt } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { cached, groupBy } from "../../support/lists.js";
import { isCounted, type Region } from "../../synthesis/control-law.js";
import { Hyperplanes, type Literal, opposite } from "../hyperplanes.js";

/**
 * Joins neighbours with the same law wherever their union is convex (Theorem 4.1). It never looks at the regions
 * of other laws, so its work grows only with the number of facets.
 */
export function withConvexUnions(regions: readonly Region[]): Region[] {
  const planes = new Hyperplanes();
  return [...groupBy(regions, ({ law }) => law)].flatMap(([law, group]) => {
    if (!isCounted(law) || group.length === 1) return group;
    const polytopes = group.map(({ polytope }) => polytope);
    return joinedPairwise(polytopes, planes).map((polytope) => ({ polytope, law }));
  });
}

function joinedPairwise(polytopes: readonly Polytope[], planes: Hyperplanes): Polytope[] {
  const kept = new Set<Polytope>();
  const byFacet = new Map<Literal, Polytope[]>();
  const joinedWithNeighbour = (polytope: Polytope): Polytope | undefined => {
    for (const literal of planes.literalsOf(polytope)) {
      for (const other of byFacet.get(opposite(literal)) ?? []) {
        const union = kept.has(other) && unionOf(polytope, other, literal, planes);
        if (!union) continue;
        kept.delete(other);
        return union;
      }
    }
    return undefined;
  };
  for (let polytope of polytopes) {
    for (let union = joinedWithNeighbour(polytope); union; union = joinedWithNeighbour(polytope))
      polytope = union;
    kept.add(polytope);
    for (const literal of planes.literalsOf(polytope))
      cached(byFacet, literal, () => []).push(polytope);
  }
  return [...kept];
}

/** Undefined unless each lies in all the other's facets but the one that they share. */
function unionOf(
  first: Polytope,
  second: Polytope,
  shared: Literal,
  planes: Hyperplanes,
): Polytope | undefined {
  const [own, theirs] = [
    planes.literalsOf(first).filter((literal) => literal !== shared),
    planes.literalsOf(second).filter((literal) => literal !== opposite(shared)),
  ];
  const holds = (literals: readonly Literal[], polytope: Polytope): boolean => {
    const closure = polytope.closure();
    return !literals.some((literal) =>
      closure.exceeds(planes.halfspace(literal), 1, tolerance.interior),
    );
  };
  // Most regions on one plane are no neighbours, and their centres show that.
  const holdsCentre = (literals: readonly Literal[], centre: Float64Array): boolean =>
    literals.every((literal) => valueAt(planes.halfspace(literal), centre) <= tolerance.interior);
  if (!holdsCentre(own, second.centre()) || !holdsCentre(theirs, first.centre())) return undefined;
  if (!holds(own, second) || !holds(theirs, first)) return undefined;
  const sides = Array.from(new Set([...own, ...theirs]), (literal) => planes.halfspace(literal));
  return polytopeAround(first.centre(), sides);
}
