import {
  type Bounds,
  boundsOver,
  combine,
  type Linear,
  plus,
  scaledVariable,
  unitOf,
  type Variable,
} from "./linear.js";
import { type Column, MixedIntegerSolver, type Row } from "./mixed-integer-solver.js";
import { tolerance } from "./tolerances.js";

/** A mixed-integer linear program (2.13). Columns and rows are scaled as they are added. */
export class MixedIntegerProgram {
  private readonly columns: Column[] = [];
  private readonly rows: Row[] = [];

  /** A real variable that typically varies by `unit`. */
  real(range: Bounds, unit?: number): Variable {
    const { variable, bounds } = scaledVariable(this.columns.length, range, unit);
    this.addColumn({ ...bounds, isInteger: false });
    return variable;
  }

  binary(): Linear {
    return {
      terms: new Map([[this.addColumn({ min: 0, max: 1, isInteger: true }), 1]]),
      constant: 0,
    };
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

  boundsOf(expression: Linear): Bounds {
    return boundsOver(expression, this.columns);
  }

  /** Hands the program to HiGHS, to be solved again and again under different restrictions. */
  minimise(objective: Linear, presolve: boolean): MixedIntegerSolver {
    return new MixedIntegerSolver(this.columns, this.rows, objective, presolve);
  }

  private addColumn(column: Column): number {
    return this.columns.push(column) - 1;
  }

  private addRow(expression: Linear, isEquality: boolean): void {
    this.rows.push({
      expression: combine([[1 / (unitOf(expression) || 1), expression]]),
      isEquality,
    });
  }
}
