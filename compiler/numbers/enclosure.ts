// Affine arithmetic (Comba and Stolfi, 1993). Intervals forget that two values come from the same
// measurement, so along x ← A·x they grow as the powers of |A|. These forms grow as those of A.
import type { Operator } from "../automaton/expression.js";
import { exactly, hullOf, reachOf } from "../automaton/intervals.js";
import { type Interval, middleOf, radiusOf } from "../automaton/signal.js";
import { clamped } from "../solvers/linear.js";
import { intervalOf, isExact } from "./operation-range.js";

/** centre + Σ weight·symbol ± rest. Each symbol stands for one unknown number in [−1, 1]. */
export interface Form {
  readonly centre: number;
  readonly weights: ReadonlyMap<symbol, number>;
  readonly rest: number;
}

/** A value that lies in an interval and fits a form. Either can be the tighter. */
export interface Enclosure extends Interval {
  readonly form: Form;
}

/** A form with more symbols keeps only the heavier half, so that the work for each operation is bounded. */
const MOST_SYMBOLS = 128;
/** Covers the rounding of a form's own numbers. */
const OWN_ROUNDING = 4 * Number.EPSILON;

/** A value of which only an interval is known. */
export function within({ min, max }: Interval): Enclosure {
  const isBounded = Number.isFinite(max - min);
  const [centre, rest] = isBounded
    ? [middleOf({ min, max }), radiusOf({ min, max })]
    : [0, Infinity];
  return { min, max, form: { centre, weights: new Map(), rest } };
}

export function aroundZero(radius: number): Enclosure {
  return within({ min: -radius, max: radius });
}

function spreadOf({ weights, rest }: Form): number {
  let spread = rest;
  for (const weight of weights.values()) spread += Math.abs(weight);
  return spread;
}

/** A value that is known both to fit a form and to lie in an interval. */
export function enclosed(form: Form, interval: Interval): Enclosure {
  const spread = spreadOf(form);
  if (!(form.rest < radiusOf(interval) && Number.isFinite(spread))) return within(interval);
  const padded = spread + MOST_SYMBOLS * OWN_ROUNDING * (spread + Math.abs(form.centre));
  const [min, max] = [form.centre - padded, form.centre + padded];
  return { min: clamped(min, interval), max: clamped(max, interval), form };
}

/** The sum of some forms, each times a number. */
export function combined(...terms: (readonly [factor: number, form: Form])[]): Form {
  const weights = new Map<symbol, number>();
  let [centre, rest] = [0, 0];
  for (const [factor, form] of terms) {
    if (factor === 0) continue;
    centre += factor * form.centre;
    rest +=
      Math.abs(factor) * (form.rest + OWN_ROUNDING * (Math.abs(form.centre) + spreadOf(form)));
    for (const [symbol, weight] of form.weights)
      weights.set(symbol, (weights.get(symbol) ?? 0) + factor * weight);
  }
  return { centre, weights, rest };
}

export function plus(left: Enclosure, right: Enclosure): Enclosure {
  return enclosed(combined([1, left.form], [1, right.form]), intervalOf("+", [left, right]));
}

/** A value times some number of an interval. */
export function scaledBy(value: Enclosure, factor: Interval): Enclosure {
  const { centre, rest } = within(factor).form;
  const spread = aroundZero(reachOf(value)).form;
  return enclosed(combined([centre, value.form], [rest, spread]), intervalOf("*", [value, factor]));
}

/** One of two values, or any between them. */
export function either(left: Enclosure, right: Enclosure): Enclosure {
  if (left === right) return left;
  const apart = aroundZero(reachOf(enclosureOf("-", [left, right])));
  const form = combined([0.5, left.form], [0.5, right.form], [0.5, apart.form]);
  return enclosed(form, hullOf(left, right));
}

/** The value of a variable: all that read it get the same unknown part. */
export function shared(value: Enclosure): Enclosure {
  const { centre, rest } = value.form;
  if (rest === 0 || !Number.isFinite(rest)) return value;
  let [kept, unknown] = [[...value.form.weights], rest];
  if (kept.length >= MOST_SYMBOLS) {
    kept = kept.toSorted(([, left], [, right]) => Math.abs(right) - Math.abs(left));
    for (const [, weight] of kept.splice(MOST_SYMBOLS / 2)) unknown += Math.abs(weight);
  }
  return { ...value, form: { centre, weights: new Map([...kept, [Symbol(), unknown]]), rest: 0 } };
}

/** Holds every value that an operation can give. `isSquare` tells that both operands are one number. */
export function enclosureOf(
  operator: Operator,
  operands: readonly Enclosure[],
  isSquare = false,
): Enclosure {
  const range = intervalOf(operator, operands, isSquare);
  const [first, second, third] = operands;
  switch (operator) {
    case "+":
    case "-":
      return enclosed(combined([1, first.form], [operator === "+" ? 1 : -1, second.form]), range);
    case "negate":
      return enclosed(combined([-1, first.form]), range);
    case "*": {
      const options = [scaledBy(first, second).form, scaledBy(second, first).form];
      return enclosed(options[Number(options[1].rest < options[0].rest)], range);
    }
    case "/":
      return enclosed(scaledBy(first, intervalOf("/", [exactly(1), second])).form, range);
    case "min":
    case "max": {
      const [ifBelow, ifAbove] = operator === "min" ? [first, second] : [second, first];
      if (first.max <= second.min) return enclosed(ifBelow.form, range);
      if (second.max <= first.min) return enclosed(ifAbove.form, range);
      return enclosed(either(first, second).form, range);
    }
    case "if":
      if (isExact(first)) return first.min === 0 ? third : second;
      return either(second, third);
    default:
      return within(range);
  }
}
