import type { Plant, Signals } from "mpc-compile";
import { voltageMatrixOf } from "./inverter.js";
import { baseSpeedOf, type Machine, reactancesOf, torqueConstantOf } from "./machine.js";

/** How a motor starts: in the steady state of a torque and a stator flux, with its rotor flux along phase a. */
export interface Start {
  readonly speed: number;
  readonly torque: number;
  readonly flux2: number;
}

/** The shaft. Without one, a load machine holds the speed. */
export interface Shaft {
  /** The inertia constant H, in seconds. */
  readonly inertia: number;
  readonly loadTorque: number;
}

/** The nonlinear motor (5.10) on a two-level inverter, in the stationary frame. Its time is in seconds. */
export function motorPlant(machine: Machine, start: Start, shaft?: Shaft): Plant {
  const { rs, rr, xm } = machine;
  const { xss, xrr, D } = reactancesOf(machine);
  const base = baseSpeedOf(machine);
  const torqueConstant = torqueConstantOf(machine);
  const [toAlpha, toBeta] = voltageMatrixOf(machine);
  const torqueOf = ([sAlpha, sBeta, rAlpha, rBeta]: readonly number[]): number =>
    torqueConstant * (sBeta * rAlpha - rBeta * sAlpha);

  // In the steady state the rotor flux is xm / xss times psiD, so the torque fixes psiD · psiQ.
  const product = (start.torque * xss) / (torqueConstant * xm);
  const psiD = Math.sqrt(
    start.flux2 / 2 + Math.sqrt(Math.max(0, start.flux2 ** 2 / 4 - product ** 2)),
  );
  return {
    initial: [psiD, psiD > 0 ? product / psiD : 0, (xm / xss) * psiD, 0, start.speed],
    derivative: (state, { ua, ub, uc }): number[] => {
      const [sAlpha, sBeta, rAlpha, rBeta, speed] = state;
      const vAlpha = toAlpha[0] * ua + toAlpha[1] * ub + toAlpha[2] * uc;
      const vBeta = toBeta[1] * ub + toBeta[2] * uc;
      return [
        base * (vAlpha + (rs * (xm * rAlpha - xrr * sAlpha)) / D),
        base * (vBeta + (rs * (xm * rBeta - xrr * sBeta)) / D),
        base * ((rr * (xm * sAlpha - xss * rAlpha)) / D - speed * rBeta),
        base * ((rr * (xm * sBeta - xss * rBeta)) / D + speed * rAlpha),
        shaft ? (torqueOf(state) - shaft.loadTorque) / (2 * shaft.inertia) : 0,
      ];
    },
    observe: (state): Signals => {
      const [psiSAlpha, psiSBeta, psiRAlpha, psiRBeta, speed] = state;
      const flux2 = psiSAlpha ** 2 + psiSBeta ** 2;
      return { psiSAlpha, psiSBeta, psiRAlpha, psiRBeta, speed, torque: torqueOf(state), flux2 };
    },
  };
}
