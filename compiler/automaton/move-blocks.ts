import type { Automaton } from "./automaton.js";
import type { Input } from "./signal.js";

/** The steps at which blocked inputs cannot move. The last block lasts to the end of the horizon. */
export function heldStepsOf(
  lengths: unknown,
  horizon: number | undefined,
  fail: (reason: string) => never,
): number[] {
  if (horizon === undefined || horizon === Infinity)
    return fail("needs a finite horizon, which is set before it.");
  const isLength = (length: unknown): length is number =>
    Number.isInteger(length) && Number(length) >= 1;
  if (!Array.isArray(lengths) || lengths.length === 0 || !lengths.every(isLength))
    return fail("needs a list of whole numbers from 1 up, such as [1, 1, 3].");
  const moves = new Set<number>();
  lengths.reduce((start, length) => {
    moves.add(start);
    return start + length;
  }, 0);
  return Array.from({ length: horizon }, (_, step) => step).filter((step) => !moves.has(step));
}

type Blocked = Pick<Automaton, "heldSteps" | "inputs">;

/** For each input, whether it repeats its last value at a step. */
export function heldInputsAt({ heldSteps, inputs }: Blocked, step: number): boolean[] {
  return inputs.map(
    (input) => heldSteps.includes(step) || (input.heldSteps?.includes(step) ?? false),
  );
}

export function hasBlocks({ heldSteps, inputs }: Blocked): boolean {
  return heldSteps.length > 0 || inputs.some((input) => input.heldSteps !== undefined);
}

/** Blocks as an automaton holds them, from the held steps of each input. */
export function withBlocks(
  inputs: readonly Input[],
  heldStepsOfEach: readonly (readonly number[])[],
): Blocked {
  const heldSteps = (heldStepsOfEach.at(0) ?? []).filter((step) =>
    heldStepsOfEach.every((held) => held.includes(step)),
  );
  return {
    heldSteps,
    inputs: inputs.map((input, index) => {
      const own = heldStepsOfEach[index].filter((step) => !heldSteps.includes(step));
      return own.length > 0 || input.heldSteps
        ? { ...input, heldSteps: own.length > 0 ? own : undefined }
        : input;
    }),
  };
}
