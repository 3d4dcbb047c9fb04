import { FIXED_ONE } from "../../../runtime/arithmetic.js";
import { type Controller, WIDEST_MARGIN } from "../../../runtime/controller.js";
import { radiusOf } from "../../hybrid/pwa-system.js";
import { isReal } from "../../language/automaton.js";
import { reachOf } from "../../language/intervals.js";
import { UNOWNED } from "../../reduction/plane-tests.js";
import { ROUNDOFF, roundedNumbersOf, roundedUp } from "./rounded-table.js";

/**
 * An output is off by its bound, and by about as much again where a moved boundary gives a state its
 * neighbour's law. Twice that leaves room for the errors of several steps in a row.
 */
const ERRORS_PER_BOUND = 4;

/**
 * How far rounding can take a nominal loop beyond the edge that it rides, in half ranges: the error of the
 * parameters and the planes, and that of the outputs once it has moved the state.
 */
export function marginOf(
  exact: Controller,
  format: "f32" | "fixed",
  outputReach: readonly number[] = [],
): number {
  const unowned = exact.planes.map(() => UNOWNED);
  const { bound } = roundedNumbersOf({ ...exact, costs: undefined }, format, unowned);
  const resolution = format === "f32" ? ROUNDOFF : 1 / FIXED_ONE;
  const ofParameters = exact.parameters
    .filter(isReal)
    .map((range) => (resolution * reachOf(range)) / radiusOf(range));
  const ofOutputs = outputReach.reduce(
    (sum, reach, index) =>
      reach > 0 ? sum + (reach * bound.outputs[index]) / radiusOf(exact.outputs[index]) : sum,
    0,
  );
  const error = Math.max(bound.boundary, ...ofParameters) + ofOutputs;
  return Math.min(WIDEST_MARGIN, roundedUp(ERRORS_PER_BOUND * error));
}
