import type { Automaton, NodeId } from "./automaton.js";
import type { Graph } from "./graph.js";

/** One coefficient for each state, one for each input, and then a constant. */
export type AffineForm = readonly number[];

type Signals = Pick<Automaton, "nodes" | "states" | "inputs">;

/** An expression at one step of the horizon. Undefined if it is not affine. */
export function affineFormOf(automaton: Signals, id: NodeId, step = 0): AffineForm | undefined {
  return convexPiecesOf(automaton, id, step, 1)?.[0];
}

/** The affine forms whose maximum an expression is. Undefined if it is no such maximum, or has more than `most`. */
export function convexPiecesOf(
  automaton: Signals,
  id: NodeId,
  step = 0,
  most = Infinity,
): AffineForm[] | undefined {
  const { nodes, states, inputs } = automaton;
  const last = states.length + inputs.length;
  const single = (column: number, value: number): AffineForm[] => [
    Array.from({ length: last + 1 }, (_, other) => (other === column ? value : 0)),
  ];
  const weighted = (weight: number, operand: NodeId): AffineForm[] | undefined => {
    const pieces = convexPiecesOf(automaton, operand, step, most);
    if (!pieces || (weight < 0 && pieces.length > 1)) return undefined;
    return pieces.map((piece) => piece.map((entry) => weight * entry));
  };
  const node = nodes[id];
  switch (node.kind) {
    case "state":
      return single(node.index, 1);
    case "input":
      return single(states.length + node.index, 1);
    case "scheduled":
      return weighted(node.factors[step], node.operand);
    case "maximum": {
      const [left, right] = [weighted(1, node.left), weighted(1, node.right)];
      return left && right && left.length + right.length <= most ? [...left, ...right] : undefined;
    }
    case "linear": {
      let sums = single(last, node.offset);
      for (const term of node.terms) {
        const pieces = weighted(term.weight, term.node);
        if (!pieces || sums.length * pieces.length > most) return undefined;
        sums = sums.flatMap((sum) =>
          pieces.map((piece) => sum.map((entry, column) => entry + piece[column])),
        );
      }
      return sums;
    }
    default:
      return undefined;
  }
}

export function nodeOf(graph: Graph, { states, inputs }: Signals, form: AffineForm): NodeId {
  const signals = [
    ...states.map((state, index) => graph.signal("state", index, state)),
    ...inputs.map((input, index) => graph.signal("input", index, input)),
  ];
  return graph.dot(form, signals, form[signals.length]);
}
