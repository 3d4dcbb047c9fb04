import type { Affine } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { minBy } from "../../support/lists.js";
import type { PerturbedPoint } from "../exploration.js";
import type { ActiveSetSolution, Partner } from "./active-set.js";
import type { ActiveSet } from "./program.js";

export type Outcome =
  /** The solution holds the optimal active set. */
  | { readonly status: "optimal" }
  /** Every feasible parameter has bound(θ) ≤ 0, and the probe has not. */
  | { readonly status: "infeasible"; readonly bound: Affine }
  | { readonly status: "stalled" };

/**
 * Principal pivoting on the KKT conditions. It mends the worst condition first, which is quick. If
 * that returns to an active set, the least-index criss-cross rule takes over, which always ends.
 */
export function pivotTo(
  solution: ActiveSetSolution,
  probe: PerturbedPoint,
  start: ActiveSet,
  isLenient: boolean,
): Outcome {
  const mostPivots = 1000 + 10 * solution.program.rowCount * solution.program.variableCount;
  const visited = new Set<string>();
  let isCrissCross = false;
  let active = start;
  for (let pivots = 0; pivots < mostPivots; pivots++) {
    if (!solution.load(active, isLenient)) break;
    const key = active.join();
    if (visited.has(key)) {
      // Only rounding can make the criss-cross rule cycle.
      if (isCrissCross) break;
      isCrissCross = true;
      visited.clear();
    }
    visited.add(key);
    const row = failingRow(solution, probe, isCrissCross);
    if (row === undefined) return { status: "optimal" };
    const partners = solution.partnersOf(row);
    if (partners?.length === 0) {
      if (solution.isActive(row)) break;
      return {
        status: "infeasible",
        bound: solution.conditionOf(row),
      };
    }
    if (!partners) active = solution.toggled(row);
    else
      active = solution.toggled(
        row,
        isCrissCross ? partners[0].row : firstToBind(solution, partners, probe),
      );
  }
  return { status: "stalled" };
}

/** The ratio test. A partner whose condition fails already counts as binding at once. */
function firstToBind(
  solution: ActiveSetSolution,
  partners: readonly Partner[],
  { point }: PerturbedPoint,
): number {
  const stepOf = ({ row, rate }: Partner): number =>
    (Math.max(0, -solution.conditionAt(row, point)) + tolerance.ratioTie) / rate;
  return minBy(partners, stepOf).row;
}

/** A row whose condition fails at the probe: the first, or the worst with multipliers before excesses. */
function failingRow(
  solution: ActiveSetSolution,
  { point, direction }: PerturbedPoint,
  takesFirst: boolean,
): number | undefined {
  const { stride, conditions, slopes } = solution;
  let worst: { row: number; isActive: boolean; value: number } | undefined;
  for (let row = 0; row < solution.program.rowCount; row++) {
    const value = solution.conditionAt(row, point);
    // A condition that varies is a plane of the region however faint it is, so its noise is no margin.
    const margin = tolerance.onPlane * slopes[row];
    let fails: boolean;
    if (solution.isConstant(row)) fails = solution.alwaysFails(row);
    else if (Math.abs(value) > margin) fails = value > 0;
    else fails = solution.conditionAt(row, direction) - conditions[(row + 1) * stride - 1] > margin;
    if (!fails) continue;
    if (takesFirst) return row;
    const isActive = solution.isActive(row);
    if (!worst || (isActive === worst.isActive ? value > worst.value : isActive))
      worst = { row, isActive, value };
  }
  return worst?.row;
}
