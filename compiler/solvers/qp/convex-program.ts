// The Hessian is factored once, in double-double arithmetic, and only orthogonal transformations follow.
import { sumOf } from "../../support/lists.js";
import { type Affine, valueAt } from "../affine.js";
import {
  boundRowsOf,
  type Bounds,
  boundsOver,
  combine,
  type Linear,
  ofColumn,
  type Optimum,
  scaledVariable,
  unitOf,
  type Variable,
} from "../linear.js";
import { sharedZeros } from "../shared-zeros.js";
import { dot } from "../subspaces.js";
import { tolerance } from "../tolerances.js";
import { DualActiveSet } from "./dual-active-set.js";

type Products = readonly (readonly [Linear, Linear])[];

/** A convex QP in sparse expressions, which may depend on parameters. */
export class ConvexProgram {
  private readonly columns: Bounds[] = [];
  private readonly parameters: Variable[] = [];
  private readonly rows: Linear[] = [];

  /** A value that is given anew for each solve. Its column spans [-1, 1]. */
  parameter(range: Bounds): Variable {
    const { variable, bounds } = scaledVariable(this.columns.length, range);
    this.columns.push(bounds);
    this.parameters.push(variable);
    return variable;
  }

  /** A variable that typically varies by `unit`. It counts from near zero, since its range may be vast. */
  real({ min, max }: Bounds, typicalChange: number): Variable {
    const column = this.columns.length;
    const unit = typicalChange > 0 ? typicalChange : 1;
    const constant = Math.min(max, Math.max(min, 0));
    this.columns.push({ min: (min - constant) / unit, max: (max - constant) / unit });
    return { ...ofColumn(column, unit, constant), column, unit };
  }

  /** `unit` is the scale of the tolerance, where the expression's own is too small to serve. */
  requireAtMostZero(expression: Linear, unit = 0): void {
    this.rows.push(combine([[1 / (Math.max(unitOf(expression), unit) || 1), expression]]));
  }

  boundsOf(expression: Linear): Bounds {
    return boundsOver(expression, this.columns);
  }

  /**
   * For a program without parameters: whether it can be met while some rows keep clear of zero. With
   * `allowsRounding`, the other rows may be broken a little, and the least clearance will do.
   */
  isFeasible(strict: readonly Linear[], allowsRounding: boolean): boolean {
    const allowance = allowsRounding ? tolerance.verifiedInput : tolerance.highs;
    const margin = allowsRounding ? allowance + tolerance.roundoff : tolerance.verifiedMargin;
    const tightened = strict.map((row) => combine([[1 / (unitOf(row) || 1), row]], margin));
    const { columns, parameters } = this;
    const squares = columns
      .map((_, column) => ofColumn(column))
      .map((each) => [each, each] as const);
    const rows = [...this.rows, ...tightened];
    const nearest = new ConvexSolver(columns, parameters, rows, combine([]), squares);
    return nearest.method.solve([], allowance).status !== "infeasible";
  }

  /** A solver that minimises an expression plus some products. */
  minimise(linear: Linear, products: Products): ConvexSolver {
    return new ConvexSolver(this.columns, this.parameters, this.rows, linear, products);
  }
}

/** A convex program in dense form, factored once for many solves. */
export class ConvexSolver {
  readonly method: DualActiveSet;
  /** Functions of the variables and then the parameters. The variables' bounds are among them. */
  readonly rows: readonly Affine[];
  readonly variableBounds: readonly Bounds[];
  /** Where each column stands in such a function. */
  private readonly positions: number[] = [];
  private readonly denseRows = new Map<Linear, Affine>();

  constructor(
    columns: readonly Bounds[],
    private readonly parameters: readonly Variable[],
    rows: readonly Linear[],
    private readonly linear: Linear,
    private readonly products: Products,
  ) {
    const given = parameters.map(({ column }) => column);
    const variables = [...columns.keys()].filter((column) => !given.includes(column));
    [...variables, ...given].forEach((column, position) => (this.positions[column] = position));
    this.variableBounds = variables.map((column) => columns[column]);
    const bounds = variables.flatMap((column) => boundRowsOf(column, columns[column]));
    this.rows = [...rows, ...bounds].map(this.dense);
    const cost = {
      variableCount: variables.length,
      linear: this.dense(linear),
      products: products.map(([left, right]) => [this.dense(left), this.dense(right)] as const),
    };
    this.method = new DualActiveSet(cost, this.rows);
  }

  readonly dense = (expression: Linear): Affine => {
    const known = this.denseRows.get(expression);
    if (known) return known;
    const row = sharedZeros(this.positions.length + 1);
    row[this.positions.length] = expression.constant;
    for (const [column, weight] of expression.terms) row[this.positions[column]] = weight;
    this.denseRows.set(expression, row);
    return row;
  };

  /** A program that misses being feasible by less than `allowance` in each row gets that much room. */
  solve(values: readonly number[], allowance: number = tolerance.highs): Optimum {
    const scaled = this.parameters.map(
      ({ constant, unit }, index) => (values[index] - constant) / unit,
    );
    const exact = this.method.solve(scaled);
    const isBorderline = exact.status !== "optimal";
    const result = isBorderline ? this.method.solve(scaled, allowance) : exact;
    if (result.status !== "optimal") return { status: result.status };
    const valueOf = (expression: Linear): number => valueAt(this.dense(expression), result.point);
    const { linear, products } = this;
    const cost = sumOf(
      products,
      ([left, right]) => valueOf(left) * valueOf(right),
      valueOf(linear),
    );
    return { status: "optimal", cost, valueOf, isBorderline };
  }

  /** How exactly the data settle a variable. Rounding in a heavy force can push it along a light direction. */
  get resolution(): number {
    const { heaviest, lightest } = this.method.form;
    const ofRounding = (Number.EPSILON * heaviest) / lightest;
    return Math.min(tolerance.coarsestOutput, tolerance.verifiedOutput + ofRounding);
  }

  /** True only if an expression has the same value at all optima: they differ along flat directions alone. */
  isDetermined(expression: Linear): boolean {
    const row = this.dense(expression);
    const noise = tolerance.roundoff * unitOf(expression);
    return this.method.form.flatDirections.every((flat) => Math.abs(dot(flat, row)) <= noise);
  }
}
