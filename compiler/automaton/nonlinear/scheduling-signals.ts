// The signals that make a model nonlinear: few enough that, once they are held, all its curves are affine.
import { indicesWhere, minBy, sumOf } from "../../support/lists.js";
import { dependenciesOf, type Node, type NodeId, operandsOf, reachedFrom } from "../automaton.js";
import { previousOf } from "../derived/linear-plant.js";
import type { Dynamics } from "../derived/own-plant.js";
import { isReal, radiusOf } from "../signal.js";
import { Curves, isHeldCurve } from "./curves.js";

/** Positions among the states. */
export interface SchedulingSignals {
  /** They stay constant over the horizon, so each member holds them at its own values. */
  readonly parameters: readonly number[];
  /** States of the plant, and the last values of inputs. */
  readonly moving: readonly number[];
  /** The other states that the slopes of the curves depend on. They matter where a plant is far from a steady state. */
  readonly further: readonly number[];
}

/** Of the two factors of a product, the one whose signals change least within a horizon is held. */
const RELUCTANCE = { parameter: 1, plant: 4, previewed: 6, remembered: 12, input: 100 };

export function schedulingSignalsOf(curves: Curves): SchedulingSignals {
  const { dynamics, graph } = curves;
  const { nodes } = graph;
  const { states } = dynamics;
  // A lookup computes a curve of constant parameters exactly, so that needs no grid.
  const varying = curves.list.filter(
    (id) =>
      !isHeldCurve(nodes[id]) &&
      !signalNodesIn(nodes, id).every((signal) => reluctanceOf(dynamics, nodes[signal]) === 1),
  );
  const parts = reachedFrom(nodes, varying).map((id) => nodes[id]);
  const held = new Set(
    [...curves.weights, ...parts.flatMap(bentOperandsOf)].flatMap((id) => signalNodesIn(nodes, id)),
  );
  const products = parts.flatMap((node) =>
    node.kind === "smooth" && node.operator === "*"
      ? [node.operands.map((factor) => signalNodesIn(nodes, factor))]
      : [],
  );
  for (;;) {
    const open = products
      .map((factors) => factors.map((signals) => signals.filter((signal) => !held.has(signal))))
      .filter((factors) => factors.every(({ length }) => length > 0));
    if (open.length === 0) break;
    const priceOf = (signal: NodeId): number =>
      reluctanceOf(dynamics, nodes[signal]) /
      open.flat(2).filter((other) => other === signal).length;
    for (const signal of minBy(open.flat(), (signals) => sumOf(signals, priceOf))) held.add(signal);
  }
  const statesOf = (signals: readonly NodeId[], isParameter: boolean): number[] => {
    const positions = signals.map((signal) => positionOf(dynamics, nodes[signal]));
    return indicesWhere(
      states,
      (state, index) =>
        positions.includes(index) &&
        radiusOf(state) > 0 &&
        (state.role === "parameter") === isParameter,
    );
  };
  const parameters = statesOf([...held], true);
  const others = varying
    .filter((curve) => !isAffineWhileHeld(nodes, curve, parameters))
    .flatMap((curve) => signalNodesIn(nodes, curve))
    .filter((signal) => !held.has(signal));
  return {
    parameters,
    moving: statesOf([...held], false),
    further: [...statesOf(others, false), ...statesOf(others, true)],
  };
}

/** Whether a curve is affine once some states are held. */
export function isAffineWhileHeld(
  nodes: readonly Node[],
  curve: NodeId,
  held: readonly number[],
): boolean {
  const isFree = (id: NodeId): boolean =>
    dependenciesOf(nodes, id).some(
      (node) => node.kind === "input" || (node.kind === "state" && !held.includes(node.index)),
    );
  return dependenciesOf(nodes, curve).every((node) =>
    node.kind === "smooth" && node.operator === "*"
      ? !node.operands.every(isFree)
      : !bentOperandsOf(node).some(isFree),
  );
}

/** The operands in which a node is not affine, whatever the others are. */
function bentOperandsOf(node: Node): readonly NodeId[] {
  if (node.kind === "maximum" || node.kind === "threshold") return operandsOf(node);
  if (node.kind !== "smooth" || node.operator === "*" || ["whole", "held"].includes(node.operator))
    return [];
  return node.operands.slice(node.operator === "/" ? 1 : 0);
}

function signalNodesIn(nodes: readonly Node[], root: NodeId): NodeId[] {
  return reachedFrom(nodes, [root]).filter((id) => "index" in nodes[id]);
}

/** The state that shows a signal in a lookup, or −1. */
function positionOf(dynamics: Dynamics, signal: Node): number {
  if (signal.kind === "input") return previousOf(dynamics, signal.index);
  return signal.kind === "state" && isReal(dynamics.states[signal.index]) ? signal.index : -1;
}

function reluctanceOf(dynamics: Dynamics, signal: Node): number {
  const position = positionOf(dynamics, signal);
  if (position < 0) return RELUCTANCE.input;
  const { role, next } = dynamics.states[position];
  if (role === "previous") return RELUCTANCE.remembered;
  if (role !== "parameter") return RELUCTANCE.plant;
  const update = dynamics.nodes[next.node];
  return update.kind === "state" && update.index === position
    ? RELUCTANCE.parameter
    : RELUCTANCE.previewed;
}
