import type { Automaton } from "../automaton/automaton.js";
import { isReal, middleOf, radiusOf, signalOf } from "../automaton/signal.js";
import { type Affine, constantOf } from "../solvers/affine.js";
import { sumOf } from "../support/lists.js";
import { combinationAt } from "./discrete-cases.js";
import type { Mode } from "./pwa-system.js";

/** The form (2.9) in the model's units. Matrices act on the real states x and the real inputs u. */
export function pwaMatricesOf(
  { states, inputs, outputs }: Automaton,
  modes: readonly Mode[],
): object {
  const reals = [...states, ...inputs].filter(isReal);
  const stateCount = states.filter(isReal).length;
  const weights = (affine: Affine): number[] =>
    reals.map((range, axis) => affine[axis] / (radiusOf(range) || 1));
  const constant = (affine: Affine): number =>
    sumOf(weights(affine), (weight, axis) => -weight * middleOf(reals[axis]), constantOf(affine));
  const ofStates = (affine: Affine): number[] => weights(affine).slice(0, stateCount);
  const ofInputs = (affine: Affine): number[] => weights(affine).slice(stateCount);
  return {
    states: states.map(signalOf),
    inputs: inputs.map(signalOf),
    outputs: outputs.map(({ name }) => name),
    modes: modes.map((mode) => {
      const rows = [...mode.guard, ...mode.constraints];
      return {
        finiteStates: combinationAt(states, mode.discreteState),
        finiteInputs: mode.discreteInputs,
        guard: {
          H: rows.map(weights),
          h: rows.map((row) => -constant(row)),
          strict: rows.map((row) => mode.strict.includes(row)),
        },
        A: mode.next.map(ofStates),
        B: mode.next.map(ofInputs),
        f: mode.next.map(constant),
        nextFiniteStates: combinationAt(states, mode.nextDiscreteState),
        C: mode.outputs.map(ofStates),
        D: mode.outputs.map(ofInputs),
        g: mode.outputs.map(constant),
      };
    }),
  };
}
