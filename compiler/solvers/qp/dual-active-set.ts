import { type Affine, magnitudeOf } from "../affine.js";
import {
  MINUS_ONE,
  negative,
  ONE,
  precise,
  type Precise,
  PreciseMatrix,
  product,
  quotient,
  squareRoot,
  sum,
} from "../double-double.js";
import { tolerance } from "../tolerances.js";
import { type DenseCost, type SquareRootForm, squareRootFormOf } from "./square-root-form.js";

export type ActiveSetResult =
  | { readonly status: "optimal"; readonly point: Float64Array }
  /** Farkas's lemma: the rows times these weights add up to a function without z, which is positive. */
  | { readonly status: "infeasible"; readonly weights: ReadonlyMap<number, number> }
  | { readonly status: "undecided" };

/** The solution for one active set, as functions of θ. */
export interface AffineSolution {
  readonly active: readonly number[];
  readonly variables: PreciseMatrix;
  readonly multipliers: PreciseMatrix;
}

/**
 * The dual active-set method of Goldfarb and Idnani (1983), in double-double arithmetic. It starts at the
 * unconstrained minimum and adds one broken row after another. The Hessian is factored once, and only
 * orthogonal transformations follow, so heavy weights and dependent rows do no harm.
 *
 * Each row takes z and then θ, has entries of about unit size, and is at most zero. Together they bound z.
 */
export class DualActiveSet {
  readonly form: SquareRootForm;
  private readonly size: number;
  private readonly rows: PreciseMatrix;
  private readonly normals: PreciseMatrix;
  /** Directions of unit curvature. Those from `active.length` on leave the active rows unchanged. */
  private readonly basis: PreciseMatrix;
  /** Row i is active row i along those directions, so this is lower triangular. */
  private readonly triangle: PreciseMatrix;
  /** z, θ and 1. */
  private readonly point: PreciseMatrix;
  private readonly direction: PreciseMatrix;
  /** The row that is being added: along the directions, and as a combination of the active rows. */
  private readonly along: PreciseMatrix;
  private readonly weights: PreciseMatrix;
  private active: number[] = [];
  private multipliers: Precise[] = [];

  constructor(cost: DenseCost, rows: readonly Affine[]) {
    const size = cost.variableCount;
    this.size = size;
    this.form = squareRootFormOf(cost);
    this.basis = new PreciseMatrix(size, size);
    this.rows = PreciseMatrix.of(rows, cost.linear.length);
    this.normals = new PreciseMatrix(rows.length, size);
    rows.forEach((row, index) => {
      for (let axis = 0; axis < size; axis++) this.normals.high[index * size + axis] = row[axis];
    });
    this.triangle = new PreciseMatrix(size, size);
    this.point = new PreciseMatrix(1, cost.linear.length);
    this.along = new PreciseMatrix(size, 1);
    this.weights = new PreciseMatrix(size, 1);
    this.direction = new PreciseMatrix(1, size);
  }

  /** Each row may be broken by `allowance`. The point holds z and then θ. */
  solve(parameters: ArrayLike<number>, allowance = 0): ActiveSetResult {
    this.startUnconstrained(parameters);
    for (let count = 0; count < 100 + 20 * this.rows.rowCount; count++) {
      const row = this.mostBrokenRow(allowance);
      if (row === undefined) return { status: "optimal", point: this.point.high.slice(0, -1) };
      const weights = this.enforce(row, allowance);
      if (weights) return { status: "infeasible", weights };
    }
    return { status: "undecided" };
  }

  /** Those of the last optimum, in ascending order. */
  activeRows(): number[] {
    return this.active.toSorted((left, right) => left - right);
  }

  /** The last optimum, for every θ at which its rows stay active. */
  affineSolution(): AffineSolution {
    const { size, active, basis, triangle, form } = this;
    const given = [...Array(this.rows.columnCount).keys()].slice(size);
    const gradient = form.slopes.selection([...Array(size).keys()], given);
    const offsets = this.rows.selection(active, given);
    const coordinates = new PreciseMatrix(size, given.length);
    const variables = new PreciseMatrix(size, given.length);
    const multipliers = new PreciseMatrix(size, given.length);
    for (let axis = 0; axis < size; axis++) {
      for (let variable = 0; variable < size; variable++)
        multipliers.addRow(axis, negative(basis.at(axis, variable)), gradient, variable);
      if (axis < active.length) {
        coordinates.addRow(axis, MINUS_ONE, offsets, axis);
        for (let earlier = 0; earlier < axis; earlier++)
          coordinates.addRow(axis, negative(triangle.at(axis, earlier)), coordinates, earlier);
        coordinates.scaleRow(axis, quotient(ONE, triangle.at(axis, axis)));
      } else coordinates.copyRow(axis, multipliers, axis);
      multipliers.addRow(axis, MINUS_ONE, coordinates, axis);
      for (let variable = 0; variable < size; variable++)
        variables.addRow(variable, basis.at(axis, variable), coordinates, axis);
    }
    this.expressInActiveRows(multipliers);
    return { active: [...active], variables, multipliers };
  }

  private startUnconstrained(parameters: ArrayLike<number>): void {
    const { size, point, direction, form } = this;
    this.basis.copyFrom(form.basis);
    this.active = [];
    this.multipliers = [];
    point.clear();
    point.high.set([...Array.from(parameters), 1], size);
    for (let variable = 0; variable < size; variable++)
      direction.set(0, variable, form.slopes.dot(variable, point, 0));
    for (let axis = 0; axis < size; axis++)
      point.addRow(0, negative(this.basis.dot(axis, direction, 0)), this.basis, axis);
  }

  private mostBrokenRow(allowance: number): number | undefined {
    let worst: number | undefined;
    let largest = allowance + tolerance.activeSetFeasibility;
    const doubt = tolerance.roundoff * magnitudeOf(this.point.high);
    for (let row = 0; row < this.rows.rowCount; row++) {
      // Most rows are far from being the worst, and doubles show that.
      if (this.rows.roundedDot(row, this.point.high) + doubt < largest) continue;
      const excess = this.rows.dot(row, this.point, 0).high;
      if (excess > largest && !this.active.includes(row)) [worst, largest] = [row, excess];
    }
    return worst;
  }

  /** Raises a row's multiplier until the row holds. Returns a certificate if it never does. */
  private enforce(row: number, allowance: number): Map<number, number> | undefined {
    const { size, point, direction, active, along, weights } = this;
    let multiplier = precise(0);
    for (;;) {
      for (let axis = 0; axis < size; axis++)
        along.set(axis, 0, this.normals.dot(row, this.basis, axis));
      direction.clear();
      for (let axis = active.length; axis < size; axis++)
        direction.addRow(0, along.at(axis, 0), this.basis, axis);
      const rate = this.normals.dot(row, direction, 0);
      weights.copyFrom(along);
      this.expressInActiveRows(weights);

      const isDependent = rate.high <= tolerance.dependentRow * Math.hypot(...direction.high);
      const excess = sum(this.rows.dot(row, point, 0), precise(-allowance));
      const fullStep = isDependent ? undefined : quotient(excess, rate);
      const leaving = this.firstToLeave(isDependent);
      const isBlocked = leaving && (!fullStep || sum(leaving.step, negative(fullStep)).high < 0);
      const step = isBlocked ? leaving.step : fullStep;
      if (!step) {
        const others = active.map((other, slot) => [other, -weights.rounded(slot, 0)] as const);
        return new Map([[row, 1], ...others.filter(([, weight]) => weight > 0)]);
      }
      point.addRow(0, negative(step), direction, 0);
      this.multipliers = this.multipliers.map((value, slot) =>
        sum(value, negative(product(step, weights.at(slot, 0)))),
      );
      multiplier = sum(multiplier, step);
      if (!isBlocked) {
        this.activate(row, multiplier);
        return undefined;
      }
      this.release(leaving.slot);
    }
  }

  /** Turns coordinates along the first directions into a combination of the active rows, in place. */
  private expressInActiveRows(coordinates: PreciseMatrix): void {
    const { triangle } = this;
    for (let slot = this.active.length - 1; slot >= 0; slot--) {
      coordinates.scaleRow(slot, quotient(ONE, triangle.at(slot, slot)));
      for (let earlier = 0; earlier < slot; earlier++)
        coordinates.addRow(earlier, negative(triangle.at(slot, earlier)), coordinates, slot);
    }
  }

  /** The ratio test. In the combination for a dependent row, a tiny weight is rounding in the data. */
  private firstToLeave(isDependent: boolean): { slot: number; step: Precise } | undefined {
    const { weights, active } = this;
    const least = isDependent
      ? tolerance.roundoff * Math.max(1, magnitudeOf(weights.high.subarray(0, active.length)))
      : 0;
    let first: { slot: number; step: Precise } | undefined;
    this.multipliers.forEach((multiplier, slot) => {
      if (weights.rounded(slot, 0) <= least) return;
      const step = quotient(multiplier, weights.at(slot, 0));
      if (!first || sum(step, negative(first.step)).high < 0) first = { slot, step };
    });
    return first;
  }

  /** One Householder reflection turns the first free direction towards the row. It uses `direction` up. */
  private activate(row: number, multiplier: Precise): void {
    const { size, basis, triangle, along, direction: mirror } = this;
    const slot = this.active.push(row) - 1;
    this.multipliers.push(multiplier);
    let squares = precise(0);
    for (let axis = slot; axis < size; axis++)
      squares = sum(squares, product(along.at(axis, 0), along.at(axis, 0)));
    const length = squareRoot(squares);
    const diagonal = along.rounded(slot, 0) > 0 ? negative(length) : length;
    for (let axis = 0; axis < size; axis++)
      triangle.set(slot, axis, axis < slot ? along.at(axis, 0) : precise(0));
    triangle.set(slot, slot, diagonal);
    along.set(slot, 0, sum(along.at(slot, 0), negative(diagonal)));
    mirror.addRow(0, negative(diagonal), basis, slot);
    const scale = quotient(ONE, product(diagonal, along.at(slot, 0)));
    for (let axis = slot; axis < size; axis++)
      basis.addRow(axis, product(scale, along.at(axis, 0)), mirror, 0);
  }

  /** The later rows move up, and Givens rotations make the matrix triangular again. */
  private release(leaving: number): void {
    const { active, basis, triangle, direction: saved } = this;
    active.splice(leaving, 1);
    this.multipliers.splice(leaving, 1);
    for (let slot = leaving; slot < active.length; slot++)
      triangle.copyRow(slot, triangle, slot + 1);
    for (let slot = leaving; slot < active.length; slot++) {
      const [kept, removed] = [triangle.at(slot, slot), triangle.at(slot, slot + 1)];
      const length = squareRoot(sum(product(kept, kept), product(removed, removed)));
      const [cosine, sine] = [quotient(kept, length), quotient(removed, length)];
      for (let later = slot; later < active.length; later++) {
        const [first, second] = [triangle.at(later, slot), triangle.at(later, slot + 1)];
        triangle.set(later, slot, sum(product(cosine, first), product(sine, second)));
        triangle.set(later, slot + 1, sum(product(cosine, second), negative(product(sine, first))));
      }
      saved.copyRow(0, basis, slot);
      basis.scaleRow(slot, cosine);
      basis.addRow(slot, sine, basis, slot + 1);
      basis.scaleRow(slot + 1, cosine);
      basis.addRow(slot + 1, negative(sine), saved, 0);
    }
  }
}
