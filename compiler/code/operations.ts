import type { Operator } from "../automaton/expression.js";
import type { Value } from "./form.js";
import { combined } from "./template.js";

/** An operation of a formula in the code form. */
export function loweredOperation(operator: Operator, operands: readonly Value[]): Value {
  if (operator === "wide") return { kind: "cast", type: "sum", operand: operands[0] };
  if (operator === "negate") return { kind: "negative", operand: operands[0] };
  if (operator === "not") return { kind: "not", operand: operands[0] };
  if (operator === "if") return { kind: "choice", operands };
  if (operator === "and" || operator === "or")
    return combined(operator === "and" ? "&&" : "||", operands[0], operands[1]);
  const isFunction = /^[a-z]/.test(operator);
  return isFunction
    ? { kind: "call", name: operator, operands }
    : combined(operator, operands[0], operands[1]);
}
