import {
  type Automaton,
  dependenciesOf,
  type Named,
  type NodeId,
  type State,
  type Statement,
} from "./automaton.js";
import { type Copier, Graph } from "./graph.js";
import type { Input } from "./signal.js";

/** What an automaton says of a plant, with no control problem. */
export type PlantParts = Required<
  Pick<Automaton, "states" | "outputs" | "constraints" | "events" | "loops">
>;

/** The same parts with each of their expressions changed. */
export function mapPlant(
  { states, outputs, constraints, events = [], loops = [] }: Pick<Automaton, keyof PlantParts>,
  change: (id: NodeId) => NodeId,
): PlantParts {
  const statement = (given: Statement): Statement => ({ ...given, node: change(given.node) });
  return {
    states: states.map((state) => ({ ...state, next: statement(state.next) })),
    outputs: outputs.map(({ name, node }) => ({ name, node: change(node) })),
    constraints: constraints.map(statement),
    events: events.map(change),
    loops: loops.map((loop) => ({
      ...loop,
      gap: change(loop.gap),
      excuse: change(loop.excuse),
      rivals: loop.rivals.map(({ guard, effects }) => ({
        guard: change(guard),
        effects: effects.map(({ name, first, second }) => ({
          name,
          first: change(first),
          second: change(second),
        })),
      })),
    })),
  };
}

/** An automaton whose `nodes` are those of a graph, so that expressions can be added to it. */
export interface Draft {
  readonly graph: Graph;
  readonly automaton: Automaton;
}

/** A copy of an automaton to build on. The states that `keeps` rejects are dropped, and count as zero. */
export function draftOf(
  source: Automaton,
  keeps: (state: State) => boolean = (): boolean => true,
): Draft {
  const graph = new Graph();
  const states = source.states.filter(keeps);
  const copy = graph.copier(source.nodes, (kind, index) => {
    if (kind === "input") return graph.signal(kind, index, source.inputs[index]);
    const position = states.indexOf(source.states[index]);
    return position < 0 ? graph.constant(0) : graph.signal(kind, position, states[position]);
  });
  const automaton = { ...mapExpressions({ ...source, states }, copy), nodes: graph.nodes };
  return { graph, automaton };
}

/** The same automaton with each of its expressions changed. Its `nodes` are still the old ones. */
export function mapExpressions(source: Automaton, copy: Copier): Automaton {
  const copied = <Item extends Statement | Named>(item: Item): Item => ({
    ...item,
    node: copy(item.node),
  });
  const { feasibility, sensors, goals } = source;
  return {
    ...source,
    ...mapPlant(source, copy),
    stageCost: copy(source.stageCost),
    terminalSet: source.terminalSet.map(copied),
    terminalCost: copy(source.terminalCost),
    feasibility: feasibility && {
      ...feasibility,
      nextBounds: feasibility.nextBounds.map(copied),
      nextDistance: copy(feasibility.nextDistance),
    },
    sensors: sensors?.map(copied),
    goals: goals && { ...goals, conditions: goals.conditions.map(copy) },
  };
}

/** A model as its loop sees it. An auxiliary input that moves no state, such as a slack, is left out with its constraints. */
export function withoutSlacks(source: Automaton): Automaton {
  const { nodes, states } = source;
  const dependsOn = (id: NodeId, isWanted: (input: Input) => boolean): boolean =>
    dependenciesOf(nodes, id).some(
      (node) => node.kind === "input" && isWanted(source.inputs[node.index]),
    );
  const isSlack = (input: Input): boolean =>
    input.isAuxiliary === true &&
    !states.some(({ next }) => dependsOn(next.node, (other) => other === input));
  const inputs = source.inputs.filter((input) => !isSlack(input));
  if (inputs.length === source.inputs.length) return source;
  const graph = new Graph();
  const copy = graph.copier(nodes, (kind, index) => {
    if (kind === "state") return graph.signal(kind, index, states[index]);
    const position = inputs.indexOf(source.inputs[index]);
    return position < 0 ? graph.constant(0) : graph.signal(kind, position, inputs[position]);
  });
  const constraints = source.constraints.filter(
    ({ node }) => !dependsOn(node, (input) => !inputs.includes(input)),
  );
  return { ...mapExpressions({ ...source, inputs, constraints }, copy), nodes: graph.nodes };
}
