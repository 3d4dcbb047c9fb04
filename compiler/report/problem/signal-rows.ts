import type { Controller } from "../../../runtime/controller.js";
import type { Automaton, Role } from "../../automaton/automaton.js";
import type { Input, Signal } from "../../automaton/signal.js";
import type { SignalRow } from "../data.js";
import { shown } from "../style.js";

const KINDS: Readonly<Record<Role, string>> = {
  plant: "state",
  parameter: "parameter",
  previous: "last input",
  timer: "timer",
  load: "estimated load",
  uncertainty: "uncertainty",
};

/** A model's signals. Without a model, as for an imported partition, they are the table's. */
export function signalRowsOf(controller: Controller, automaton?: Automaton): SignalRow[] {
  if (!automaton)
    return [
      ...controller.parameters.map((signal) => rowOf("parameter", signal)),
      ...controller.outputs.map((signal) => rowOf("output", signal)),
    ];
  const { states, inputs, stepFunction } = automaton;
  const ofTable = [
    ...states.map((state) => rowOf(KINDS[state.role], state)),
    ...inputs.map((input) => rowOf(input.isAuxiliary ? "auxiliary input" : "input", input)),
  ];
  const ofStep = [
    ...(stepFunction?.measurements ?? []).map(({ range, ...signal }) =>
      rowOf("measurement", { ...signal, ...range }),
    ),
    ...(stepFunction?.commands ?? []).map((command) => rowOf("command", command)),
  ];
  // What the step function only passes on needs no second row.
  const isListed = ({ name, description }: SignalRow): boolean =>
    ofTable.some((row) => row.name === name && (!description || row.description === description));
  return [...ofTable, ...ofStep.filter((row) => !isListed(row))];
}

type Described = Pick<Signal, "name"> & Partial<Input>;

function rowOf(kind: string, signal: Described): SignalRow {
  const { name, unit, description } = signal;
  return { name, kind, range: [rangeOf(signal), unit].filter(Boolean).join(" "), description };
}

function rangeOf({ min, max, values, isUnbounded }: Described): string {
  if (values) return values.map((value) => shown(value)).join(", ");
  if (min === undefined || max === undefined || isUnbounded) return "";
  return Number.isFinite(max - min) ? `${shown(min)} to ${shown(max)}` : "";
}
