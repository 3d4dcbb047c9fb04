import { type Automaton, hasQuadraticCost } from "../automaton/automaton.js";
import { type Interval, isReal, radiusOf } from "../automaton/signal.js";
import { slopeOf } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { InputError } from "../support/diagnostics.js";
import type { Stage } from "./pwa-system.js";

// Some problems are beyond double precision. They are refused, since the check would be blind too.

export const MOST_GROWTH = 1 / tolerance.onPlane;

/** Refuses a box in which a state's own range would be thinner than the tolerance. */
export function checkGrowth({ states }: Automaton, box: readonly Interval[], step: number): void {
  states.filter(isReal).forEach((state, axis) => {
    if (radiusOf(box[axis]) <= MOST_GROWTH * radiusOf(state)) return;
    throw new InputError(
      `By step ${step}, "${state.name}" can grow to more than ${MOST_GROWTH.toExponential(0)} times its range. ` +
        `Check its update and units, constrain it, or shorten the horizon.\n  in: ${state.next.text}`,
      state.next.place,
    );
  });
}

/** Refuses an input whose useful values would be a part of its range as thin as the tolerance. */
export function checkInputRanges(
  { states, inputs, place }: Automaton,
  { box, modes }: Stage,
): void {
  inputs.filter(isReal).forEach(({ name, min, max }, input) => {
    const axis = box.findIndex((range, index) =>
      modes.some(
        ({ next }) =>
          Math.abs(next[index][box.length + input]) > tolerance.widestInputReach * radiusOf(range),
      ),
    );
    if (axis < 0) return;
    throw new InputError(
      `Over its range [${min}, ${max}], "${name}" moves "${states.filter(isReal)[axis].name}" by more than ` +
        `${tolerance.widestInputReach.toExponential(0)} times that state's range in one step. Give it limits near the values that it can take.`,
      place,
    );
  });
}

/** Refuses a cost whose largest term would drown a smaller one that matters. */
export function checkWeights(automaton: Automaton, stages: readonly Stage[]): void {
  // A QP is solved with twice the digits, and is judged by its Hessian.
  if (hasQuadraticCost(automaton)) return;
  let smallest = Infinity;
  let largest = 0;
  for (const term of stages.flatMap(({ modes }) => modes.flatMap(({ cost }) => cost))) {
    const size = Math.max(...term.map(slopeOf));
    largest = Math.max(largest, size);
    // Leaving out a smaller term costs less than `verify` allows.
    if (size > tolerance.verifiedCost) smallest = Math.min(smallest, size);
  }
  if (largest <= tolerance.widestWeightRatio * smallest && Number.isFinite(largest)) return;
  throw new InputError(
    `Over the ranges, one term of the cost varies by about ${largest.toExponential(0)} and another by ` +
      `${smallest.toExponential(0)}. Bring the weights within a factor of ${tolerance.widestWeightRatio.toExponential(0)}, ` +
      "or write the heaviest term as a hard constraint.",
    automaton.place,
  );
}
