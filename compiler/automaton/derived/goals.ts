// Which signal follows each reference, and which signals have plain bounds. Equal expressions share a node, so a signal
// is known by its terms, however the model has spelt it: as `next(x)`, as its update written out, or by a matrix.
import { tolerance } from "../../solvers/tolerances.js";
import { indicesWhere } from "../../support/lists.js";
import { affineFormOf } from "../affine-form.js";
import {
  type Automaton,
  type Bound,
  conjunctsAt,
  type Goals,
  type NodeId,
  operandsOf,
  reachedFrom,
  type Tracking,
} from "../automaton.js";
import { sizesOf } from "../evaluation.js";
import { Graph } from "../graph.js";
import { radiusOf } from "../signal.js";
import { signalsIn } from "./input-limits.js";
import { outputsOf, type Parameter, parametersOf } from "./roles.js";

/** A signal that a bound or a reference can be about, now or one sample later. */
interface Subject {
  readonly name: string;
  readonly isNext: boolean;
  readonly node: NodeId;
}

/** An expression at the first step, as a weight for each node that is no sum, and a constant. */
interface Terms {
  readonly weights: Map<NodeId, number>;
  offset: number;
}

export function goalsOf(automaton: Automaton): Goals {
  const { nodes, constraints, feasibility } = automaton;
  const reader = new GoalReader(automaton);
  const parts = [...constraints, ...(feasibility?.nextBounds ?? [])]
    .flatMap(({ node }) => conjunctsAt(nodes, node))
    .map((id) => ({ id, bounds: reader.boundsIn(id) }));
  return {
    trackings: parametersOf(automaton).flatMap((parameter) => reader.trackingOf(parameter) ?? []),
    bounds: parts.flatMap(({ bounds = [] }) => bounds),
    conditions: parts.flatMap(({ id, bounds }) => (bounds ? [] : [id])),
  };
}

/** Works on a copy of the graph, so that the model's own gets no new nodes. */
class GoalReader {
  private readonly graph = new Graph();
  private readonly copy: (id: NodeId) => NodeId;
  private readonly ofPlant: readonly Subject[];
  private readonly ofInputs: readonly Subject[];
  private readonly sizes: readonly number[];
  /** The expressions whose squares or sizes the cost weighs, in the model's graph. */
  private readonly weighed: readonly NodeId[];

  constructor(private readonly automaton: Automaton) {
    const { graph } = this;
    const { nodes, states, inputs, stageCost, terminalCost } = automaton;
    const signalAt = graph.signalsOf(automaton);
    this.copy = graph.copier(nodes, signalAt);
    const later = graph.copier(nodes, (_, index) => this.copy(states[index].next.node));
    const nowAndNext = (name: string, now: NodeId, next: NodeId): Subject[] => [
      { name, isNext: false, node: now },
      { name, isNext: true, node: next },
    ];
    const ofStates = states.flatMap(({ name, role, next }, index) =>
      role === "plant" ? nowAndNext(name, signalAt("state", index), this.copy(next.node)) : [],
    );
    // An output that an input feeds through is shown one sample late.
    const ofOutputs = outputsOf(automaton).flatMap(({ name, node }) =>
      signalsIn(nodes, node, "input").length > 0
        ? { name, isNext: true, node: this.copy(node) }
        : nowAndNext(name, this.copy(node), later(node)),
    );
    this.ofPlant = [...ofStates, ...ofOutputs];
    this.ofInputs = inputs.map(({ name }, index) => ({
      name,
      isNext: false,
      node: signalAt("input", index),
    }));
    this.sizes = sizesOf({ ...automaton, nodes: graph.nodes });
    this.weighed = reachedFrom(nodes, [stageCost, terminalCost]).flatMap((id) =>
      nodes[id].kind === "product" || nodes[id].kind === "maximum" ? operandsOf(nodes[id]) : [],
    );
  }

  /** The bounds that a condition of the model states. Undefined if it states anything else. */
  boundsIn(condition: NodeId): Bound[] | undefined {
    const node = this.automaton.nodes[condition];
    return node.kind === "threshold" ? this.boundsOf(this.copy(node.operand)) : undefined;
  }

  /** The bounds that keep an expression at most zero. */
  private boundsOf(excess: NodeId): Bound[] | undefined {
    const { graph } = this;
    for (const { name, isNext, node } of [...this.ofPlant, ...this.ofInputs]) {
      const line = this.lineBetween(node, excess);
      if (!line) continue;
      const limit = -line.offset / line.slope;
      return [{ name, isNext, limit, isUpper: line.slope > 0, size: 2 * this.sizes[node] }];
    }
    const { weights, offset } = this.termsOf(excess);
    const [id, weight] = [...weights].at(0) ?? [excess, 0];
    const inner = graph.nodes[id];
    if (weights.size !== 1 || inner.kind !== "maximum" || weight < 0) return undefined;
    const [left, right] = [inner.left, inner.right].map((node) =>
      this.boundsOf(graph.linear([{ weight, node }], offset)),
    );
    return left && right && [...left, ...right];
  }

  trackingOf({ signal, line, isReference }: Parameter): Tracking | undefined {
    if (!isReference) return undefined;
    const { graph } = this;
    const columns = line.slice(0, 2).map((state) => this.automaton.states.indexOf(state));
    const isWeighed = (error: NodeId): boolean =>
      this.weighed.some((id) => {
        const fit = this.lineBetween(error, this.copy(id));
        return fit && Math.abs(fit.offset / fit.slope) <= tolerance.rank * radiusOf(signal);
      });
    const named = this.ofPlant.find(({ node }) =>
      columns.some((column) =>
        isWeighed(graph.difference(node, graph.signal("state", column, signal))),
      ),
    );
    const followed = named ? [{ name: named.name, weight: 1 }] : this.sumComparedWith(columns[0]);
    return followed && { reference: signal.name, followed };
  }

  /** A sum of the plant's states that has no name of its own, as the outputs of a JSON problem are. */
  private sumComparedWith(column: number): Tracking["followed"] | undefined {
    const { automaton, weighed } = this;
    const { states } = automaton;
    for (const id of weighed) {
      const form = affineFormOf(automaton, id);
      if (!form || form[column] === 0) continue;
      const others = indicesWhere(form, (entry, index) => entry !== 0 && index !== column);
      if (others.length > 0 && others.every((index) => states.at(index)?.role === "plant"))
        return others.map((index) => ({
          name: states[index].name,
          weight: -form[index] / form[column],
        }));
    }
    return undefined;
  }

  /** The slope and offset for which to = slope · from + offset. Undefined if there are none, or the slope is zero. */
  private lineBetween(from: NodeId, to: NodeId): { slope: number; offset: number } | undefined {
    const [x, y] = [this.termsOf(from), this.termsOf(to)];
    if (x.weights.size === 0 || x.weights.size !== y.weights.size) return undefined;
    const ratios = Array.from(x.weights, ([node, weight]) => (y.weights.get(node) ?? NaN) / weight);
    const [slope] = ratios;
    const fits = ratios.every(
      (ratio) => Math.abs(ratio - slope) < tolerance.rank * Math.abs(slope),
    );
    return fits ? { slope, offset: y.offset - slope * x.offset } : undefined;
  }

  private termsOf(id: NodeId, weight = 1, terms: Terms = { weights: new Map(), offset: 0 }): Terms {
    const node = this.graph.nodes[id];
    if (weight === 0) return terms;
    if (node.kind === "scheduled")
      return this.termsOf(node.operand, weight * node.factors[0], terms);
    if (node.kind === "linear") {
      terms.offset += weight * node.offset;
      for (const term of node.terms) this.termsOf(term.node, weight * term.weight, terms);
    } else terms.weights.set(id, (terms.weights.get(id) ?? 0) + weight);
    return terms;
  }
}
