import type { SolverProgram } from "../../../../runtime/solver/program.js";
import { AffinePool } from "../../../geometry/affine-pool.js";
import { type Affine, negated, normalised, slopeOf } from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { groupBy, sortedBy } from "../../../support/lists.js";

interface Level {
  /** Its slopes on the variables, which stand in the order of time, and a zero. */
  readonly slopes: Affine;
  readonly length: number;
}

/**
 * The same limit a step later depends on the later moves as this one does on all of them. A level that has no such
 * partner stays its own, as at the end of the horizon. A step has `stride` variables.
 */
export function shiftsOf(levels: readonly Level[], stride: number): SolverProgram["shifts"] {
  const pool = new AffinePool(tolerance.sameCoefficients);
  const shapeOf = (slopes: Affine): Affine => (slopeOf(slopes) > 0 ? normalised(slopes) : slopes);
  const withoutFirstStep = ({ slopes }: Level): Affine =>
    slopes.map((_, axis) => slopes.at(axis + stride) ?? 0);
  const byShape = groupBy([...levels.keys()], (row) =>
    pool.intern(shapeOf(withoutFirstStep(levels[row]))),
  );
  const shifts = levels.map(({ slopes }, row): [number, number, number] => {
    const shape = shapeOf(slopes);
    const [same, turned] = [shape, negated(shape)].map(
      (own) => byShape.get(pool.find(own) ?? -1)?.[0],
    );
    return [row, same ?? turned ?? row, Number(same === undefined && turned !== undefined)];
  });
  return sortedBy(shifts, ([row]) => levels[row].length);
}
