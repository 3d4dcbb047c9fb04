import { type NodeId, operandsOf } from "../../automaton/automaton.js";
import type { Graph } from "../../automaton/graph.js";
import { cached } from "../../support/lists.js";
import { unknownsIn } from "./unknown.js";

/** Makes expressions affine in the unknowns, by taking the branches that some conditions decide. */
export class Lineariser {
  /** The first condition that mattered and was not decided. While there is one, results mean nothing. */
  undecided: NodeId | undefined;
  private readonly done = new Map<NodeId, NodeId>();

  /** With `decidesAll`, it also takes branches that hold no unknown, as a big-M term is. */
  constructor(
    private readonly graph: Graph,
    private readonly decisions: ReadonlyMap<NodeId, boolean>,
    private readonly decidesAll: boolean,
  ) {}

  linear(id: NodeId): NodeId {
    return cached(this.done, id, () => this.build(id));
  }

  private build(id: NodeId): NodeId {
    const { graph } = this;
    const node = graph.nodes[id];
    if (operandsOf(node).length === 0) return id;
    if (!this.decidesAll && unknownsIn(graph, id).length === 0) return id;
    switch (node.kind) {
      case "linear":
        return graph.linear(
          node.terms.map((term) => ({ ...term, node: this.linear(term.node) })),
          node.offset,
        );
      case "choice":
        return this.linear(this.holds(node.condition) ? node.whenTrue : node.whenFalse);
      case "maximum":
        return this.linear(
          this.holds(graph.atMost(node.left, node.right)) ? node.right : node.left,
        );
      default:
        return id;
    }
  }

  private holds(condition: NodeId): boolean {
    const node = this.graph.nodes[condition];
    if (node.kind === "not") return !this.holds(node.operand);
    if (node.kind === "and") return node.operands.every((operand) => this.holds(operand));
    const decision = this.decisions.get(condition);
    if (decision === undefined) this.undecided ??= condition;
    return decision ?? false;
  }
}
