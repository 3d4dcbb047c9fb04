import type { Affine } from "../../solvers/affine.js";
import { MINUS_ONE, PreciseMatrix } from "../../solvers/double-double.js";
import { tolerance } from "../../solvers/tolerances.js";
import { isFlatAlong } from "./curvature.js";
import { KktSystem } from "./kkt.js";
import type { ActiveSet, QuadraticProgram } from "./program.js";

const INACTIVE = -1;

export type Partner = { readonly row: number; readonly rate: number };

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
  /** The length of each condition's gradient. */
  readonly slopes: Float64Array;

  /** Up to this size, a condition's coefficients stand for zero. */
  private readonly noises: Float64Array;
  private isLenient = false;
  private readonly kkt: KktSystem;
  private readonly slots: Int32Array;
  /** The two sides of the KKT system, for functions of θ and for single numbers. */
  private readonly sides: PreciseMatrix;
  private readonly unknowns: PreciseMatrix;
  private readonly push: PreciseMatrix;
  private readonly response: PreciseMatrix;
  /** The two parts of `response`, rounded. */
  private readonly point: Float64Array;
  private readonly multipliers: Float64Array;
  private readonly offsets: PreciseMatrix;

  constructor(readonly program: QuadraticProgram) {
    const { parameterCount, variableCount, rowCount } = program;
    this.stride = parameterCount + 1;
    this.optimiser = new Float64Array(variableCount * this.stride);
    this.conditions = new Float64Array(rowCount * this.stride);
    this.slopes = new Float64Array(rowCount);
    this.noises = new Float64Array(rowCount);
    this.kkt = new KktSystem(program);
    this.slots = new Int32Array(rowCount);
    this.sides = new PreciseMatrix(2 * variableCount, this.stride);
    this.unknowns = new PreciseMatrix(2 * variableCount, this.stride);
    this.push = new PreciseMatrix(2 * variableCount, 1);
    this.response = new PreciseMatrix(2 * variableCount, 1);
    this.point = this.response.high.subarray(0, variableCount);
    this.multipliers = this.response.high.subarray(variableCount);
    this.offsets = new PreciseMatrix(rowCount, this.stride);
    this.offsets.high.set(program.offsets);
  }

  /** False if these rows do not determine a solution. See `ActiveSetGuess` for `isLenient`. */
  load(active: ActiveSet, isLenient = false): boolean {
    const { sides, unknowns, optimiser } = this;
    const { variableCount, rowCount, gradient } = this.program;
    if (!this.kkt.factor(active)) return false;
    this.active = active;
    this.isLenient = isLenient;
    this.slots.fill(INACTIVE);
    sides.clear();
    for (let variable = 0; variable < variableCount; variable++)
      sides.addRow(variable, MINUS_ONE, gradient, variable);
    active.forEach((row, slot) => {
      this.slots[row] = slot;
      sides.addRow(variableCount + slot, MINUS_ONE, this.offsets, row);
    });
    this.kkt.solve(sides, unknowns);
    optimiser.set(unknowns.high.subarray(0, optimiser.length));
    for (let row = 0; row < rowCount; row++) this.loadCondition(row);
    this.measureNoises();
    return true;
  }

  isConstant(row: number): boolean {
    return this.slopes[row] <= this.noises[row];
  }

  /** Whether a condition is zero for every θ. */
  isTied(row: number): boolean {
    const value = this.conditions[(row + 1) * this.stride - 1];
    return this.isConstant(row) && Math.abs(value) <= this.noises[row];
  }

  /** For a condition that does not depend on θ, whether it fails. */
  alwaysFails(row: number): boolean {
    if (!this.isTied(row)) return this.conditions[(row + 1) * this.stride - 1] > 0;
    return !this.isLenient && this.failsWhenPerturbed(row);
  }

  conditionOf(row: number): Affine {
    return this.conditions.slice(row * this.stride, (row + 1) * this.stride);
  }

  conditionAt(row: number, point: Float64Array): number {
    const { stride, conditions } = this;
    let value = conditions[(row + 1) * stride - 1];
    for (let axis = 0; axis < stride - 1; axis++)
      value += conditions[row * stride + axis] * point[axis];
    return value;
  }

  /**
   * What must go with changing a row from inactive to active, or back: undefined if nothing, or else
   * the rows that might change in exchange, each with the rate at which its condition then rises.
   * A dependent row takes an active one's place, and a flat direction runs into an inactive one.
   */
  partnersOf(row: number): Partner[] | undefined {
    const { active, point, multipliers } = this;
    const { variableCount, rowCount } = this.program;
    const partners: Partner[] = [];
    if (this.slots[row] === INACTIVE) {
      if (!this.isDependent(row)) return undefined;
      const least = tolerance.pivot * this.largestOf(multipliers, active.length, 1);
      active.forEach((other, slot) => {
        if (multipliers[slot] > least) partners.push({ row: other, rate: multipliers[slot] });
      });
      return partners;
    }
    if (!this.isReleasedFlatly(row)) return undefined;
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

  private loadCondition(row: number): void {
    const { stride, conditions, unknowns } = this;
    const { variableCount, normals, offsets } = this.program;
    let squares = 0;
    for (let axis = 0; axis < stride; axis++) {
      const entry = row * stride + axis;
      conditions[entry] = this.isActive(row)
        ? 0 - unknowns.rounded(variableCount + this.slots[row], axis)
        : unknowns.weightedSum(offsets[entry], axis, normals, row * variableCount, variableCount);
      if (axis < stride - 1) squares += conditions[entry] ** 2;
    }
    this.slopes[row] = Math.sqrt(squares);
  }

  /**
   * Beside a heavy weight a tiny condition can be real, so no one threshold serves. Where a pivot needs a
   * partner, rounding in the data is the limit. Any other condition counts unless its multiplier could not
   * move the solution, which is the same test before and after the pivot.
   */
  private measureNoises(): void {
    const { stride, optimiser, unknowns } = this;
    const { rowCount, curvature } = this.program;
    const largestVariable = this.largestOf(optimiser, optimiser.length, 1);
    const largestUnknown = this.largestOf(unknowns.high, unknowns.high.length, 0);
    const largestForce = curvature.largest * largestVariable + largestUnknown;
    const ofRows = tolerance.feasibility + tolerance.roundoff * largestVariable;
    const roundedForce = tolerance.preciseRoundoff * largestForce;
    const idleForce = Math.max(
      (this.isLenient ? tolerance.sameCoefficients : tolerance.idleMultiplier) * curvature.least,
      roundedForce,
    );
    for (let row = 0; row < rowCount; row++) {
      const size = this.slopes[row] + Math.abs(this.conditions[(row + 1) * stride - 1]);
      let noise = 0;
      if (this.isActive(row))
        noise = this.isReleasedFlatly(row)
          ? this.noiseOfFlatRelease(largestVariable, roundedForce)
          : idleForce;
      else if (size <= stride * ofRows)
        noise = this.isDependent(row) ? ofRows : idleForce * this.complianceOf(row);
      if (this.isLenient && !this.isActive(row))
        noise = Math.max(noise, tolerance.dataRoundoff * largestVariable);
      this.noises[row] = Math.max(noise, Number.EPSILON * size);
    }
  }

  /**
   * The rounding error of the cost's slope along the direction in `point`. Where the cost has no term in that
   * direction, the solve still leaves its own rounding of the other forces in the multiplier.
   */
  private noiseOfFlatRelease(largestVariable: number, roundedForce: number): number {
    const { point } = this;
    const { variableCount, normals, slopeSizes } = this.program;
    let size = 0;
    for (let variable = 0; variable < variableCount; variable++) {
      if (point[variable] === 0) continue;
      let force = slopeSizes[variable] * largestVariable;
      for (const row of this.active) {
        const multiplier =
          this.slopes[row] + Math.abs(this.conditions[(row + 1) * this.stride - 1]);
        force += multiplier * Math.abs(normals[row * variableCount + variable]);
      }
      size += force * Math.abs(point[variable]);
    }
    return tolerance.dataRoundoff * size + roundedForce * this.largestOf(point, variableCount, 1);
  }

  /** Whether an active row can leave along a direction without curvature, which is then in `point`. */
  private isReleasedFlatly(row: number): boolean {
    const { curvature } = this.program;
    if (curvature.flatDirections.length === 0) return false;
    this.loadRelease(row);
    return isFlatAlong(curvature, this.point);
  }

  /** Fills `point` and `multipliers` with how they change as an active row is pushed into the feasible side. */
  private loadRelease(row: number): void {
    this.push.clear();
    this.push.set(this.program.variableCount + this.slots[row], 0, MINUS_ONE);
    this.kkt.solve(this.push, this.response);
  }

  /** Whether an inactive row is a combination of the active ones. Its weights are then in `multipliers`. */
  private isDependent(row: number): boolean {
    this.pushAlong(row);
    return this.kkt.express(this.push, this.response) <= tolerance.pivot;
  }

  /** How far a unit of force moves an inactive row. Fills `point` with the motion. */
  private complianceOf(row: number): number {
    this.pushAlong(row);
    this.kkt.solve(this.push, this.response);
    return this.normalTimesPoint(row);
  }

  private pushAlong(row: number): void {
    const { variableCount, normals } = this.program;
    this.push.clear();
    this.push.high.set(normals.subarray(row * variableCount, (row + 1) * variableCount));
  }

  /** The KKT matrix is symmetric, so one solve gives a condition's derivative by every entry of c and b. */
  private failsWhenPerturbed(row: number): boolean {
    const { point, multipliers, active } = this;
    if (this.isActive(row)) this.loadRelease(row);
    else if (!this.isDependent(row)) this.complianceOf(row);
    else {
      // Relaxing a row lowers its own excess, and moves that of a dependent row by its weight.
      const least = tolerance.pivot * this.largestOf(multipliers, active.length, 1);
      const slot = active.findIndex((_, index) => Math.abs(multipliers[index]) > least);
      return slot >= 0 && active[slot] < row && multipliers[slot] > 0;
    }
    const least = tolerance.pivot * this.largestOf(point, point.length, 0);
    return (point.find((entry) => Math.abs(entry) > least) ?? 0) < 0;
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
