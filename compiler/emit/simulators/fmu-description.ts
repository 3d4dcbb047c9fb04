// modelDescription.xml, by section 2.2 of the FMI 2.0 standard.
import { fallbackOf, nearestAllowed, type Signal } from "../../automaton/signal.js";
import { version } from "../../support/package.js";
import { type ControllerBlock, type Port, STATUS_TEXT } from "../c/block.js";
import { BANNER } from "../source-text.js";

type Attributes = Readonly<Record<string, string | number | boolean | undefined>>;

/** What the real variables start as: the inputs, the outputs and the period. Each one's index is its value reference. */
export function startValuesOf({ inputs, outputs, period }: ControllerBlock): number[] {
  const startOf = ({ min = -Infinity, max = Infinity, ...port }: Port): number =>
    port.nominal ?? nearestAllowed({ ...port, min, max }, 0);
  return [...inputs.map(startOf), ...outputs.map(fallbackOf), ...(period ? [period] : [])];
}

export function guidOf({ name, fingerprint, period = 0 }: ControllerBlock): string {
  return `${name}-${fingerprint.slice(2, -1)}-${period}`;
}

export function modelDescriptionOf(block: ControllerBlock, modelName: string): string {
  const { name, inputs, outputs, period } = block;
  const starts = startValuesOf(block);
  const freeName = freeNames();
  const real = (port: Port | Signal, valueReference: number, kind: Attributes): string[] => {
    const { description, unit, min, max } = port;
    return element(
      "ScalarVariable",
      { name: freeName(port.name), valueReference, description, ...kind },
      element("Real", { unit: unit || undefined, min, max, start: starts[valueReference] }),
    );
  };
  const asOutput = { causality: "output", variability: "discrete", initial: "exact" };
  const variables = [
    ...inputs.flatMap((port, at) => real(port, at, { causality: "input" })),
    ...outputs.flatMap((port, at) => real(port, inputs.length + at, asOutput)),
    ...element(
      "ScalarVariable",
      { name: freeName("status"), valueReference: 0, description: STATUS_TEXT, ...asOutput },
      element("Integer", { min: 0, max: 3, start: 0 }),
    ),
    ...(period
      ? real({ name: "period", description: "The time between two samples" }, starts.length - 1, {
          causality: "local",
          variability: "constant",
        })
      : []),
  ];
  const units = new Set([...inputs, ...outputs].flatMap(({ unit }) => unit || []));
  const abilities = {
    modelIdentifier: name,
    canHandleVariableCommunicationStepSize: true,
    canNotUseMemoryManagementFunctions: true,
    canGetAndSetFMUstate: true,
    canSerializeFMUstate: true,
  };
  const sources = [`${name}_fmu.c`, `${name}.c`].flatMap((file) => element("File", { name: file }));
  const unknowns = Array.from({ length: outputs.length + 1 }, (_, at) =>
    element("Unknown", { index: inputs.length + at + 1, dependencies: "" }),
  );
  const root = element(
    "fmiModelDescription",
    {
      fmiVersion: "2.0",
      modelName,
      guid: guidOf(block),
      generationTool: `mpc-compile ${version}`,
      variableNamingConvention: "flat",
    },
    [
      ...element("CoSimulation", abilities, element("SourceFiles", {}, sources)),
      ...(units.size > 0
        ? element(
            "UnitDefinitions",
            {},
            [...units].flatMap((unit) => element("Unit", { name: unit })),
          )
        : []),
      ...(period ? element("DefaultExperiment", { startTime: 0, stepSize: period }) : []),
      ...element("ModelVariables", {}, variables),
      ...element("ModelStructure", {}, element("Outputs", {}, unknowns.flat())),
    ],
  );
  return ['<?xml version="1.0" encoding="UTF-8"?>', `<!-- ${BANNER} -->`, ...root, ""].join("\n");
}

/** Variables need distinct names, and the model may have a signal called "status". */
function freeNames(): (wanted: string) => string {
  const taken = new Set<string>();
  return (wanted) => {
    let name = wanted;
    while (taken.has(name)) name = `controller.${name}`;
    taken.add(name);
    return name;
  };
}

function element(tag: string, attributes: Attributes, children: readonly string[] = []): string[] {
  const written = Object.entries(attributes).map(([key, value]) =>
    value === undefined ? "" : ` ${key}="${escaped(String(value))}"`,
  );
  const opening = `<${tag}${written.join("")}`;
  if (children.length === 0) return [`${opening}/>`];
  return [`${opening}>`, ...children.map((line) => `  ${line}`), `</${tag}>`];
}

/** XML has no way to write most control characters. */
function escaped(text: string): string {
  return text
    .replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " ")
    .replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);
}
