import { KktSystem } from "../../solvers/kkt.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { ActiveSet, QuadraticProgram } from "./program.js";

const INACTIVE = -1;

/**
 * The solution of a parametric QP with one set of rows active. Each row has one condition, a
 * function of θ that must be at most zero: its excess if it is inactive, else minus its multiplier.
 *
 * A condition that is zero for every θ is decided as if c and b were perturbed by ε, ε², …, with c
 * first. One active set is then optimal at almost every θ, however degenerate the program is.
 */
export class ActiveSetSolution {
  /** The length of a function of θ. */
  readonly stride: number;
  active: ActiveSet = [];
  /** Each variable as a function of θ. */
  readonly optimiser: Float64Array;
  readonly conditions: Float64Array;
  /** The length of each condition's gradient, and the rounding error to expect in its coefficients. */
  readonly slopes: Float64Array;
  readonly noises: Float64Array;

  private readonly kkt: KktSystem;
  private readonly slots: Int32Array;
  private readonly linear: Float64Array;
  private readonly targets: Float64Array;
  private readonly point: Float64Array;
  private readonly multipliers: Float64Array;

  constructor(readonly program: QuadraticProgram) {
    const { parameterCount, variableCount, rowCount, hessian } = program;
    this.stride = parameterCount + 1;
    this.optimiser = new Float64Array(variableCount * this.stride);
    this.conditions = new Float64Array(rowCount * this.stride);
    this.slopes = new Float64Array(rowCount);
    this.noises = new Float64Array(rowCount);
    this.kkt = new KktSystem(hessian, variableCount);
    this.slots = new Int32Array(rowCount);
    this.linear = new Float64Array(variableCount);
    this.targets = new Float64Array(variableCount);
    this.point = new Float64Array(variableCount);
    this.multipliers = new Float64Array(variableCount);
  }

  /** False if these rows do not determine a solution. */
  load(active: ActiveSet): boolean {
    const { program, stride, linear, targets, point, multipliers, conditions, optimiser } = this;
    const { variableCount, gradient, normals, offsets } = program;
    if (!this.kkt.factor(normals, active)) return false;
    this.active = active;
    this.slots.fill(INACTIVE);
    for (let slot = 0; slot < active.length; slot++) this.slots[active[slot]] = slot;
    let [largestVariable, largestMultiplier] = [1, 0];
    for (let axis = 0; axis < stride; axis++) {
      for (let variable = 0; variable < variableCount; variable++)
        linear[variable] = gradient[variable * stride + axis];
      for (let slot = 0; slot < active.length; slot++)
        targets[slot] = -offsets[active[slot] * stride + axis];
      this.kkt.solve(linear, targets, point, multipliers);
      for (let variable = 0; variable < variableCount; variable++) {
        optimiser[variable * stride + axis] = point[variable];
        largestVariable = Math.max(largestVariable, Math.abs(point[variable]));
      }
      for (let slot = 0; slot < active.length; slot++) {
        conditions[active[slot] * stride + axis] = -multipliers[slot];
        largestMultiplier = Math.max(largestMultiplier, Math.abs(multipliers[slot]));
      }
      this.loadExcesses(axis);
    }
    const excessNoise = tolerance.feasibility + tolerance.roundoff * largestVariable;
    this.measureConditions(excessNoise, tolerance.roundoff * (largestVariable + largestMultiplier));
    return true;
  }

  isConstant(row: number): boolean {
    return this.slopes[row] <= this.noises[row];
  }

  /** For a condition that does not depend on θ, whether it fails. */
  alwaysFails(row: number): boolean {
    const value = this.conditions[(row + 1) * this.stride - 1];
    return Math.abs(value) > this.noises[row] ? value > 0 : this.failsWhenPerturbed(row);
  }

  conditionAt(row: number, points: Float64Array, start = 0): number {
    const { stride, conditions } = this;
    let value = conditions[(row + 1) * stride - 1];
    for (let axis = 0; axis < stride - 1; axis++)
      value += conditions[row * stride + axis] * points[start + axis];
    return value;
  }

  /**
   * What must go with changing a row from inactive to active, or back: undefined if nothing, or else
   * the rows that might change in exchange, each with the rate at which its condition then rises.
   * A dependent row takes an active one's place, and a flat direction runs into an inactive one.
   */
  partnersOf(row: number): { row: number; rate: number }[] | undefined {
    const { kkt, active, point, multipliers } = this;
    const { variableCount, rowCount, normals } = this.program;
    const partners: { row: number; rate: number }[] = [];
    if (this.slots[row] === INACTIVE) {
      if (kkt.distanceOf(normals, row * variableCount) > tolerance.pivot) return undefined;
      kkt.express(normals, row * variableCount, multipliers);
      const least = tolerance.pivot * this.largestOf(multipliers, active.length, 1);
      active.forEach((other, slot) => {
        if (multipliers[slot] > least) partners.push({ row: other, rate: multipliers[slot] });
      });
      return partners;
    }
    this.loadRelease(row);
    if (kkt.curvatureAlong(point) > tolerance.flatCurvature) return undefined;
    const least = tolerance.pivot * this.largestOf(point, variableCount, 0);
    for (let other = 0; other < rowCount; other++) {
      const rate = this.slots[other] === INACTIVE ? this.normalTimesPoint(other) : 0;
      if (rate > least) partners.push({ row: other, rate });
    }
    return partners;
  }

  /** The active set with some rows changed. */
  toggled(...rows: number[]): ActiveSet {
    const kept = this.active.filter((row) => !rows.includes(row));
    for (const row of rows) if (this.slots[row] === INACTIVE) kept.push(row);
    return kept.sort((left, right) => left - right);
  }

  isActive(row: number): boolean {
    return this.slots[row] !== INACTIVE;
  }

  private loadExcesses(axis: number): void {
    const { stride, conditions, slots } = this;
    const { rowCount, offsets } = this.program;
    for (let row = 0; row < rowCount; row++) {
      if (slots[row] === INACTIVE)
        conditions[row * stride + axis] = offsets[row * stride + axis] + this.normalTimesPoint(row);
    }
  }

  private measureConditions(excessNoise: number, multiplierNoise: number): void {
    const { stride, conditions } = this;
    for (let row = 0; row < this.program.rowCount; row++) {
      let squares = 0;
      for (let index = row * stride; index < (row + 1) * stride - 1; index++)
        squares += conditions[index] * conditions[index];
      this.slopes[row] = Math.sqrt(squares);
      this.noises[row] = this.slots[row] === INACTIVE ? excessNoise : multiplierNoise;
    }
  }

  /** Fills `point` and `multipliers` with how they change as an active row is pushed into the feasible side. */
  private loadRelease(row: number): void {
    this.linear.fill(0);
    this.targets.fill(0);
    this.targets[this.slots[row]] = -1;
    this.kkt.solve(this.linear, this.targets, this.point, this.multipliers);
  }

  /** The KKT matrix is symmetric, so one solve gives a condition's derivative by every entry of c and b. */
  private failsWhenPerturbed(row: number): boolean {
    const { point, multipliers, active } = this;
    const { variableCount, normals } = this.program;
    const isActive = this.isActive(row);
    let isDependent = false;
    if (isActive) this.loadRelease(row);
    else {
      isDependent = this.kkt.distanceOf(normals, row * variableCount) <= tolerance.pivot;
      this.linear.set(normals.subarray(row * variableCount, (row + 1) * variableCount));
      this.kkt.solve(this.linear, this.targets.fill(0), point, multipliers);
    }
    if (!isDependent) {
      const least = tolerance.pivot * this.largestOf(point, variableCount, 0);
      const first = point.find((entry) => Math.abs(entry) > least) ?? 0;
      return isActive ? first < 0 : first > 0;
    }
    // Relaxing a row lowers its own excess, and moves that of a dependent row by its weight.
    const least = tolerance.pivot * this.largestOf(multipliers, active.length, 1);
    const slot = active.findIndex((_, index) => Math.abs(multipliers[index]) > least);
    return slot >= 0 && active[slot] < row && multipliers[slot] < 0;
  }

  private normalTimesPoint(row: number): number {
    const { point } = this;
    const { variableCount, normals } = this.program;
    let sum = 0;
    for (let variable = 0; variable < variableCount; variable++)
      sum += normals[row * variableCount + variable] * point[variable];
    return sum;
  }

  private largestOf(values: Float64Array, count: number, atLeast: number): number {
    let largest = atLeast;
    for (let index = 0; index < count; index++)
      largest = Math.max(largest, Math.abs(values[index]));
    return largest;
  }
}
