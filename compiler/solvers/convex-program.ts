import { type Affine, constantAffine, coordinateAffine, valueAt } from "./affine.js";
import { solveByInteriorPoint } from "./interior-point.js";
import {
  type Bounds,
  boundsOver,
  combine,
  type Linear,
  type Optimum,
  scaledVariable,
  unitOf,
  type Variable,
} from "./linear.js";
import { tolerance } from "./tolerances.js";

/** Broken rows cost this much at first, relative to the cost's curvature or slope, and more if that is too little. */
const PENALTIES = [1e3, 1e6, 1e9];
/** An answer with a larger error is no verdict. */
const LARGEST_ERROR = 1e-7;

/** A convex QP in sparse expressions, for the interior-point method. */
export class ConvexProgram {
  private readonly columns: Bounds[] = [];
  private readonly rows: Linear[] = [];

  /** A variable that typically varies by `unit`. */
  real(range: Bounds, unit?: number): Variable {
    const { variable, bounds } = scaledVariable(this.columns.length, range, unit);
    this.columns.push(bounds);
    return variable;
  }

  /** `unit` is the scale of the tolerance, where the expression's own is too small to serve. */
  requireAtMostZero(expression: Linear, unit = 0): void {
    this.rows.push(combine([[1 / (Math.max(unitOf(expression), unit) || 1), expression]]));
  }

  boundsOf(expression: Linear): Bounds {
    return boundsOver(expression, this.columns);
  }

  /** The least amount by which some row must be broken, if some must also keep clear of zero. */
  leastViolation(strict: readonly Linear[] = []): number {
    const margin = (row: Linear): Linear =>
      combine([[1 / (unitOf(row) || 1), row]], tolerance.verifiedMargin);
    const zeros = this.columns.map(() => 0);
    return this.elastic(
      zeros.map(() => zeros),
      zeros,
      [...this.rows, ...strict.map(margin)],
      1,
    ).violation;
  }

  /** Minimises an expression plus some products. */
  minimise(linear: Linear, products: readonly (readonly [Linear, Linear])[]): Optimum {
    const least = this.leastViolation();
    if (least > tolerance.highs) return { status: "infeasible" };
    const hessian = this.columns.map(() => this.columns.map(() => 0));
    const gradient = this.columns.map((_, column) => linear.terms.get(column) ?? 0);
    for (const [left, right] of products.flatMap(([first, second]) => [
      [first, second],
      [second, first],
    ])) {
      for (const [row, weight] of left.terms) {
        gradient[row] += weight * right.constant;
        for (const [column, other] of right.terms) hessian[row][column] += weight * other;
      }
    }
    const largest = (values: readonly number[]): number =>
      values.reduce((size, entry) => Math.max(size, Math.abs(entry)), 0);
    // The smaller of the two is the unit, so that a heavy term does not drown a light one.
    const [curvature, slope] = [largest(hessian.flat()), largest(gradient)];
    const unit = Math.max(Math.min(curvature, slope), Math.max(curvature, slope) * 1e-4) || 1;
    const scaled = (values: readonly number[]): number[] => values.map((entry) => entry / unit);
    for (const penalty of PENALTIES) {
      const weight = (penalty * Math.max(curvature, slope, unit)) / unit;
      const { point, violation, error } = this.elastic(
        hessian.map(scaled),
        scaled(gradient),
        this.rows,
        weight,
        least,
      );
      if (violation > least + tolerance.feasibility || error > LARGEST_ERROR) continue;
      const valueOf = (expression: Linear): number =>
        valueAt(this.dense(expression, point.length), point);
      const cost = products.reduce(
        (sum, [left, right]) => sum + valueOf(left) * valueOf(right),
        valueOf(linear),
      );
      return { status: "optimal", cost, valueOf, isBorderline: least > tolerance.interiorPoint };
    }
    return { status: "undecided" };
  }

  /**
   * One more variable, at a price, loosens all rows by the same amount beyond `allowance`. The program
   * then has an interior and bounded multipliers even if it holds equalities or is infeasible.
   */
  private elastic(
    hessian: readonly (readonly number[])[],
    gradient: readonly number[],
    rows: readonly Linear[],
    price: number,
    allowance = 0,
  ): { point: Float64Array; violation: number; error: number } {
    const size = this.columns.length;
    const loosened = rows.map((row) => {
      const dense = this.dense(row, size + 1);
      dense[size] = -1;
      dense[size + 1] -= allowance;
      return dense;
    });
    const bounds = this.columns.flatMap(({ min, max }, column) => [
      coordinateAffine(size + 1, column, -1, min),
      coordinateAffine(size + 1, column, 1, -max),
    ]);
    const result = solveByInteriorPoint({
      hessian: [...hessian, gradient.map(() => 0)].map((row) => [...row, 0]),
      gradient: [...gradient, price],
      rows: [...loosened, ...bounds, coordinateAffine(size + 1, size, -1)],
    });
    const point = Float64Array.from(result.point.slice(0, size));
    const violation = rows.reduce(
      (worst, row) => Math.max(worst, valueAt(this.dense(row, size), point)),
      0,
    );
    return { point, violation, error: result.error };
  }

  private dense({ terms, constant }: Linear, size: number): Affine {
    const row = constantAffine(size, constant);
    for (const [column, weight] of terms) row[column] = weight;
    return row;
  }
}
