// A short horizon chases a current that the voltage cannot hold, until it has no voltage left to keep the current's limit.
// So a step function shortens such references first.
import type { Real, StepBuilder } from "mpc-compile";
import { maxVoltageOf, type Motor } from "./motor.js";

type Pair = readonly (Real | number)[];

/** The polygon that stands for the voltage's circle reaches this share of it in every direction. */
const USABLE_VOLTAGE = 0.98;

interface Limits {
  readonly maxCurrent: number;
  readonly maxVoltage: number;
  /** The steady voltage for a current, which is affine in that. */
  readonly holding: (current: Pair) => Real[];
  /** A current within the limit that needs little voltage. */
  readonly easiest: readonly number[];
}

/** The references within the largest current, and moved towards the easiest one until the voltage can hold them. */
export function withinLimits(
  s: StepBuilder,
  references: readonly Real[],
  { maxCurrent, maxVoltage, holding, easiest }: Limits,
): Real[] {
  const wanted = s.vector`wanted = ${references} * (${maxCurrent} / max(norm2(${references}), ${maxCurrent}))`;
  const needed = holding(wanted);
  const most = (USABLE_VOLTAGE * maxVoltage) ** 2;
  s.when(s.condition`dot(${needed}, ${needed}) > ${most}`, () => {
    // The share is the larger root of |least + share · rise|² = most.
    const least = holding(easiest);
    const rise = s.vector`rise = ${needed} - ${least}`;
    const along = s.real`along = dot(${least}, ${rise})`;
    const square = s.real`square = max(dot(${rise}, ${rise}), ${1e-4 * most})`;
    const root = s.real`root = sqrt(max(${along}^2 + ${square} * (${most} - dot(${least}, ${least})), 0))`;
    const share = s.real`share = clamp((${root} - ${along}) / ${square}, 0, 1)`;
    s.set`${wanted} = ${easiest} + ${share} * (${wanted} - ${easiest})`;
  });
  return wanted;
}

/** The same for a motor. `loads` are the voltages that it seems to get beside those of its equations. */
export function reachableCurrents(
  s: StepBuilder,
  motor: Motor,
  references: readonly Real[],
  speed: Real,
  loads: readonly Real[],
): Real[] {
  const { Ld, Lq, resistance, linkage, maxCurrent } = motor;
  return withinLimits(s, references, {
    maxCurrent,
    maxVoltage: maxVoltageOf(motor),
    holding: ([id, iq]) =>
      s.vector`holding = ${resistance} * [${id}, ${iq}] + ${speed} * [${-Lq} * ${iq}, ${Ld} * ${id} + ${linkage}] - ${loads}`,
    // This one leaves the least flux.
    easiest: [-Math.min(linkage / Ld, maxCurrent), 0],
  });
}
