import type { LibraryFunction, Operator } from "../automaton/expression.js";
import { exactly, hullOf, overCorners, spanOf, times, UNBOUNDED } from "../automaton/intervals.js";
import type { Interval } from "../automaton/signal.js";

/** Operations that are followed only on single numbers. A condition is 1 or 0. */
const AT_POINTS: Partial<Record<Operator, (left: number, right: number) => number | boolean>> = {
  sin: Math.sin,
  cos: Math.cos,
  "<": (left, right) => left < right,
  "<=": (left, right) => left <= right,
  ">": (left, right) => left > right,
  ">=": (left, right) => left >= right,
  "==": (left, right) => left === right,
  "!=": (left, right) => left !== right,
  and: Math.min,
  or: Math.max,
  not: (operand) => operand === 0,
};

export function isExact({ min, max }: Interval): boolean {
  return min === max;
}

/** Holds every value that an operation can give. `isSquare` tells that both operands are one number. */
export function intervalOf(
  operator: Operator,
  operands: readonly Interval[],
  isSquare = false,
): Interval {
  const [first, second, third] = operands;
  const atPoint = AT_POINTS[operator];
  if (atPoint && operands.every(isExact))
    return exactly(Number(atPoint(first.min, operands.at(1)?.min ?? 0)));
  switch (operator) {
    case "+":
      return { min: first.min + second.min, max: first.max + second.max };
    case "-":
      return { min: first.min - second.max, max: first.max - second.min };
    case "*": {
      const product = times(first, second);
      return isSquare ? { min: Math.max(0, product.min), max: product.max } : product;
    }
    case "/":
      if (second.min <= 0 && second.max >= 0) return UNBOUNDED;
      return overCorners(first, second, (left, right) => left / right);
    case "negate":
      return { min: -first.max, max: -first.min };
    case "abs":
      return { min: Math.max(0, first.min, -first.max), max: Math.max(first.max, -first.min) };
    case "min":
    case "max":
      return overCorners(first, second, (left, right) => Math[operator](left, right));
    case "if":
      return hullOf(second, third);
    case "sqrt":
      return { min: Math.sqrt(Math.max(0, first.min)), max: Math.sqrt(Math.max(0, first.max)) };
    case "floor":
      return { min: Math.floor(first.min), max: Math.floor(first.max) };
    case "sin":
    case "cos":
      return { min: -1, max: 1 };
    case "exp":
    case "log":
    case "atan":
    case "tanh":
    case "tan":
    case "pow":
      return curveSpanOf(operator, first, operands.at(1) ?? exactly(0));
    default:
      return UNBOUNDED;
  }
}

/** Each of these is monotonic, on either side of zero or between its poles. */
function curveSpanOf(operator: LibraryFunction, argument: Interval, exponent: Interval): Interval {
  const { min, max } = argument;
  const ends = [min, max, ...(min < 0 && max > 0 ? [0] : [])].map((x) =>
    Math[operator](x, exponent.min),
  );
  const crossesPole = operator === "tan" && Math.round(min / Math.PI) !== Math.round(max / Math.PI);
  const hasSpan = isExact(exponent) && !crossesPole && ends.every(Number.isFinite);
  return hasSpan ? spanOf(ends) : UNBOUNDED;
}
