import type { Real, StepBuilder } from "mpc-compile";
import { maxVoltageOf, type Motor } from "./motor.js";

/** The polygon that stands for the voltage's circle reaches this share of it in every direction. */
const USABLE_VOLTAGE = 0.98;

/**
 * The references, brought within the largest current and to where the voltage can hold them. A short horizon would chase
 * any others until the voltage loses its grip on the flux, and the current would then swing far beyond its limit.
 * `loads` are the voltages that the motor seems to get beside those of its equations.
 */
export function reachableCurrents(
  s: StepBuilder,
  motor: Motor,
  references: readonly Real[],
  speed: Real,
  loads: readonly Real[],
): Real[] {
  const { Ld, Lq, resistance, linkage, maxCurrent } = motor;
  const holding = ([id, iq]: readonly (Real | number)[]): Real[] =>
    s.vector`holding = ${resistance} * [${id}, ${iq}] + ${speed} * [${-Lq} * ${iq}, ${Ld} * ${id} + ${linkage}] - ${loads}`;
  const wanted = s.vector`wanted = ${references} * (${maxCurrent} / max(norm2(${references}), ${maxCurrent}))`;
  const most = USABLE_VOLTAGE * maxVoltageOf(motor);
  const needed = holding(wanted);

  s.when(s.condition`dot(${needed}, ${needed}) > ${most ** 2}`, () => {
    // They move on a line towards the current of the least flux. The voltage is affine along it, and meets its circle once.
    const weakest = [-Math.min(linkage / Ld, maxCurrent), 0];
    const least = holding(weakest);
    const rise = s.vector`rise = ${needed} - ${least}`;
    const along = s.real`along = dot(${least}, ${rise})`;
    const square = s.real`square = max(dot(${rise}, ${rise}), 1)`;
    const root = s.real`root = sqrt(max(${along}^2 + ${square} * (${most ** 2} - dot(${least}, ${least})), 0))`;
    const share = s.real`share = clamp((${root} - ${along}) / ${square}, 0, 1)`;
    s.set`${wanted} = ${weakest} + ${share} * (${wanted} - ${weakest})`;
  });
  return wanted;
}
