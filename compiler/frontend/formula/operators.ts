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
import type { BinaryOperator } from "./syntax.js";
import {
  asCondition,
  asScalar,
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
  /** Those that only it has. */
  readonly functions: Readonly<Record<string, FormulaFunction>>;
  /** Whole powers up to this one become products. */
  readonly mostFactors: number;
  lookUp(name: string): Value;
  /** The value of a `${…}` that is no number, Boolean or array. */
  inserted(operand: unknown): Value;
  /** Whether a value meets each entry of a vector that it is added to or chosen against, or else combined with. */
  spreads(value: Value, isSum: boolean): boolean;
  /** The entry at a position that is no plain number. */
  entryAt(entries: readonly Expression[], position: Expression): Expression;
  /** Sees each part of a formula once it is evaluated, so that a fault gets the place of that part. */
  readonly check?: (value: Value) => void;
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
    case "/":
      return each(scope, operator, left, right);
    case "*":
      return multiply(scope, left, right);
    case "^":
      return entrywise([left, right], power.bind(undefined, scope), (value) =>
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

function multiply(scope: Scope, left: Value, right: Value): Value {
  if (isSingle(left) || isSingle(right)) return each(scope, "*", left, right);
  const rightRows = rowsOf(right);
  if (left.kind === "vector" && right.kind === "vector" && rightRows.length === 1)
    return each(scope, "*", left, scalar(asScalar(right)));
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
  const isProduct =
    base.kind !== "number" && Number.isInteger(count) && count >= 1 && count <= mostFactors;
  return isProduct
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
