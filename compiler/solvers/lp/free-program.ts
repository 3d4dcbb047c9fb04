import type { Model } from "highs";
import type { Bounds } from "../linear.js";
import { createHighsModel, isUnbounded, runHighs, toHighsData } from "./highs.js";

export type FreeSolution =
  | { readonly status: "optimal"; readonly value: number; readonly point: Float64Array }
  | { readonly status: "infeasible" | "unbounded" };

/** Linear programs in HiGHS on one polyhedron, which need not be bounded. Call `dispose` when done. */
export class FreeProgram {
  private readonly model: Model;

  /** Each row, with its constant last, is at most zero. */
  constructor(
    rows: readonly (readonly number[])[],
    private readonly bounds: readonly Bounds[],
  ) {
    this.model = createHighsModel(
      toHighsData({
        cost: new Float64Array(bounds.length),
        lower: Float64Array.from(bounds, ({ min }) => min),
        upper: Float64Array.from(bounds, ({ max }) => max),
        rowCount: rows.length,
        matrix: Float64Array.from(rows.flat()),
      }),
    );
  }

  /** Uses a program once. */
  static minimise(
    cost: readonly number[],
    rows: readonly (readonly number[])[],
    bounds: readonly Bounds[],
  ): FreeSolution {
    const program = new FreeProgram(rows, bounds);
    const solution = program.minimise(cost);
    program.dispose();
    return solution;
  }

  /** No verdict counts as unbounded, which claims the least. */
  minimise(cost: readonly number[]): FreeSolution {
    const { model } = this;
    model.changeColsCost({ kind: "range", from: 0, to: this.bounds.length - 1 }, [...cost]);
    model.clearSolver();
    const solution = runHighs(model);
    return !solution || isUnbounded(model) ? { status: "unbounded" } : solution;
  }

  dispose(): void {
    this.model.dispose();
  }
}
