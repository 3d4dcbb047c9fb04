import { FIXED_BITS, narrowed } from "../../../runtime/arithmetic.js";
import { exactly, includes, reachOf, spanOf } from "../../automaton/intervals.js";
import type { Interval } from "../../automaton/signal.js";
import type { Expression, Operator } from "../../automaton/step-program.js";
import { intervalOf } from "./operation-range.js";
import { fractionBitsFor } from "./signals.js";

/** An integer expression that stands for itself over 2^bits. It is certain to lie in [min, max]. */
export interface Fixed extends Interval {
  readonly expression: Expression;
  readonly bits: number;
  /** For a constant, the number that it was rounded from. */
  readonly exact?: number;
  /**
   * The size, in the model's units, of the values that must still be told apart. It is less than
   * the interval's after a choice between a small value and a large one, or a small divisor.
   */
  readonly detail: number;
}

/** What fixed point cannot do, as the end of a sentence that names a variable. */
export class ScalingError extends Error {}

/** No operand or result has more bits than this, so nothing overflows in C or rounds in JavaScript. */
const WIDE_BITS = 2 * FIXED_BITS;
/** A value that is left with fewer steps than this over its `detail` is refused. */
export const FEWEST_STEPS = 2 ** 8;

export function operation(operator: Operator, ...operands: Expression[]): Expression {
  return { kind: "operation", operator, operands };
}

export function integer(value: number): Expression {
  return { kind: "number", value: value + 0 };
}

/** By default with the fewest fraction bits that lose nothing, so that whole numbers stay whole. */
export function constant(value: number, bits = leastBitsFor([value])): Fixed {
  const stored = Math.round(value * 2 ** bits) + 0;
  return {
    expression: integer(stored),
    bits,
    ...exactly(stored),
    exact: value,
    detail: Math.abs(value),
  };
}

export function leastBitsFor(values: readonly number[]): number {
  const most = fractionBitsFor(spanOf(values));
  let bits = Math.min(0, most);
  while (bits < most && !values.every((value) => Number.isInteger(value * 2 ** bits))) bits++;
  return bits;
}

/** A number that is read from somewhere, and is known to lie within stored limits. */
export function held(expression: Expression, { min, max }: Interval, bits: number): Fixed {
  return { expression, bits, min, max, detail: reachOf({ min, max }) / 2 ** bits };
}

/** The most fraction bits with which a value fits in a width. */
function roomOf(value: Fixed, width: number): number {
  return value.bits + fractionBitsFor(value, width);
}

/** C computes in 32 bits unless it is told otherwise. */
function arithmetic(
  operator: Operator,
  left: Fixed,
  right: Fixed,
  isSquare = false,
): Pick<Fixed, "expression" | "min" | "max"> {
  const range = intervalOf(operator, [left, right], isSquare);
  if (reachOf(range) > 2 ** WIDE_BITS) throw new Error("A fixed-point value has too many bits");
  const first = reachOf(range) < 2 ** 31 ? left.expression : operation("wide", left.expression);
  return { expression: operation(operator, first, right.expression), ...range };
}

export function rescaled(value: Fixed, bits: number): Fixed {
  if (bits === value.bits) return value;
  if (value.exact !== undefined) return constant(value.exact, bits);
  const dropped = value.bits - bits;
  if (dropped > WIDE_BITS || reachOf(value) === 0) return constant(0, bits);
  if (dropped < 0) return { ...value, bits, ...arithmetic("*", value, constant(1, -dropped)) };
  return {
    ...value,
    bits,
    expression: operation("narrow", value.expression, integer(dropped)),
    ...spanOf([narrowed(value.min, dropped), narrowed(value.max, dropped)]),
  };
}

/** Drops bits, but not so many that the value is lost. */
export function coarsened(value: Fixed, bits: number): Fixed {
  if (bits < value.bits && value.exact === undefined && value.detail * 2 ** bits < FEWEST_STEPS)
    throw new ScalingError(
      `has values that are too far apart in size for ${FIXED_BITS} bits. Clamp it, or replace a huge constant by one that just suffices`,
    );
  return rescaled(value, bits);
}

/** Narrow enough to be stored or multiplied. */
export function fitted(value: Fixed): Fixed {
  return coarsened(value, Math.min(value.bits, roomOf(value, FIXED_BITS)));
}

/** With one binary point, and room to add two of them. */
export function aligned(...values: Fixed[]): Fixed[] {
  const finest = Math.max(...values.map(({ bits }) => bits));
  const bits = Math.min(finest, ...values.map((value) => roomOf(value, WIDE_BITS - 1)));
  return values.map((value) => rescaled(value, bits));
}

export function sum(operator: "+" | "-", first: Fixed, second: Fixed): Fixed {
  const [left, right] = aligned(first, second);
  const detail = Math.max(left.detail, right.detail);
  return { ...arithmetic(operator, left, right), bits: left.bits, detail };
}

function isPowerOfTwo(value: Fixed): value is Fixed & { readonly exact: number } {
  return (
    value.exact !== undefined &&
    value.exact === 2 ** Math.round(Math.log2(value.exact)) &&
    value.exact > 0
  );
}

/** Only the binary point moves. */
function timesPowerOfTwo(value: Fixed, factor: number): Fixed {
  return {
    ...value,
    bits: value.bits - Math.round(Math.log2(factor)),
    detail: value.detail * factor,
  };
}

export function product(first: Fixed, second: Fixed, isSquare = false): Fixed {
  if (isPowerOfTwo(second) && first.exact === undefined)
    return timesPowerOfTwo(first, second.exact);
  if (isPowerOfTwo(first) && second.exact === undefined)
    return timesPowerOfTwo(second, first.exact);
  const [left, right] = [fitted(first), fitted(second)];
  const [bits, detail] = [left.bits + right.bits, left.detail * right.detail];
  return { ...arithmetic("*", left, right, isSquare), bits, detail };
}

export function quotient(dividend: Fixed, divisor: Fixed): Fixed {
  // Most whole divisors have no exact reciprocal, and floor(6 / 3) must be 2.
  if (divisor.exact !== undefined && (isPowerOfTwo(divisor) || !Number.isInteger(divisor.exact)))
    return product(dividend, constant(1 / divisor.exact));
  const [left, right] = [rescaled(dividend, roomOf(dividend, WIDE_BITS)), fitted(divisor)];
  if (right.min <= 0 && right.max >= 0)
    throw new ScalingError(
      "has a divisor that can be zero. Keep it away from zero with max(…), or narrow a range",
    );
  const { min, max } = intervalOf("/", [left, right]);
  return {
    expression: operation("quotient", left.expression, right.expression),
    bits: left.bits - right.bits,
    ...spanOf([Math.trunc(min), Math.trunc(max)]),
    detail: (left.detail * 2 ** right.bits) / reachOf(right),
  };
}

export function root(value: Fixed): Fixed {
  const bits = Math.floor(roomOf(value, WIDE_BITS) / 2);
  const square = rescaled(value, 2 * bits);
  const range = intervalOf("floor", [intervalOf("sqrt", [square])]);
  return {
    expression: operation("root", square.expression),
    bits,
    ...range,
    detail: Math.sqrt(value.detail),
  };
}

export function floor(value: Fixed): Fixed {
  if (value.bits <= 0) return value;
  // Rounding to the nearest, after a half is taken off, is rounding down.
  const whole = rescaled(sum("-", value, constant(0.5)), 0);
  return { ...whole, detail: Math.max(1, whole.detail) };
}

/** `negate` or `abs`. */
export function signed(operator: Operator, value: Fixed): Fixed {
  const { bits, detail } = value;
  return {
    expression: operation(operator, value.expression),
    bits,
    ...intervalOf(operator, [value]),
    detail,
  };
}

/** `min`, `max`, or with a condition `if`. */
export function chosen(
  operator: Operator,
  first: Fixed,
  second: Fixed,
  ...condition: Expression[]
): Fixed {
  const options = aligned(first, second);
  const range = intervalOf(operator, operator === "if" ? [first, ...options] : options);
  const [{ bits }] = options;
  const details = options.flatMap(({ exact, detail }) => (exact === undefined ? [detail] : []));
  return {
    expression: operation(operator, ...condition, ...options.map(({ expression }) => expression)),
    bits,
    ...range,
    detail: Math.min(reachOf(range) / 2 ** bits, ...details),
  };
}

/** With a given binary point, and saturated at stored limits if it could pass them. */
export function saturated(value: Fixed, limits: Interval, bits: number): Fixed {
  const within = (inner: Fixed, { min, max }: Interval): Fixed => {
    const end = (stored: number): Fixed => constant(stored / 2 ** inner.bits, inner.bits);
    const raised = inner.min < min ? chosen("max", inner, end(min)) : inner;
    return raised.max > max ? chosen("min", raised, end(max)) : raised;
  };
  // Bits are added only after the value is known to have room for them.
  const factor = 2 ** (value.bits - bits);
  const coarse = spanOf([Math.floor(limits.min * factor), Math.ceil(limits.max * factor)]);
  const hasRoom = bits <= roomOf(value, WIDE_BITS - 1);
  const result = within(rescaled(hasRoom ? value : within(value, coarse), bits), limits);
  if (result.bits === bits && includes(limits, result)) return result;
  throw new ScalingError("lies far outside the range that it is meant for");
}
