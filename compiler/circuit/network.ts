// The state equations of a circuit in each position of its switches and diodes, by nodal analysis.
//
// The unknowns are the voltages of the nodes, the currents of the elements and the rates of the stored variables. They
// are solved for in terms of those variables and the drives. A loop of capacitors, or a cut of inductors, leaves an equation
// without unknowns. That is a constraint on the variables, and its derivative takes its place.
import { type Circuit, type Element, namesOf, nodesOf } from "../automaton/circuit.js";
import { InputError } from "../support/diagnostics.js";
import { cached, indicesWhere } from "../support/lists.js";
import { combined, eliminated, plus, type Row } from "./elimination.js";
import { type Storage, storageOf } from "./storage.js";

/** The positions of the switches and diodes that conduct. */
export type Conducting = readonly number[];

/** Each row has a weight for each state, and then for each drive. */
export interface Equations {
  readonly conducting: Conducting;
  readonly rates: readonly Row[];
  readonly nodeVoltages: readonly Row[];
  /** Of each element. */
  readonly voltages: readonly Row[];
  readonly currents: readonly Row[];
  /** They hold only where these are zero, as when a diode cuts an inductor off. */
  readonly constraints: readonly Row[];
}

/** Equal coefficients of two positions must be equal to the bit, whichever way they were eliminated. */
const DIGITS = 12;

export class Network {
  readonly nodes: readonly string[];
  readonly storage: Storage;
  /**
   * The elements whose values are variables of the equations: sources, diodes, and the resistors that are parameters. That
   * of a resistor is the current which it draws beyond what its own value would.
   */
  readonly drives: readonly number[];
  /** The listed states that no loop or cut makes depend on the others. */
  readonly states: Circuit["states"];
  /** Each stored variable, as a row. */
  readonly stored: readonly Row[];
  private readonly known = new Map<string, Equations>();

  constructor(readonly circuit: Circuit) {
    const { elements, parameters } = circuit;
    this.nodes = nodesOf(circuit);
    this.storage = storageOf(circuit);
    this.drives = indicesWhere(
      elements,
      ({ kind }, at) =>
        ["voltage", "current", "diode"].includes(kind) ||
        parameters.some(({ element }) => element === at),
    );
    const { owners } = this.storage;
    const variables = [...owners, ...this.drives];
    // What binds the variables while every switch and diode is a resistor binds them in every position.
    const leaky = elements.map((element) => ({ ...element, resistance: 1 }));
    const { solved, rest } = eliminated(
      this.analysed(leaky, [...elements.keys()]).constraints,
      [...owners.keys()].reverse(),
    );
    for (const row of rest) {
      const sources = variables.filter((_, column) => row[column] !== 0).map((at) => elements[at]);
      throw new InputError(
        `${namesOf(sources)} ${sources.length > 1 ? "contradict each other" : "has no solution"}, in a loop of voltage sources or a cut of current sources. Add a resistor, or leave a source out.`,
        sources[0].place,
      );
    }
    const free = owners.filter((_, column) => !solved.has(column));
    this.states = free.map(
      (element) =>
        circuit.states.find((state) => state.element === element) ?? unlisted(elements[element]),
    );
    const columns = [...variables.keys()].filter((column) => !solved.has(column));
    this.stored = owners.map((_, own) =>
      columns.map((column) =>
        solved.has(own) ? 0 - (solved.get(own)?.[column] ?? 0) : Number(column === own),
      ),
    );
  }

  get width(): number {
    return this.states.length + this.drives.length;
  }

  /** The elements that a row depends on. */
  elementsIn(row: Row): Element[] {
    const variables = [...this.states.map(({ element }) => element), ...this.drives];
    return variables
      .filter((_, column) => row[column] !== 0)
      .map((at) => this.circuit.elements[at]);
  }

  /** The states, and then the drives. `values` has one for each element. */
  variablesAt(states: readonly number[], values: readonly number[]): number[] {
    const { elements } = this.circuit;
    return [
      ...states,
      ...this.drives.map((at) => (elements[at].kind === "resistor" ? 0 : values[at])),
    ];
  }

  equationsWith(given: Conducting): Equations {
    const conducting = given.toSorted((left, right) => left - right);
    return cached(this.known, conducting.join(), () => this.reduced(conducting));
  }

  private reduced(conducting: Conducting): Equations {
    const { circuit, nodes, storage, states, drives, width } = this;
    const { elements } = circuit;
    const { unknowns, constraints } = this.analysed(elements, conducting);
    const unit = (own: number): Row =>
      Array.from({ length: width }, (_, column) => Number(column === own));
    const variables = [...this.stored, ...drives.map((_, at) => unit(states.length + at))];
    const rows = unknowns.map((row) => combined(row, variables, width));
    const rounded = (row: Row): Row => row.map((entry) => Number(entry.toPrecision(DIGITS)));
    const voltageAt = (node: string): Row => rows[nodes.indexOf(node)] ?? unit(-1);
    const firstRate = nodes.length + elements.length;
    const bound = eliminated(
      constraints.map((row) => combined(row, variables, width)),
      [...states.keys()],
    );
    return {
      conducting,
      rates: states.map(({ element }) =>
        rounded(rows[firstRate + storage.owners.indexOf(element)]),
      ),
      nodeVoltages: rows.slice(0, nodes.length).map(rounded),
      voltages: elements.map(({ from, to }) => rounded(plus(voltageAt(from), voltageAt(to), -1))),
      currents: rows.slice(nodes.length, firstRate).map(rounded),
      constraints: [...bound.solved.values(), ...bound.rest],
    };
  }

  /** Each unknown and each constraint, as a row over all stored variables and the drives. A node that floats is at zero. */
  private analysed(
    elements: readonly Element[],
    conducting: Conducting,
  ): { unknowns: Row[]; constraints: Row[] } {
    const { length: storeCount } = this.storage.owners;
    const firstRate = this.nodes.length + elements.length;
    const count = firstRate + storeCount;
    const columns = Array.from({ length: count }, (_, column) => column);
    const first = eliminated(this.laws(elements, conducting), columns);
    const constraints = first.rest.map((row) => row.slice(count));
    const derivatives = constraints.map((constraint) =>
      first.rest[0].map((_, column) =>
        column >= firstRate && column < count ? constraint[column - firstRate] : 0,
      ),
    );
    const { solved } =
      derivatives.length > 0
        ? eliminated([...first.solved.values(), ...derivatives], columns)
        : first;
    const zero = new Array<number>(storeCount + this.drives.length).fill(0);
    const unknowns = columns.map(
      (column) =>
        solved
          .get(column)
          ?.slice(count)
          .map((entry) => 0 - entry) ?? zero,
    );
    return { unknowns, constraints };
  }

  /** Kirchhoff's law at each node, the law of each element, and what each stored variable is. */
  private laws(elements: readonly Element[], conducting: Conducting): Row[] {
    const { nodes, drives } = this;
    const { owners, turns, energy } = this.storage;
    const firstRate = nodes.length + elements.length;
    const firstStore = firstRate + owners.length;
    const firstDrive = firstStore + owners.length;
    type Term = readonly [column: number, weight: number];
    const rowOf = (terms: readonly Term[]): Row => {
      const row = new Array<number>(firstDrive + drives.length).fill(0);
      for (const [column, weight] of terms) if (column >= 0) row[column] += weight;
      return row;
    };
    const current = (element: number, weight: number): Term => [nodes.length + element, weight];
    const drive = (element: number, weight: number): Term => [
      drives.includes(element) ? firstDrive + drives.indexOf(element) : -1,
      weight,
    ];

    const lawOf = ({ kind, from, to, value, resistance = 0 }: Element, at: number): Term[] => {
      const voltage: Term[] = [
        [nodes.indexOf(from), 1],
        [nodes.indexOf(to), -1],
      ];
      const store = turns.findIndex((row) => row[at] !== 0);
      switch (kind) {
        case "resistor":
          return [...voltage, current(at, -value), drive(at, value)];
        case "voltage":
          return [...voltage, drive(at, -1)];
        case "current":
          return [current(at, 1), drive(at, -1)];
        case "capacitor":
          return [...voltage, [firstStore + store, -1]];
        case "inductor":
          return [
            ...voltage,
            ...energy[store].map((henries, other): Term => [
              firstRate + other,
              -turns[store][at] * henries,
            ]),
          ];
        case "switch":
        case "diode":
          return conducting.includes(at)
            ? [...voltage, current(at, -resistance), drive(at, -1)]
            : [current(at, 1)];
      }
    };
    const definitionOf = (owner: number, store: number): Term[] =>
      elements[owner].kind === "capacitor"
        ? [current(owner, 1), [firstRate + store, -elements[owner].value]]
        : [
            ...turns[store].map((ratio, winding) => current(winding, ratio)),
            [firstStore + store, -1],
          ];
    const balanceAt = (node: string): Term[] =>
      elements.map(({ from, to }, at) => current(at, Number(from === node) - Number(to === node)));
    return [...nodes.map(balanceAt), ...elements.map(lawOf), ...owners.map(definitionOf)].map(
      rowOf,
    );
  }
}

function unlisted({ name, kind }: Element): never {
  const unit = kind === "inductor" ? "current" : "voltage";
  throw new InputError(
    `The circuit needs the range of the ${unit} of ${name}. Add "${name}": [min, max] to "ranges".`,
  );
}
