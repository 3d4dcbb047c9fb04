import type { Real, StepBuilder } from "mpc-compile";
import { withinLimits } from "../field-oriented/references.js";
import type { GridInverter } from "./filter.js";

/** The rest of the largest current is left for the capacitors, and for the ripple. */
const USABLE_CURRENT = 0.95;

/** The references, shortened to the largest current and to what the dc link can drive against the `grid`'s voltage. */
export function reachableCurrents(
  s: StepBuilder,
  { L1, L2, vdc, gridFrequency, maxCurrent }: GridInverter,
  references: readonly Real[],
  grid: readonly Real[],
): Real[] {
  const reactance = 2 * Math.PI * gridFrequency * (L1 + L2);
  return withinLimits(s, references, {
    maxCurrent: USABLE_CURRENT * maxCurrent,
    maxVoltage: vdc / Math.sqrt(3),
    holding: ([id, iq]) => s.vector`holding = ${grid} + ${reactance} * [-${iq}, ${id}]`,
    easiest: [0, 0],
  });
}
