import { callerOf, didYouMean, InputError, type Place } from "../../support/diagnostics.js";
import { Formula } from "./formula.js";
import type { Scope } from "./operators.js";

/** Wraps a statement of the language so that it knows the line of the model that calls it. */
export function located<Parameters extends unknown[], Result>(
  statement: (place: Place, ...parameters: Parameters) => Result,
): (...parameters: Parameters) => Result {
  const wrapper = (...parameters: Parameters): Result =>
    statement(callerOf(wrapper), ...parameters);
  return wrapper;
}

/** A statement that a formula follows in backticks. */
export function formulaTag(scope: Scope, action: (formula: Formula) => unknown): unknown {
  return located((place, strings: unknown, ...operands: unknown[]) => {
    if (!Array.isArray(strings) || !("raw" in strings)) {
      const reason =
        "A formula follows in backticks with no parentheses, as in m.constrain`x <= 1`.";
      throw new InputError(reason, place);
    }
    return new Formula(scope, strings as string[], operands, place).interpret(action);
  });
}

/** Models run without a type checker, which would otherwise catch `m.minimise`. */
export function withSpellingCheck(builder: object, builderName: string): object {
  const get = (target: object, key: string | symbol): unknown => {
    if (typeof key === "symbol" || key in target) return Reflect.get(target, key);
    const known = Object.keys(target);
    const advice = didYouMean(key, known) || ` The statements are ${known.join(", ")}.`;
    throw new InputError(`There is no statement ${builderName}.${key}.${advice}`, callerOf(get));
  };
  return new Proxy(builder, { get });
}
