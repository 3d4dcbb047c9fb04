import { type Mode, type PwaSystem, radiusOf } from "../hybrid/pwa-system.js";
import { isReal, tabulated } from "../language/automaton.js";

/** An input that has moved the state by this many half ranges has not been held at a limit all that time. */
const FARTHEST_HELD = 4;
/** How many steps stand for an infinite horizon. */
const ENDLESS_STEPS = 20;

/**
 * For each output, the most by which an error in it moves the state at any step of the horizon. Both are
 * in half ranges. While an input is at its limit, the loop cannot correct such an error.
 */
export function outputReachOf({ inputs, stages, isEndless }: PwaSystem): number[] {
  const [{ box, modes }] = stages;
  const reachIn = ({ next }: Mode, input: number): number => {
    let change = next.map((update, axis) => update[box.length + input] / radiusOf(box[axis]));
    let reach = Math.hypot(...change);
    for (
      let step = 1;
      step < (isEndless ? ENDLESS_STEPS : stages.length) && reach < FARTHEST_HELD;
      step++
    ) {
      const before = change;
      change = next.map(
        (update, axis) =>
          before.reduce((sum, entry, other) => sum + update[other] * entry, 0) /
          radiusOf(box[axis]),
      );
      reach = Math.max(reach, Math.min(FARTHEST_HELD, Math.hypot(...change)));
    }
    return reach;
  };
  const reals = inputs.filter(isReal);
  return tabulated(inputs, inputs).map((input) =>
    isReal(input)
      ? modes.reduce((most, mode) => Math.max(most, reachIn(mode, reals.indexOf(input))), 0)
      : 0,
  );
}
