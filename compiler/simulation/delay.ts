import type { Automaton } from "../automaton/automaton.js";
import type { Signals } from "../automaton/scenario.js";
import { fallbackOf, type Signal } from "../automaton/signal.js";

/** Commands reach the plant so many samples late. */
export interface Delay {
  readonly samples: number;
  /** What the plant gets until the first command arrives. */
  readonly fallbacks: ReadonlyMap<string, number>;
}

/** The model's own delay, unless a scenario gives one. */
export function delayOf(automaton: Automaton, delay = automaton.delay ?? 0): Delay | undefined {
  const { inputs, stepFunction } = automaton;
  if (delay === 0) return undefined;
  const signals: readonly Signal[] = [...inputs, ...(stepFunction?.commands ?? [])];
  const fallbacks = new Map(signals.map((signal) => [signal.name, fallbackOf(signal)]));
  return { samples: delay, fallbacks };
}

/** Takes each sample's commands, and returns those that reach the plant then. */
export function delayLine(delay: Delay | undefined): (commands: Signals) => Signals {
  if (!delay) return (commands) => commands;
  const onTheirWay: Signals[] = [];
  return (commands) => {
    // A baseline may fill the same object again.
    onTheirWay.push({ ...commands });
    const arrived = onTheirWay.length > delay.samples ? onTheirWay.shift() : undefined;
    return (
      arrived ??
      Object.fromEntries(
        Object.keys(commands).map((name) => [name, delay.fallbacks.get(name) ?? 0]),
      )
    );
  };
}
