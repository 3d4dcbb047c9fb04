import { dot, type Vector } from "../../solvers/subspaces.js";
import { type AffineForm, affineFormOf } from "../affine-form.js";
import type { Automaton, NodeId } from "../automaton.js";
import { middleOf, radiusOf, type Signal } from "../signal.js";
import type { Dynamics } from "./own-plant.js";

/** Half of a signal's range, or 1 for a signal that is fixed. */
export function unitOf(signal: Signal): number {
  return radiusOf(signal) || 1;
}

/** The same affine form for signals that count from their middles, by default in half ranges. */
export function scaledForm(
  form: AffineForm,
  signals: readonly Signal[],
  units: Vector = signals.map(unitOf),
): number[] {
  const atMiddle = dot([...signals.map(middleOf), 1], form);
  return [...units.map((unit, column) => form[column] * unit), atMiddle];
}

/** The scaled form of an expression. Undefined if it is not affine. */
export function scaledFormOf(automaton: Dynamics, node: NodeId): AffineForm | undefined {
  const form = affineFormOf(automaton, node);
  return form && scaledForm(form, [...automaton.states, ...automaton.inputs]);
}

/** The update of a state, which then counts from its middle in half ranges too. */
export function scaledUpdateOf(automaton: Dynamics, index: number): AffineForm | undefined {
  const state = automaton.states[index];
  const form = scaledFormOf(automaton, state.next.node);
  return form
    ?.with(-1, form[form.length - 1] - middleOf(state))
    .map((entry) => entry / unitOf(state));
}

/** The input that a state remembers, or −1. */
export function rememberedBy(
  { nodes, states }: Pick<Automaton, "nodes" | "states">,
  index: number,
): number {
  const update = nodes[states[index].next.node];
  return update.kind === "input" ? update.index : -1;
}

/** The position of the state that remembers an input's last value, or −1. */
export function previousOf(automaton: Pick<Automaton, "nodes" | "states">, input: number): number {
  return automaton.states.findIndex((_, index) => rememberedBy(automaton, index) === input);
}
