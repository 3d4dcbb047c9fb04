// A nonlinear model's expressions at one operating point. Each curve gives way to its tangent, and each flow to the
// exact discretisation of those tangents. Maxima and choices outside the curves stay as they are.
import type { DifferentialEquations, FlowNode, Node, NodeId } from "../../automaton/automaton.js";
import { scaledUpdateOf } from "../../automaton/derived/linear-plant.js";
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import { positionsOf } from "../../automaton/derived/roles.js";
import type { Instant } from "../../automaton/evaluation.js";
import { type Copier, Graph, type SignalNodes } from "../../automaton/graph.js";
import { copiedDynamics, Curves } from "../../automaton/nonlinear/curves.js";
import { Tangents } from "../../automaton/nonlinear/tangents.js";
import { isReal } from "../../automaton/signal.js";
import { Matrix } from "../../solvers/ml-matrix.js";
import { tolerance } from "../../solvers/tolerances.js";
import { cached } from "../../support/lists.js";
import { exactUpdatesOf } from "../exact-updates.js";

export interface LinearisationOptions {
  /** The positions of the parameters that the curves take as constants. */
  readonly held?: readonly number[];
  /** What to add to the tangent of a curve, which is given as its node among the `Curves`. */
  readonly driftOf?: (curve: NodeId) => NodeId | undefined;
}

/** Copies expressions into a graph. That is left with placeholders, so only a further copy is a model's graph. */
export function lineariserOf(
  graph: Graph,
  curves: Curves,
  point: Instant,
  { held = [], driftOf }: LinearisationOptions = {},
): Copier {
  const { dynamics } = curves;
  const signalAt = graph.signalsOf(dynamics);
  const constants = held.map((index) => signalAt("state", index));

  const copierOf = (
    nodes: readonly Node[],
    instant: Instant,
    signals: SignalNodes,
    atRest: Copier,
  ): Copier => {
    const tangents = new Tangents(nodes, instant, true);
    const { values } = tangents;
    const flows = new Map<DifferentialEquations, Map<string, NodeId[]>>();
    return graph.copier(nodes, signals, (node, copy, id) => {
      if (node.kind === "flow") {
        const ofEquations = cached(flows, node.equations, () => new Map<string, NodeId[]>());
        const updates = cached(ofEquations, node.operands.join(), () =>
          updatesAlong(node, copy, values),
        );
        return updates[node.entry];
      }
      if (node.kind !== "smooth") return undefined;
      if (node.operator === "weight")
        return graph.scale(values[node.operands[0]], copy(node.operands[1]));
      const terms = [...tangents.slopesOf(id)]
        .filter(([end]) => !constants.includes(copy(end)))
        .map(([end, weight]) => ({
          weight,
          node: graph.linear([{ weight: 1, node: copy(end) }], -values[end]),
        }));
      const drift = driftOf?.(atRest(id));
      return graph.linear(
        drift === undefined ? terms : [...terms, { weight: 1, node: drift }],
        values[id],
      );
    });
  };

  const updatesAlong = (flow: FlowNode, copy: Copier, values: readonly number[]): NodeId[] => {
    const { nodes, rates, period } = flow.equations;
    const operands = flow.operands.map(copy);
    const moving = rates.map((_, index) => graph.signal("state", -1 - index, {}));
    const instant = { step: 0, state: flow.operands.map((operand) => values[operand]), input: [] };
    const inner = copierOf(
      nodes,
      instant,
      (_, index) => moving.at(index) ?? operands[index],
      curves.within(flow),
    );
    const starts = operands.slice(0, rates.length);
    const updates = exactUpdatesOf(graph, { moving, starts, rates: rates.map(inner), period });
    if (!updates) throw new Error("The tangents of differential equations are not linear");
    return updates;
  };

  return copierOf(dynamics.nodes, point, signalAt, curves.atRest);
}

/** The plant and its sensors alone, with no curves. */
export function linearPlantAt(dynamics: Dynamics, point: Instant): Dynamics {
  const [scratch, graph] = [new Graph(), new Graph()];
  const linearised = lineariserOf(scratch, new Curves(dynamics, []), point);
  const copy = graph.copier(scratch.nodes, graph.signalsOf(dynamics));
  return copiedDynamics(dynamics, graph, (id) => copy(linearised(id)));
}

/** A and B of the plant's real states, in half ranges. Undefined if it has modes, or no such state. */
export function plantMatricesOf(linear: Dynamics): Matrix[] | undefined {
  const { states, inputs } = linear;
  const moving = positionsOf(states, "plant").filter((index) => isReal(states[index]));
  const updates = moving.map((index) => scaledUpdateOf(linear, index));
  if (moving.length === 0 || !updates.every((update) => update !== undefined)) return undefined;
  const withoutSpeck = (entry: number): number =>
    Math.abs(entry) < tolerance.roundoff ? 0 : entry;
  return [moving, inputs.map((_, input) => states.length + input)].map(
    (columns) =>
      new Matrix(updates.map((row) => columns.map((column) => withoutSpeck(row[column])))),
  );
}
