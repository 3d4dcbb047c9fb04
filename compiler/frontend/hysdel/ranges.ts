// MPT3 bounds the states, inputs, outputs and auxiliaries of a HYSDEL plant by their ranges, at every step of the
// horizon. HYSDEL's own simulator looks at neither the next state nor the auxiliaries, so `step` leaves those out.
import type { Automaton, Statement } from "../../automaton/automaton.js";
import type { Graph } from "../../automaton/graph.js";
import { draftOf } from "../../automaton/rewriting.js";
import { type Input, type Interval, isReal } from "../../automaton/signal.js";

/** A range that binds a controller, and that HYSDEL's simulator does not check. */
interface UncheckedRange extends Statement {
  readonly isUncheckedRange: true;
}

/** The constraint that a value lies in a range. */
export function within(graph: Graph, range: Interval, { node, text, place }: Statement): Statement {
  return {
    node: graph.within(range, node),
    text: `${range.min} <= ${text} <= ${range.max}`,
    place,
  };
}

export function uncheckedRange(graph: Graph, range: Interval, value: Statement): UncheckedRange {
  return { ...within(graph, range, value), isUncheckedRange: true };
}

export function hasDeclaredRange(signal: Input): boolean {
  return isReal(signal) && !signal.isUnbounded;
}

/** The plant with the constraints that its next states keep their ranges. */
export function withStateRanges(plant: Automaton): Automaton {
  const { graph, automaton } = draftOf(plant);
  const ranges = automaton.states
    .filter(hasDeclaredRange)
    .map((state) => uncheckedRange(graph, state, { ...state.next, text: `next(${state.name})` }));
  return { ...automaton, constraints: [...automaton.constraints, ...ranges] };
}

/** A model as HYSDEL's simulator runs it. */
export function asSimulated(automaton: Automaton): Automaton {
  const constraints = automaton.constraints.filter((given) => !("isUncheckedRange" in given));
  return { ...automaton, constraints };
}
