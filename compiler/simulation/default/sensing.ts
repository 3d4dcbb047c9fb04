// What a controller is given in the default scenario, where that is not just what the plant shows.
import { valuesOf } from "../../automaton/evaluation.js";
import type { Signals } from "../../automaton/scenario.js";
import { fallbackOf } from "../../automaton/signal.js";
import type { Control } from "../closed-loop.js";
import type { Setup } from "./setup.js";

export function sensingOf(setup: Setup): (control: Control) => Control {
  return (control) => (setup.bypass === undefined ? control : inPlaceOfStep(setup, control));
}

/** A table that runs without its step function gets no estimate of a load, but still the state after the delay. */
function inPlaceOfStep({ model }: Setup, control: Control): Control {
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
