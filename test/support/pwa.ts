import { valueAt } from "../../compiler/solvers/affine.js";
import { combinationsOf, isReal } from "../../compiler/automaton/signal.js";

export { plantModesOf as plantModes } from "../../compiler/hybrid/modes.js";

/** The step of every mode that admits the given states and inputs. */
export function stepsAt({ states, inputs }, modes, values) {
  const signals = [...states, ...inputs];
  const point = Float64Array.from(
    signals.flatMap(({ min, max, values: finite }, index) =>
      finite ? [] : [(2 * values[index] - min - max) / (max - min)],
    ),
  );
  const discrete = values.filter((_, index) => !isReal(signals[index]));
  const combinations = combinationsOf(states);
  return modes
    .filter(
      (mode) =>
        [...combinations[mode.discreteState], ...mode.discreteInputs].join() === discrete.join(),
    )
    .filter((mode) => [...mode.guard, ...mode.constraints].every((row) => valueAt(row, point) <= 0))
    .map((mode) => {
      const reals = mode.next.map((row) => valueAt(row, point));
      const finite = [...combinations[mode.nextDiscreteState]];
      return {
        next: states.map((state) => (isReal(state) ? reals : finite).shift()),
        outputs: mode.outputs.map((row) => valueAt(row, point)),
      };
    });
}
