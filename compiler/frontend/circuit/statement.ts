// m.circuit: a netlist becomes the plant of a model.
// 1. Read the netlist (spice/), and what the model says of its signals and its switches (switches).
// 2. Find the equations of each position, and the diodes that conduct in it (circuit/positions).
// 3. Give the states their mean rates (circuit/average), or their updates if nothing switches within a period (circuit/sampled).
import { dirname, resolve } from "node:path";
import type { NodeId } from "../../automaton/automaton.js";
import {
  type Circuit,
  type Element,
  keyOf,
  type Listed,
  namesOf,
} from "../../automaton/circuit.js";
import { checkAverage } from "../../circuit/average-check.js";
import { Average } from "../../circuit/average.js";
import { diodesOf } from "../../circuit/conduction.js";
import { CircuitFormulas } from "../../circuit/formulas.js";
import { positionIn } from "../../circuit/plant.js";
import { Positions, type Switching } from "../../circuit/positions.js";
import { SampledCircuit } from "../../circuit/sampled.js";
import { positionTextsOf } from "../../circuit/text.js";
import { clamped } from "../../solvers/linear.js";
import { InputError } from "../../support/diagnostics.js";
import { failingAt, readOptions } from "../loop/options.js";
import { readRange } from "../signals.js";
import { type Netlist, readNetlist } from "../spice/netlist.js";
import type { Symbols } from "../typescript/symbols.js";
import type { CircuitParts } from "./interface.js";
import { partsOf, placedAt } from "./parts.js";
import { driveOf } from "./switches.js";

const PREFIXES: Partial<Record<Element["kind"], string>> = {
  inductor: "i",
  capacitor: "v",
  voltage: "",
  current: "",
  resistor: "",
};
const UNITS: Partial<Record<Element["kind"], string>> = {
  inductor: "A",
  capacitor: "V",
  voltage: "V",
  current: "A",
  resistor: "ohm",
};
/** From this coupling up, a transformer whose leakage has no place in the equations is taken to have none. */
const TIGHT_COUPLING = 0.99;

export function addCircuit(symbols: Symbols, file: unknown, given: unknown): CircuitParts {
  return placedAt(symbols.place, () => {
    const { place, facts } = symbols;
    if (typeof file !== "string")
      return symbols.fail(
        'm.circuit takes the path of a netlist, as in m.circuit("boost.cir", { ranges, closed }).',
      );
    if (facts.circuit) symbols.fail("The model has m.circuit twice. Join the two netlists.");
    const options = readOptions(given, ["ranges", "closed", "parameters"], "m.circuit", place);
    const [ranges, closed, parameters] = ["ranges", "closed", "parameters"].map((key) =>
      recordOf(symbols, key, options[key] ?? {}),
    );
    if (!Object.values(parameters).every(Number.isFinite))
      symbols.fail('"parameters" needs a finite number for each name.');
    const path = resolve(dirname(place.file), file);
    const listed = new Set(Object.keys(ranges).map(keyOf));
    const netlist = readNetlist(path, {
      listed,
      parameters: parameters as Record<string, number>,
      place,
    });
    symbols.warnings.push(...netlist.warnings);
    const period =
      facts.simulation?.period ??
      netlist.period ??
      symbols.fail("m.circuit needs the switching period. Put m.period(T) above it.");
    facts.simulation = { ...facts.simulation, period };

    const described = circuitOf(symbols, path, netlist, ranges);
    const { legs, settings, ...drive } = driveOf(symbols, described.elements, closed);
    const positions = analysed(symbols, described, { legs, settings }, period);
    const { circuit } = positions.network;
    const formulas = new CircuitFormulas(symbols.graph, positions.network, [
      ...circuit.states.map((state) => declared(symbols, circuit, "plant", state)),
      ...circuit.parameters.map((parameter) => declared(symbols, circuit, "parameter", parameter)),
    ]);
    const average = new Average(
      formulas,
      positions,
      legs.map(({ share }) => share),
      period,
    );
    const isLinear = circuit.parameters.every(
      ({ element }) => circuit.elements[element].kind !== "resistor",
    );
    const isSampled = legs.length === 0 && isLinear && diodesOf(circuit).length > 0;
    const updates = isSampled
      ? new SampledCircuit(formulas, positions, period).updates()
      : undefined;
    circuit.states.forEach(({ name }, at) => {
      const node = updates?.[at] ?? average.meanOf(({ rates }) => rates[at]);
      const state = symbols.states.find(({ signal }) => signal.name === name);
      if (state)
        state[updates ? "next" : "derivative"] = symbols.statement(node, `${name}, from ${file}`);
    });
    if (!isSampled) warnOfIdleDiodes(symbols, positions);
    facts.circuit = { ...circuit, ...drive, period, positions: positionTextsOf(positions) };
    return partsOf(symbols, {
      circuit: facts.circuit,
      network: positions.network,
      average,
      isSampled,
      listed: described.states,
    });
  });
}

function recordOf(
  symbols: Symbols,
  key: string,
  given: unknown,
): Readonly<Record<string, unknown>> {
  if (typeof given !== "object" || Array.isArray(given))
    symbols.fail(`"${key}" of m.circuit must be an object, with names as its keys.`);
  return given as Record<string, unknown>;
}

/** A signal is spelt as in the model, so that it does not depend on the netlist's letter case. */
function circuitOf(
  symbols: Symbols,
  file: string,
  { elements, couplings }: Netlist,
  ranges: Readonly<Record<string, unknown>>,
): Circuit {
  const listed = Object.entries(ranges).map(([key, range]): Listed => {
    const element = positionIn(
      elements.map(({ name }) => name),
      key,
      "element",
    );
    const { kind } = elements[element];
    const prefix =
      PREFIXES[kind] ?? symbols.fail(`"ranges" lists ${key}, which is a ${kind} and has no range.`);
    const { min, max } = readRange(range, failingAt(`The element "${key}"`, symbols.place));
    if (kind === "resistor" && min <= 0) symbols.fail(`The range of ${key} must lie above zero.`);
    return { element, name: prefix + key.replace(/[^\p{L}\p{N}_]/gu, "_"), min, max };
  });
  if (new Set(listed.map(({ element }) => element)).size < listed.length)
    symbols.fail('"ranges" lists an element twice. Keep one.');
  const parameters = listed.filter(({ element }) => PREFIXES[elements[element].kind] === "");
  if (!elements.some(({ kind }) => PREFIXES[kind]))
    throw new InputError("The netlist has no inductor or capacitor, and so no state.", { file });
  const inRange = elements.map((element, at) => {
    const range = parameters.find((parameter) => parameter.element === at);
    return range ? { ...element, value: clamped(element.value, range) } : element;
  });
  return {
    file,
    elements: inRange,
    couplings,
    states: listed.filter((entry) => !parameters.includes(entry)),
    parameters,
  };
}

function analysed(
  symbols: Symbols,
  circuit: Circuit,
  switching: Switching,
  period: number,
): Positions {
  const attempt = (tried: Circuit): Positions => {
    const positions = Positions.of(tried, switching, period);
    if (switching.legs.length > 0) checkAverage(positions, period);
    return positions;
  };
  const tight = circuit.couplings.filter(
    ({ factor }) => Math.abs(factor) >= TIGHT_COUPLING && Math.abs(factor) < 1,
  );
  try {
    return attempt(circuit);
  } catch (error) {
    if (tight.length === 0 || !(error instanceof InputError)) throw error;
    const couplings = circuit.couplings.map((coupling) =>
      tight.includes(coupling) ? { ...coupling, factor: Math.sign(coupling.factor) } : coupling,
    );
    const positions = attempt({ ...circuit, couplings });
    symbols.warnings.push(
      `The leakage of ${namesOf(tight)} is left out, since it settles within a period. The first winding in "ranges" stands for the magnetising current.`,
    );
    return positions;
  }
}

function declared(
  symbols: Symbols,
  { elements }: Circuit,
  role: "plant" | "parameter",
  { element, name, min, max }: Listed,
): NodeId {
  const { kind, value } = elements[element];
  return symbols.declare(role, {
    name,
    min,
    max,
    unit: UNITS[kind],
    ...(role === "parameter" && { nominal: value }),
  }).node;
}

/** One across a switch is expected to be idle. */
function warnOfIdleDiodes(symbols: Symbols, { network, usual }: Positions): void {
  const { elements } = network.circuit;
  const endsOf = ({ from, to }: Element): string => [from, to].sort().join(" ");
  const idle = diodesOf(network.circuit)
    .filter((diode) => usual.flat().every(({ conducting }) => !conducting.includes(diode)))
    .map((diode) => elements[diode])
    .filter(
      (diode) =>
        !elements.some((other) => other.kind === "switch" && endsOf(other) === endsOf(diode)),
    );
  if (idle.length > 0)
    symbols.warnings.push(
      `In the steady state no current flows through ${namesOf(idle)}, so the controller's model leaves that out. simulate does not.`,
    );
}
