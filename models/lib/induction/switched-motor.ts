import type { Real, StepBuilder } from "mpc-compile";
import { addTorque, steadyFluxes } from "../induction-motor.js";
import type { SwitchedSystem } from "../methods/index.js";
import { circuitOf, type InductionMotor } from "./motor.js";

/** A motor on its inverter and its load. `vdc` is the length of the voltage vectors. */
export interface LoadedMotor extends InductionMotor {
  readonly vdc: number;
  readonly friction: number;
  readonly load: number;
}

export interface Tolerances {
  /** Of the torque or, with a `lag`, of the speed. */
  readonly tracked: number;
  readonly flux: number;
  /** The speed is tracked through ω + lag · ω̇ (Remark 22). */
  readonly lag?: number;
}

const ANGLES = 120;

/** Tavassoli's Table I: no voltage, and then six vectors anticlockwise from the first axis. */
export function voltagesOf({ vdc }: LoadedMotor): number[][] {
  const active = [0, 1, 2, 3, 4, 5].map((sector) => (sector * Math.PI) / 3);
  return [[0, 0], ...active.map((angle) => [vdc * Math.cos(angle), vdc * Math.sin(angle)])];
}

/** (24) and (25). As in the paper, one speed serves the rotor's field and the shaft. */
export function switchedMotor(
  motor: LoadedMotor,
  { tracked, flux, lag }: Tolerances,
): SwitchedSystem {
  const { inertia, friction, load } = motor;
  const circuit = circuitOf(motor);
  const { rs, rr, ls, lr, lm, determinant } = circuit;
  const torqueOf = (s: StepBuilder, [, ...fluxes]: readonly Real[]): Real =>
    addTorque(s, circuit, fluxes);
  return {
    modes: voltagesOf(motor).length,
    states: ["speed", "psiSAlpha", "psiSBeta", "psiRAlpha", "psiRBeta"],
    flow: (s, state, mode): Real[] => {
      const [speed, statorAlpha, statorBeta, rotorAlpha, rotorBeta] = state;
      const [stator, rotor] = [
        [statorAlpha, statorBeta],
        [rotorAlpha, rotorBeta],
      ];
      return s.vector`flow = [
        ${1 / inertia} * (${torqueOf(s, state)} - ${friction} * ${speed} - ${load}),
        ${voltagesOf(motor)}[${mode}] + ${(rs * lm) / determinant} * ${rotor} - ${(rs * lr) / determinant} * ${stator},
        ${speed} * [-${rotorBeta}, ${rotorAlpha}] + ${(rr * lm) / determinant} * ${stator} - ${(rr * ls) / determinant} * ${rotor}]`;
    },
    outputs: [
      lag === undefined
        ? { name: "the torque", of: torqueOf, tolerance: tracked }
        : {
            name: "the speed",
            of: (_, [speed]): Real => speed,
            tolerance: tracked,
            coefficients: lag > 0 ? [1, lag] : [1],
          },
      // A motor without flux has no direction in which its magnitude grows.
      {
        name: "the flux",
        of: (s, [, ...fluxes]): Real =>
          s.real`flux = sqrt(${fluxes[0]}^2 + ${fluxes[1]}^2 + 1e-12)`,
        tolerance: flux,
      },
    ],
  };
}

/** The steady state of a speed, a torque and a stator flux, with the rotor flux at an angle. */
export function steadyState(
  motor: InductionMotor,
  speed: number,
  torque: number,
  flux: number,
  angle = 0,
): number[] {
  return [speed, ...steadyFluxes(circuitOf(motor), torque, flux ** 2, angle)];
}

/** Steady states over a turn of the flux, from standstill to a speed and from no torque to a torque. */
export function operatingStates(
  motor: InductionMotor,
  speed: number,
  torque: number,
  flux: number,
): number[][] {
  const angles = Array.from({ length: ANGLES }, (_, index) => (2 * Math.PI * index) / ANGLES);
  return [0, speed].flatMap((ownSpeed) =>
    [0, torque].flatMap((ownTorque) =>
      angles.map((angle) => steadyState(motor, ownSpeed, ownTorque, flux, angle)),
    ),
  );
}
