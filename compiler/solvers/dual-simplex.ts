import { Basis } from "./basis.js";
import { INFEASIBLE, type LinearProgram, type Solution } from "./linear-program.js";
import { tolerance } from "./tolerances.js";

const NONE = -1;

/**
 * A dual simplex method for small dense programs with many more rows than variables. It keeps only
 * the inverse of the active rows, so an iteration costs one pass over the matrix. Every answer is
 * checked against a certificate that does not depend on that inverse.
 */
class DualSimplex {
  private readonly basis: Basis;
  private readonly point: Float64Array;
  private readonly multipliers: Float64Array;
  private readonly combination: Float64Array;
  /** The program's rows at unit size, then the lower and upper bound of each variable. */
  private matrix = new Float64Array(0);
  private rowCount = 0;
  private costScale = 1;

  constructor(private readonly size: number) {
    this.basis = new Basis(size);
    this.point = new Float64Array(size);
    this.multipliers = new Float64Array(size);
    this.combination = new Float64Array(size + 1);
  }

  solve(program: LinearProgram): Solution | undefined {
    this.loadRows(program);
    this.startAtBounds(program);
    // Long runs are stalls on a degenerate vertex, where Bland's rule cannot cycle.
    const blandFrom = 10 * this.size + 20;
    const limit = blandFrom + 10 * this.rowCount;
    for (let iteration = 0; iteration < limit; iteration++) {
      const useBland = iteration >= blandFrom;
      const entering = useBland ? this.firstBrokenRow() : this.mostBrokenRow();
      if (entering === NONE) return this.certifiedOptimum(program);
      this.basis.express(this.matrix, entering * (this.size + 1));
      const leaving = this.leavingSlot(useBland);
      if (leaving === NONE) return this.certifiedInfeasibility(program, entering);
      this.pivot(entering, leaving);
    }
    return undefined;
  }

  private loadRows(program: LinearProgram): void {
    const { size } = this;
    const stride = size + 1;
    this.rowCount = program.rowCount + 2 * size;
    if (this.matrix.length < this.rowCount * stride) {
      this.matrix = new Float64Array(2 * this.rowCount * stride);
    }
    const { matrix } = this;
    const source = program.matrix;
    const firstBound = program.rowCount * stride;
    for (let start = 0; start < firstBound; start += stride) {
      let squares = 0;
      for (let index = start; index < start + size; index++)
        squares += source[index] * source[index];
      const factor = squares > 0 ? 1 / Math.sqrt(squares) : 1;
      for (let index = start; index <= start + size; index++)
        matrix[index] = factor * source[index];
    }
    matrix.fill(0, firstBound, this.rowCount * stride);
    for (let variable = 0; variable < size; variable++) {
      const lowerRow = firstBound + 2 * variable * stride;
      const upperRow = lowerRow + stride;
      matrix[lowerRow + variable] = -1;
      matrix[lowerRow + size] = program.lower[variable];
      matrix[upperRow + variable] = 1;
      matrix[upperRow + size] = -program.upper[variable];
    }
  }

  private startAtBounds({ cost, lower, upper, rowCount }: LinearProgram): void {
    const { size, point, multipliers } = this;
    let largest = 0;
    for (let variable = 0; variable < size; variable++) {
      largest = Math.max(largest, Math.abs(cost[variable]));
    }
    this.costScale = largest > 0 ? largest : 1;
    this.basis.startAtBounds(cost, rowCount);
    for (let variable = 0; variable < size; variable++) {
      point[variable] = cost[variable] < 0 ? upper[variable] : lower[variable];
      multipliers[variable] = Math.abs(cost[variable]) / this.costScale;
    }
  }

  private excess(row: number): number {
    const { size, matrix, point } = this;
    const start = row * (size + 1);
    let value = matrix[start + size];
    for (let index = 0; index < size; index++) value += matrix[start + index] * point[index];
    return value;
  }

  private mostBrokenRow(): number {
    let worst: number = tolerance.feasibility;
    let worstRow = NONE;
    for (let row = 0; row < this.rowCount; row++) {
      const excess = this.excess(row);
      if (excess > worst) {
        worst = excess;
        worstRow = row;
      }
    }
    return worstRow;
  }

  private firstBrokenRow(): number {
    for (let row = 0; row < this.rowCount; row++) {
      if (this.excess(row) > tolerance.feasibility) return row;
    }
    return NONE;
  }

  /** Harris's ratio test: of the slots that nearly tie, the one with the largest pivot leaves. */
  private leavingSlot(useBland: boolean): number {
    const { size, multipliers } = this;
    const { weights, rows } = this.basis;
    let longestStep = Infinity;
    for (let slot = 0; slot < size; slot++) {
      if (weights[slot] <= tolerance.certifiedPivot) continue;
      longestStep = Math.min(longestStep, (multipliers[slot] + tolerance.ratioTie) / weights[slot]);
    }
    let best = NONE;
    for (let slot = 0; slot < size; slot++) {
      if (weights[slot] <= tolerance.certifiedPivot) continue;
      if (multipliers[slot] / weights[slot] > longestStep) continue;
      if (best === NONE || (useBland ? rows[slot] < rows[best] : weights[slot] > weights[best])) {
        best = slot;
      }
    }
    return best;
  }

  private pivot(entering: number, leaving: number): void {
    const { size, basis, point, multipliers } = this;
    const step = multipliers[leaving] / basis.weights[leaving];
    for (let slot = 0; slot < size; slot++) {
      multipliers[slot] = Math.max(0, multipliers[slot] - step * basis.weights[slot]);
    }
    multipliers[leaving] = step;
    const excess = this.excess(entering);
    basis.exchange(leaving, entering);
    for (let index = 0; index < size; index++) {
      point[index] -= excess * basis.edges[leaving * size + index];
    }
  }

  /** The point has just passed every row, so only the duality gap is left to check. */
  private certifiedOptimum(program: LinearProgram): Solution | undefined {
    const { size, point, combination, costScale } = this;
    let value = 0;
    for (let index = 0; index < size; index++) {
      value += program.cost[index] * point[index];
      combination[index] = program.cost[index] / costScale;
    }
    combination[size] = 0;
    const gap = value / costScale - this.lagrangianBound(program);
    if (!(Math.abs(gap) <= tolerance.certificate)) return undefined;
    return { status: "optimal", value, point: point.slice() };
  }

  /** Farkas's lemma: a non-negative combination of rows that is positive on the whole box. */
  private certifiedInfeasibility(program: LinearProgram, entering: number): Solution | undefined {
    const { size, matrix, combination, multipliers } = this;
    for (let index = 0; index <= size; index++) {
      combination[index] = matrix[entering * (size + 1) + index];
    }
    let total = 1;
    for (let slot = 0; slot < size; slot++) {
      multipliers[slot] = Math.max(0, -this.basis.weights[slot]);
      total += multipliers[slot];
    }
    return this.lagrangianBound(program) > total * tolerance.roundoff ? INFEASIBLE : undefined;
  }

  /** The least value on the box of `combination` plus the active rows times their multipliers. */
  private lagrangianBound({ lower, upper }: LinearProgram): number {
    const { size, matrix, combination, multipliers } = this;
    for (let slot = 0; slot < size; slot++) {
      const start = this.basis.rows[slot] * (size + 1);
      for (let index = 0; index <= size; index++) {
        combination[index] += multipliers[slot] * matrix[start + index];
      }
    }
    let bound = combination[size];
    for (let index = 0; index < size; index++) {
      bound += combination[index] * (combination[index] < 0 ? upper[index] : lower[index]);
    }
    return bound;
  }
}

const workspaces: (DualSimplex | undefined)[] = [];

/** Solves a program, or returns undefined if the answer could not be certified. */
export function solveByDualSimplex(program: LinearProgram): Solution | undefined {
  const size = program.cost.length;
  return (workspaces[size] ??= new DualSimplex(size)).solve(program);
}
