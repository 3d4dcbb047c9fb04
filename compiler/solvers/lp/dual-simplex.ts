import { tolerance } from "../tolerances.js";
import { Basis } from "./basis.js";
import { INFEASIBLE, type LinearProgram, type Solution } from "./linear-program.js";

const NONE = -1;
const MOST_RESTARTS = 3;
const FEASIBILITY: number = tolerance.feasibility;

/**
 * A dual simplex method for small dense programs with many more rows than variables. It keeps only
 * the inverse of the active rows, so an iteration costs one pass over the matrix. Every answer is
 * checked against a certificate that does not depend on that inverse.
 *
 * After the program's rows come the lower and upper bound of each variable, which are not stored.
 */
class DualSimplex {
  private readonly basis: Basis;
  private readonly point: Float64Array;
  private readonly multipliers: Float64Array;
  private readonly combination: Float64Array;
  /** By how much the point breaks each row. */
  private excesses = new Float64Array(0);

  constructor(private readonly size: number) {
    this.basis = new Basis(size);
    this.point = new Float64Array(size);
    this.multipliers = new Float64Array(size);
    this.combination = new Float64Array(size + 1);
  }

  solve(program: LinearProgram): Solution | undefined {
    const total = program.rowCount + 2 * this.size;
    if (this.excesses.length < total) this.excesses = new Float64Array(2 * total);
    const costScale = this.startAtBounds(program);
    // Long runs are stalls on a degenerate vertex, where Bland's rule cannot cycle.
    const blandFrom = 10 * this.size + 20;
    let restarts = 0;
    for (let iteration = 0; iteration < blandFrom + 10 * total; iteration++) {
      const useBland = iteration >= blandFrom;
      if (this.isCutOff(program, costScale))
        return { status: "infeasible", rowsInProof: this.rowsInProof(program) };
      this.measureExcesses(program);
      const entering = useBland ? this.firstBrokenRow(total) : this.mostBrokenRow(total);
      if (entering === NONE) {
        const optimum = this.certifiedOptimum(program, costScale);
        if (optimum || restarts++ === MOST_RESTARTS || !this.refresh(program, costScale))
          return optimum;
        continue;
      }
      this.express(program, entering);
      let leaving = this.leavingSlot(useBland);
      while (!useBland && this.flips(program, entering, leaving)) leaving = this.leavingSlot(false);
      if (leaving === NONE) return this.certifiedInfeasibility(program, entering);
      this.pivot(entering, leaving);
    }
    return undefined;
  }

  /** Returns the largest cost, by which the multipliers are divided. */
  private startAtBounds({ cost, lower, upper, rowCount }: LinearProgram): number {
    const { size, point, multipliers } = this;
    let largest = 0;
    for (let variable = 0; variable < size; variable++) {
      largest = Math.max(largest, Math.abs(cost[variable]));
    }
    const costScale = largest > 0 ? largest : 1;
    this.basis.startAtBounds(cost, rowCount);
    for (let variable = 0; variable < size; variable++) {
      point[variable] = cost[variable] < 0 ? upper[variable] : lower[variable];
      multipliers[variable] = Math.abs(cost[variable]) / costScale;
    }
    return costScale;
  }

  /**
   * A tiny pivot on the way spoils the inverse, even where the last basis is well conditioned. This computes that
   * afresh, and from it the point and the multipliers. False if the active rows are dependent.
   */
  private refresh(
    { cost, lower, upper, rowCount, matrix }: LinearProgram,
    costScale: number,
  ): boolean {
    const { size, basis, point, multipliers } = this;
    const stride = size + 1;
    // The bounds go first, since they are exact pivots.
    const active = basis.rows.toSorted().reverse();
    const rows = new Float64Array(size * stride);
    active.forEach((row, slot) => {
      const bound = row - rowCount;
      if (bound < 0) {
        rows.set(matrix.subarray(row * stride, (row + 1) * stride), slot * stride);
        return;
      }
      rows[slot * stride + (bound >> 1)] = bound % 2 === 0 ? -1 : 1;
      rows[slot * stride + size] = bound % 2 === 0 ? lower[bound >> 1] : -upper[bound >> 1];
    });
    basis.rows.set([...active.keys()]);
    if (!basis.refactor(rows, stride, 0)) return false;
    point.fill(0);
    for (let slot = 0; slot < size; slot++) {
      const constant = rows[basis.rows[slot] * stride + size];
      let slope = 0;
      for (let index = 0; index < size; index++) {
        point[index] -= constant * basis.edges[slot * size + index];
        slope += cost[index] * basis.edges[slot * size + index];
      }
      multipliers[slot] = Math.max(0, -slope / costScale);
      basis.rows[slot] = active[basis.rows[slot]];
    }
    return true;
  }

  private measureExcesses({ matrix, rowCount, lower, upper }: LinearProgram): void {
    const { size, point, excesses } = this;
    const stride = size + 1;
    // Rows are short, so the loop itself is much of the cost, and four rows share it.
    let row = 0;
    for (; row + 4 <= rowCount; row += 4) {
      const start = row * stride;
      let first = matrix[start + size];
      let second = matrix[start + stride + size];
      let third = matrix[start + 2 * stride + size];
      let fourth = matrix[start + 3 * stride + size];
      for (let index = 0; index < size; index++) {
        const coordinate = point[index];
        first += matrix[start + index] * coordinate;
        second += matrix[start + stride + index] * coordinate;
        third += matrix[start + 2 * stride + index] * coordinate;
        fourth += matrix[start + 3 * stride + index] * coordinate;
      }
      excesses[row] = first;
      excesses[row + 1] = second;
      excesses[row + 2] = third;
      excesses[row + 3] = fourth;
    }
    for (; row < rowCount; row++) {
      let excess = matrix[row * stride + size];
      for (let index = 0; index < size; index++)
        excess += matrix[row * stride + index] * point[index];
      excesses[row] = excess;
    }
    for (let variable = 0; variable < size; variable++) {
      excesses[rowCount + 2 * variable] = lower[variable] - point[variable];
      excesses[rowCount + 2 * variable + 1] = point[variable] - upper[variable];
    }
  }

  private mostBrokenRow(total: number): number {
    const { excesses } = this;
    let worst = FEASIBILITY;
    let worstRow = NONE;
    for (let row = 0; row < total; row++) {
      const excess = excesses[row];
      if (excess > worst) {
        worst = excess;
        worstRow = row;
      }
    }
    return worstRow;
  }

  private firstBrokenRow(total: number): number {
    return this.excesses.subarray(0, total).findIndex((excess) => excess > FEASIBILITY);
  }

  private express({ matrix, rowCount }: LinearProgram, row: number): void {
    if (row < rowCount) this.basis.express(matrix, row * (this.size + 1));
    else this.basis.expressBound(row - rowCount);
  }

  /** Harris's ratio test: of the slots that nearly tie, the one with the largest pivot leaves. */
  private leavingSlot(useBland: boolean): number {
    const { size, multipliers } = this;
    const { weights, rows } = this.basis;
    const { certifiedPivot, ratioTie } = tolerance;
    let longestStep = Infinity;
    for (let slot = 0; slot < size; slot++) {
      const weight = weights[slot];
      const step = weight > certifiedPivot ? (multipliers[slot] + ratioTie) / weight : Infinity;
      if (step < longestStep) longestStep = step;
    }
    let best = NONE;
    for (let slot = 0; slot < size; slot++) {
      const weight = weights[slot];
      if (weight <= certifiedPivot || multipliers[slot] > longestStep * weight) continue;
      if (best === NONE || (useBland ? rows[slot] < rows[best] : weight > weights[best]))
        best = slot;
    }
    return best;
  }

  /**
   * The long-step rule: a bound that would leave goes over to the other end of its variable instead, as long as
   * the entering row stays broken. That spares a pivot.
   */
  private flips(
    { rowCount, lower, upper }: LinearProgram,
    entering: number,
    slot: number,
  ): boolean {
    const { size, basis, point, excesses } = this;
    const bound = slot === NONE ? NONE : basis.rows[slot] - rowCount;
    if (bound < 0) return false;
    const width = upper[bound >> 1] - lower[bound >> 1];
    const excess = excesses[entering] - width * basis.weights[slot];
    if (!(excess > FEASIBILITY)) return false;
    excesses[entering] = excess;
    for (let index = 0; index < size; index++) {
      point[index] -= width * basis.edges[slot * size + index];
      basis.edges[slot * size + index] *= -1;
    }
    basis.rows[slot] = rowCount + (bound ^ 1);
    basis.weights[slot] *= -1;
    this.multipliers[slot] *= -1;
    return true;
  }

  private pivot(entering: number, leaving: number): void {
    const { size, basis, point, multipliers } = this;
    const { weights, edges } = basis;
    const step = multipliers[leaving] / weights[leaving];
    for (let slot = 0; slot < size; slot++) {
      const multiplier = multipliers[slot] - step * weights[slot];
      multipliers[slot] = multiplier > 0 ? multiplier : 0;
    }
    multipliers[leaving] = step;
    basis.exchange(leaving, entering);
    const excess = this.excesses[entering];
    for (let index = 0; index < size; index++)
      point[index] -= excess * edges[leaving * size + index];
  }

  /** The cost only rises from one iteration to the next. */
  private isCutOff(program: LinearProgram, costScale: number): boolean {
    const { cutoff = Infinity } = program;
    return (
      this.costAtPoint(program) > cutoff && costScale * this.costBound(program, costScale) > cutoff
    );
  }

  private rowsInProof({ rowCount }: LinearProgram): number {
    const { rows } = this.basis;
    let count = 0;
    for (let slot = 0; slot < this.size; slot++)
      if (rows[slot] < rowCount && this.multipliers[slot] > 0)
        count = Math.max(count, rows[slot] + 1);
    return count;
  }

  /** The point has just passed every row, so only the duality gap is left to check. */
  private certifiedOptimum(program: LinearProgram, costScale: number): Solution | undefined {
    const value = this.costAtPoint(program);
    const gap = value / costScale - this.costBound(program, costScale);
    if (!(Math.abs(gap) <= tolerance.certificate)) return undefined;
    return { status: "optimal", value, point: this.point.slice() };
  }

  private costAtPoint({ cost }: LinearProgram): number {
    const { size, point } = this;
    let value = 0;
    for (let index = 0; index < size; index++) value += cost[index] * point[index];
    return value;
  }

  /** What the multipliers prove that the scaled cost cannot be below. */
  private costBound(program: LinearProgram, costScale: number): number {
    const { size, combination } = this;
    for (let index = 0; index < size; index++) combination[index] = program.cost[index] / costScale;
    combination[size] = 0;
    return this.lagrangianBound(program);
  }

  /** Farkas's lemma: a non-negative combination of rows that is positive on the whole box. */
  private certifiedInfeasibility(program: LinearProgram, entering: number): Solution | undefined {
    const { size, multipliers } = this;
    this.combination.fill(0);
    this.addToCombination(program, entering, 1);
    let total = 1;
    for (let slot = 0; slot < size; slot++) {
      multipliers[slot] = Math.max(0, -this.basis.weights[slot]);
      total += multipliers[slot];
    }
    return this.lagrangianBound(program) > total * tolerance.roundoff ? INFEASIBLE : undefined;
  }

  /** The least value on the box of `combination` plus the active rows times their multipliers. */
  private lagrangianBound(program: LinearProgram): number {
    const { size, combination } = this;
    const { lower, upper } = program;
    for (let slot = 0; slot < size; slot++) {
      this.addToCombination(program, this.basis.rows[slot], this.multipliers[slot]);
    }
    let bound = combination[size];
    for (let index = 0; index < size; index++) {
      bound += combination[index] * (combination[index] < 0 ? upper[index] : lower[index]);
    }
    return bound;
  }

  /** Bounds need no multiplier, because the combination is minimised over the box. */
  private addToCombination({ matrix, rowCount }: LinearProgram, row: number, weight: number): void {
    const { size, combination } = this;
    if (row >= rowCount) return;
    for (let index = 0; index <= size; index++) {
      combination[index] += weight * matrix[row * (size + 1) + index];
    }
  }
}

const workspaces: (DualSimplex | undefined)[] = [];

/** Solves a program, or returns undefined if the answer could not be certified. */
export function solveByDualSimplex(program: LinearProgram): Solution | undefined {
  const size = program.cost.length;
  return (workspaces[size] ??= new DualSimplex(size)).solve(program);
}
