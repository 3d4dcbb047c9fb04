// Closed loops of a controller around its model's own dynamics, from states outside its ranges.
import type { Evaluator } from "../../runtime/evaluator.js";
import { type Controller, createEvaluator, Status } from "../../runtime/index.js";
import type { Automaton, State } from "../automaton/automaton.js";
import { movedStatesOf } from "../automaton/derived/input-limits.js";
import { valuesOf } from "../automaton/evaluation.js";
import { Graph } from "../automaton/graph.js";
import { isReal, middleOf, radiusOf, stretched } from "../automaton/signal.js";
import { descriptionOf } from "../forms/index.js";
import { seededRandom } from "../support/random.js";

const TRIALS = 40;
/** A solver whose worst case has more multiplications than this gets fewer trials in proportion, down to the least. */
const [QUICK_SOLVE, LEAST_TRIALS] = [300_000, 2];
/** The trials start at up to this many times the ranges. */
const TRIAL_REACH = 1.5;
/** A start is drawn in by this factor, at most so many times. */
const [DRAWING, DRAWING_STEPS] = [0.8, 15];
const MOST_STEPS = 3000;
/** A loop is back once the table itself has answered for so many samples in a row. */
const SETTLED_STEPS = 100;
/** A state that comes this near to an earlier one, in half ranges, is at rest or on a cycle. */
const SAME_STATE = 1e-9;
/** The search for a way back tries this many sequences of inputs from each start, each of up to so many samples. */
const [PUSHES, PUSH_STEPS] = [20, 60];
/** With a solver it ends after so many multiplications. */
const PUSH_EFFORT = 1e9;

export type Point = readonly number[];
export type Dynamics = (state: Point, input: Point) => number[];

/** The updates alone, which take far less time than all of a model's expressions. */
export function dynamicsOf({ nodes, states, inputs }: Automaton): Dynamics {
  const graph = new Graph();
  const copy = graph.copier(nodes, graph.signalsOf({ states, inputs }));
  const updates = states.map(({ next }) => copy(next.node));
  return (state, input) => {
    const values = valuesOf(graph.nodes, { step: 0, state, input });
    return updates.map((node) => values[node]);
  };
}

/**
 * Every second start is drawn in towards the middle for as long as it stays outside the table. A small feasible set is
 * left only narrowly in practice, and from further off an unstable plant is lost whatever the controller does.
 */
export function trialStartsOf(automaton: Automaton, table: Controller): Point[] {
  const { states } = automaton;
  const moved = movedStatesOf(automaton);
  const random = seededRandom(1);
  const evaluate = createEvaluator(table);
  const startOf = (state: State, index: number): number => {
    if (state.role === "timer") return state.max;
    if (state.role === "load") return 0;
    if (state.values) return state.values[Math.floor(random() * state.values.length)];
    // A parameter stays clear of the ends of its range, where the plant often cannot rest. Nor can an input bring back what it does not reach.
    const isSteered = state.role === "plant" && moved.includes(index);
    const { min, max } = stretched(state, isSteered ? TRIAL_REACH : 1 / 2);
    return min + (max - min) * random();
  };
  const drawnIn = (start: Point): Point => {
    let point = start;
    for (let step = 0; step < DRAWING_STEPS; step++) {
      const nearer = states.map((state, index) =>
        isReal(state) && ["plant", "previous"].includes(state.role)
          ? middleOf(state) + DRAWING * (point[index] - middleOf(state))
          : point[index],
      );
      if (isInside(evaluate(nearer, []))) return point;
      point = nearer;
    }
    return start;
  };
  const share = Math.min(1, QUICK_SOLVE / descriptionOf(table).effort);
  const count = Math.max(LEAST_TRIALS, Math.round(share * TRIALS));
  return Array.from({ length: count }, (_, trial) => {
    const start = states.map(startOf);
    return trial % 2 === 0 ? start : drawnIn(start);
  });
}

/** A solver at its cap has answered too. */
function isInside(status: Status): boolean {
  return status === Status.Ok || status === Status.Capped;
}

/** Whether a loop comes back to the table and stays there. */
function comesBack(
  states: readonly State[],
  advance: Dynamics,
  evaluate: Evaluator,
  start: Point,
): boolean {
  const input: number[] = [];
  let [state, marked, answered, lastOutside] = [start, start, 0, -1];
  let markedAt = 0;
  for (let step = 0; step < MOST_STEPS && answered < SETTLED_STEPS; step++) {
    const status = evaluate(state, input);
    if (status === Status.Invalid) return false;
    answered = isInside(status) ? answered + 1 : 0;
    if (!isInside(status)) lastOutside = step;
    state = advance(state, input);
    // Brent's search for a cycle: the state is compared with one that is marked ever less often.
    if (isSame(states, state, marked)) return lastOutside < markedAt;
    if (step + 1 >= 2 * markedAt) [marked, markedAt] = [state, step + 1];
  }
  return answered === SETTLED_STEPS;
}

function isSame(states: readonly State[], left: Point, right: Point): boolean {
  return states.every(
    (state, index) => Math.abs(left[index] - right[index]) <= SAME_STATE * radiusOf(state),
  );
}

/** The starts from which a controller does not come back. */
export function lostStartsOf(
  automaton: Automaton,
  controller: Controller,
  starts: readonly Point[],
): Point[] {
  const [advance, evaluate] = [dynamicsOf(automaton), createEvaluator(controller)];
  return starts.filter((start) => !comesBack(automaton.states, advance, evaluate, start));
}

/**
 * Whether random pushes take the plant from one of the starts to where the controller holds it. If none does, a
 * costly recovery table is unlikely to either.
 */
export function canBeBroughtBack(
  automaton: Automaton,
  controller: Controller,
  starts: readonly Point[],
): boolean {
  const { states, inputs } = automaton;
  const random = seededRandom(1);
  const [advance, lookUp] = [dynamicsOf(automaton), createEvaluator(controller)];
  let callsLeft = PUSH_EFFORT / descriptionOf(controller).effort;
  const evaluate: Evaluator = (state, input) =>
    callsLeft-- > 0 ? lookUp(state, input) : Status.Invalid;
  const push = (): number[] =>
    inputs.map(({ min, max, values = [min, (min + max) / 2, max] }) => {
      return values[Math.floor(random() * values.length)];
    });
  const isFoundFrom = (start: Point): boolean => {
    let [state, input] = [start, push()];
    for (let step = 0; step < PUSH_STEPS; step++) {
      if (random() < 1 / 4) input = push();
      state = advance(state, input);
      const status = evaluate(state, []);
      if (status === Status.Invalid) return false;
      if (isInside(status)) return comesBack(states, advance, evaluate, state);
    }
    return false;
  };
  return starts.some((start) => Array.from({ length: PUSHES }, () => start).some(isFoundFrom));
}
