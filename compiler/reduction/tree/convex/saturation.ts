import { farthestPoint } from "../../../geometry/farthest-point.js";
import { type Affine, constantOf, subtracted } from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { isSaturated } from "../../../synthesis/control-law.js";
import type { Piece } from "./cell.js";
import { ABOVE, sidesReached } from "./spread.js";

/** Each output more can only make it rarer that one law serves so many. */
const MOST_LAWS = 4;

/**
 * A law that is right on all of some regions once its outputs are clamped, if one of theirs is. Where a region's
 * output is at a limit, any function beyond that limit will do (Kvasnica and Fikar, 2012).
 */
export function servingLawOf(
  pieces: readonly Piece[],
  laws: ReadonlyMap<number, readonly Affine[]>,
): number | undefined {
  const numbers = new Set<number>();
  for (const { shape } of pieces) if (numbers.add(shape.law).size > MOST_LAWS) return undefined;
  if (numbers.size === 1) return pieces[0].shape.law;
  const lawOf = (number: number): readonly Affine[] => laws.get(number) ?? [];
  // The pool of laws has made equal functions one object.
  const mayServe = (number: number, other: number): boolean =>
    lawOf(other).every((own, output) => own === lawOf(number)[output] || isSaturated(own));
  const serves = (number: number, { shape, sides, spread }: Piece): boolean =>
    lawOf(shape.law).every((own, output) => {
      const offered = lawOf(number)[output];
      if (offered === own) return true;
      const shortfall = constantOf(own) > 0 ? subtracted(own, offered) : subtracted(offered, own);
      const margin = tolerance.sameCoefficients;
      return (
        !(sidesReached(spread, shortfall, margin) & ABOVE) &&
        !farthestPoint(sides, shortfall, 1, margin)
      );
    });
  return [...numbers].find(
    (number) =>
      [...numbers].every((other) => mayServe(number, other)) &&
      pieces.every((piece) => serves(number, piece)),
  );
}
