import type { Baseline, Plant, Signals } from "mpc-compile";
import { firstStepsOf } from "../methods/index.js";
import { baseSpeedOf, type Machine } from "./machine.js";
import type { Band } from "./operating-point.js";
import { vectorIndexOf, THREE_LEVEL_INVERTER, THREE_LEVEL_VECTORS } from "./transitions.js";

const OUTPUTS = ["torque", "flux2", "neutral"];
/** A time that is short beside a sample, in seconds. */
const DIFFERENCE_STEP = 1e-7;

/**
 * Hysteresis DTC for three levels. When an output is beyond its band and moving outwards, it heads for the
 * nearest vector that turns it back; of those, one that the other comparators agree with. Its table of
 * directions is exact, from the plant's own equations, but it knows nothing of how long a vector will last.
 */
export function threeLevelHysteresis(
  machine: Machine,
  plant: Plant,
  bands: readonly Band[],
): Baseline {
  const paths = firstStepsOf(THREE_LEVEL_INVERTER);
  const nearby = (baseSpeedOf(machine) * machine.vdc) / 3;
  const inputsOf = (vector: number): Signals => {
    const [ua, ub, uc] = THREE_LEVEL_VECTORS[vector];
    return { ua, ub, uc };
  };
  return {
    controller: () => {
      let applied = vectorIndexOf([0, 0, 0]);
      const demands = [1, 1, 1];
      return (observed): Signals => {
        const state = ["psiSAlpha", "psiSBeta", "psiRAlpha", "psiRBeta", "speed", "neutral"].map(
          (name) => observed[name],
        );
        const turning = baseSpeedOf(machine) * observed.speed;
        const now = { step: 0, time: 0 };
        const isBeyond = OUTPUTS.map((name, index) => {
          const needed =
            Number(observed[name] < bands[index][0]) - Number(observed[name] > bands[index][1]);
          demands[index] = needed || demands[index];
          return needed !== 0;
        });
        /** Faults against the comparators at a bound, torque first; then transitions; then faults against the others. */
        const rankOf = (vector: number): number[] => {
          const rates = plant.derivative(state, inputsOf(vector), now);
          const ahead = plant.observe(
            state.map((entry, index) => entry + DIFFERENCE_STEP * rates[index]),
            now,
          );
          const faults = OUTPUTS.map((name, index) =>
            Number(demands[index] * (ahead[name] - observed[name]) <= 0),
          );
          const urgent = faults.map((fault, index) => fault * Number(isBeyond[index]));
          // The stator flux should turn with the rotor, and a vector far from doing so causes steep slopes.
          const offset = Math.hypot(rates[0] + turning * state[1], rates[1] - turning * state[0]);
          return [
            ...urgent,
            Number(offset > nearby),
            THREE_LEVEL_INVERTER.transitions(applied, vector),
            ...faults,
          ];
        };
        if (isBeyond.includes(true) && rankOf(applied).slice(0, OUTPUTS.length).includes(1)) {
          const ranked = THREE_LEVEL_VECTORS.map((_, vector) => ({
            vector,
            rank: rankOf(vector).join(),
          }));
          const { vector: goal } = ranked.reduce((best, other) =>
            other.rank < best.rank ? other : best,
          );
          applied = paths[applied][goal];
        }
        return inputsOf(applied);
      };
    },
  };
}
