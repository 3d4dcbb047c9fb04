import { FIXED_ONE } from "../../../runtime/arithmetic.js";
import { type Controller, WIDEST_MARGIN } from "../../../runtime/controller.js";
import { radiusOf } from "../../hybrid/pwa-system.js";
import { isReal } from "../../language/automaton.js";
import { reachOf } from "../../language/intervals.js";
import { ROUNDOFF, roundedNumbersOf, roundedUp } from "./rounded-table.js";

/**
 * An output is off by about twice its error where a moved boundary gives a state its neighbour's law. The bound
 * of single precision has that room already, since it takes every rounding at its worst.
 */
const BOUNDS_NEEDED = { f32: 1, fixed: 2 };

/**
 * How far rounding can take a nominal loop beyond the edge that it rides, in half ranges: the error of the
 * parameters, and that of the outputs once it has moved the state.
 */
export function marginOf(
  exact: Controller,
  format: "f32" | "fixed",
  outputReach: readonly number[] = [],
): number {
  const { bound } = roundedNumbersOf({ ...exact, planes: [], costs: undefined }, format, []);
  // One step of the format at the far end of a range, so that the margin itself is not rounded away.
  const resolution = format === "f32" ? 2 * ROUNDOFF : 1 / FIXED_ONE;
  const ofParameters = exact.parameters
    .filter(isReal)
    .map((range) => (resolution * reachOf(range)) / radiusOf(range));
  const ofOutputs = outputReach.reduce(
    (sum, reach, index) =>
      reach > 0 ? sum + (reach * bound.outputs[index]) / radiusOf(exact.outputs[index]) : sum,
    0,
  );
  const error = Math.max(0, ...ofParameters) + ofOutputs;
  return Math.min(WIDEST_MARGIN, roundedUp(BOUNDS_NEEDED[format] * error));
}

export function marginWarningsOf({ rounded }: Controller): string[] {
  if (rounded?.margin !== WIDEST_MARGIN) return [];
  return [
    `In ${rounded.format}, rounding can move the state by more than the widest margin, ${WIDEST_MARGIN} of half a range, ` +
      "so a loop that rides a limit may get status 1. Narrow the ranges, lighten the heaviest weight, or take another format.",
  ];
}
