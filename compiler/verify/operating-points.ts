import { type Controller, createEvaluator, Status } from "../../runtime/index.js";
import type { Automaton } from "../automaton/automaton.js";
import { isReal, nearestAllowed } from "../automaton/signal.js";
import { DirectEvaluator } from "../oracle/direct-evaluation.js";
import { tolerance } from "../solvers/tolerances.js";
import { seededRandom } from "../support/random.js";

const LOOPS = 8;
const STEPS = 100;
/** Points lie between half a range from an equilibrium and this many powers of ten nearer. */
const DECADES = 6;

/**
 * States at many scales around the origin and around where the nominal loop comes to rest. A controller
 * works there, and yet that may be a millionth of the range, which uniform samples never meet.
 */
export function operatingPointsOf(
  automaton: Automaton,
  controller: Controller,
  count: number,
  seed: number,
): number[][] {
  const { states } = automaton;
  const random = seededRandom(seed);
  const origin = states.map((state) => nearestAllowed(state, 0));
  const near = (centre: readonly number[], share: number): number[] =>
    states.map((state, index) => {
      const reach = (state.max - state.min) * (isReal(state) ? share / 2 : share);
      return nearestAllowed(state, centre[index] + reach * (2 * random() - 1));
    });
  const evaluate = createEvaluator(controller);
  const plant = new DirectEvaluator(automaton, tolerance.verifiedMargin);
  /** Where the loop is after some time, or undefined if it has no answer on the way. */
  const settle = (start: readonly number[]): readonly number[] | undefined => {
    let state: readonly number[] | undefined = start;
    for (let step = 0; step < STEPS && state; step++) {
      const input: number[] = [];
      state =
        evaluate(state, input) === Status.Ok ? plant.advance(0, state, input)?.state : undefined;
    }
    return state;
  };
  const starts = Array.from({ length: Math.min(LOOPS, count - 1) }, (_, loop) =>
    near(origin, 0.5 ** loop),
  );
  const closesLoop = !automaton.inputs.some(({ isAuxiliary }) => isAuxiliary);
  const ends = closesLoop ? starts.map(settle) : [];
  const centres = [origin, ...ends.filter((state) => state !== undefined)];
  // The distances are spread evenly over the powers of ten.
  return Array.from({ length: count }, (_, index) =>
    near(centres[index % centres.length], 10 ** ((-DECADES * (index + random())) / count)),
  );
}
