import { FormulaError } from "../support/diagnostics.js";
import type { Expression, Operator } from "./step-program.js";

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
  const fold = ARITHMETIC[operator];
  if (fold && constants.every((value) => value !== undefined))
    return number(fold(constants[0], constants[1]));
  if (operator === "/" && constants[1] === 0)
    throw new FormulaError("Division by zero. Check the divisor and its settings.");
  if (operator === "*" && constants.includes(0)) return number(0);
  const neutral = constants.indexOf(operator === "*" ? 1 : 0);
  if ((operator === "*" || operator === "+") && neutral >= 0) return operands[1 - neutral];
  return { kind: "operation", operator, operands };
}
