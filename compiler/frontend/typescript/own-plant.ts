import { valuesOf } from "../../automaton/evaluation.js";
import type { Plant, Signals } from "../../automaton/scenario.js";
import { nearestAllowed } from "../../automaton/signal.js";
import { didYouMean, InputError, type Place } from "../../support/diagnostics.js";
import type { Symbols } from "./symbols.js";

/** The model's own discrete-time dynamics, as far as they are declared, as the plant of a scenario. */
export function ownPlant(symbols: Symbols, initial: Signals, place: Place): Plant {
  const states = symbols.finishedStates();
  const inputs = symbols.inputs.map(({ signal }) => signal.name);
  const nodes = [...symbols.graph.nodes];
  const names = states.map(({ name }) => name);
  const given = new Map(Object.entries(initial));
  for (const name of given.keys()) {
    if (!names.includes(name))
      throw new InputError(
        `m.plant: "${name}" is no state above this line.${didYouMean(name, names)}`,
        place,
      );
  }
  return {
    initial: states.map((state) => given.get(state.name) ?? nearestAllowed(state, 0)),
    derivative: (state) => state.map(() => 0),
    observe: (state) => Object.fromEntries(names.map((name, index) => [name, state[index]])),
    jump: (state, commands, { endsPeriod }): readonly number[] => {
      if (!endsPeriod) return state;
      const values = valuesOf(nodes, {
        step: 0,
        state,
        input: inputs.map((name) => commands[name]),
      });
      return states.map(({ next }) => values[next.node]);
    },
  };
}
