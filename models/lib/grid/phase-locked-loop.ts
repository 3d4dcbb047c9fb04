import type { Real, StepBuilder } from "mpc-compile";
import { type RotorFrame, rotorFrameAt } from "../field-oriented/park.js";
import type { GridInverter } from "./filter.js";

/** The loop's natural frequency over the grid's. It must let little of a harmonic through. */
const BANDWIDTH = 0.3;
/** The grid's frequency is taken to stay within this share of its nominal value. */
const MOST_SLIP = 0.1;

/** The gains from the angle's error to its rate, and to the change of the frequency in a period. */
export function lockingGainsOf({ gridFrequency, frequency }: GridInverter): {
  proportional: number;
  integral: number;
  turning: number;
} {
  const turning = 2 * Math.PI * gridFrequency;
  return {
    proportional: Math.SQRT2 * BANDWIDTH * turning,
    integral: (BANDWIDTH * turning) ** 2 / frequency,
    turning,
  };
}

/**
 * Follows the grid's angle by driving the q part of its voltage to zero. The first sample sets the angle, so that it is
 * locked from the start. `ahead` is the frame in the middle of the period in which the next command acts.
 */
export function addPhaseLockedLoop(
  s: StepBuilder,
  inverter: GridInverter,
  a: Real,
  b: Real,
): { now: RotorFrame; ahead: RotorFrame; grid: Real[] } {
  const { gridVoltage, frequency } = inverter;
  const { proportional, integral, turning } = lockingGainsOf(inverter);
  const slip = MOST_SLIP * turning;
  s.memory("isLocked", 0, { range: [0, 1] });
  const angle = s.memory("angle", 0, { range: [-Math.PI, Math.PI] });
  s.memory("slip", 0, { range: [-slip, slip] });
  s.when(s.condition`isLocked == 0`, () => {
    s.set`angle = atan2(${1 / Math.sqrt(3)} * (${a} + 2 * ${b}), ${a})`;
    s.set`isLocked = 1`;
  });
  const now = rotorFrameAt(s, angle);
  const grid = now.fromPhases(a, b);
  const ahead = rotorFrameAt(s, s.real`angle + ${1.5 / frequency} * (${turning} + slip)`);
  s.define`lag = clamp(${grid[1]} / ${gridVoltage}, -1, 1)`;
  s.set`slip = clamp(slip + ${integral} * lag, ${-slip}, ${slip})`;
  s.define`turned = angle + ${1 / frequency} * (${turning} + slip + ${proportional} * lag)`;
  s.set`angle = if turned > ${Math.PI} then turned - ${2 * Math.PI} else turned`;
  return { now, ahead, grid };
}
