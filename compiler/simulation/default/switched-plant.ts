// The default scenario of a model with a netlist runs that circuit, with its ripple and its diodes.
import { valueAt } from "../../automaton/derived/roles.js";
import { reachOf, spanOf } from "../../automaton/intervals.js";
import type { Metrics, Plant, Signals, Trace } from "../../automaton/scenario.js";
import { circuitPlantOf } from "../../circuit/plant.js";
import { actedInputOf, defaultPlant, signalsOfPlant } from "./plant.js";
import type { Setup } from "./setup.js";

/** Its state is that of the default plant as the period began, and then the circuit's own. */
export function switchedPlant(setup: Setup, start: Signals, seed: number): Plant {
  const { circuit, inputs } = setup.plant;
  const sampled = defaultPlant(setup, start, seed);
  if (!circuit) return sampled;
  const names = signalsOfPlant(setup).map(({ name }) => name);
  const { length: count } = names;
  const positions = circuit.states.map(({ name }) => names.indexOf(name));
  const overlaid = (vector: readonly number[], own: readonly number[]): number[] =>
    vector.map((value, at) => (positions.includes(at) ? own[positions.indexOf(at)] : value));
  const initial = Object.fromEntries(positions.map((at) => [names[at], sampled.initial[at]]));
  const switched = circuitPlantOf(circuit, { initial });
  return {
    initial: [...sampled.initial, ...switched.initial],
    derivative: switched.derivative,
    observe: (state, now) =>
      sampled.observe(overlaid(state.slice(0, count), state.slice(count)), now),
    advance: (state, commands, from, simulator): { state: number[]; share: number } => {
      const acting = Object.fromEntries([
        ...names.map((name, at) => [name, state[at]] as const),
        ...inputs.map(
          ({ name }) => [name, actedInputOf(setup, name, commands[name], from.step)] as const,
        ),
      ]);
      const reached = switched.advance(state.slice(count), acting, from, simulator);
      return { state: [...state.slice(0, count), ...reached.state], share: reached.share };
    },
    jump: (state, commands, now): number[] => {
      const loadOn = (at: number): number =>
        at < positions.length ? valueAt(setup.load.get(names[positions[at]]), now.step, 0) : 0;
      const own = state.slice(count).map((value, at) => value + loadOn(at));
      return [...overlaid(sampled.jump(state.slice(0, count), commands, now), own), ...own];
    },
  };
}

/** The metrics of the samples, and the largest size of each of the circuit's states between them. */
export function withPeaks(
  { plant }: Setup,
  metricsOf: (trace: Trace) => Metrics,
): (trace: Trace) => Metrics {
  const { circuit } = plant;
  if (!circuit) return metricsOf;
  return (trace) => {
    const closed = (name: string): number[] => [
      ...trace.samples[name],
      ...trace.signals[name].slice(-1),
    ];
    const signals = Object.fromEntries(
      Object.keys(trace.signals).map((name) => [name, closed(name)]),
    );
    const time = closed(circuit.states[0].name).map((_, step) => step * circuit.period);
    const peaks = circuit.states.map(
      ({ name }) => [`peak.${name}`, reachOf(spanOf(trace.signals[name]))] as const,
    );
    return { ...metricsOf({ ...trace, time, signals }), ...Object.fromEntries(peaks) };
  };
}
