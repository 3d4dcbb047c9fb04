// The operations of a model's graph that are not piecewise affine.
import type { LibraryFunction } from "../expression.js";

/**
 * A `weight` is a run-time factor on a quadratic cost, and only stands in a cost. A `whole` changes nothing. It makes
 * one curve of its operand, such as a maximum that can switch within a period, so that all of that is linearised.
 * A `held` is a correction that no tangent would describe, such as for a diode that blocks. In a derivative it keeps the
 * value of the period's start, and the members of a blend know it as a drift alone.
 */
export type SmoothOperator =
  "*" | "/" | "weight" | "whole" | "held" | Exclude<LibraryFunction, "floor">;

interface Rule {
  readonly value: (first: number, second: number) => number;
  /** The derivative by each operand. */
  readonly slopes: (first: number, second: number) => readonly number[];
}

const IDENTITY: Rule = { value: (x) => x, slopes: () => [1] };

const PRODUCT: Rule = {
  value: (left, right) => left * right,
  slopes: (left, right) => [right, left],
};

/** An integration step can pass zero a little, as when a tank runs empty. So a root takes that for zero. */
function power(base: number, exponent: number): number {
  return (Number.isInteger(exponent) ? base : Math.max(0, base)) ** exponent;
}

export const SMOOTH_RULES: Readonly<Record<SmoothOperator, Rule>> = {
  "*": PRODUCT,
  weight: PRODUCT,
  whole: IDENTITY,
  held: IDENTITY,
  "/": { value: (x, y) => x / y, slopes: (x, y) => [1 / y, -x / y ** 2] },
  // A root has no tangent at zero, and is flat below that.
  sqrt: {
    value: (x) => Math.sqrt(Math.max(0, x)),
    slopes: (x) => [x > 0 ? 0.5 / Math.sqrt(x) : 0],
  },
  pow: {
    value: power,
    slopes: (x, y) =>
      x > 0
        ? [y * x ** (y - 1), x ** y * Math.log(x)]
        : [Number.isInteger(y) && y !== 0 ? y * x ** (y - 1) : 0, 0],
  },
  exp: { value: Math.exp, slopes: (x) => [Math.exp(x)] },
  log: { value: Math.log, slopes: (x) => [1 / x] },
  sin: { value: Math.sin, slopes: (x) => [Math.cos(x)] },
  cos: { value: Math.cos, slopes: (x) => [-Math.sin(x)] },
  tan: { value: Math.tan, slopes: (x) => [1 / Math.cos(x) ** 2] },
  atan: { value: Math.atan, slopes: (x) => [1 / (1 + x * x)] },
  tanh: { value: Math.tanh, slopes: (x) => [1 - Math.tanh(x) ** 2] },
  atan2: {
    value: Math.atan2,
    slopes: (y, x) => [x, -y].map((entry) => entry / (x * x + y * y || 1)),
  },
};
