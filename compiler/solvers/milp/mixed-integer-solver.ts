import type { Model, ModelData } from "highs";
import {
  type Bounds,
  clamped,
  type Column,
  type Linear,
  type Optimum,
  type Row,
  type Variable,
} from "../linear.js";
import { createHighsModel, runHighs } from "../lp/highs.js";
import type { Solution } from "../lp/linear-program.js";
import { tolerance } from "../tolerances.js";
import { BranchAndBound } from "./branch-and-bound.js";

export interface Restriction extends Bounds {
  readonly variable: Variable;
}

/** On programs this small, heuristics, cuts and strong branching cost more than they save. */
const PLAIN_SEARCH = {
  mip_heuristic_effort: 0,
  mip_heuristic_run_feasibility_jump: false,
  mip_heuristic_run_rins: false,
  mip_heuristic_run_rens: false,
  mip_heuristic_run_root_reduced_cost: false,
  mip_detect_symmetry: false,
  mip_allow_restart: false,
  mip_allow_cut_separation_at_nodes: false,
  mip_pscost_minreliable: 0,
  mip_pool_soft_limit: 1,
};

/** How a program is solved: by HiGHS with or without its presolve, or by `BranchAndBound` first where that can. */
export type Strategy = "quickest" | "presolved" | "plain";

/** A mixed-integer program that is kept between solves. Call `dispose` when done. */
export class MixedIntegerSolver {
  private model: Model | undefined;
  private readonly search: BranchAndBound | undefined;

  constructor(
    private readonly columns: readonly Column[],
    private readonly rows: readonly Row[],
    private readonly objective: Linear,
    private readonly strategy: Strategy,
    /** A search that needs more nodes ends undecided. */
    private readonly mostNodes?: number,
  ) {
    this.search = strategy === "quickest" ? BranchAndBound.of(columns, rows, objective) : undefined;
  }

  solve(restrictions: readonly Restriction[]): Optimum {
    const bounds: Bounds[] = [...this.columns];
    for (const { variable, min, max } of restrictions) {
      const { column, constant, unit } = variable;
      const scaled = (value: number): number =>
        clamped((value - constant) / unit, this.columns[column]);
      bounds[column] = { min: scaled(min), max: scaled(max) };
    }
    const solution = this.search?.solve(bounds) ?? this.byHighs(bounds);
    if (solution?.status !== "optimal") return { status: solution ? "infeasible" : "undecided" };

    const point = solution.point.map((value, column) =>
      this.columns[column].isInteger ? Math.round(value) : clamped(value, bounds[column]),
    );
    const valueOf = ({ terms, constant }: Linear): number => {
      let sum = constant;
      for (const [column, weight] of terms) sum += weight * point[column];
      return sum;
    };
    const isBorderline = this.rows.some(({ expression, isEquality }) => {
      const value = valueOf(expression);
      return (isEquality ? Math.abs(value) : value) > tolerance.roundoff;
    });
    return { status: "optimal", cost: valueOf(this.objective), valueOf, isBorderline };
  }

  dispose(): void {
    this.model?.dispose();
  }

  private byHighs(bounds: readonly Bounds[]): Solution | undefined {
    if (!this.model) {
      this.model = createHighsModel(highsDataOf(this.columns, this.rows, this.objective));
      this.model.options.set(PLAIN_SEARCH);
      if (this.mostNodes !== undefined) this.model.options.set({ mip_max_nodes: this.mostNodes });
    }
    const { model } = this;
    const everyColumn = { kind: "range", from: 0, to: bounds.length - 1 } as const;
    model.changeColsBounds(
      everyColumn,
      bounds.map(({ min }) => min),
      bounds.map(({ max }) => max),
    );
    const run = (presolve: boolean): ReturnType<typeof runHighs> => {
      // A fresh start makes the answer independent of which problems came before.
      model.clearSolver();
      model.options.set({ presolve: presolve ? "on" : "off" });
      return runHighs(model);
    };
    const presolved = this.strategy === "plain" ? undefined : run(true);
    // Presolve can take a program with very narrow bounds for infeasible.
    return presolved?.status === "optimal" ? presolved : run(false);
  }
}

/**
 * The geometric middle keeps both the largest and the smallest weight clear of the tolerances. A weight that is only
 * rounding would make the others so large that HiGHS can crash.
 */
function costUnitOf({ terms }: Linear): number {
  if (terms.size === 0) return 1;
  const weights = Array.from(terms.values(), Math.abs);
  const largest = Math.max(...weights);
  return Math.sqrt(largest * Math.max(Math.min(...weights), tolerance.roundoff * largest));
}

function highsDataOf(
  columns: readonly Column[],
  rows: readonly Row[],
  objective: Linear,
): ModelData {
  const starts = [0];
  for (const { expression } of rows) starts.push(starts[starts.length - 1] + expression.terms.size);
  const costUnit = costUnitOf(objective);
  const shape = { numCols: columns.length, numRows: rows.length };
  const isMixed = columns.some(({ isInteger }) => isInteger);
  return {
    ...shape,
    colCost: columns.map((_, column) => (objective.terms.get(column) ?? 0) / costUnit),
    colLower: columns.map(({ min }) => min),
    colUpper: columns.map(({ max }) => max),
    rowLower: rows.map(({ expression, isEquality }) =>
      isEquality ? -expression.constant : -Infinity,
    ),
    rowUpper: rows.map(({ expression }) => -expression.constant),
    matrix: {
      ...shape,
      format: "csr",
      starts,
      indices: rows.flatMap(({ expression }) => [...expression.terms.keys()]),
      values: rows.flatMap(({ expression }) => [...expression.terms.values()]),
    },
    ...(isMixed && { integrality: columns.map(({ isInteger }) => (isInteger ? 1 : 0)) }),
  };
}
