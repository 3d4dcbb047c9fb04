import { maxBy } from "../support/lists.js";
import { added, type Affine, magnitudeOf, scaled, withoutNoise } from "./affine.js";

/** A basis in reduced echelon form: each row is 1 at its own pivot, and 0 at the others'. */
export interface EchelonBasis {
  readonly rows: readonly Affine[];
  /** In ascending order. */
  readonly pivots: readonly number[];
}

/**
 * A basis of all that some directions span, by elimination with complete pivoting. Entries up to `noise`
 * count as zero. An axis that lies in the span is a row of its own, and most other entries are zero too.
 */
export function echelonBasisOf(directions: readonly Affine[], noise: number): EchelonBasis {
  let basis: { row: Affine; pivot: number }[] = [];
  let rest = directions;
  for (;;) {
    rest = rest.filter((direction) => magnitudeOf(direction) > noise);
    if (rest.length === 0) break;
    const largest = maxBy(rest, magnitudeOf);
    const pivot = largest.map(Math.abs).indexOf(magnitudeOf(largest));
    const row = scaled(largest, 1 / largest[pivot]).with(pivot, 1);
    const cleared = (other: Affine): Affine => added(other, row, -other[pivot]);
    rest = rest.map(cleared);
    basis = [...basis.map((entry) => ({ ...entry, row: cleared(entry.row) })), { row, pivot }];
  }
  basis.sort((left, right) => left.pivot - right.pivot);
  return {
    rows: basis.map(({ row }) => withoutNoise(row, noise)),
    pivots: basis.map(({ pivot }) => pivot),
  };
}
