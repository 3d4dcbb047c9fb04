// What makes a model nonlinear. A curve is a smooth expression that is part of no larger one, such as the rate of a
// reaction. All else in a model is piecewise affine in its signals and its curves.
import { InputError } from "../../support/diagnostics.js";
import {
  type Automaton,
  type FlowNode,
  type Node,
  type NodeId,
  operandsOf,
  reachedFrom,
} from "../automaton.js";
import type { Dynamics } from "../derived/own-plant.js";
import { type Copier, Graph } from "../graph.js";

export function isCurved({ kind }: Node): boolean {
  return kind === "smooth" || kind === "flow";
}

export function isHeldCurve(node: Node): boolean {
  return node.kind === "smooth" && node.operator === "held";
}

export function hasCurves(nodes: readonly Node[], roots: readonly NodeId[]): boolean {
  return nodes.some(isCurved) && reachedFrom(nodes, roots).some((id) => isCurved(nodes[id]));
}

export function updatesOf({ states }: Dynamics): NodeId[] {
  return states.map(({ next }) => next.node);
}

/** What an estimator and a prediction compute. */
export function plantRootsOf(dynamics: Dynamics): NodeId[] {
  return [...updatesOf(dynamics), ...(dynamics.sensors ?? []).map(({ node }) => node)];
}

/** What the control law depends on. An output that only a plot shows is no part of it. */
export function problemRootsOf(automaton: Automaton): NodeId[] {
  const { constraints, terminalSet, stageCost, terminalCost, feasibility } = automaton;
  const conditions = [...constraints, ...terminalSet, ...(feasibility?.nextBounds ?? [])];
  return [
    ...updatesOf(automaton),
    ...conditions.map(({ node }) => node),
    ...[stageCost, terminalCost, feasibility?.nextDistance ?? stageCost],
  ];
}

export function isNonlinear(automaton: Automaton): boolean {
  return hasCurves(automaton.nodes, problemRootsOf(automaton));
}

/** For what works on modes or on a mixed-integer program. */
export function checkPiecewiseAffine(automaton: Automaton, subject: string): void {
  const { nodes, outputs, place } = automaton;
  if (hasCurves(nodes, [...problemRootsOf(automaton), ...outputs.map(({ node }) => node)]))
    throw new InputError(
      `${subject} needs a piecewise affine model, and this one is nonlinear: it has a curve, a schedule or a run-time weight. Make such a parameter a constant, or approximate a curve with m.fit.`,
      place,
    );
}

/** A model's curves, in a graph of their own that has no flows. There each is taken at the present sample. */
export class Curves {
  readonly graph = new Graph();
  /** An expression of the model as it is at a steady state, where every flow stays at its start. */
  readonly atRest: (id: NodeId) => NodeId;
  readonly list: readonly NodeId[];
  /** The run-time factors on quadratic costs. */
  readonly weights: readonly NodeId[];

  constructor(
    readonly dynamics: Dynamics,
    roots: readonly NodeId[],
  ) {
    const { graph } = this;
    this.atRest = graph.copier(dynamics.nodes, graph.signalsOf(dynamics), (node, copy) =>
      node.kind === "flow" ? copy(node.operands[node.entry]) : undefined,
    );
    const [list, weights] = [new Set<NodeId>(), new Set<NodeId>()];
    const gather = (nodes: readonly Node[], ids: readonly NodeId[], copy: Copier): void => {
      const reached = new Set(ids);
      for (const id of reached) {
        const node = nodes[id];
        if (node.kind === "flow")
          gather(node.equations.nodes, node.equations.rates, this.within(node));
        if (node.kind !== "smooth") for (const operand of operandsOf(node)) reached.add(operand);
        else if (node.operator !== "weight") list.add(copy(id));
        else {
          weights.add(copy(node.operands[0]));
          reached.add(node.operands[1]);
        }
      }
    };
    gather(dynamics.nodes, roots, this.atRest);
    [this.list, this.weights] = [[...list], [...weights]];
  }

  /** The same as `atRest`, for the expressions in the equations of a flow. */
  within({ equations, operands }: FlowNode): Copier {
    return this.graph.copier(equations.nodes, (_, index) => this.atRest(operands[index]));
  }
}

/** The plant with one Euler step in place of each flow. It has the same steady states, and needs no integration. */
export function withEulerSteps(dynamics: Dynamics): Dynamics {
  const graph = new Graph();
  return copiedDynamics(dynamics, graph, eulerCopier(dynamics, graph));
}

export function eulerCopier(dynamics: Dynamics, graph: Graph): Copier {
  return graph.copier(dynamics.nodes, graph.signalsOf(dynamics), (node, visit) => {
    if (node.kind !== "flow") return undefined;
    const { equations, operands, entry } = node;
    const inner = graph.copier(equations.nodes, (_, index) => visit(operands[index]));
    return graph.dot(
      [1, equations.period],
      [visit(operands[entry]), inner(equations.rates[entry])],
    );
  });
}

export function copiedDynamics(dynamics: Dynamics, { nodes }: Graph, copy: Copier): Dynamics {
  const { states, inputs, sensors } = dynamics;
  return {
    states: states.map((state) => ({
      ...state,
      next: { ...state.next, node: copy(state.next.node) },
    })),
    inputs,
    sensors: sensors?.map((sensor) => ({ ...sensor, node: copy(sensor.node) })),
    nodes,
  };
}
