import type { Automaton } from "../../automaton/automaton.js";
import { outputsOf, parametersOf, restingValueOf, valueAt } from "../../automaton/derived/roles.js";
import { valuesOf } from "../../automaton/evaluation.js";
import type { Plant, Signals } from "../../automaton/scenario.js";
import { fallbackOf, restOf, type Signal } from "../../automaton/signal.js";
import { seededRandom } from "../../support/random.js";
import type { Control } from "../closed-loop.js";
import type { Setup } from "./setup.js";

/** Each sample draws from a sequence of its own, so that a plant holds no state and can be run again. */
const SEEDS_PER_LOOP = 1_000_003;

/** What the state of a default plant holds. */
export function signalsOfPlant({ model, plant }: Setup): Signal[] {
  const all = [...model.states, ...plant.states, ...model.inputs];
  return [...new Map(all.map((signal) => [signal.name, signal])).values()];
}

export function actedInputOf(
  { gain, load }: Setup,
  name: string,
  command: number,
  step: number,
): number {
  return (gain.get(name) ?? 1) * command + valueAt(load.get(name), step, 0);
}

/**
 * A model's dynamics, with the references, gains and loads of a setup. Its state holds, by name, the states of the
 * model and of the plant, and the inputs that acted last. With a `seed`, the model's uncertainty disturbs it.
 */
export function defaultPlant(
  setup: Setup,
  start: Signals,
  seed?: number,
): Plant & Required<Pick<Plant, "jump">> {
  const { model, plant, shown, references, load } = setup;
  const signals = signalsOfPlant(setup);
  const positions = new Map(signals.map(({ name }, position) => [name, position]));
  const positionOf = ({ name }: { readonly name: string }): number => positions.get(name) ?? -1;
  const valuesIn = ({ nodes, states, inputs }: Automaton, vector: readonly number[]): number[] =>
    valuesOf(nodes, {
      step: 0,
      state: states.map((state) => vector[positionOf(state)]),
      input: inputs.map((input) => vector[positionOf(input)]),
    });
  const parts = plant.nodes === model.nodes ? [model] : [model, plant];
  const parameters = parts.toReversed().flatMap(parametersOf);
  const setParameters = (vector: number[], sample: number): void => {
    for (const { signal, line } of parameters)
      line.forEach((state, ahead) => {
        const profile = references.get(signal.name);
        vector[positionOf(state)] = valueAt(profile, sample + ahead, restingValueOf(signal));
      });
  };

  const initial = signals.map(restOf);
  for (const input of model.inputs) initial[positionOf(input)] = fallbackOf(input);
  for (const { nodes, states, inputs } of parts) {
    for (const state of states) {
      const [position, update] = [positionOf(state), nodes[state.next.node]];
      // As in the step function, the last input is its fallback, and a timer starts full.
      if (state.role === "previous" && update.kind === "input")
        initial[position] = fallbackOf(inputs[update.index]);
      if (state.role === "timer") initial[position] = state.max;
      if (Object.hasOwn(start, state.name)) initial[position] = start[state.name];
    }
  }
  setParameters(initial, 0);

  const shownStates = signals.filter(({ name }) => shown.has(name));
  const shownOutputs = parts
    .map((part) => ({ part, outputs: outputsOf(part).filter(({ name }) => shown.has(name)) }))
    .filter(({ outputs }) => outputs.length > 0);
  const observe = (vector: readonly number[]): Signals => {
    const entries = shownStates.map((state) => [state.name, vector[positionOf(state)]] as const);
    for (const { part, outputs } of shownOutputs) {
      const values = valuesIn(part, vector);
      for (const { name, node } of outputs) entries.push([name, values[node]]);
    }
    return Object.fromEntries(entries);
  };

  const records = model.states.filter(({ role }) => role === "previous" || role === "timer");
  const moving = plant.states.filter(
    (state) => state.role !== "parameter" && !records.some(({ name }) => name === state.name),
  );
  const jump: Plant["jump"] = (before, commands, { step }) => {
    const now = [...before];
    const after = [...before];
    for (const input of model.inputs)
      if (!input.isAuxiliary) now[positionOf(input)] = commands[input.name];
    // What the model remembers of its inputs is what was commanded, not what acted.
    const commanded = records.length > 0 ? valuesIn(model, now) : [];
    for (const state of records) after[positionOf(state)] = commanded[state.next.node];
    for (const input of model.inputs) {
      const [position, name] = [positionOf(input), input.name];
      now[position] = actedInputOf(setup, name, now[position], step);
      after[position] = now[position];
    }
    const acted = valuesIn(plant, now);
    for (const state of moving)
      after[positionOf(state)] = acted[state.next.node] + valueAt(load.get(state.name), step, 0);
    if (seed !== undefined && model.uncertainty) {
      const random = seededRandom(seed * SEEDS_PER_LOOP + step);
      model.uncertainty.forEach((bound, index) => {
        after[positionOf(model.states[index])] += random() < 0.5 ? -bound : bound;
      });
    }
    setParameters(after, step + 1);
    return after;
  };
  return { initial, derivative: (vector) => vector.map(() => 0), observe, jump };
}

/** A table that runs without its step function gets no estimate of a load, but still the state after the delay. */
export function withBypass({ model, bypass }: Setup, control: Control): Control {
  if (bypass === undefined) return control;
  const { nodes, states, inputs, delay = 0 } = model;
  const onTheirWay = Array.from({ length: delay }, () => inputs.map(fallbackOf));
  return (observed): Signals => {
    let state = states.map(({ name, role }) => (role === "load" ? 0 : observed[name]));
    for (const input of onTheirWay) {
      const values = valuesOf(nodes, { step: 0, state, input });
      state = states.map(({ next }) => values[next.node]);
    }
    const commands = control(
      Object.fromEntries(states.map(({ name }, index) => [name, state[index]])),
    );
    onTheirWay.push(inputs.map(({ name }) => commands[name]));
    onTheirWay.shift();
    return commands;
  };
}
