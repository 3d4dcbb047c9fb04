import { affineFormOf } from "../automaton/affine-form.js";
import { type Automaton, dependenciesOf, type NodeId } from "../automaton/automaton.js";

export function keepsItsValue({ nodes, states }: Automaton, state: number): boolean {
  if (state >= states.length) return false;
  const next = nodes[states[state].next.node];
  return next.kind === "state" && next.index === state;
}

/** Whether an expression is affine in states that never change, and so is a number at every step of one problem. */
export function isGiven(automaton: Automaton, id: NodeId): boolean {
  const slopes = affineFormOf(automaton, id)?.slice(0, -1);
  return slopes?.every((slope, index) => slope === 0 || keepsItsValue(automaton, index)) ?? false;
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
