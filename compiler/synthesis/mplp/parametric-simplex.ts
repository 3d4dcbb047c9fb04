import {
  type Affine,
  constantAffine,
  magnitudeOf,
  maximumOnUnitBox,
  slopeOf,
  valueAt,
} from "../../solvers/affine.js";
import { Basis } from "../../solvers/lp/basis.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { PerturbedPoint } from "../exploration.js";

/**
 * Minimise cost · z over lower ≤ z ≤ upper subject to row(x, z) ≤ 0, for each parameter x in
 * [-1, 1]ⁿ. Rows have unit normals, and the largest cost entry is at most 1.
 */
export interface ParametricProgram {
  readonly parameterCount: number;
  readonly cost: Float64Array;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly rows: readonly Affine[];
}

export type Outcome =
  | { readonly status: "optimal"; readonly basis: Basis }
  /** Every feasible parameter has bound(x) ≤ 0, and the probe has not. */
  | { readonly status: "infeasible"; readonly bound: Affine }
  | { readonly status: "stalled" };

/** Where a basis is optimal. */
export interface Validity {
  /** Each variable as a function of the parameter. */
  readonly optimiser: readonly Affine[];
  /** The region, as half-spaces with unit normals, one after another. Valid until the next call. */
  readonly halfspaces: Float64Array;
  /** The row behind each of those. */
  readonly boundingRows: readonly number[];
  /** The rows that are active for every parameter. Degenerate bases of one region share them. */
  readonly activeRows: readonly number[];
}

const NONE = -1;

/**
 * The lexicographic dual simplex method. Of all optimal z it finds the one with the least z₀, then
 * the least z₁ and so on. That optimiser is unique and continuous in the parameter, so critical
 * regions neither overlap nor leave holes, however degenerate the program is.
 */
export class ParametricSimplex {
  private readonly parameters: number;
  private readonly size: number;
  private readonly stride: number;
  private readonly rowCount: number;
  /** The program's rows, then the lower and upper bound of each variable. */
  private readonly matrix: Float64Array;
  private readonly halfspaces: Float64Array;
  private readonly excess: Affine;
  private optimiser: Affine[] = [];
  private magnitudes: number[] = [];

  constructor(private readonly program: ParametricProgram) {
    const { parameterCount, cost, lower, upper, rows } = program;
    this.parameters = parameterCount;
    this.size = cost.length;
    this.stride = parameterCount + this.size + 1;
    this.rowCount = rows.length + 2 * this.size;
    this.matrix = new Float64Array(this.rowCount * this.stride);
    this.halfspaces = new Float64Array(this.rowCount * (parameterCount + 1));
    this.excess = constantAffine(parameterCount, 0);
    rows.forEach((row, index) => this.matrix.set(row, index * this.stride));
    for (let variable = 0; variable < this.size; variable++) {
      const lowerRow = (rows.length + 2 * variable) * this.stride;
      const upperRow = lowerRow + this.stride;
      this.matrix[lowerRow + parameterCount + variable] = -1;
      this.matrix[lowerRow + this.stride - 1] = lower[variable];
      this.matrix[upperRow + parameterCount + variable] = 1;
      this.matrix[upperRow + this.stride - 1] = -upper[variable];
    }
  }

  /** Any basis that this returned serves as a warm start, since the cost has no parameter. */
  solve(probe: PerturbedPoint, start?: Basis): Outcome {
    const basis = new Basis(this.size);
    if (start) basis.copyFrom(start);
    else basis.startAtBounds(this.program.cost, this.program.rows.length);
    const limit = 100 + 4 * this.rowCount;
    for (let iteration = 0; iteration < limit; iteration++) {
      this.loadOptimiser(basis);
      const entering = this.brokenRow(probe, basis);
      if (entering === NONE) return { status: "optimal", basis };
      basis.express(this.matrix, entering * this.stride + this.parameters);
      const leaving = this.leavingSlot(basis);
      if (leaving === NONE) return { status: "infeasible", bound: this.excessOf(entering).slice() };
      basis.rows[leaving] = entering;
      if (!basis.refactor(this.matrix, this.stride, this.parameters)) break;
    }
    return { status: "stalled" };
  }

  validityOf(basis: Basis): Validity {
    this.loadOptimiser(basis);
    const { parameters, halfspaces } = this;
    const activeRows: number[] = [];
    const boundingRows: number[] = [];
    let end = 0;
    for (let row = 0; row < this.rowCount; row++) {
      const excess = this.excessOf(row);
      const slope = slopeOf(excess);
      const negligible = tolerance.feasibility + this.noiseOf(row);
      if (slope <= negligible) {
        if (excess[parameters] > -negligible) activeRows.push(row);
      } else if (maximumOnUnitBox(excess) > 0) {
        boundingRows.push(row);
        for (let index = 0; index <= parameters; index++) halfspaces[end++] = excess[index] / slope;
      }
    }
    return {
      optimiser: this.optimiser,
      halfspaces: halfspaces.subarray(0, end),
      boundingRows,
      activeRows,
    };
  }

  /** Solves the active rows for z as a function of the parameter. */
  private loadOptimiser({ rows, edges }: Basis): void {
    const { parameters, size, stride, matrix } = this;
    this.optimiser = [];
    for (let variable = 0; variable < size; variable++) {
      const law = constantAffine(parameters, 0);
      for (let slot = 0; slot < size; slot++) {
        const weight = edges[slot * size + variable];
        const start = rows[slot] * stride;
        for (let axis = 0; axis < parameters; axis++) law[axis] -= weight * matrix[start + axis];
        law[parameters] -= weight * matrix[start + stride - 1];
      }
      this.optimiser.push(law);
    }
    this.magnitudes = this.optimiser.map(magnitudeOf);
  }

  /** A row with the optimiser substituted. Valid until the next call. */
  private excessOf(row: number): Affine {
    const { parameters, size, stride, matrix, excess } = this;
    const start = row * stride;
    excess[parameters] = matrix[start + stride - 1];
    for (let axis = 0; axis < parameters; axis++) excess[axis] = matrix[start + axis];
    for (let variable = 0; variable < size; variable++) {
      const weight = matrix[start + parameters + variable];
      if (weight === 0) continue;
      const law = this.optimiser[variable];
      for (let index = 0; index <= parameters; index++) excess[index] += weight * law[index];
    }
    return excess;
  }

  /** The rounding error to expect in `excessOf(row)`. */
  private noiseOf(row: number): number {
    const start = row * this.stride + this.parameters;
    let terms = 1;
    for (let variable = 0; variable < this.size; variable++) {
      terms += Math.abs(this.matrix[start + variable]) * this.magnitudes[variable];
    }
    return tolerance.roundoff * terms;
  }

  /** The row that is most broken at the probe's point or, if none is, just beyond it. */
  private brokenRow({ point, direction }: PerturbedPoint, basis: Basis): number {
    const { stride, matrix } = this;
    const lifted = new Float64Array(stride).fill(1);
    lifted.set(point);
    this.optimiser.forEach(
      (law, variable) => (lifted[this.parameters + variable] = valueAt(law, point)),
    );
    const clearlyMet =
      -tolerance.onPlane * (1 + this.magnitudes.reduce((sum, entry) => sum + entry, 0)) * stride;

    let worst = { row: NONE, value: 0 };
    let steepest = { row: NONE, value: 0 };
    for (let row = 0; row < this.rowCount; row++) {
      let value = 0;
      for (let index = 0; index < stride; index++)
        value += matrix[row * stride + index] * lifted[index];
      if (value < clearlyMet || value < worst.value + clearlyMet || basis.rows.includes(row))
        continue;

      const excess = this.excessOf(row);
      const slope = slopeOf(excess);
      const noise = this.noiseOf(row);
      const isConstant = slope <= tolerance.feasibility + noise;
      const margin = noise + (isConstant ? tolerance.feasibility : tolerance.onPlane * slope);
      if (value > margin && value > worst.value) worst = { row, value };
      if (isConstant || Math.abs(value) > margin) continue;
      const rate = valueAt(excess, direction) - excess[this.parameters];
      if (rate > margin && rate > steepest.value) steepest = { row, value: rate };
    }
    return worst.row === NONE ? steepest.row : worst.row;
  }

  /** The lexicographic ratio test, for the row that was last expressed in the basis. */
  private leavingSlot({ edges, weights }: Basis): number {
    const { size } = this;
    let best = NONE;
    let bestStep: Float64Array | undefined;
    for (let slot = 0; slot < size; slot++) {
      const edge = edges.subarray(slot * size, (slot + 1) * size);
      if (weights[slot] <= tolerance.pivot * magnitudeOf(edge)) continue;
      // How z moves for each unit by which the entering row is mended.
      const step = edge.map((entry) => -entry / weights[slot]);
      if (!bestStep || this.isCheaper(step, bestStep)) {
        best = slot;
        bestStep = step;
      }
    }
    return best;
  }

  private isCheaper(step: Float64Array, other: Float64Array): boolean {
    const tie = tolerance.ratioTie * Math.max(magnitudeOf(step), magnitudeOf(other));
    let extraCost = 0;
    for (let variable = 0; variable < this.size; variable++) {
      extraCost += this.program.cost[variable] * (step[variable] - other[variable]);
    }
    if (Math.abs(extraCost) > tie) return extraCost < 0;
    for (let variable = 0; variable < this.size; variable++) {
      if (Math.abs(step[variable] - other[variable]) > tie) return step[variable] < other[variable];
    }
    return false;
  }
}
