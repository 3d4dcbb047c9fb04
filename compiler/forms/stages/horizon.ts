// The steps of a convex problem, each on its own variables. Those count in half ranges from the middles. The inputs have the
// first columns. Then come the states that the inputs move, the last values of inputs that are held, and the maxima.
import type { Automaton } from "../../automaton/automaton.js";
import { movedStatesOf } from "../../automaton/derived/input-limits.js";
import { unitOf } from "../../automaton/derived/linear-plant.js";
import { relaxedOf } from "../../automaton/derived/relaxed.js";
import { heldInputsAt } from "../../automaton/move-blocks.js";
import { isReal, middleOf, type Signal } from "../../automaton/signal.js";
import { combine, type Linear, ofColumn } from "../../solvers/linear.js";
import { indicesWhere } from "../../support/lists.js";
import { StageWriter } from "./stage-writer.js";

export interface WrittenStage {
  readonly writer: StageWriter;
  /** The next states. The last stage has none. */
  readonly next: readonly Linear[];
  /** The rows of the inputs' ranges. */
  readonly ranges: readonly Linear[];
}

export interface Horizon {
  readonly start: readonly Linear[];
  readonly stages: readonly WrittenStage[];
}

export function writtenHorizonOf(source: Automaton): Horizon {
  const automaton = source.states.every(isReal) ? source : relaxedOf(source, true);
  const { states, inputs, horizon = 0 } = automaton;
  const moved = movedStatesOf(automaton);
  const steps = [...Array(horizon).keys()];
  const held = indicesWhere(inputs, (_, input) =>
    steps.some((step) => heldInputsAt(automaton, step)[input]),
  );
  const signals = [
    ...inputs,
    ...moved.map((index) => states[index]),
    ...held.map((input) => inputs[input]),
  ];
  const variables = signals.map((signal, column) =>
    ofColumn(column, unitOf(signal), middleOf(signal)),
  );
  const scaled = (value: Linear, at: number): Linear =>
    inHalfRanges(value, signals[inputs.length + at]);

  let given = coordinatesOf(source);
  const start = [
    ...moved.map((index) => given[index]),
    ...held.map((input) => combine([], middleOf(inputs[input]))),
  ].map(scaled);
  const stages = [...steps, horizon].map((step): WrittenStage => {
    const isLast = step === horizon;
    const isHeld = heldInputsAt(automaton, step);
    const input = inputs.map((signal, index) => {
      if (!isReal(signal)) return combine([], signal.min);
      return variables[isHeld[index] ? inputs.length + moved.length + held.indexOf(index) : index];
    });
    const state = given.map((value, index) =>
      moved.includes(index) ? variables[inputs.length + moved.indexOf(index)] : value,
    );
    const writer = new StageWriter(automaton, step, { state, input }, signals.length);
    for (const { node } of isLast ? automaton.terminalSet : automaton.constraints)
      writer.require(node);
    writer.charge(isLast ? automaton.terminalCost : automaton.stageCost, combine([], 1));
    if (isLast) return { writer, next: [], ranges: [] };
    given = states.map(({ next }) => writer.value(next.node));
    const next = [...moved.map((index) => given[index]), ...held.map((index) => input[index])].map(
      scaled,
    );
    const free = indicesWhere(
      inputs,
      (signal, index) => isReal(signal) && !signal.isUnbounded && !isHeld[index],
    );
    return {
      writer,
      next,
      ranges: free.flatMap((column) => [1, -1].map((sign) => ofColumn(column, sign, -1))),
    };
  });
  return { start, stages };
}

function inHalfRanges(value: Linear, signal: Signal): Linear {
  return combine([[1 / unitOf(signal), value]], -middleOf(signal) / unitOf(signal));
}

/** Each state as a function of the coordinates: the real ones in half ranges, and then the others as they are. */
function coordinatesOf({ states }: Automaton): Linear[] {
  const ordered = [...states.filter(isReal), ...states.filter((state) => !isReal(state))];
  return states.map((state) => {
    const column = -1 - ordered.indexOf(state);
    return isReal(state) ? ofColumn(column, unitOf(state), middleOf(state)) : ofColumn(column);
  });
}
