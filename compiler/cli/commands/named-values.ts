import { nearestAllowed, type Signal } from "../../automaton/signal.js";
import { didYouMean, InputError } from "../../support/diagnostics.js";
import type { Options } from "../command.js";

/** The values that --at gives to some of a list of signals. */
export function valuesAt(
  signals: readonly Signal[],
  role: string,
  { at = {} }: Options,
): Map<string, number> {
  const names = signals.map(({ name }) => name);
  const entries = Object.entries(at).map(([name, text]): [string, number] => {
    const signal = signals.find((other) => other.name === name);
    if (!signal)
      throw new InputError(`--at names "${name}", which is no ${role}.${didYouMean(name, names)}`);
    if (text.trim() !== "" && nearestAllowed(signal, Number(text)) === Number(text))
      return [name, Number(text)];
    const allowed = signal.values
      ? `one of ${signal.values.join(", ")}`
      : `a number from ${signal.min} to ${signal.max}`;
    throw new InputError(`--at ${name} must be ${allowed}, but is "${text}".`);
  });
  return new Map(entries);
}
