// The state equations of each position, for the report.
import type { DrivenCircuit } from "../automaton/automaton.js";
import { sumOf } from "../support/lists.js";
import { positionText } from "./conduction.js";
import type { Row } from "./elimination.js";
import type { Network } from "./network.js";
import type { Positions } from "./positions.js";

const DIGITS = 5;

export function positionTextsOf({ network, usual }: Positions): DrivenCircuit["positions"] {
  const { circuit, states } = network;
  const resistors = circuit.parameters
    .filter(({ element }) => circuit.elements[element].kind === "resistor")
    .map(({ name, element }) => `, at ${name} = ${circuit.elements[element].value}`);
  return [...new Set(usual.flat())].map(({ conducting, rates }) => ({
    title: positionText(circuit, conducting) + resistors.join(""),
    equations: rates.map((rate, at) => `d${states[at].name}/dt = ${sumText(network, rate)}`),
  }));
}

function sumText({ circuit, states, drives }: Network, row: Row): string {
  const { elements, parameters } = circuit;
  const sources = drives
    .map((element, at) => ({
      element,
      weight: row[states.length + at],
      name: parameters.find((listed) => listed.element === element)?.name,
    }))
    .filter(({ element }) => elements[element].kind !== "resistor");
  const constant = sumOf(sources, ({ element, weight, name }) =>
    name ? 0 : weight * elements[element].value,
  );
  const terms = [
    ...states.map(({ name }, at) => ({ name, weight: row[at] })),
    ...sources.filter(({ name }) => name),
    { name: "", weight: constant },
  ];
  const text = terms
    .filter(({ weight }) => weight !== 0)
    .map(({ name = "", weight }) =>
      `${weight < 0 ? "−" : "+"} ${Number(Math.abs(weight).toPrecision(DIGITS))} ${name}`.trimEnd(),
    )
    .join(" ");
  return text.replace(/^\+ /, "").replace(/^− /, "−") || "0";
}
