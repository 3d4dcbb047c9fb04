import { dot } from "../../solvers/subspaces.js";
import { type AffineForm, affineFormOf } from "../affine-form.js";
import type { Automaton, NodeId } from "../automaton.js";
import { middleOf, radiusOf, type Signal } from "../signal.js";

/** Half of a signal's range, or 1 for a signal that is fixed. */
export function unitOf(signal: Signal): number {
  return radiusOf(signal) || 1;
}

/** An affine expression of signals that count from their middles in half ranges. Undefined if it is not affine. */
export function scaledFormOf(automaton: Automaton, node: NodeId): AffineForm | undefined {
  const signals = [...automaton.states, ...automaton.inputs];
  const form = affineFormOf(automaton, node);
  return (
    form && [
      ...signals.map((signal, column) => form[column] * unitOf(signal)),
      dot([...signals.map(middleOf), 1], form),
    ]
  );
}

/** The update of a state, which then counts from its middle in half ranges too. */
export function scaledUpdateOf(automaton: Automaton, index: number): AffineForm | undefined {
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
export function previousOf(automaton: Automaton, input: number): number {
  return automaton.states.findIndex((_, index) => rememberedBy(automaton, index) === input);
}
