import type { Plant, Signals } from "mpc-compile";
import { fluxDerivatives, steadyFluxes, torqueOf } from "../induction-motor.js";
import { voltageMatrixOf } from "./inverter.js";
import { baseSpeedOf, circuitOf, type Machine } from "./machine.js";

/** How a motor starts: in the steady state of a torque and a stator flux, with its rotor flux along phase a. */
export interface InitialCondition {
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
export function motorPlant(machine: Machine, start: InitialCondition, shaft?: Shaft): Plant {
  const circuit = circuitOf(machine);
  const baseSpeed = baseSpeedOf(machine);
  const [toAlpha, toBeta] = voltageMatrixOf(machine);
  return {
    initial: [...steadyFluxes(circuit, start.torque, start.flux2), start.speed],
    derivative: (state, { ua, ub, uc }): number[] => {
      const speed = state[4];
      const voltage = [
        toAlpha[0] * ua + toAlpha[1] * ub + toAlpha[2] * uc,
        toBeta[1] * ub + toBeta[2] * uc,
      ];
      const derivatives = fluxDerivatives(circuit, state, voltage, speed).map(
        (perUnit) => baseSpeed * perUnit,
      );
      const acceleration = shaft
        ? (torqueOf(circuit, state) - shaft.loadTorque) / (2 * shaft.inertia)
        : 0;
      return [...derivatives, acceleration];
    },
    observe: (state): Signals => {
      const [psiSAlpha, psiSBeta, psiRAlpha, psiRBeta, speed] = state;
      const flux2 = psiSAlpha ** 2 + psiSBeta ** 2;
      const torque = torqueOf(circuit, state);
      return { psiSAlpha, psiSBeta, psiRAlpha, psiRBeta, speed, torque, flux2 };
    },
  };
}
