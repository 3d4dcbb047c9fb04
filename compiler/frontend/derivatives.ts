// From the derivatives of some states to their updates.
import { type Node, type NodeId, operandsOf, reachedFrom } from "../automaton/automaton.js";
import { Graph } from "../automaton/graph.js";
import { intervalsOver } from "../automaton/intervals.js";
import { isHeldCurve } from "../automaton/nonlinear/curves.js";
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

  const held = heldNodesIn(graph, rates).filter((id) => !moving.includes(id));
  const operands = [...moving, ...held];
  const rangeOf = intervalsOver(graph.nodes, (kind, index) =>
    signalAt(graph.signal(kind, index, {})),
  );
  const signals = operands.map((id): Omit<Signal, "name"> => {
    if (isHeldCurve(graph.nodes[id])) return rangeOf(id);
    const { min, max, values } = signalAt(id);
    return { min, max, values };
  });
  const moves = (id: NodeId): boolean =>
    reachedFrom(graph.nodes, [id]).some((part) => moving.includes(part));
  const local = new Graph();
  const operandOf = (_kind: string, _index: number, own: NodeId): NodeId =>
    local.signal("state", operands.indexOf(own), signals[operands.indexOf(own)]);
  const heldOperandOf = (node: Node, id: NodeId): NodeId | undefined =>
    isHeldCurve(node) ? operandOf("state", 0, id) : undefined;
  const plain = local.copier(graph.nodes, operandOf, (node, _, id) => heldOperandOf(node, id));
  const marked = local.copier(graph.nodes, operandOf, (node, _, id) => {
    if (node.kind === "smooth") return plain(id);
    const canSwitch =
      (node.kind === "maximum" && moves(id)) || (node.kind === "choice" && moves(node.condition));
    return canSwitch ? local.smooth("whole", [plain(id)]) : undefined;
  });
  const equations = { rates: rates.map(marked), nodes: local.nodes, signals, period };
  return moving.map((_, entry) => graph.flow(equations, operands, entry));
}

/** The signals in some expressions, and the curves that are held over the period. */
function heldNodesIn({ nodes }: Graph, roots: readonly NodeId[]): NodeId[] {
  const reached = new Set(roots);
  for (const id of reached)
    if (!isHeldCurve(nodes[id])) for (const operand of operandsOf(nodes[id])) reached.add(operand);
  return [...reached].filter((id) => "index" in nodes[id] || isHeldCurve(nodes[id]));
}
