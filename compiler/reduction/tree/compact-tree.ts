import { AffinePool } from "../../geometry/affine-pool.js";
import { type Affine, constantOf, negated } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { type ControlLaw, isLargeConvex, solvedRangesOf } from "../../synthesis/control-law.js";
import { inCoordinates, type Subspace, wholeSpace } from "../../synthesis/subspace/subspace.js";

/** Slopes that differ by less come from the same numbers, and only rounding has set them apart. */
const SAME_SLOPES = tolerance.roundoff;

/** Whether a law gets a compact table. Mirrors, lists and clamped laws need coordinates, if only the scaled parameters. */
export function subspaceOf(law: ControlLaw): Subspace | undefined {
  const isCompact =
    law.mirror !== undefined ||
    law.partitions.some((_, partition) => isLargeConvex(law, partition));
  return law.projection ?? (isCompact ? wholeSpace(solvedRangesOf(law).length) : undefined);
}

/** Planes and laws on the coordinates. Equal slopes become equal to the last bit, so that the table can share them. */
export function compacted(
  { projection }: ControlLaw,
  planes: readonly Affine[],
  laws: ControlLaw["laws"],
): { planes: Affine[]; laws: Affine[][] } {
  const slopes = new AffinePool(SAME_SLOPES);
  const compact = (affine: Affine): Affine => {
    const own = projection && !projection.isEntered ? inCoordinates(projection, affine) : affine;
    return slopes.items[slopes.intern(own.with(-1, 0))].with(-1, constantOf(own));
  };
  return { planes: planes.map(compact), laws: laws.map((law) => law.map(compact)) };
}

/** Of the two sides of a plane, the one whose normal leans towards a fixed direction. Parallel planes then agree. */
export function upright(halfspace: Affine): Affine {
  let lean = 0;
  for (let axis = 0; axis < halfspace.length - 1; axis++)
    lean += halfspace[axis] * Math.sin(axis + 1);
  return lean < 0 ? negated(halfspace) : halfspace;
}
