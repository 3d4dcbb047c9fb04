import type { Model, ModelData } from "highs";
import { tolerance } from "../tolerances.js";
import { INFEASIBLE, type LinearProgram, type Solution } from "./linear-program.js";
import { highs } from "./load-highs.js";

/** A silent HiGHS model with the compiler's tolerances. Call `dispose` on it when done. */
export function createHighsModel(data?: ModelData): Model {
  const model = highs().createModel();
  model.options.set({
    output_flag: false,
    presolve: "off",
    small_matrix_value: tolerance.roundoff,
    primal_feasibility_tolerance: tolerance.highs,
    dual_feasibility_tolerance: tolerance.highs,
    mip_feasibility_tolerance: tolerance.highs,
    mip_abs_gap: 0,
    mip_rel_gap: 0,
  });
  if (data) model.passModel(data);
  return model;
}

/** Solves a model whose variables are all bounded. Undefined if HiGHS reaches no verdict. */
export function runHighs(model: Model): Solution | undefined {
  const { optimal, infeasible, unboundedOrInfeasible } = highs().constants.modelStatus;
  model.raw.run();
  const status = model.getModelStatus();
  if (status === infeasible || status === unboundedOrInfeasible) return INFEASIBLE;
  if (status !== optimal) return undefined;
  const point = model.getSolution().colValue;
  return { status: "optimal", value: model.getObjectiveValue(), point };
}

/** Whether the last run, of a model that may have free variables, found no lower limit. */
export function isUnbounded(model: Model): boolean {
  const { unbounded, unboundedOrInfeasible } = highs().constants.modelStatus;
  return [unbounded, unboundedOrInfeasible].some((status) => status === model.getModelStatus());
}

export function toHighsData({ cost, lower, upper, rowCount, matrix }: LinearProgram): ModelData {
  const size = cost.length;
  const starts = [0];
  const indices: number[] = [];
  const values: number[] = [];
  const rowUpper = new Float64Array(rowCount);
  for (let row = 0; row < rowCount; row++) {
    const start = row * (size + 1);
    for (let column = 0; column < size; column++) {
      if (matrix[start + column] === 0) continue;
      indices.push(column);
      values.push(matrix[start + column]);
    }
    starts.push(indices.length);
    rowUpper[row] = -matrix[start + size];
  }
  const shape = { numCols: size, numRows: rowCount };
  return {
    ...shape,
    colCost: cost,
    colLower: lower,
    colUpper: upper,
    rowLower: new Float64Array(rowCount).fill(-Infinity),
    rowUpper,
    matrix: { ...shape, format: "csr", starts, indices, values },
  };
}

/**
 * The programs that come here are the hard ones, so HiGHS may need more than one try. The first
 * leaves them at their own scale, since scaling them again would stretch the tolerances.
 */
const ATTEMPTS = [
  {
    solver: "simplex",
    simplex_scale_strategy: 0,
    primal_feasibility_tolerance: tolerance.feasibility,
  },
  { solver: "simplex", simplex_scale_strategy: 2, primal_feasibility_tolerance: tolerance.highs },
  { solver: "ipm", simplex_scale_strategy: 2, primal_feasibility_tolerance: tolerance.highs },
];

let persistentModel: Model | undefined;

export function solveByHighs(program: LinearProgram): Solution {
  const model = (persistentModel ??= createHighsModel());
  for (const options of ATTEMPTS) {
    model.options.set(options);
    model.passModel(toHighsData(program));
    const solution = runHighs(model);
    if (solution) return solution;
  }
  throw new Error("HiGHS reached no verdict on a linear program");
}
