// Reads a SPICE netlist, as ngspice and LTspice save it.
// 1. Join its lines, and bring in the files that it includes (statements).
// 2. Note its parameters and models, and write its subcircuits out (hierarchy, values).
// 3. Leave out what only drives gates (gate-drives), and read the rest (elements).
import { type Coupling, type Element, GROUND, keyOf } from "../../automaton/circuit.js";
import { didYouMean, InputError, type Place } from "../../support/diagnostics.js";
import { ElementReader, sourceValueOf } from "./elements.js";
import { gateDrivesOf } from "./gate-drives.js";
import { define, Flattener, type Part, Scope } from "./hierarchy.js";
import { readSource, type Statement, wordsOf } from "./statements.js";

export interface Netlist {
  readonly elements: readonly Element[];
  readonly couplings: readonly Coupling[];
  /** That of the pulses on its gates, if it has any. */
  readonly period?: number;
  readonly warnings: readonly string[];
}

/** What a model says of its netlist, and where. */
export interface NetlistRequest {
  /** The keys of the elements that it gives ranges. */
  readonly listed: ReadonlySet<string>;
  /** Other values for some .param. */
  readonly parameters: Readonly<Record<string, number>>;
  readonly place: Place;
}

/** On the gate of a MOSFET, where no source shows it. */
const GATE_VOLTAGE = 10;

export function readNetlist(file: string, request: NetlistRequest): Netlist {
  const { title, statements } = readSource(file);
  const scope = new Scope();
  const lines = define(scope, statements);
  override(scope, request);
  const globals = statements.filter(({ head }) => head === ".global").flatMap(wordsOf);
  const flattener = new Flattener(new Set(globals.map((node) => node.toLowerCase())));
  flattener.add(lines, scope);
  const { parts } = flattener;
  checkTitle(title, parts);
  checkNames(parts);

  const isListed = ({ name }: Part): boolean => request.listed.has(keyOf(name));
  const drives = gateDrivesOf(parts, isListed);
  const stage = parts.filter((part) => part.letter !== "k" && !drives.includes(part));
  const pulses = pulsesOf(drives);
  const swings = pulses.map(([low, high]) => Math.abs(high - low));
  const reader = new ElementReader(swings.length > 0 ? Math.max(...swings) : GATE_VOLTAGE);
  const elements = stage.flatMap((part) => reader.elementsOf(part));
  for (const part of stage) if ("vi".includes(part.letter) && !isListed(part)) checkSteady(part);
  checkConnections(file, elements);
  return {
    elements,
    couplings: parts.flatMap((part) => (part.letter === "k" ? couplingsOf(part, elements) : [])),
    period: pulses
      .map((numbers) => numbers.at(6))
      .find((period) => period !== undefined && period > 0),
    warnings: reader.warnings,
  };
}

function override(scope: Scope, { parameters, place }: NetlistRequest): void {
  for (const [name, value] of Object.entries(parameters)) {
    const key = name.toLowerCase();
    if (!scope.parameters.has(key))
      throw new InputError(
        `The netlist has no .param "${name}".${didYouMean(key, scope.parameters.keys())}`,
        place,
      );
    scope.parameters.set(key, { text: name, place, scope, value });
  }
}

/** The numbers of each PULSE on a gate. A drive is ignored, so one that cannot be read is no fault. */
function pulsesOf(drives: readonly Part[]): (readonly number[])[] {
  return drives.flatMap((part) => {
    try {
      const { waveform } = part.letter === "v" ? sourceValueOf(part) : {};
      return waveform?.name === "pulse" && waveform.numbers.length > 1 ? [waveform.numbers] : [];
    } catch (error) {
      if (error instanceof InputError) return [];
      throw error;
    }
  });
}

function checkTitle({ text, place }: Statement, parts: readonly Part[]): void {
  const [name, ...words] = text.toLowerCase().split(/\s+/);
  const nodes = new Set([GROUND, "gnd", ...parts.flatMap(({ pins }) => pins)]);
  if (/^[rlcvidsm]/.test(name) && words.length > 2 && nodes.has(words[0]) && nodes.has(words[1]))
    throw new InputError(
      `SPICE takes the first line for a title, and so would leave out "${text}". Put a line with a title above it.`,
      place,
    );
}

function checkNames(parts: readonly Part[]): void {
  const seen = new Map<string, Part>();
  for (const part of parts) {
    const earlier = seen.get(keyOf(part.name));
    if (earlier)
      throw new InputError(
        `${part.name} has the name of the element on line ${earlier.place.line}. Rename one.`,
        part.place,
      );
    seen.set(keyOf(part.name), part);
  }
}

function checkSteady(part: Part): void {
  const { waveform } = sourceValueOf(part);
  if (waveform)
    throw new InputError(
      `${part.name} changes with time, as ${waveform.name.toUpperCase()}(…). Give it one value, or list it in "ranges", which makes it a run-time parameter.`,
      part.place,
    );
}

/** A node with one element is mostly a slip in its name, which would leave that element out in silence. */
function checkConnections(file: string, elements: readonly Element[]): void {
  const pins = elements.flatMap(({ from, to }) => [from, to]);
  if (!pins.includes(GROUND))
    throw new InputError("The netlist has no element on the ground, which is node 0.", { file });
  for (const { name, from, to, place } of elements) {
    const loose = [from, to].find(
      (node) => node !== GROUND && pins.indexOf(node) === pins.lastIndexOf(node),
    );
    if (loose !== undefined)
      throw new InputError(
        `Nothing but ${name} is on the node "${loose}".${didYouMean(
          loose,
          pins.filter((node) => node !== loose),
        )} Connect it, or leave ${name} out.`,
        place,
      );
  }
}

/** LTspice lets one line couple any number of windings. */
function couplingsOf(
  { name, prefix, words, scope, place }: Part,
  elements: readonly Element[],
): Coupling[] {
  if (words.length < 3) throw new InputError(`${name} needs two inductors and a factor.`, place);
  const factor = scope.valueOf(words[words.length - 1], place);
  if (Math.abs(factor) > 1)
    throw new InputError(`${name} has the factor ${factor}, but none is beyond ±1.`, place);
  const windings = words.slice(0, -1).map((word) => {
    const position = elements.findIndex(
      (element) => element.kind === "inductor" && keyOf(element.name) === keyOf(prefix + word),
    );
    if (position < 0)
      throw new InputError(`${name} couples "${word}", which is no inductor.`, place);
    return position;
  });
  if (new Set(windings).size < windings.length)
    throw new InputError(`${name} names an inductor twice.`, place);
  return windings.flatMap((first, at) =>
    windings
      .slice(at + 1)
      .map((second) => ({ name, place, windings: [first, second] as const, factor })),
  );
}
