// Which diodes conduct.
import { type Circuit, type Element, namesOf } from "../automaton/circuit.js";
import { reachOf } from "../automaton/intervals.js";
import { dot } from "../solvers/subspaces.js";
import { InputError } from "../support/diagnostics.js";
import { indicesWhere } from "../support/lists.js";
import type { Row } from "./elimination.js";
import type { Conducting, Equations, Network } from "./network.js";

/** kT/q at SPICE's 27 °C, in volts. */
const THERMAL_VOLTAGE = 0.025865;
const MOST_PATTERNS = 1000;

/** Each exponential diode gets the forward voltage that it has at a current. */
export function withForwardVoltages(
  circuit: Circuit,
  currentOf: (diode: number) => number,
): Circuit {
  const elements = circuit.elements.map((element, at) => {
    const { junction } = element;
    return junction
      ? {
          ...element,
          value: junction.n * THERMAL_VOLTAGE * Math.log1p(currentOf(at) / junction.is),
        }
      : element;
  });
  return { ...circuit, elements };
}

/** The amperes and volts that count as large. */
export function scalesOf({
  elements,
  states,
  parameters,
}: Circuit): Record<"current" | "voltage", number> {
  const largest = (...kinds: Element["kind"][]): number =>
    Math.max(
      0,
      ...[...states, ...parameters]
        .filter(({ element }) => kinds.includes(elements[element].kind))
        .map(reachOf),
    );
  const sources = elements
    .filter(({ kind }) => kind === "voltage")
    .map(({ value }) => Math.abs(value));
  return {
    current: largest("inductor", "current") || 1,
    voltage: Math.max(largest("capacitor", "voltage"), ...sources) || 1,
  };
}

export function diodesOf({ elements }: Circuit): number[] {
  return indicesWhere(elements, ({ kind }) => kind === "diode");
}

/** For each diode, what is at most zero while it stays as it is: its reverse current, or its excess over the forward voltage. */
export function guardsOf(network: Network, { conducting, currents, voltages }: Equations): Row[] {
  const { circuit, states, drives } = network;
  const scales = scalesOf(circuit);
  return diodesOf(circuit).map((diode) => {
    const own = states.length + drives.indexOf(diode);
    return conducting.includes(diode)
      ? currents[diode].map((entry) => -entry / scales.current)
      : voltages[diode].map((entry, column) => (entry - Number(column === own)) / scales.voltage);
  });
}

/** How far the diodes are from agreeing with a state, as a share of the scales. */
export function misfitOf(network: Network, equations: Equations, variables: Row): number {
  return Math.max(0, ...guardsOf(network, equations).map((guard) => dot(guard, variables)));
}

/** The subsets of some diodes, the smaller first. */
export function* subsetsOf(diodes: readonly number[]): Generator<readonly number[]> {
  const queue: number[][] = [[]];
  for (const subset of queue) {
    yield subset;
    const later = diodes.slice(diodes.indexOf(subset[subset.length - 1]) + 1);
    if (queue.length < MOST_PATTERNS) queue.push(...later.map((diode) => [...subset, diode]));
  }
}

/** The ways for the diodes to give every inductor a path, with the fewest of them or one more. There is at least one. */
export function patternsWith(network: Network, closed: Conducting): Equations[] {
  const { circuit } = network;
  const { elements } = circuit;
  const position = positionText(circuit, closed);
  const short = shortIn(circuit, closed);
  if (short)
    throw new InputError(
      `With ${position}, ${short[0].name} is shorted through ${namesOf(short.slice(1))}. ` +
        (short[0].kind === "capacitor" ? "Leave it out if it is a snubber. " : "") +
        'Switches that take turns need formulas such as "d" and "1 - d", or conditions that exclude each other.',
    );
  const isBridged = (diode: number): boolean =>
    closed.some((at) =>
      [elements[at].from, elements[at].to].every((node) =>
        [elements[diode].from, elements[diode].to].includes(node),
      ),
    );
  const patterns: Equations[] = [];
  for (const subset of subsetsOf(diodesOf(circuit).filter((diode) => !isBridged(diode)))) {
    const conducting = [...closed, ...subset];
    if (patterns.length > 0 && conducting.length > patterns[0].conducting.length + 1) break;
    if (shortIn(circuit, conducting)) continue;
    const equations = network.equationsWith(conducting);
    if (equations.constraints.length === 0) patterns.push(equations);
  }
  if (patterns.length > 0) return patterns;
  const involved = network.elementsIn(network.equationsWith(closed).constraints[0]);
  const isCut = involved.some(({ kind }) => kind === "inductor" || kind === "current");
  throw new InputError(
    isCut
      ? `With ${position}, the current of ${namesOf(involved)} has no path. Add a diode, or close another switch then.`
      : `With ${position}, ${namesOf(involved)} form a loop without resistance. Give the switch an on resistance.`,
  );
}

export function positionText({ elements }: Circuit, conducting: Conducting): string {
  const among = (kind: Element["kind"], conducts: boolean): Element[] =>
    elements.filter((element, at) => element.kind === kind && conducting.includes(at) === conducts);
  const groups = [
    [among("switch", true), "closed"],
    [among("switch", false), "open"],
    [among("diode", true), "conducting"],
  ] as const;
  return (
    groups
      .flatMap(([group, word]) => (group.length > 0 ? `${namesOf(group)} ${word}` : []))
      .join(", ") || "nothing switched"
  );
}

/** A source or a capacitor, and a path of conducting elements across it. Their small resistance would let a vast current flow. */
function shortIn({ elements, parameters }: Circuit, conducting: Conducting): Element[] | undefined {
  const isWire = ({ kind, value }: Element, at: number): boolean =>
    conducting.includes(at) ||
    (["resistor", "voltage"].includes(kind) &&
      value === 0 &&
      parameters.every(({ element }) => element !== at));
  const wires = elements.filter(isWire);
  for (const victim of elements) {
    if (!["voltage", "capacitor"].includes(victim.kind) || wires.includes(victim)) continue;
    const paths = new Map<string, Element[]>([[victim.from, []]]);
    for (const [node, path] of paths)
      for (const wire of wires.filter(({ from, to }) => from === node || to === node)) {
        const next = wire.from === node ? wire.to : wire.from;
        if (!paths.has(next)) paths.set(next, [...path, wire]);
      }
    const path = paths.get(victim.to);
    if (path?.length) return [victim, ...path];
  }
  return undefined;
}
