import type { Real, StepBuilder } from "mpc-compile";
import { addTorque } from "../induction-motor.js";
import type { SampledSystem } from "../methods/index.js";
import { voltageMatrixOf } from "./inverter.js";
import { baseSpeedOf, circuitOf, type Machine } from "./machine.js";
import { TO_PHASES } from "./three-level.js";
import { THREE_LEVEL_INVERTER, THREE_LEVEL_VECTORS } from "./transitions.js";

export interface ThreeLevelDrive {
  readonly machine: Machine;
  /** One dc-link capacitor. */
  readonly xc: number;
  /** In seconds. */
  readonly samplingTime: number;
}

/**
 * The prediction model (6.14). Its state is the stator flux, the rotor flux and the neutral point,
 * and its outputs are the torque, the square of the stator flux and the neutral point.
 */
export function sampledDrive(
  s: StepBuilder,
  { machine, xc, samplingTime }: ThreeLevelDrive,
  speed: Real,
): SampledSystem {
  const circuit = circuitOf(machine);
  const { rs, rr, ls, lr, lm, determinant } = circuit;
  const interval = samplingTime * baseSpeedOf(machine);
  const turn = s.real`turn = ${interval} * ${speed}`;
  const combined = (weights: readonly number[], entries: readonly number[]): number =>
    weights.reduce((sum, weight, phase) => sum + weight * entries[phase], 0);
  // Terms B and C of (7.15), for each vector.
  const fluxSteps = THREE_LEVEL_VECTORS.map((vector) =>
    voltageMatrixOf(machine).map((row) => interval * combined(row, vector)),
  );
  const neutralGains = THREE_LEVEL_VECTORS.map((vector) =>
    [0, 1].map(
      (axis) =>
        (interval *
          combined(
            vector.map(Math.abs),
            TO_PHASES.map((row) => row[axis]),
          )) /
        (2 * xc),
    ),
  );
  return {
    ...THREE_LEVEL_INVERTER,
    stepsFrom: ([statorAlpha, statorBeta, rotorAlpha, rotorBeta, neutral]) => {
      const [stator, rotor] = [
        [statorAlpha, statorBeta],
        [rotorAlpha, rotorBeta],
      ];
      const current = s.vector`current = ${lr / determinant} * ${stator} - ${lm / determinant} * ${rotor}`;
      const drifted = s.vector`drifted = ${stator} - ${interval * rs} * ${current}`;
      const turned = s.vector`rotor = ${1 - (interval * rr * ls) / determinant} * ${rotor} + ${(interval * rr * lm) / determinant} * ${stator} + ${turn} * [-${rotorBeta}, ${rotorAlpha}]`;
      return (vector) => [
        ...s.vector`stator = ${drifted} + ${fluxSteps}[${vector}]`,
        ...turned,
        s.real`neutral = ${neutral} + dot(${neutralGains}[${vector}], ${current})`,
      ];
    },
    outputsOf: ([statorAlpha, statorBeta, rotorAlpha, rotorBeta, neutral]) => [
      addTorque(s, circuit, [statorAlpha, statorBeta, rotorAlpha, rotorBeta]),
      s.real`flux2 = ${statorAlpha}^2 + ${statorBeta}^2`,
      neutral,
    ],
  };
}
