import type { Automaton, NodeId, Statement } from "../automaton/automaton.js";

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
