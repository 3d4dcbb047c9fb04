import { FIXED_BITS, narrowed } from "../../runtime/arithmetic.js";
import type { Expression, Operator } from "../automaton/expression.js";
import { exactly, includes, reachOf, spanOf, UNBOUNDED } from "../automaton/intervals.js";
import type { Interval } from "../automaton/signal.js";
import {
  aroundZero,
  combined,
  enclosed,
  type Enclosure,
  enclosureOf,
  within,
} from "./enclosure.js";
import { intervalOf } from "./operation-range.js";
import { fractionBitsFor } from "./signals.js";

/** An integer expression that stands for itself over 2^bits. It is certain to lie in its enclosure. */
export interface Fixed extends Enclosure {
  readonly expression: Expression;
  readonly bits: number;
  /** For a constant, the number that it was rounded from. */
  readonly exact?: number;
  /**
   * The size, in the model's units, of the values that must still be told apart. It is less than
   * the interval's after a choice between a small value and a large one, or a small divisor.
   */
  readonly detail: number;
  /** The most by which it has been rounded since the operation that gave it, in the model's units. */
  readonly error: number;
  /** The same for each operand, as that operation took it. */
  readonly operandErrors?: readonly number[];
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

export function variableAt(index: number): Expression {
  return { kind: "variable", index };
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
    ...within(exactly(stored)),
    exact: value,
    detail: Math.abs(value),
    error: Math.abs(stored / 2 ** bits - value),
  };
}

export function leastBitsFor(values: readonly number[]): number {
  const most = fractionBitsFor(spanOf(values));
  let bits = Math.min(0, most);
  while (bits < most && !values.every((value) => Number.isInteger(value * 2 ** bits))) bits++;
  return bits;
}

/** A number that is read from somewhere, and is known to lie within stored limits. */
export function held(expression: Expression, limits: Interval, bits: number): Fixed {
  return { expression, bits, ...within(limits), detail: reachOf(limits) / 2 ** bits, error: 0 };
}

/** The enclosure of an integer. */
function whole({ min, max, form }: Enclosure): Enclosure {
  return { min: Math.ceil(min) + 0, max: Math.floor(max) + 0, form };
}

/** The errors of the result of an exact operation. */
function exactlyFrom(...operands: Fixed[]): Pick<Fixed, "error" | "operandErrors"> {
  return { error: 0, operandErrors: operands.map(({ error }) => error) };
}

/** The largest size of a value, in the model's units. */
export function sizeOf(value: Fixed): number {
  return reachOf(value) / 2 ** value.bits;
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
): Pick<Fixed, "expression" | keyof Enclosure> {
  const range = whole(enclosureOf(operator, [left, right], isSquare));
  if (reachOf(range) > 2 ** WIDE_BITS) throw new Error("A fixed-point value has too many bits");
  const first = reachOf(range) < 2 ** 31 ? left.expression : operation("wide", left.expression);
  return { expression: operation(operator, first, right.expression), ...range };
}

export function rescaled(value: Fixed, bits: number): Fixed {
  if (bits === value.bits) return value;
  if (value.exact !== undefined) return constant(value.exact, bits);
  const dropped = value.bits - bits;
  if (dropped > WIDE_BITS || reachOf(value) === 0)
    return { ...constant(0, bits), error: value.error + sizeOf(value) };
  if (dropped < 0) return { ...value, bits, ...arithmetic("*", value, constant(1, -dropped)) };
  const form = combined([2 ** -dropped, value.form], [1, aroundZero(0.5).form]);
  const ends = spanOf([narrowed(value.min, dropped), narrowed(value.max, dropped)]);
  return {
    ...value,
    bits,
    expression: operation("narrow", value.expression, integer(dropped)),
    ...whole(enclosed(form, ends)),
    error: value.error + 0.5 / 2 ** bits,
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
  const { bits } = left;
  const result = arithmetic(operator, left, right);
  const together = Math.min(left.detail + right.detail, reachOf(result) / 2 ** bits);
  const detail = Math.max(left.detail, right.detail, together);
  return { ...result, bits, detail, ...exactlyFrom(left, right) };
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
    return { ...timesPowerOfTwo(first, second.exact), ...exactlyFrom(first, second) };
  if (isPowerOfTwo(first) && second.exact === undefined)
    return { ...timesPowerOfTwo(second, first.exact), ...exactlyFrom(first, second) };
  const [left, right] = [fitted(first), fitted(second)];
  const [bits, detail] = [left.bits + right.bits, left.detail * right.detail];
  return { ...arithmetic("*", left, right, isSquare), bits, detail, ...exactlyFrom(left, right) };
}

export function quotient(dividend: Fixed, divisor: Fixed): Fixed {
  // Most whole divisors have no exact reciprocal, and floor(6 / 3) must be 2.
  if (divisor.exact !== undefined && (isPowerOfTwo(divisor) || !Number.isInteger(divisor.exact))) {
    const result = product(dividend, constant(1 / divisor.exact));
    const [ofDividend, ofReciprocal] = result.operandErrors ?? [];
    return { ...result, operandErrors: [ofDividend, ofReciprocal * divisor.exact ** 2] };
  }
  const [left, right] = [rescaled(dividend, roomOf(dividend, WIDE_BITS)), fitted(divisor)];
  if (right.min <= 0 && right.max >= 0)
    throw new ScalingError(
      "has a divisor that can be zero. Keep it away from zero with max(…), or narrow a range",
    );
  const ratio = enclosureOf("/", [left, right]);
  const form = combined([1, ratio.form], [1, aroundZero(1).form]);
  const bits = left.bits - right.bits;
  return {
    expression: operation("quotient", left.expression, right.expression),
    bits,
    ...whole(enclosed(form, spanOf([Math.trunc(ratio.min), Math.trunc(ratio.max)]))),
    ...exactlyFrom(left, right),
    error: 1 / 2 ** bits,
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
    ...within(range),
    detail: Math.sqrt(value.detail),
    ...exactlyFrom(square),
    error: 1 / 2 ** bits,
  };
}

export function floor(value: Fixed): Fixed {
  if (value.bits <= 0) return { ...value, ...exactlyFrom(value) };
  // Rounding to the nearest, after a half is taken off, is rounding down.
  const rounded = rescaled(sum("-", value, constant(0.5)), 0);
  return { ...rounded, detail: Math.max(1, rounded.detail), ...exactlyFrom(value) };
}

/** `negate` or `abs`. */
export function signed(operator: Operator, value: Fixed): Fixed {
  const { bits, detail } = value;
  return {
    expression: operation(operator, value.expression),
    bits,
    ...whole(enclosureOf(operator, [value])),
    detail,
    ...exactlyFrom(value),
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
  const range = whole(
    enclosureOf(operator, operator === "if" ? [within(UNBOUNDED), ...options] : options),
  );
  const [{ bits }] = options;
  const details = options.flatMap(({ exact, detail }) => (exact === undefined ? [detail] : []));
  return {
    expression: operation(operator, ...condition, ...options.map(({ expression }) => expression)),
    bits,
    ...range,
    detail: Math.min(reachOf(range) / 2 ** bits, ...details),
    ...exactlyFrom(...options),
  };
}

/** With a given binary point, and saturated at stored limits if it could pass them. */
export function saturated(value: Fixed, limits: Interval, bits: number): Fixed {
  const clamped = (inner: Fixed, { min, max }: Interval): Fixed => {
    const end = (stored: number): Fixed => constant(stored / 2 ** inner.bits, inner.bits);
    const raised = inner.min < min ? chosen("max", inner, end(min)) : inner;
    return raised.max > max ? chosen("min", raised, end(max)) : raised;
  };
  // Bits are added only after the value is known to have room for them.
  const factor = 2 ** (value.bits - bits);
  const coarse = spanOf([Math.floor(limits.min * factor), Math.ceil(limits.max * factor)]);
  const hasRoom = bits <= roomOf(value, WIDE_BITS - 1);
  const result = clamped(rescaled(hasRoom ? value : clamped(value, coarse), bits), limits);
  if (result.bits === bits && includes(limits, result))
    return { ...result, error: value.error + (bits < value.bits ? 0.5 / 2 ** bits : 0) };
  throw new ScalingError("lies far outside the range that it is meant for");
}
