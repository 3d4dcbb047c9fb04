import { FIXED_BITS } from "../../runtime/arithmetic.js";
import type { Expression, Operator } from "../automaton/expression.js";
import { reachOf } from "../automaton/intervals.js";
import { aligned, FEWEST_STEPS, type Fixed, integer, operation, rescaled } from "./fixed-value.js";

const MIRRORED: Partial<Record<Operator, Operator>> = {
  "<": ">",
  "<=": ">=",
  ">": "<",
  ">=": "<=",
};

/** Whether its binary point was placed to fill the bits, so that what it was set from got rounded. */
function isRounded(value: Fixed): boolean {
  return value.exact === undefined && value.bits !== 0 && reachOf(value) >= 2 ** (FIXED_BITS - 2);
}

/**
 * A value must equal what it was set from, though it holds that with fewer bits. So the finer side is
 * rounded as the coarser was, unless it is too small for that. `named` lets a value be read twice.
 */
export function comparison(
  operator: Operator,
  left: Fixed,
  right: Fixed,
  named: (value: Fixed) => Fixed,
): Expression {
  const isLeftFiner =
    right.exact === undefined && (left.exact !== undefined || left.bits > right.bits);
  if (isLeftFiner) return comparison(MIRRORED[operator] ?? operator, right, left, named);

  if (left.exact === undefined && right.exact !== undefined) {
    const steps = right.exact * 2 ** left.bits;
    const isInReach = Math.abs(steps) <= reachOf(left) + 1;
    if (isInReach && isRounded(left) && Math.abs(steps) >= FEWEST_STEPS)
      return withConstant(operator, left, steps, named);
    // An integer is below a number exactly if it is below the next integer, however small that number is.
    const exact = operator === "<" || operator === ">=" ? Math.ceil(steps) : Math.floor(steps);
    if (isInReach && operator in MIRRORED)
      return operation(operator, left.expression, integer(exact));
  }
  const survives = right.detail * 2 ** left.bits >= FEWEST_STEPS;
  const sides =
    isRounded(left) && right.exact === undefined && survives
      ? [left, rescaled(right, left.bits)]
      : aligned(left, right);
  return operation(operator, ...sides.map(({ expression }) => expression));
}

/** A constant may have been rounded twice on its way, so either integer beside it stands for it. */
function withConstant(
  operator: Operator,
  value: Fixed,
  steps: number,
  named: (value: Fixed) => Fixed,
): Expression {
  const [below, above] = [integer(Math.floor(steps)), integer(Math.ceil(steps))];
  if (operator === "<" || operator === ">=" || Number.isInteger(steps))
    return operation(operator, value.expression, below);
  if (operator === ">" || operator === "<=") return operation(operator, value.expression, above);
  const { expression } = named(value);
  return operation(
    operator === "==" ? "or" : "and",
    operation(operator, expression, below),
    operation(operator, expression, above),
  );
}
