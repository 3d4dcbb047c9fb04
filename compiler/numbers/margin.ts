import { type Controller, type Correction, WIDEST_MARGIN } from "../../runtime/controller.js";
import type { Automaton } from "../automaton/automaton.js";
import { scaledUpdateOf, unitOf } from "../automaton/derived/linear-plant.js";
import { isReal, ofTableOutputs, radiusOf, VALID_REACH } from "../automaton/signal.js";
import type { Rows } from "../solvers/subspaces.js";
import { sumOf } from "../support/lists.js";
import { resolutionOf } from "./rounded-row.js";
import { roundedNumbersOf, roundedUp } from "./rounded-table.js";
import type { ExactRows } from "./rows.js";

/**
 * An output is off by about twice its error where a moved boundary gives a state its neighbour's law. The bound
 * of single precision has that room already, since it takes every rounding at its worst.
 */
const BOUNDS_NEEDED = { f32: 1, fixed: 2 };

/**
 * How far rounding can take a nominal loop along each parameter, in half ranges: the parameter's own error, and
 * that of the outputs once it has moved the state. One figure for all would be far too much for a wide range.
 */
export function marginsOf(
  exact: ExactRows,
  format: "f32" | "fixed",
  outputReach: Rows,
  corrections: readonly Correction[],
): number[] {
  const lawsAlone = { ...exact, planes: [], costs: undefined };
  const { bound } = roundedNumbersOf(lawsAlone, format, [], undefined, corrections);
  const outputErrors = exact.outputs.map((output, at) => bound.outputs[at] / radiusOf(output));
  // A steep law acts as it would from a state nearby. One step of the format keeps the margin from being rounded away.
  const ofSteep = outputReach.length > 0 ? (bound.steep ?? 0) : 0;
  return exact.parameters.filter(isReal).map((range, axis) => {
    const error = outputReach.reduce(
      (sum, reach, output) => (reach[axis] > 0 ? sum + reach[axis] * outputErrors[output] : sum),
      ofSteep + resolutionOf(range, format),
    );
    return Math.min(WIDEST_MARGIN, roundedUp(BOUNDS_NEEDED[format] * error));
  });
}

export function marginWarningsOf({ rounded }: Controller): string[] {
  if (rounded?.margin !== WIDEST_MARGIN) return [];
  return [
    `In ${rounded.format}, rounding can move the state by more than the widest margin, ${WIDEST_MARGIN} of half a range, ` +
      "so a loop that rides a limit may get status 1. Narrow the ranges, lighten the heaviest weight, or take another format.",
  ];
}

/**
 * How much rounding disturbs each state of a linear plant in one sample, in half ranges: through the outputs, and through
 * the state that is measured and then predicted over the delay.
 */
export function disturbancesByRounding(
  automaton: Automaton,
  controller: Controller,
  isIterative: boolean,
): number[] {
  const { states, inputs, delay = 0, stepFunction } = automaton;
  const { rounded, parameters, outputs } = controller;
  if (!rounded || rounded.format === "f64") return [];
  const { format, bound, margins = [] } = rounded;
  const columns = ofTableOutputs(
    inputs,
    inputs.map((_, input) => states.length + input),
  );
  // A step function in fixed point has room for all valid samples, which costs it bits.
  const coarsening = format === "fixed" && stepFunction ? VALID_REACH : 1;
  return states.flatMap((state, index) => {
    if (state.role !== "plant") return [];
    const update = scaledUpdateOf(automaton, index) ?? [];
    const ofOutputs = sumOf(
      outputs,
      (output, at) => (Math.abs(update[columns[at]]) * bound.outputs[at]) / unitOf(output),
    );
    const ofState =
      (1 + delay) * coarsening * resolutionOf(parameters[index], format) + (bound.steep ?? 0);
    // A solver's limits give way by up to its margin.
    const ofLimits = isIterative ? margins[states.slice(0, index).filter(isReal).length] : 0;
    return BOUNDS_NEEDED[format] * (ofOutputs + ofState) + ofLimits;
  });
}
