import { FormulaError } from "../support/diagnostics.js";
import { byNearestValue, type Interval, type Signal } from "./signal.js";

/** Functions that C's math library and JavaScript's `Math` both have under this name. */
export const LIBRARY_FUNCTIONS = {
  sqrt: 1,
  floor: 1,
  exp: 1,
  log: 1,
  sin: 1,
  cos: 1,
  tan: 1,
  atan: 1,
  tanh: 1,
  atan2: 2,
  pow: 2,
} as const;
export type LibraryFunction = keyof typeof LIBRARY_FUNCTIONS;

/**
 * What only a program in fixed point has. `narrow` drops so many bits and rounds; `quotient` and
 * `root` round towards zero; `wide` makes C compute in 64 bits.
 */
export type IntegerOperator = "narrow" | "quotient" | "root" | "wide";

export type Comparison = "<=" | ">=" | "<" | ">" | "==" | "!=";

/** Comparisons, `and`, `or` and `not` give truth values. Only the last three and `if` take them. */
export type Operator =
  | "+"
  | "-"
  | "*"
  | "/"
  | "negate"
  | "min"
  | "max"
  | "abs"
  | LibraryFunction
  | IntegerOperator
  | Comparison
  | "and"
  | "or"
  | "not"
  | "if";

export interface Operation {
  readonly kind: "operation";
  readonly operator: Operator;
  readonly operands: readonly Expression[];
}

/** What a formula computes. That of a model has only numbers, variables and operations. */
export type Expression =
  | { readonly kind: "number"; readonly value: number }
  /** A position in `StepProgram.variables`, or in a model a node of its graph. */
  | { readonly kind: "variable"; readonly index: number }
  | { readonly kind: "measurement"; readonly index: number }
  /** 1 or 0 for whether a measurement is good. Only a program with a `status` has this, and it reads no bad one. */
  | { readonly kind: "good"; readonly index: number }
  /** An output of the latest lookup, and 1 or 0 for whether that had an answer. */
  | { readonly kind: "output"; readonly index: number }
  | { readonly kind: "found" }
  | Operation
  /** An entry of a constant table. The position is rounded down and kept within the table. */
  | { readonly kind: "entry"; readonly table: number; readonly position: Expression };

/** An expression and all that it is made of. */
export function partsOf(expression: Expression): Expression[] {
  const parts = [expression];
  for (const part of parts) {
    if (part.kind === "entry") parts.push(part.position);
    if (part.kind === "operation") parts.push(...part.operands);
  }
  return parts;
}

const ARITHMETIC: Partial<Record<Operator, (left: number, right: number) => number>> = {
  "+": (left, right) => left + right,
  "-": (left, right) => left - right,
  "*": (left, right) => left * right,
  "/": (left, right) => left / right,
  negate: (operand) => -operand,
  pow: Math.pow,
  sqrt: Math.sqrt,
};

export function number(value: number): Expression {
  if (Number.isFinite(value)) return { kind: "number", value };
  throw new FormulaError(`A number in this formula is ${value}. Check how it is computed.`);
}

export function constantOf(expression: Expression): number | undefined {
  return expression.kind === "number" ? expression.value : undefined;
}

/** Arithmetic on constants is done here, and the zeros and ones of a matrix cost nothing. */
export function operation(operator: Operator, ...operands: Expression[]): Expression {
  const constants = operands.map(constantOf);
  if (operator === "/" && constants[1] === 0)
    throw new FormulaError("Division by zero. Check the divisor and its settings.");
  const fold = ARITHMETIC[operator];
  if (fold && constants.every((value) => value !== undefined))
    return number(fold(constants[0], constants[1]));
  if (operator === "*" && constants.includes(0)) return number(0);
  const neutral = constants.indexOf(operator === "*" ? 1 : 0);
  if ((operator === "*" || operator === "+") && neutral >= 0) return operands[1 - neutral];
  return { kind: "operation", operator, operands };
}

/** 1 where a condition holds, and 0 elsewhere. */
export function indicator(condition: Expression): Expression {
  return operation("if", condition, number(1), number(0));
}

export function isNonzero(value: Expression): Expression {
  return operation("!=", value, number(0));
}

/** Joins a list that is not empty with an operator, from the left. */
export function joined(operator: Operator, operands: readonly Expression[]): Expression {
  return operands.reduce((left, right) => operation(operator, left, right));
}

export function scalarProduct(
  left: readonly Expression[],
  right: readonly Expression[],
): Expression {
  return joined(
    "+",
    left.map((entry, index) => operation("*", entry, right[index])),
  );
}

/** The sum of some values with constant weights. */
export function weighted(weights: readonly number[], values: readonly Expression[]): Expression {
  return scalarProduct([0, ...weights].map(number), [number(0), ...values]);
}

export function clampedTo({ min, max }: Interval, value: Expression): Expression {
  const partsIn = (part: Expression | undefined, operator: Operator): readonly Expression[] =>
    part?.kind === "operation" && part.operator === operator ? part.operands : [];
  const outer = partsIn(value, "min");
  const ends = [partsIn(outer.at(0), "max").at(1), outer.at(1)].map(
    (end) => (end && constantOf(end)) ?? NaN,
  );
  // What is clamped more narrowly already needs no more.
  if (ends.every((end) => end >= min && end <= max)) return value;
  return operation("min", operation("max", value, number(min)), number(max));
}

/** The value of a signal that is nearest to an expression, which is read more than once. */
export function nearestOf(signal: Signal, value: Expression): Expression {
  if (!signal.values) return clampedTo(signal, value);
  return byNearestValue(signal.values, number, (middle, above, below) =>
    operation("if", operation(">", value, number(middle)), above, below),
  );
}
