import { isReal, ofTableOutputs, radiusOf } from "../automaton/signal.js";
import type { PwaSystem } from "../hybrid/pwa-system.js";
import { dot } from "../solvers/subspaces.js";

/** An input that has moved the state by this many half ranges has not been held at a limit all that time. */
const FARTHEST_HELD = 4;
/** How many steps stand for an infinite horizon. */
const ENDLESS_STEPS = 20;

/**
 * For each output and each real state, the most by which an error in the one moves the other at any step of
 * the horizon. Both are in half ranges. While an input is at its limit, the loop cannot correct such an error.
 */
export function outputReachOf({ inputs, stages, isEndless }: PwaSystem): number[][] {
  const [{ box, modes }] = stages;
  const steps = isEndless ? ENDLESS_STEPS : stages.length;
  const reals = inputs.filter(isReal);
  return ofTableOutputs(inputs, inputs).map((input) => {
    const reach = box.map(() => 0);
    for (const { next } of isReal(input) ? modes : []) {
      const column = box.length + reals.indexOf(input);
      let change = next.map((update, axis) => update[column] / radiusOf(box[axis]));
      for (let step = 0; step < steps; step++) {
        const size = Math.hypot(...change);
        const share = step === 0 ? 1 : Math.min(1, FARTHEST_HELD / size);
        for (const [axis, entry] of change.entries())
          reach[axis] = Math.max(reach[axis], share * Math.abs(entry));
        if (size >= FARTHEST_HELD) break;
        const before = change;
        change = next.map((update, axis) => dot(before, update) / radiusOf(box[axis]));
      }
    }
    return reach;
  });
}
