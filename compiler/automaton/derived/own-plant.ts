import type { Automaton } from "../automaton.js";
import { valuesOf } from "../evaluation.js";
import type { Plant, Signals } from "../scenario.js";
import { fallbackOf, nearestAllowed } from "../signal.js";

export type Dynamics = Pick<Automaton, "nodes" | "states" | "inputs" | "sensors">;

/** A model's own discrete-time dynamics as the plant of a scenario. A state that is not given starts nearest to zero. */
export function ownPlant(
  { nodes, states, inputs, sensors = [] }: Dynamics,
  initial: Signals,
): Plant {
  const given = new Map(Object.entries(initial));
  // A preview that is not given starts at the value of its parameter.
  for (const { name, role, next } of states) {
    const [update, value] = [nodes[next.node], given.get(name)];
    if (role !== "parameter" || update.kind !== "state" || value === undefined) continue;
    if (!given.has(states[update.index].name)) given.set(states[update.index].name, value);
  }
  const valuesAt = (state: readonly number[], input: readonly number[]): number[] =>
    valuesOf(nodes, { step: 0, state, input });
  // A sensor may show an input, so the plant's state then ends with the last ones.
  const kept = (input: readonly number[]): readonly number[] => (sensors.length > 0 ? input : []);
  return {
    initial: [
      ...states.map((state) => given.get(state.name) ?? nearestAllowed(state, 0)),
      ...kept(inputs.map(fallbackOf)),
    ],
    derivative: (state) => state.map(() => 0),
    observe: (state): Signals => {
      const values = sensors.length > 0 ? valuesAt(state, state.slice(states.length)) : [];
      const shown = states.flatMap(({ name, role }, index) =>
        role === "load" || role === "uncertainty" ? [] : [[name, state[index]] as const],
      );
      return Object.fromEntries([
        ...shown,
        ...sensors.map(({ name, node }) => [name, values[node]] as const),
      ]);
    },
    jump: (state, commands, { endsPeriod }): readonly number[] => {
      if (!endsPeriod) return state;
      const input = inputs.map(({ name }) => commands[name]);
      const values = valuesAt(state, input);
      return [...states.map(({ next }) => values[next.node]), ...kept(input)];
    },
  };
}
