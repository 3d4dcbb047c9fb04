import { hullOf, overCorners, times, UNBOUNDED } from "../../automaton/intervals.js";
import type { Interval } from "../../automaton/signal.js";
import type { Operator } from "../../automaton/step-program.js";

/** Holds every value that an operation can give. `isSquare` tells that both operands are one number. */
export function intervalOf(
  operator: Operator,
  [first, second, third]: readonly Interval[],
  isSquare = false,
): Interval {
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
    default:
      return UNBOUNDED;
  }
}
