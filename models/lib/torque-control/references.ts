// The bands of torque and flux that a motor can follow, given its speed, its supply and its rotor flux.
import {
  type Condition,
  InputError,
  type ModelBuilder,
  type Real,
  type StepBuilder,
} from "mpc-compile";
import type { Band } from "../drive/operating-point.js";
import type { Design } from "./design.js";
import type { Task } from "./step.js";

/** The bands below base speed. */
export interface Bands {
  /** Half the width of the torque's band. */
  readonly torqueBand: number;
  readonly flux2: Band;
}

export interface Demand {
  readonly torqueRef: Real;
  readonly speed: Real;
  readonly vdc: Real;
  readonly rotor: readonly Real[];
}

/** The voltage that turning the flux may take, per unit of the dc link. The rest, up to 1 / √3, steers the torque. */
export const USABLE_VOLTAGE = 0.515;
/** The motor pulls out at a load angle of 45°. At this one it gives 95 % of that torque. */
const MOST_LOAD_ANGLE = (36 * Math.PI) / 180;
/** While magnetising, these shares of the current limit lie along the rotor flux, and at most across it. */
const LEAST_ALONG = 0.7;
const MOST_ALONG = 0.92;
const MOST_ACROSS = 0.25;
/** The motor counts as magnetised at this share of the rotor flux that the lower flux bound gives. */
const MAGNETISED = 0.95;
/** The torque is then released over this time, in seconds, in which the rotor flux settles. */
const RELEASE_TIME = 0.15;
/** Divisors stay above this. */
const SMALL = 0.01;

export function bandsOf(m: ModelBuilder): Bands {
  const torqueBand = m.setting("torqueBand", 0.08, { above: 0, max: 1 });
  const flux2Ref = m.setting("flux2Ref", 0.93, { above: 0, max: 2 });
  const flux2Band = m.setting("flux2Band", 0.11, { above: 0 });
  if (flux2Band >= flux2Ref)
    throw new InputError(
      `The band of the squared flux, ${flux2Ref} ± ${flux2Band}, reaches down to zero. Lower flux2Band.`,
    );
  return { torqueBand, flux2: [flux2Ref - flux2Band, flux2Ref + flux2Band] };
}

export function currentLimitOf(m: ModelBuilder, { circuit }: Design, { flux2 }: Bands): number {
  const limit = m.setting("currentLimit", 1.2, { above: 0, max: 4 });
  const least = Math.sqrt(flux2[0]) / circuit.ls / LEAST_ALONG;
  if (limit < least)
    throw new InputError(
      `The motor cannot be magnetised with currentLimit = ${limit}. Raise it above ${least.toFixed(2)}, or lower flux2Ref.`,
    );
  return limit;
}

/** Declares the memory `readiness`: 0 while the motor is being magnetised, and 1 once it may give any torque. */
export function addReadiness(s: StepBuilder): { readiness: Real; isMagnetising: Condition } {
  const readiness = s.memory("readiness", 0, { range: [0, 1] });
  return { readiness, isMagnetising: s.condition`isMagnetising = ${readiness} <= 0` };
}

export function addBounds(
  s: StepBuilder,
  { circuit, samplingTime }: Design,
  { torqueBand, flux2, currentLimit }: Bands & { readonly currentLimit: number },
  { torqueRef, speed, vdc, rotor }: Demand,
  readiness: Real,
): Pick<Task, "torque" | "flux2"> {
  const { ls, lr, lm, determinant, torqueConstant } = circuit;
  const [coupling, leakage] = [lm / lr, determinant / lr];
  const rotorFlux = s.real`rotorFlux = norm2(${rotor})`;

  // Field weakening: the flux falls with the speed once it takes all the usable voltage.
  const nominalFlux = Math.sqrt((flux2[0] + flux2[1]) / 2);
  const weakening = s.real`weakening = clamp(${USABLE_VOLTAGE / nominalFlux} * ${vdc} / max(abs(${speed}), ${SMALL}), ${SMALL}, 1)`;
  const [fluxMin, fluxMax] = s.vector`fluxBound = ${weakening} * ${flux2.map(Math.sqrt)}`;

  const isMagnetised = s.condition`isMagnetised = ${rotorFlux} >= ${(MAGNETISED * lm) / ls} * ${fluxMin}`;
  s.set`${readiness} = if ${isMagnetised} or ${readiness} > 0
    then min(${readiness} + ${samplingTime / RELEASE_TIME}, 1) else 0`;

  // (6.33): the torque is `torqueGain` times the stator flux across the rotor flux, which the load angle limits.
  const torqueGain = s.real`torqueGain = ${torqueConstant} * ${rotorFlux}`;
  const mostAcross = s.real`mostAcross = ${readiness} * ${weakening} * ${nominalFlux * Math.sin(MOST_LOAD_ANGLE)}`;
  const across = s.real`across = clamp(${readiness} * ${torqueRef} / max(${torqueGain}, ${SMALL}), -${mostAcross}, ${mostAcross})`;
  // With little rotor flux, a narrower band makes the stator flux follow a rotor that already turns.
  const halfWidth = s.real`halfWidth = min(${torqueBand}, ${torqueGain} * (${leakage * MOST_ACROSS * currentLimit} + ${readiness}))`;

  // The current along the rotor flux is the stator flux's lead over it, divided by the leakage.
  const allowed = (share: number): Real =>
    s.real`allowedFlux2 = (${coupling} * ${rotorFlux} + ${leakage * share * currentLimit})^2 + ${across}^2`;
  return {
    torque: s.vector`torqueLimit = ${torqueGain} * ${across} + [-${halfWidth}, ${halfWidth}]`,
    flux2: s.vector`flux2Limit = min([${fluxMin}, ${fluxMax}]^2, ${[allowed(LEAST_ALONG), allowed(MOST_ALONG)]})`,
  };
}
