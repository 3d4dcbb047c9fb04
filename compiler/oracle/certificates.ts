import {
  type Affine,
  constantOf,
  magnitudeOf,
  normalised,
  oneNormOf,
  shifted,
  slopeOf,
} from "../solvers/affine.js";
import { precise, PreciseMatrix } from "../solvers/double-double.js";
import type { ConvexSolver } from "../solvers/qp/convex-program.js";
import type { AffineSolution } from "../solvers/qp/dual-active-set.js";
import { tolerance } from "../solvers/tolerances.js";

// A solver only proposes what stands here. Each claim is checked against the program's own rows and cost.

/** A plan that is optimal wherever some conditions on the parameters hold. */
export interface OptimalPlan {
  /** Each is at most zero: the rows at the plan, and minus the multipliers. */
  readonly conditions: readonly Affine[];
  /** A function of the variables and the parameters, at the plan. */
  readonly along: (row: Affine) => Affine;
}

/**
 * The conditions of Karush, Kuhn and Tucker: a plan is optimal where it meets all the rows, and where
 * non-negative multipliers of the rows that it meets exactly cancel the cost's slope. Undefined if the
 * equalities among these fail.
 */
export function optimalPlanOf(
  { rows, method }: ConvexSolver,
  { active, variables, multipliers }: AffineSolution,
): OptimalPlan | undefined {
  const { slopes, lightest, heaviest } = method.form;
  const [variableCount, width] = [variables.rowCount, variables.columnCount];
  const given = PreciseMatrix.identity(width);
  const atPlan = (functions: PreciseMatrix, row: number): PreciseMatrix => {
    const result = new PreciseMatrix(1, width);
    for (let column = 0; column < functions.columnCount; column++) {
      const [source, index] =
        column < variableCount ? [variables, column] : [given, column - variableCount];
      result.addRow(0, functions.at(row, column), source, index);
    }
    return result;
  };
  const along = (row: Affine): Affine => atPlan(PreciseMatrix.of([row], row.length), 0).high;

  // Along a flat direction the solver adds a faint curvature, and the data's own rounding is in doubt.
  const hasFlats = method.form.flatDirections.length > 0;
  const reach = Math.max(1, magnitudeOf(variables.high));
  const force = Math.max(heaviest, magnitudeOf(multipliers.high));
  const rounding = hasFlats ? tolerance.roundoff * heaviest * reach : 0;
  const idleSlope = tolerance.certificate * lightest + tolerance.preciseResidual * force + rounding;
  for (let variable = 0; variable < variableCount; variable++) {
    const slope = atPlan(slopes, variable);
    active.forEach((row, slot) => slope.addRow(0, precise(rows[row][variable]), multipliers, slot));
    if (!(oneNormOf(slope.high) <= idleSlope)) return undefined;
  }
  const excesses = rows.map(along);
  const idleExcess = tolerance.roundoff + Number.EPSILON * reach;
  if (!active.every((row) => oneNormOf(excesses[row]) <= idleExcess)) return undefined;
  const pulls = active.map((_, slot) => {
    const pull = new PreciseMatrix(1, width);
    pull.addRow(0, precise(-1), multipliers, slot);
    return pull.high;
  });
  const conditions = [
    ...excesses.map((excess) => shifted(excess, -idleExcess)),
    ...pulls.filter((pull) => oneNormOf(pull) > tolerance.certificate * lightest),
  ];
  return { conditions, along };
}

/**
 * Farkas's lemma: a function of the parameters that is at most zero wherever the program is feasible. It is
 * a sum of rows with positive weights, with what is left of each variable at its least within the bounds.
 */
export function feasibilityBoundOf(
  { rows, variableBounds }: ConvexSolver,
  weights: ReadonlyMap<number, number>,
): Affine {
  const total = new PreciseMatrix(1, rows[0].length);
  for (const [row, weight] of weights) {
    const term = PreciseMatrix.of([rows[row]], total.columnCount);
    total.addRow(0, precise(Math.max(0, weight)), term, 0);
  }
  const bound = total.high.slice(variableBounds.length);
  const size = Math.max(...weights.values());
  variableBounds.forEach(({ min, max }, variable) => {
    const left = total.high[variable];
    if (Math.abs(left) > tolerance.dataRoundoff * size)
      bound[bound.length - 1] += Math.min(left * min, left * max);
  });
  return bound;
}

/** Conditions of any size as half-spaces with unit normals. Undefined if one holds nowhere. */
export function halfspacesOf(conditions: readonly Affine[]): Affine[] | undefined {
  const varies = (row: Affine): boolean =>
    slopeOf(row) > tolerance.roundoff * Math.abs(constantOf(row));
  if (conditions.some((row) => !varies(row) && constantOf(row) > 0)) return undefined;
  return conditions.filter(varies).map(normalised);
}
