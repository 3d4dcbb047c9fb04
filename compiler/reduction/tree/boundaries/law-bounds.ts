import { samplesIn } from "../../../geometry/samples.js";
import { type Affine, negated } from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { groupBy } from "../../../support/lists.js";
import { bestAt, isBetterAt, type LocalLaw } from "../../../synthesis/local-law.js";
import { type Hyperplanes, type Literal, opposite } from "../../hyperplanes.js";
import type { RoundStates } from "./round-states.js";

/** The half-spaces that bound some local laws, where round states lie on their planes. */
export interface LawBounds {
  /** Those that a law holds in, but not on the boundary of. */
  readonly strict: ReadonlySet<Literal>;
  /** Those, and the far side of each closed bound: the sides that some law wants no state on the plane to fall to. */
  readonly excluded: ReadonlySet<Literal>;
}

export function boundsOf(
  localLaws: readonly LocalLaw[],
  planes: Hyperplanes,
  roundStates: RoundStates,
): LawBounds {
  const literalsOf = (sides: readonly Affine[]): Literal[] =>
    sides.filter((side) => roundStates.areOn(side)).map((side) => planes.literalOf(side));
  const strict = new Set(localLaws.flatMap((localLaw) => literalsOf(localLaw.strict)));
  const closedBounds = localLaws.flatMap((localLaw) => {
    const open = literalsOf(localLaw.strict);
    return literalsOf(localLaw.rows)
      .filter((literal) => !open.includes(literal))
      .map((literal) => ({ literal, localLaw }));
  });
  const closed = groupBy(closedBounds, ({ literal }) => literal);
  const excluded = new Set(strict);
  for (const [literal, bounded] of closed) {
    const beyond = (closed.get(opposite(literal)) ?? []).map(({ localLaw }) => localLaw);
    // A seam would only seem to dispute a strict bound, and finding that out later costs far more.
    const isSeam =
      strict.has(literal) &&
      bounded.every(({ localLaw }) => goesOnAs(beyond, localLaw, planes.halfspace(literal)));
    if (!isSeam) excluded.add(opposite(literal));
  }
  return { strict, excluded };
}

/** Whether, all over one of a law's bounds, some law from beyond it is as good. */
function goesOnAs(beyond: readonly LocalLaw[], localLaw: LocalLaw, bound: Affine): boolean {
  const samples = samplesIn(bound.length - 1, [...localLaw.rows, negated(bound)], localLaw.strict);
  return samples.every((point) => {
    const next = bestAt(beyond, point, tolerance.onPlane);
    return next !== undefined && !isBetterAt(localLaw, next, point);
  });
}
