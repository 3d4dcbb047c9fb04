// The inputs' own limits, which hold at every status: rates, polygons, forbidden transitions and minimum times.
import { indicesWhere } from "../../support/lists.js";
import { convexPiecesOf } from "../affine-form.js";
import {
  type Automaton,
  conjunctsAt,
  dependenciesOf,
  type Node,
  type NodeId,
  type State,
  type Statement,
} from "../automaton.js";
import { Graph } from "../graph.js";
import { hasCurves } from "../nonlinear/curves.js";
import { fallbackOf, isReal, type Signal, signalOf, stretched, VALID_REACH } from "../signal.js";
import { unitOf } from "./linear-plant.js";

/** Inputs that share limits, and so must be limited together. Both lists of positions are in ascending order. */
export interface LimitGroup {
  readonly inputs: readonly number[];
  readonly states: readonly number[];
  readonly limits: readonly Statement[];
}

export function conjunctsOf(nodes: readonly Node[], statement: Statement): Statement[] {
  return conjunctsAt(nodes, statement.node).map((node) => ({ ...statement, node }));
}

/** The positions of the states or of the inputs that an expression depends on. */
export function signalsIn(nodes: readonly Node[], root: NodeId, kind: "state" | "input"): number[] {
  return dependenciesOf(nodes, root).flatMap((node) => (node.kind === kind ? [node.index] : []));
}

/** Whether a condition is on the inputs, has no curves, and the plant's real states have no part in it. */
export function isInputLimit({ nodes, states, inputs }: Automaton, condition: NodeId): boolean {
  // A state that only remembers an input is no part of the plant, even if it was declared as one.
  const isOfPlant = (state: State): boolean =>
    isReal(state) &&
    ["plant", "load"].includes(state.role) &&
    nodes[state.next.node].kind !== "input";
  const limited = signalsIn(nodes, condition, "input");
  return (
    limited.length > 0 &&
    !hasCurves(nodes, [condition]) &&
    !limited.some((index) => inputs[index].isAuxiliary) &&
    !signalsIn(nodes, condition, "state").some((index) => isOfPlant(states[index]))
  );
}

export function inputLimitsOf(automaton: Automaton): Statement[] {
  return automaton.constraints
    .flatMap((statement) => conjunctsOf(automaton.nodes, statement))
    .filter(({ node }) => isInputLimit(automaton, node));
}

export function limitGroupsOf(automaton: Automaton): LimitGroup[] {
  return grouped(automaton.nodes, inputLimitsOf(automaton));
}

/**
 * The groups that get a limiter, in the order in which those run. After an override, or when a parameter drops, a rate
 * can contradict a limit that has no memory. That one then wins, by a second limiter.
 */
export function limiterGroupsOf(automaton: Automaton): LimitGroup[] {
  const { nodes, states } = automaton;
  const hasNoMemory = ({ node }: Statement): boolean =>
    signalsIn(nodes, node, "state").every((index) => states[index].role === "parameter");
  return limitGroupsOf(automaton).flatMap((group) =>
    isAllFinite(automaton, group) || group.limits.every(hasNoMemory)
      ? [group]
      : [group, ...grouped(nodes, group.limits.filter(hasNoMemory))],
  );
}

function grouped(nodes: readonly Node[], limits: readonly Statement[]): LimitGroup[] {
  const union = (lists: readonly (readonly number[])[]): number[] =>
    [...new Set(lists.flat())].sort((left, right) => left - right);
  let groups: LimitGroup[] = [];
  for (const limit of limits) {
    const inputs = signalsIn(nodes, limit.node, "input");
    const joined = groups.filter((group) => group.inputs.some((index) => inputs.includes(index)));
    groups = groups.filter((group) => !joined.includes(group));
    groups.push({
      inputs: union([inputs, ...joined.map((group) => group.inputs)]),
      states: union([signalsIn(nodes, limit.node, "state"), ...joined.map(({ states }) => states)]),
      limits: [...joined.flatMap((group) => group.limits), limit],
    });
  }
  return groups.sort((left, right) => left.inputs[0] - right.inputs[0]);
}

/** Whether a group's signals are all finite-valued. Then every law of a table keeps its limits, however far off the state is. */
export function isAllFinite({ states, inputs }: Automaton, group: LimitGroup): boolean {
  return (
    !group.inputs.some((index) => isReal(inputs[index])) &&
    !group.states.some((index) => isReal(states[index]))
  );
}

/**
 * The problem of a limiter: the inputs within a group's limits that are nearest to the wanted ones. Its parameters are
 * those that the limits depend on, and then the wanted inputs. Where all are finite-valued, the fallbacks are wanted.
 */
export function limiterProblemOf(source: Automaton, group: LimitGroup): Automaton {
  const graph = new Graph();
  const inputs = group.inputs.map((index) => {
    const input = source.inputs[index];
    return { ...signalOf(input), fallback: fallbackOf(input) };
  });
  // A limit must follow a run-time parameter for as far as that is valid.
  const read = group.states.map((index): Signal => {
    const state = source.states[index];
    const isWidened = isReal(state) && state.role === "parameter";
    return { ...signalOf(state), ...(isWidened && stretched(state, VALID_REACH)) };
  });
  const wanted = isAllFinite(source, group)
    ? []
    : inputs.map((input) => ({ ...signalOf(input), name: `wanted ${input.name}` }));
  const parameters = [...read, ...wanted];
  const parameterNodes = parameters.map((signal, index) => graph.signal("state", index, signal));
  const inputNodes = inputs.map((input, index) => graph.signal("input", index, input));

  const atFirstStep = source.nodes.map((node) =>
    node.kind === "scheduled" ? { ...node, factors: [node.factors[0]] } : node,
  );
  const copy = graph.copier(atFirstStep, (kind, index) =>
    kind === "state"
      ? parameterNodes[group.states.indexOf(index)]
      : inputNodes[group.inputs.indexOf(index)],
  );
  const constraints = group.limits.map((limit) => ({ ...limit, node: copy(limit.node) }));

  // With squares a polygon has one nearest point. With cases they would need costs to be compared in the lookup.
  const hasCases = graph.nodes.some(({ kind }) => kind === "not" || kind === "choice");
  const isSquared = inputs.length > 1 && inputs.every(isReal) && !hasCases;
  const distances = inputs.map((input, index) => {
    const goal = parameterNodes.at(read.length + index) ?? graph.constant(input.fallback);
    const distance = graph.scale(1 / unitOf(input), graph.difference(inputNodes[index], goal));
    return isSquared ? graph.product(distance, distance) : graph.absolute(distance);
  });
  const { place } = source;
  return {
    name: source.name,
    place,
    settings: {},
    states: parameters.map((signal, index) => ({
      ...signal,
      role: "parameter",
      next: { node: parameterNodes[index], text: signal.name, place },
    })),
    inputs,
    outputs: [],
    horizon: 1,
    heldSteps: [],
    constraints,
    stageCost: graph.sum(distances),
    terminalSet: [],
    terminalCost: graph.constant(0),
    scenarios: [],
    nodes: graph.nodes,
  };
}

/** Whether all that lies between two allowed inputs is allowed too. */
export function hasConvexInputs(automaton: Automaton): boolean {
  const { nodes, inputs } = automaton;
  const isConvex = ({ node }: Statement): boolean => {
    const condition = nodes[node];
    return (
      condition.kind === "threshold" && convexPiecesOf(automaton, condition.operand) !== undefined
    );
  };
  return inputs.every(isReal) && inputLimitsOf(automaton).every(isConvex);
}

/** The states that an input reaches, at once or through others. */
export function movedStatesOf({ nodes, states }: Pick<Automaton, "nodes" | "states">): number[] {
  const moved = new Set(
    indicesWhere(states, ({ next }) => signalsIn(nodes, next.node, "input").length > 0),
  );
  const sources = states.map(({ next }) => signalsIn(nodes, next.node, "state"));
  // The loop also visits what it adds.
  for (const state of moved)
    for (const index of indicesWhere(sources, (own) => own.includes(state))) moved.add(index);
  return [...moved].sort((left, right) => left - right);
}
