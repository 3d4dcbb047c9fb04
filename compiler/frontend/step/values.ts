import { byNearestValue, type Interval, type Signal } from "../../automaton/signal.js";
import { number, operation } from "../../automaton/step-expressions.js";
import type { Expression, Operator } from "../../automaton/step-program.js";
import { FormulaError } from "../../support/diagnostics.js";
import { condition, describe, scalar, type Shaped, vector } from "../formula/shapes.js";

/** What a formula of a step function stands for. */
export type StepValue = Shaped<Expression>;

/** What a step function holds as a `Real` or a `Condition`. */
export class StepHandle {
  constructor(
    readonly owner: object,
    readonly name: string,
  ) {}
}

/** The condition that a number is not zero. */
export function isSet(expression: Expression): StepValue {
  return condition(operation("!=", expression, number(0)));
}

/** A condition counts as 1 or 0. */
export function entriesOf(value: StepValue): readonly Expression[] {
  switch (value.kind) {
    case "scalar":
      return [value.node];
    case "condition":
      return [operation("if", value.node, number(1), number(0))];
    case "vector":
      return value.nodes;
    case "matrix":
      throw new FormulaError(
        `Size mismatch: expected a vector, but this is ${describe(value)}. Multiply it by a vector, or take a row.`,
      );
  }
}

export function asScalar(value: StepValue): Expression {
  const entries = entriesOf(value);
  if (entries.length === 1) return entries[0];
  throw new FormulaError(
    `Size mismatch: expected a single value, but this is ${describe(value)}. Take one entry, as in x[0].`,
  );
}

/** Combines values entry by entry. A single value pairs with every entry. */
export function entrywise(
  values: readonly StepValue[],
  combine: (...entries: Expression[]) => Expression,
): StepValue {
  const lists = values.map(entriesOf);
  const length = Math.max(...lists.map((entries) => entries.length));
  if (lists.some((entries) => entries.length !== 1 && entries.length !== length)) {
    throw new FormulaError(
      `Size mismatch between ${values.map(describe).join(" and ")}. Give them the same size.`,
    );
  }
  const entries = Array.from({ length }, (_, index) =>
    combine(...lists.map((list) => list[index % list.length])),
  );
  return values.some(({ kind }) => kind === "vector") ? vector(entries) : scalar(entries[0]);
}

/** Joins a list that is not empty with an operator, from the left. */
export function joined(operator: Operator, operands: readonly Expression[]): Expression {
  return operands.reduce((left, right) => operation(operator, left, right));
}

export function dot(left: readonly Expression[], right: readonly Expression[]): Expression {
  if (left.length !== right.length) {
    throw new FormulaError(
      `Size mismatch: cannot multiply ${left.length} entries by ${right.length}. Give both the same number.`,
    );
  }
  return joined(
    "+",
    left.map((entry, index) => operation("*", entry, right[index])),
  );
}

export function clampedTo({ min, max }: Interval, value: Expression): Expression {
  return operation("min", operation("max", value, number(min)), number(max));
}

/** The value of a signal that is nearest to an expression, which is read more than once. */
export function nearestOf(signal: Signal, value: Expression): Expression {
  if (!signal.values) return clampedTo(signal, value);
  return byNearestValue(signal.values, number, (middle, above, below) =>
    operation("if", operation(">", value, number(middle)), above, below),
  );
}

/** The sum of some values with constant weights. */
export function weighted(weights: readonly number[], values: readonly Expression[]): Expression {
  return joined("+", [
    number(0),
    ...weights.map((weight, index) => operation("*", number(weight), values[index])),
  ]);
}
