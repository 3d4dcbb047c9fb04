import { cached } from "../../support/lists.js";
import {
  type DifferentialEquations,
  type Node,
  type NodeId,
  operandsOf,
  type Term,
} from "../automaton.js";
import { type Instant, valuesOf } from "../evaluation.js";
import { type Flow, restingFlow, type SlopedFlow, slopedFlowOf } from "./flow.js";
import { SMOOTH_RULES } from "./operators.js";

/** The derivative of an expression by each of the nodes that it ends in. */
export type Slopes = ReadonlyMap<NodeId, number>;

/**
 * The values of all expressions at one instant, and their derivatives there. A maximum or a choice has those of the
 * branch that applies.
 */
export class Tangents {
  readonly values: readonly number[];
  private readonly known = new Map<NodeId, Slopes>();
  private readonly flows = new Map<string, SlopedFlow>();
  private readonly systems: DifferentialEquations[] = [];

  /** Slopes end in the signals. At rest no flow is solved: each stays where it starts, and slopes end there too. What is held is then flat. */
  constructor(
    private readonly nodes: readonly Node[],
    private readonly instant: Instant,
    private readonly isAtRest = false,
  ) {
    const flow: Flow = (equations, operands) => this.flowOf(equations, operands).end;
    this.values = valuesOf(nodes, instant, isAtRest ? restingFlow : flow);
  }

  slopesOf(id: NodeId): Slopes {
    return cached(this.known, id, () => {
      const terms = this.termsOf(this.nodes[id]);
      if (!terms) return new Map([[id, 1]]);
      const slopes = new Map<NodeId, number>();
      for (const { weight, node } of terms.filter((term) => term.weight !== 0))
        for (const [end, slope] of this.slopesOf(node))
          slopes.set(end, (slopes.get(end) ?? 0) + weight * slope);
      return slopes;
    });
  }

  /** The derivatives by a node's own operands. Undefined where the slopes end. */
  private termsOf(node: Node): readonly Term[] | undefined {
    const { values } = this;
    const following = (operand: NodeId): Term[] => [{ weight: 1, node: operand }];
    const operands = operandsOf(node);
    const given = operands.map((operand) => values[operand]);
    const weighing = (weights: readonly number[]): Term[] =>
      operands.map((operand, at) => ({ weight: weights[at], node: operand }));
    switch (node.kind) {
      case "linear":
        return node.terms;
      case "scheduled":
        return weighing([node.factors[this.instant.step]]);
      case "product":
        return weighing([given[1], given[0]]);
      case "maximum":
        // On a kink neither branch is favoured, so that abs(x) is flat at zero.
        if (given[0] === given[1]) return weighing([0.5, 0.5]);
        return following(given[0] > given[1] ? node.left : node.right);
      case "choice":
        return following(given[0] === 1 ? node.whenTrue : node.whenFalse);
      case "smooth":
        if (this.isAtRest && node.operator === "held") return [];
        return weighing(SMOOTH_RULES[node.operator].slopes(given[0], given[1]));
      case "flow":
        if (this.isAtRest) return undefined;
        return weighing(this.flowOf(node.equations, given).slopes.map((row) => row[node.entry]));
      default:
        return undefined;
    }
  }

  private flowOf(equations: DifferentialEquations, operands: readonly number[]): SlopedFlow {
    if (!this.systems.includes(equations)) this.systems.push(equations);
    const key = `${this.systems.indexOf(equations)} ${operands.join()}`;
    return cached(this.flows, key, () => slopedFlowOf(equations, operands));
  }
}
