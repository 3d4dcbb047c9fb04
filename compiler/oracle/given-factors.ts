import { affineFormOf } from "../automaton/affine-form.js";
import { type Automaton, dependenciesOf, type NodeId } from "../automaton/automaton.js";
import { movedStatesOf } from "../automaton/derived/input-limits.js";

export function keepsItsValue({ nodes, states }: Automaton, state: number): boolean {
  const next = nodes[states[state].next.node];
  return next.kind === "state" && next.index === state;
}

/** Whether an expression is affine in states that no input reaches, and so is a number at every step of one problem. */
export function isGiven(automaton: Automaton, id: NodeId): boolean {
  const moved = movedStatesOf(automaton);
  const slopes = affineFormOf(automaton, id)?.slice(0, -1);
  const isUnmoved = (index: number): boolean =>
    index < automaton.states.length && !moved.includes(index);
  return slopes?.every((slope, index) => slope === 0 || isUnmoved(index)) ?? false;
}

/** Whether each product has such a factor, as a price is. From one state the cost is then piecewise affine. */
export function isLinearAtEachState(automaton: Automaton): boolean {
  const { nodes, stageCost, terminalCost } = automaton;
  return [stageCost, terminalCost]
    .flatMap((cost) => dependenciesOf(nodes, cost))
    .every(
      (node) =>
        node.kind !== "product" || isGiven(automaton, node.left) || isGiven(automaton, node.right),
    );
}
