// The equations of an induction motor in the stationary frame, (5.10) to (5.13) of the thesis.
// The drive kit gives them per-unit data, and the induction kit gives them SI data.
import type { Real, StepBuilder } from "mpc-compile";

/** In per-unit values, the inductances are the reactances. */
export interface EquivalentCircuit {
  /** The resistances of stator and rotor. */
  readonly rs: number;
  readonly rr: number;
  /** The inductances of stator and rotor, and the mutual one. */
  readonly ls: number;
  readonly lr: number;
  readonly lm: number;
  /** The determinant of the inductance matrix, D in (5.11). It is positive if there is leakage. */
  readonly determinant: number;
  /** (5.13): the torque is this times the cross product of the rotor and stator fluxes. */
  readonly torqueConstant: number;
}

/** `torqueScale` is 1 in per-unit values, and 3/2 times the pole pairs in SI units. */
export function equivalentCircuit(
  { rs, rr, ls, lr, lm }: Omit<EquivalentCircuit, "determinant" | "torqueConstant">,
  torqueScale: number,
): EquivalentCircuit {
  const determinant = ls * lr - lm * lm;
  return { rs, rr, ls, lr, lm, determinant, torqueConstant: (torqueScale * lm) / determinant };
}

/** (5.10). Here and below, the fluxes are the stator's α and β, and then the rotor's. */
export function fluxDerivatives(
  { rs, rr, ls, lr, lm, determinant }: EquivalentCircuit,
  [statorAlpha, statorBeta, rotorAlpha, rotorBeta]: readonly number[],
  [voltageAlpha, voltageBeta]: readonly number[],
  speed: number,
): number[] {
  return [
    voltageAlpha + (rs * (lm * rotorAlpha - lr * statorAlpha)) / determinant,
    voltageBeta + (rs * (lm * rotorBeta - lr * statorBeta)) / determinant,
    (rr * (lm * statorAlpha - ls * rotorAlpha)) / determinant - speed * rotorBeta,
    (rr * (lm * statorBeta - ls * rotorBeta)) / determinant + speed * rotorAlpha,
  ];
}

export function statorCurrentOf(
  { lr, lm, determinant }: EquivalentCircuit,
  [statorAlpha, statorBeta, rotorAlpha, rotorBeta]: readonly number[],
): [alpha: number, beta: number] {
  return [
    (lr * statorAlpha - lm * rotorAlpha) / determinant,
    (lr * statorBeta - lm * rotorBeta) / determinant,
  ];
}

/** (5.13). */
export function torqueOf(
  { torqueConstant }: EquivalentCircuit,
  [statorAlpha, statorBeta, rotorAlpha, rotorBeta]: readonly number[],
): number {
  return torqueConstant * (statorBeta * rotorAlpha - statorAlpha * rotorBeta);
}

/** The same in a step function. */
export function addTorque(
  s: StepBuilder,
  { torqueConstant }: EquivalentCircuit,
  [statorAlpha, statorBeta, rotorAlpha, rotorBeta]: readonly Real[],
): Real {
  return s.real`torque = ${torqueConstant} * (${statorBeta} * ${rotorAlpha} - ${statorAlpha} * ${rotorBeta})`;
}

/** The fluxes that hold a torque and the square of a stator flux, with the rotor flux at an angle. */
export function steadyFluxes(
  { ls, lm, torqueConstant }: EquivalentCircuit,
  torque: number,
  flux2: number,
  angle = 0,
): number[] {
  // The stator flux is psiD along the rotor flux and psiQ across it. The rotor flux is
  // lm / ls times psiD, so the torque fixes the product psiD · psiQ.
  const product = (torque * ls) / (torqueConstant * lm);
  const psiD = Math.sqrt(flux2 / 2 + Math.sqrt(Math.max(0, flux2 ** 2 / 4 - product ** 2)));
  const psiQ = psiD > 0 ? product / psiD : 0;
  const rotated = (d: number, q: number): number[] => [
    d * Math.cos(angle) - q * Math.sin(angle),
    d * Math.sin(angle) + q * Math.cos(angle),
  ];
  return [...rotated(psiD, psiQ), ...rotated((lm / ls) * psiD, 0)];
}
