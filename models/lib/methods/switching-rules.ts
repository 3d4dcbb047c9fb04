import { InputError } from "mpc-compile";

/** Which changes a switched input may make. Its modes count from 0. */
export interface SwitchingRules {
  readonly modes: number;
  readonly isAllowed: (from: number, to: number) => boolean;
  /** The switch transitions from one mode to another, by whatever way. */
  readonly transitions: (from: number, to: number) => number;
}

export function modesOf({ modes }: Pick<SwitchingRules, "modes">): number[] {
  if (!Number.isInteger(modes) || modes < 1)
    throw new InputError(
      `A switched system needs a whole number of modes from 1 up, but has ${modes}.`,
    );
  return Array.from({ length: modes }, (_, mode) => mode);
}

export function successorsOf(rules: SwitchingRules, from: number): number[] {
  return modesOf(rules).filter((to) => rules.isAllowed(from, to));
}

/**
 * For each mode and each goal, the first mode of a feasible path that adds no transitions (section 7.4.2):
 * of the shortest paths, the one that switches least at first, and then leaves the most choice.
 */
export function firstStepsOf(rules: SwitchingRules): number[][] {
  const { transitions } = rules;
  const stepsTowards = (from: number, goal: number): number[] =>
    successorsOf(rules, from).filter(
      (next) =>
        transitions(from, next) > 0 &&
        transitions(from, next) + transitions(next, goal) === transitions(from, goal),
    );
  const lengths = new Map<number, number>();
  const lengthOf = (from: number, goal: number): number => {
    const key = from * rules.modes + goal;
    const length =
      from === goal
        ? 0
        : (lengths.get(key) ??
          1 + Math.min(...stepsTowards(from, goal).map((next) => lengthOf(next, goal))));
    lengths.set(key, length);
    return length;
  };
  return modesOf(rules).map((from) =>
    modesOf(rules).map((goal) => {
      if (lengthOf(from, goal) === Infinity)
        throw new InputError(
          `No allowed path from mode ${from} to mode ${goal} has the ${transitions(from, goal)} transitions given for that change. ` +
            "Let transitions add up along a path, or use a horizon above 1.",
        );
      const ranked = stepsTowards(from, goal).sort(
        (left, right) =>
          lengthOf(left, goal) - lengthOf(right, goal) ||
          transitions(from, left) - transitions(from, right) ||
          successorsOf(rules, right).length - successorsOf(rules, left).length,
      );
      return ranked.at(0) ?? from;
    }),
  );
}
