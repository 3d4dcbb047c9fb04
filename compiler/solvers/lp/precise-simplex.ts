import { magnitudeOf } from "../affine.js";
import {
  negative,
  ONE,
  precise,
  type Precise,
  PreciseMatrix,
  product,
  quotient,
  sum,
} from "../double-double.js";
import { dot } from "../subspaces.js";
import { tolerance } from "../tolerances.js";
import { INFEASIBLE, type LinearProgram, type Solution } from "./linear-program.js";

/**
 * The dual simplex method of the kernel, in double-double arithmetic. Rows that are parallel to seven digits, or
 * that lie in a subspace up to their rounding, make pivots that doubles cannot tell from zero.
 */
class PreciseSimplex {
  private readonly size: number;
  /** The program's rows, and then the lower and upper bound of each variable. */
  private readonly rows: PreciseMatrix;
  /** Edge j changes the row in slot j by one. Like a row it has a last entry, which is zero. */
  private readonly edges: PreciseMatrix;
  /** It ends with a one. */
  private readonly point: PreciseMatrix;
  private readonly active: number[] = [];
  private multipliers: Precise[] = [];

  constructor(private readonly program: LinearProgram) {
    const { cost, lower, upper, rowCount, matrix } = program;
    const size = cost.length;
    this.size = size;
    this.rows = new PreciseMatrix(rowCount + 2 * size, size + 1);
    this.rows.high.set(matrix.subarray(0, rowCount * (size + 1)));
    this.edges = new PreciseMatrix(size, size + 1);
    this.point = new PreciseMatrix(1, size + 1);
    this.point.set(0, size, ONE);
    cost.forEach((price, variable) => {
      const first = rowCount + 2 * variable;
      this.rows.set(first, variable, negative(ONE));
      this.rows.set(first, size, precise(lower[variable]));
      this.rows.set(first + 1, variable, ONE);
      this.rows.set(first + 1, size, precise(-upper[variable]));
      const atUpper = price < 0;
      this.active.push(first + Number(atUpper));
      this.multipliers.push(precise(Math.abs(price)));
      this.edges.set(variable, variable, precise(atUpper ? 1 : -1));
      this.point.set(0, variable, precise(atUpper ? upper[variable] : lower[variable]));
    });
  }

  solve(): Solution | undefined {
    const { size, rows, edges } = this;
    const blandFrom = 10 * size + 20;
    for (let iteration = 0; iteration < blandFrom + 10 * rows.rowCount; iteration++) {
      const entering = this.brokenRow(iteration >= blandFrom);
      if (entering === undefined) return this.optimum();
      const weights = this.active.map((_, slot) => rows.dot(entering, edges, slot));
      const leaving = this.leavingSlot(weights);
      if (leaving === undefined) return this.infeasibility(entering, weights);
      this.pivot(entering, leaving, weights);
    }
    return undefined;
  }

  /** Doubles suffice for this choice, since the tolerance is far above their rounding. */
  private brokenRow(takesFirst: boolean): number | undefined {
    const { size, rows, point } = this;
    let worst: number | undefined;
    let largest: number = tolerance.feasibility;
    for (let row = 0; row < this.rows.rowCount; row++) {
      let excess = 0;
      for (let index = 0; index <= size; index++)
        excess += rows.high[row * (size + 1) + index] * point.high[index];
      if (excess <= largest) continue;
      if (takesFirst) return row;
      [worst, largest] = [row, excess];
    }
    return worst;
  }

  /** Of slots that tie, the one with the first row leaves, as Bland's rule has it. */
  private leavingSlot(weights: readonly Precise[]): number | undefined {
    const { active, multipliers } = this;
    let best: { slot: number; step: Precise } | undefined;
    for (const [slot, weight] of weights.entries()) {
      if (weight.high <= tolerance.precisePivot) continue;
      const step = quotient(multipliers[slot], weight);
      const lead = best
        ? sum(step, negative(best.step)).high || active[slot] - active[best.slot]
        : -1;
      if (lead < 0) best = { slot, step };
    }
    return best?.slot;
  }

  private pivot(entering: number, leaving: number, weights: readonly Precise[]): void {
    const { edges, point } = this;
    const step = quotient(this.multipliers[leaving], weights[leaving]);
    this.multipliers = this.multipliers.map((multiplier, slot) => {
      const left = sum(multiplier, negative(product(step, weights[slot])));
      return left.high > 0 ? left : precise(0);
    });
    this.multipliers[leaving] = step;
    edges.scaleRow(leaving, quotient(ONE, weights[leaving]));
    weights.forEach((weight, slot) => {
      if (slot !== leaving) edges.addRow(slot, negative(weight), edges, leaving);
    });
    point.addRow(0, negative(this.rows.dot(entering, point, 0)), edges, leaving);
    this.active[leaving] = entering;
  }

  /** Undefined unless Farkas's lemma proves it, by more than rounding can move the two rows of an equality apart. */
  private infeasibility(entering: number, weights: readonly Precise[]): Solution | undefined {
    const multipliers = weights.map((weight) => (weight.high < 0 ? negative(weight) : precise(0)));
    const total = multipliers.reduce((size, { high }) => size + high, 1);
    const bound = this.lagrangianBound(this.rows.roundedRow(entering), multipliers);
    return bound > total * tolerance.roundoff ? INFEASIBLE : undefined;
  }

  /** Undefined unless the multipliers prove it. */
  private optimum(): Solution | undefined {
    const { cost } = this.program;
    const point = this.point.high.slice(0, this.size);
    const value = dot(cost, point);
    const gap = value - this.lagrangianBound(cost, this.multipliers);
    return Math.abs(gap) <= tolerance.certificate * magnitudeOf(cost)
      ? { status: "optimal", value, point }
      : undefined;
  }

  /** The least value on the box of a function plus the active rows times their multipliers. */
  private lagrangianBound(first: Float64Array, multipliers: readonly Precise[]): number {
    const { size, rows } = this;
    const { lower, upper } = this.program;
    const lagrangian = PreciseMatrix.of([first], size + 1);
    this.active.forEach((row, slot) => lagrangian.addRow(0, multipliers[slot], rows, row));
    return lagrangian.high
      .subarray(0, size)
      .reduce(
        (total, slope, axis) => total + slope * (slope < 0 ? upper[axis] : lower[axis]),
        lagrangian.high[size],
      );
  }
}

/** Undefined if even these digits do not settle it. */
export function solvePrecisely(program: LinearProgram): Solution | undefined {
  return new PreciseSimplex(program).solve();
}
