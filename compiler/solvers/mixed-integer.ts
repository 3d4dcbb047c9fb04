import type { Model } from "highs";
import { createHighsModel, runHighs } from "./highs.js";
import { tolerance } from "./tolerances.js";

/** A sparse affine expression in the columns of a program. */
export interface Linear {
  readonly terms: ReadonlyMap<number, number>;
  readonly constant: number;
}

/** An expression of one column: constant + unit · column. */
export interface Variable extends Linear {
  readonly column: number;
  readonly unit: number;
}

export interface Bounds {
  readonly min: number;
  readonly max: number;
}

export interface Restriction extends Bounds {
  readonly variable: Variable;
}

export type MixedIntegerResult =
  | {
      readonly status: "optimal";
      readonly cost: number;
      readonly valueOf: (expression: Linear) => number;
    }
  | { readonly status: "infeasible" | "undecided" };

/** constant + Σ weight · expression. */
export function combine(
  parts: readonly (readonly [weight: number, expression: Linear])[],
  constant = 0,
): Linear {
  const terms = new Map<number, number>();
  let total = constant;
  for (const [weight, expression] of parts) {
    total += weight * expression.constant;
    for (const [column, entry] of expression.terms) {
      const before = terms.get(column) ?? 0;
      const after = before + weight * entry;
      if (Math.abs(after) <= tolerance.roundoff * Math.abs(before)) terms.delete(column);
      else terms.set(column, after);
    }
  }
  return { terms, constant: total };
}

export function minus(left: Linear, right: Linear): Linear {
  return combine([
    [1, left],
    [-1, right],
  ]);
}

/** The largest coefficient: how much an expression varies when its columns vary by one. */
export function unitOf({ terms }: Linear): number {
  return Math.max(0, ...Array.from(terms.values(), Math.abs));
}

/** A mixed-integer linear program (2.13). Columns and rows are scaled as they are added. */
export class MixedIntegerProgram {
  private readonly lower: number[] = [];
  private readonly upper: number[] = [];
  private readonly integrality: (0 | 1)[] = [];
  private readonly rows: { expression: Linear; isEquality: boolean }[] = [];

  /** A real variable that typically varies by `unit`. */
  real({ min, max }: Bounds, unit = (max - min) / 2): Variable {
    const scale = unit > 0 ? unit : 1;
    const constant = (min + max) / 2;
    const column = this.addColumn((min - constant) / scale, (max - constant) / scale, 0);
    return { terms: new Map([[column, scale]]), constant, column, unit: scale };
  }

  binary(): Linear {
    return { terms: new Map([[this.addColumn(0, 1, 1), 1]]), constant: 0 };
  }

  requireAtMostZero(expression: Linear): void {
    this.rows.push({ expression, isEquality: false });
  }

  requireZero(expression: Linear): void {
    this.rows.push({ expression, isEquality: true });
  }

  /** Where the 0-1 expression `when` is 1, `expression` is at most zero: a big-M row. */
  requireAtMostZeroWhen(when: Linear, expression: Linear): void {
    const { max } = this.boundsOf(expression);
    if (max > 0)
      this.requireAtMostZero(
        combine(
          [
            [1, expression],
            [max, when],
          ],
          -max,
        ),
      );
  }

  boundsOf({ terms, constant }: Linear): Bounds {
    let min = constant;
    let max = constant;
    for (const [column, weight] of terms) {
      min += weight * (weight > 0 ? this.lower[column] : this.upper[column]);
      max += weight * (weight > 0 ? this.upper[column] : this.lower[column]);
    }
    return { min, max };
  }

  /** Hands the program to HiGHS, to be solved again and again under different restrictions. */
  minimise(objective: Linear, presolve: boolean): MixedIntegerSolver {
    const starts = [0];
    const indices: number[] = [];
    const values: number[] = [];
    const rowLower: number[] = [];
    const rowUpper: number[] = [];
    for (const { expression, isEquality } of this.rows) {
      const unit = unitOf(expression) || 1;
      for (const [column, weight] of expression.terms) {
        indices.push(column);
        values.push(weight / unit);
      }
      starts.push(indices.length);
      rowUpper.push(-expression.constant / unit);
      rowLower.push(isEquality ? -expression.constant / unit : -Infinity);
    }
    const weights = Array.from(objective.terms.values(), Math.abs);
    // The geometric middle keeps both the largest and the smallest weight clear of the tolerances.
    const costUnit =
      weights.length > 0 ? Math.sqrt(Math.min(...weights) * Math.max(...weights)) : 1;
    const shape = { numCols: this.lower.length, numRows: this.rows.length };
    const model = createHighsModel({
      ...shape,
      colCost: this.lower.map((_, column) => (objective.terms.get(column) ?? 0) / costUnit),
      colLower: this.lower,
      colUpper: this.upper,
      rowLower,
      rowUpper,
      matrix: { ...shape, format: "csr", starts, indices, values },
      ...(this.integrality.includes(1) && { integrality: this.integrality }),
    });
    // On programs this small, heuristics, cuts and strong branching cost more than they save.
    model.options.set({
      presolve: presolve ? "on" : "off",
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
    });
    return new MixedIntegerSolver(model, objective, this.lower, this.upper);
  }

  private addColumn(lower: number, upper: number, integrality: 0 | 1): number {
    this.lower.push(lower);
    this.upper.push(upper);
    return this.integrality.push(integrality) - 1;
  }
}

export class MixedIntegerSolver {
  constructor(
    private readonly model: Model,
    private readonly objective: Linear,
    private readonly lower: readonly number[],
    private readonly upper: readonly number[],
  ) {}

  solve(restrictions: readonly Restriction[]): MixedIntegerResult {
    const { model, lower, upper } = this;
    for (const { variable, min, max } of restrictions) {
      const { column, constant, unit } = variable;
      const clamped = (value: number): number =>
        Math.min(upper[column], Math.max(lower[column], (value - constant) / unit));
      model.changeColBounds(column, clamped(min), clamped(max));
    }
    // A fresh start makes the answer independent of which problems came before.
    model.clearSolver();
    const solution = runHighs(model);
    for (const { column } of restrictions.map(({ variable }) => variable)) {
      model.changeColBounds(column, lower[column], upper[column]);
    }
    if (solution?.status !== "optimal") return { status: solution ? "infeasible" : "undecided" };
    const valueOf = ({ terms, constant }: Linear): number =>
      [...terms].reduce((sum, [column, weight]) => sum + weight * solution.point[column], constant);
    return { status: "optimal", cost: valueOf(this.objective), valueOf };
  }

  dispose(): void {
    this.model.dispose();
  }
}
