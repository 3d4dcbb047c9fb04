import type { SwitchingRules } from "../methods/index.js";
import type { Switches } from "./inverter.js";

const LEVELS = [-1, 0, 1];

/** The 27 vectors. The number of one is 13 + 9 ua + 3 ub + uc. */
export const THREE_LEVEL_VECTORS: readonly Switches[] = LEVELS.flatMap((a) =>
  LEVELS.flatMap((b) => LEVELS.map((c): Switches => [a, b, c])),
);

export function vectorIndexOf([a, b, c]: readonly number[]): number {
  return 13 + 9 * a + 3 * b + c;
}

/** For each phase that moves, the sum of its old and new positions: 1 in the upper half, −1 in the lower, 0 across both. */
function halvesUsedBetween(from: number, to: number): number[] {
  const [before, after] = [THREE_LEVEL_VECTORS[from], THREE_LEVEL_VECTORS[to]];
  return before.flatMap((position, phase) =>
    position === after[phase] ? [] : [position + after[phase]],
  );
}

/** Section 5.3.2: no phase jumps from rail to rail, and each half of the inverter has one snubber. */
export const THREE_LEVEL_INVERTER: SwitchingRules = {
  modes: THREE_LEVEL_VECTORS.length,
  isAllowed: (from, to) => {
    const halves = halvesUsedBetween(from, to);
    return !halves.includes(0) && new Set(halves).size === halves.length;
  },
  transitions: (from, to) =>
    halvesUsedBetween(from, to).reduce((sum, half) => sum + (half === 0 ? 2 : 1), 0),
};
