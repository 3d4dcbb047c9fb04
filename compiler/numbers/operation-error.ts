import type { Operator } from "../automaton/expression.js";
import { exactly, reachOf, spanOf } from "../automaton/intervals.js";
import { SMOOTH_RULES } from "../automaton/nonlinear/operators.js";
import type { Interval } from "../automaton/signal.js";
import { aroundZero, type Enclosure, enclosureOf, plus, scaledBy } from "./enclosure.js";
import { intervalOf } from "./operation-range.js";

/** An exact value, and what rounding has added to it. */
export interface Traced {
  readonly value: Enclosure;
  readonly error: Enclosure;
}

export const NO_ERROR = aroundZero(0);

/** The error of a value that is one of two. */
export type Join = (left: Enclosure, right: Enclosure) => Enclosure;

export const larger: Join = (left, right) => (reachOf(left) < reachOf(right) ? right : left);

/**
 * What the errors of its operands do to an operation's result. A condition, or `floor`, makes a decision:
 * within rounding of its threshold it may go either way, and that counts as no error.
 */
export function errorOf(operator: Operator, operands: readonly Traced[], join: Join): Enclosure {
  if (operands.every(({ error }) => reachOf(error) === 0)) return NO_ERROR;
  const [first, second, third] = operands;
  const computed = ({ value, error }: Traced): Interval => intervalOf("+", [value, error]);
  switch (operator) {
    case "+":
    case "-":
    case "negate":
      return enclosureOf(
        operator,
        operands.map(({ error }) => error),
      );
    case "*":
      return plus(scaledBy(first.error, computed(second)), scaledBy(second.error, first.value));
    case "/": {
      const ratio = intervalOf("/", [first.value, second.value]);
      const ofDividend = enclosureOf("-", [first.error, scaledBy(second.error, ratio)]);
      return scaledBy(ofDividend, intervalOf("/", [exactly(1), computed(second)]));
    }
    case "min":
    case "max":
      return join(first.error, second.error);
    case "if":
      return join(second.error, third.error);
    case "sqrt": {
      const error = reachOf(first.error);
      return aroundZero(error / Math.sqrt(Math.max(error, first.value.min)));
    }
    case "abs":
    case "sin":
    case "cos":
    case "atan":
    case "tanh":
      return scaledBy(first.error, spanOf([-1, 1]));
    case "exp":
    case "log":
    case "tan":
    case "pow": {
      // These are steepest at an end of their argument's range.
      const exponent = operands.at(1)?.value.min ?? 0;
      const slopes = [first.value.min, first.value.max].map(
        (x) => SMOOTH_RULES[operator].slopes(x, exponent)[0],
      );
      return scaledBy(first.error, aroundZero(reachOf(spanOf(slopes))));
    }
    default:
      return NO_ERROR;
  }
}
