import {
  type Bounds,
  boundsOver,
  type Column,
  combine,
  type Linear,
  minus,
  ofColumn,
  type Optimum,
  plus,
  type Row,
  scaledVariable,
  unitOf,
  type Variable,
} from "../linear.js";
import { tolerance } from "../tolerances.js";
import { MixedIntegerSolver, type Strategy } from "./mixed-integer-solver.js";

/** A mixed-integer linear program (2.13). Columns and rows are scaled as they are added. */
export class MixedIntegerProgram {
  readonly columns: Column[] = [];
  readonly rows: Row[] = [];

  /** With `isTight`, the bounds behind big-M values come from solving the program so far, and not from intervals. */
  constructor(private readonly isTight = false) {}

  /** A real variable that typically varies by `unit`. */
  real(range: Bounds, unit?: number): Variable {
    const { variable, bounds } = scaledVariable(this.columns.length, range, unit);
    this.columns.push({ ...bounds, isInteger: false });
    return variable;
  }

  binary(): Variable {
    const column = this.columns.push({ min: 0, max: 1, isInteger: true }) - 1;
    return { ...ofColumn(column), column, unit: 1 };
  }

  requireAtMostZero(expression: Linear): void {
    this.addRow(expression, false);
  }

  requireZero(expression: Linear): void {
    this.addRow(expression, true);
  }

  /** Where the 0-1 expression `when` is 1, `expression` is at most zero: a big-M row. */
  requireAtMostZeroWhen(when: Linear, expression: Linear): void {
    const { max } = this.boundsOf(expression);
    if (max <= tolerance.roundoff * unitOf(expression)) return;
    this.requireAtMostZero(plus(expression, max, combine([[1, when]], -1)));
  }

  /** A variable that equals an expression. In place of a predicted state, it keeps the rows of later steps short. */
  asVariable(expression: Linear): Linear {
    if (expression.terms.size <= 1) return expression;
    const variable = this.real(this.boundsOf(expression), unitOf(expression));
    this.requireZero(minus(variable, expression));
    return variable;
  }

  boundsOf(expression: Linear): Bounds {
    const loose = boundsOver(expression, this.columns);
    if (!this.isTight) return loose;
    const gap = tolerance.verifiedCost * (loose.max - loose.min);
    return this.solvedBoundsOf(expression, "plain", () => gap);
  }

  /** Minimises and maximises an expression. `gapAt` says how far the true optimum may lie beyond one that is found. */
  solvedBoundsOf(
    expression: Linear,
    strategy: Strategy,
    gapAt: (found: { cost: number }) => number,
  ): Bounds {
    const loose = boundsOver(expression, this.columns);
    if (expression.terms.size === 0) return loose;
    const leastOf = (sign: number): number => {
      const result = this.optimumOf(combine([[sign, expression]]), strategy);
      return result.status === "optimal" ? result.cost - gapAt(result) : -Infinity;
    };
    return { min: Math.max(loose.min, leastOf(1)), max: Math.min(loose.max, -leastOf(-1)) };
  }

  /** For an expression of one binary variable: the 0-1 expression that tells whether it is at most zero. */
  signOf({ terms, constant }: Linear): Linear | undefined {
    if (terms.size !== 1) return undefined;
    const [[column, weight]] = terms;
    const [atZero, atOne] = [constant, constant + weight].map((value) => Number(value <= 0));
    if (!this.columns[column].isInteger || atZero === atOne) return undefined;
    return ofColumn(column, atOne - atZero, atZero);
  }

  /** The program, to be solved again and again under different restrictions. */
  minimise(objective: Linear, strategy: Strategy): MixedIntegerSolver {
    return new MixedIntegerSolver(this.columns, this.rows, objective, strategy);
  }

  /** For a program that is solved only once. */
  optimumOf(objective: Linear, strategy: Strategy, mostNodes?: number): Optimum {
    const solver = new MixedIntegerSolver(this.columns, this.rows, objective, strategy, mostNodes);
    const result = solver.solve([]);
    solver.dispose();
    return result;
  }

  private addRow(expression: Linear, isEquality: boolean): void {
    this.rows.push({
      expression: combine([[1 / (unitOf(expression) || 1), expression]]),
      isEquality,
    });
  }
}
