// From the derivatives of some states to their updates.
import { type NodeId, reachedFrom } from "../automaton/automaton.js";
import { Graph } from "../automaton/graph.js";
import type { Signal } from "../automaton/signal.js";
import { exactUpdatesOf } from "../design/exact-updates.js";

/** A state with its derivative. Both are nodes of the model's graph. */
export interface StateRate {
  readonly state: NodeId;
  readonly rate: NodeId;
}

/** The exact solution if the equations are linear, and else the flow of the equations themselves. */
export function sampledUpdatesOf(
  graph: Graph,
  given: readonly StateRate[],
  period: number,
  signalAt: (node: NodeId) => Signal,
): NodeId[] {
  const moving = given.map(({ state }) => state);
  const rates = given.map(({ rate }) => rate);
  const exact = exactUpdatesOf(graph, { moving, starts: moving, rates, period });
  if (exact) return exact;

  const held = reachedFrom(graph.nodes, rates).filter(
    (id) => "index" in graph.nodes[id] && !moving.includes(id),
  );
  const operands = [...moving, ...held];
  const signals = operands.map(signalAt).map(({ min, max, values }) => ({ min, max, values }));
  const moves = (id: NodeId): boolean =>
    reachedFrom(graph.nodes, [id]).some((part) => moving.includes(part));
  const local = new Graph();
  const operandOf = (_kind: string, _index: number, own: NodeId): NodeId =>
    local.signal("state", operands.indexOf(own), signals[operands.indexOf(own)]);
  const plain = local.copier(graph.nodes, operandOf);
  const marked = local.copier(graph.nodes, operandOf, (node, _, id) => {
    if (node.kind === "smooth") return plain(id);
    const canSwitch =
      (node.kind === "maximum" && moves(id)) || (node.kind === "choice" && moves(node.condition));
    return canSwitch ? local.smooth("whole", [plain(id)]) : undefined;
  });
  const equations = { rates: rates.map(marked), nodes: local.nodes, signals, period };
  return moving.map((_, entry) => graph.flow(equations, operands, entry));
}
