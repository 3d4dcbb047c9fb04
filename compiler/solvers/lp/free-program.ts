import type { Model } from "highs";
import type { Bounds } from "../linear.js";
import type { Rows, Vector } from "../subspaces.js";
import { createHighsModel, isUnbounded, runHighs, toHighsData } from "./highs.js";
import type { Solution } from "./linear-program.js";

export type FreeSolution = Solution | { readonly status: "unbounded" };

/** Linear programs in HiGHS on one polyhedron, which need not be bounded. Call `dispose` when done. */
export class FreeProgram {
  private readonly model: Model;

  /** Each row, with its constant last, is at most zero. */
  constructor(
    rows: Rows,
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
  static minimise(cost: Vector, rows: Rows, bounds: readonly Bounds[]): FreeSolution {
    const program = new FreeProgram(rows, bounds);
    const solution = program.minimise(cost);
    program.dispose();
    return solution;
  }

  /** No verdict counts as unbounded, which claims the least. */
  minimise(cost: Vector): FreeSolution {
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
