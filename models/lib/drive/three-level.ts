import type { ModelBuilder, Plant, Signals } from "mpc-compile";
import { statorCurrentOf } from "../induction-motor.js";
import { voltageMatrixOf } from "./inverter.js";
import { baseSpeedOf, circuitOf, type Machine } from "./machine.js";
import { motorPlant, type InitialCondition } from "./motor.js";

export const PHASES = ["a", "b", "c"];
/** From the stationary frame to the three phases. */
export const TO_PHASES = [
  [1, 0],
  [-0.5, Math.sqrt(3) / 2],
  [-0.5, -Math.sqrt(3) / 2],
];

/** The motor on a three-level inverter, whose neutral point is the last state. `xc` is one dc-link capacitor. */
export function threeLevelPlant(machine: Machine, xc: number, start: InitialCondition): Plant {
  const motor = motorPlant(machine, start);
  const circuit = circuitOf(machine);
  return {
    initial: [...motor.initial, 0],
    derivative: (state, inputs, now): number[] => {
      const [alpha, beta] = statorCurrentOf(circuit, state);
      const drawn = PHASES.reduce(
        (sum, phase, index) =>
          sum +
          Math.abs(inputs[`u${phase}`]) *
            (TO_PHASES[index][0] * alpha + TO_PHASES[index][1] * beta),
        0,
      );
      return [...motor.derivative(state, inputs, now), (baseSpeedOf(machine) * drawn) / (2 * xc)];
    },
    observe: (state, now): Signals => ({ ...motor.observe(state, now), neutral: state[5] }),
  };
}

/**
 * The step function of `dtc-three-level.ts`. It linearises the motor at the measured fluxes: the change of
 * torque, flux and neutral point in one sample is a drift plus one term for each phase.
 */
export function addThreeLevelStep(
  m: ModelBuilder,
  machine: Machine,
  xc: number,
  samplingTime: number,
): void {
  const { rs, rr, ls, lr, lm, determinant, torqueConstant } = circuitOf(machine);
  const interval = samplingTime * baseSpeedOf(machine);
  const gain = interval * torqueConstant;
  const [toAlpha, toBeta] = voltageMatrixOf(machine);
  m.step((s): void => {
    for (const name of ["psiSAlpha", "psiSBeta", "psiRAlpha", "psiRBeta", "speed", "neutral"])
      s.measure(name, { unit: "p.u." });
    for (const phase of PHASES) s.previous(s.command(`u${phase}`, { values: [-1, 0, 1] }));
    s.define`stator = [psiSAlpha, psiSBeta]`;
    s.define`rotor = [psiRAlpha, psiRBeta]`;
    s.define`current = (${lr} * stator - ${lm} * rotor) / ${determinant}`;
    s.define`cross = psiSBeta * psiRAlpha - psiRBeta * psiSAlpha`;
    s.define`now = [${torqueConstant} * cross, dot(stator, stator), neutral]`;
    s.define`drift = [${-gain} * (${(rs * lr + rr * ls) / determinant} * cross + speed * dot(stator, rotor)), ${-2 * interval * rs} * dot(stator, current)]`;
    s.define`torqueGains = ${gain} * (psiRAlpha * ${toBeta} - psiRBeta * ${toAlpha})`;
    s.define`fluxGains = ${2 * interval} * (psiSAlpha * ${toAlpha} + psiSBeta * ${toBeta})`;
    s.define`neutralGains = ${interval / (2 * xc)} * (current[0] * ${TO_PHASES.map(([alpha]) => alpha)} + current[1] * ${TO_PHASES.map(([, beta]) => beta)})`;
    s.define`before = [uaPrev, ubPrev, ucPrev]`;
    s.define`answer = table(now, drift, torqueGains, fluxGains, neutralGains, max(before, 0), max(-before, 0))`;
    // With no answer it holds, since any other vector might be a forbidden transition.
    s.set`[ua, ub, uc] = if found then [answer[0] - answer[3], answer[1] - answer[4], answer[2] - answer[5]] else before`;
  });
}
