import {
  type Comparison,
  constantOf,
  type Expression,
  joined,
  operation,
  type Operator,
  scalarProduct,
} from "../../automaton/expression.js";
import { FormulaError } from "../../support/diagnostics.js";
import type { BinaryOperator, Syntax } from "./syntax.js";
import {
  asCondition,
  condition,
  describe,
  entriesOf,
  entrywise,
  isSingle,
  rowsOf,
  scalar,
  type Value,
  vector,
} from "./values.js";

export interface FormulaFunction {
  /** Undefined where any number of operands will do. */
  readonly arity?: number;
  readonly apply: (operands: readonly Value[], scope: Scope) => Value;
}

/** What formulas need of the model or the step function that they are part of. */
export interface Scope {
  /** What messages call it, such as "A step function". */
  readonly title: string;
  /** The functions that only this scope has. */
  readonly functions: Readonly<Record<string, FormulaFunction>>;
  /** Whole powers up to this one become products. */
  readonly mostFactors: number;
  lookUp(name: string): Value;
  /** The value of a `${…}` that is no number, Boolean or array. */
  inserted(operand: unknown): Value;
  /** The value of an expression, if that is known at compile time. */
  constantOf(expression: Expression): number | undefined;
  /** Whether a value is broadcast over a vector. `isSum` is true for sums and the branches of an `if`. */
  spreads(value: Value, isSum: boolean): boolean;
  /** The entry at a position that is no plain number. */
  entryAt(entries: readonly Expression[], position: Expression): Expression;
  /** Sees each part of a formula once it is evaluated, so that a fault gets the place of that part. */
  readonly check?: (value: Value, syntax: Syntax) => void;
}

/** An operation on each entry of some values. */
export function each(scope: Scope, operator: Operator, ...values: Value[]): Value {
  const isSum = operator === "+" || operator === "-";
  return entrywise(
    values,
    (...entries) => operation(operator, ...entries),
    (value) => scope.spreads(value, isSum),
  );
}

export function applyOperator(
  scope: Scope,
  operator: BinaryOperator,
  left: Value,
  right: Value,
): Value {
  switch (operator) {
    case "+":
    case "-":
      return each(scope, operator, left, right);
    case "/":
      return each(scope, operator, left, asFactor(scope, right));
    case "*":
      return multiply(scope, left, right);
    case "^":
      return entrywise([left, asFactor(scope, right)], power.bind(undefined, scope), (value) =>
        scope.spreads(value, false),
      );
    case "and":
    case "or":
      return condition(operation(operator, asCondition(left), asCondition(right)));
    case "->":
      return condition(operation("or", operation("not", asCondition(left)), asCondition(right)));
    case "<->":
      return choose(
        scope,
        asCondition(left),
        right,
        condition(operation("not", asCondition(right))),
      );
    case "=":
      throw new FormulaError('"=" belongs in next, define, output and set. Write "==" to compare.');
  }
}

/** A value with one entry, as a row times a vector is, scales all entries of the other operand. */
function asFactor(scope: Scope, value: Value): Value {
  const entries = rowsOf(value).flat();
  return entries.length === 1 && !scope.spreads(value, false) ? scalar(entries[0]) : value;
}

function multiply(scope: Scope, left: Value, right: Value): Value {
  if (left.kind !== "matrix" && right.kind === "vector" && right.entries.length === 1)
    return each(scope, "*", left, asFactor(scope, right));
  if (isSingle(left) || isSingle(right)) return each(scope, "*", left, right);
  const rightRows = rowsOf(right);
  if (left.kind !== "matrix" || left.rows[0].length !== rightRows.length) {
    const advice =
      left.kind === "matrix"
        ? `The matrix needs ${rightRows.length} columns, or the other factor ${left.rows[0].length} rows.`
        : "Use dot(a, b) for the scalar product of two vectors.";
    throw new FormulaError(
      `Size mismatch: cannot multiply ${describe(left)} by ${describe(right)}. ${advice}`,
    );
  }
  const columns = rightRows[0].map((_, index) => rightRows.map((row) => row[index]));
  const rows = left.rows.map((row) => columns.map((column) => scalarProduct(row, column)));
  return right.kind === "matrix" ? { kind: "matrix", rows } : vector(rows.flat());
}

function power({ mostFactors }: Scope, base: Expression, exponent: Expression): Expression {
  const count = constantOf(exponent) ?? NaN;
  return Number.isInteger(count) && count >= 1 && count <= mostFactors
    ? joined("*", new Array<Expression>(count).fill(base))
    : operation("pow", base, exponent);
}

/** A comparison of vectors holds when it holds for every entry, but they differ when any entry does. */
export function compare(scope: Scope, operator: Comparison, left: Value, right: Value): Expression {
  return joined(operator === "!=" ? "or" : "and", entriesOf(each(scope, operator, left, right)));
}

export function choose(scope: Scope, test: Expression, whenTrue: Value, whenFalse: Value): Value {
  if (whenTrue.kind === "condition" && whenFalse.kind === "condition") {
    const otherwise = operation("and", operation("not", test), whenFalse.expression);
    return condition(operation("or", operation("and", test, whenTrue.expression), otherwise));
  }
  return entrywise(
    [whenTrue, whenFalse],
    (yes, no) => operation("if", test, yes, no),
    (value) => scope.spreads(value, true),
  );
}

/** An entry of a vector, or a row of a matrix. */
export function element(scope: Scope, value: Value, position: Expression): Value {
  const rows = rowsOf(value);
  const index = constantOf(position);
  const entries = rows[0].map((_, column) => {
    const all = rows.map((row) => row[column]);
    return index === undefined ? scope.entryAt(all, position) : entryAt(all, index);
  });
  return entries.length === 1 ? scalar(entries[0]) : vector(entries);
}

export function entryAt(entries: readonly Expression[], index: number): Expression {
  if (Number.isInteger(index) && index >= 0 && index < entries.length) return entries[index];
  throw new FormulaError(
    `Size mismatch: there is no entry ${index}. Entries count from 0 to ${entries.length - 1}.`,
  );
}
