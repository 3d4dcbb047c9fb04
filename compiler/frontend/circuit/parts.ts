// What m.circuit returns: the voltages and currents of its circuit, for formulas.
import type { DrivenCircuit, NodeId } from "../../automaton/automaton.js";
import type { Listed } from "../../automaton/circuit.js";
import type { Average, Quantity } from "../../circuit/average.js";
import { plus } from "../../circuit/elimination.js";
import type { Network } from "../../circuit/network.js";
import {
  circuitPlantOf,
  type CircuitPlantOptions,
  nodePositionOf,
  positionIn,
} from "../../circuit/plant.js";
import { checkKeys, InputError, type Place } from "../../support/diagnostics.js";
import type { Real } from "../declarations.js";
import { located } from "../formula/statement-tools.js";
import { Handle, type Symbols } from "../typescript/symbols.js";
import type { CircuitParts, Readings } from "./interface.js";

export interface AnalysedCircuit {
  readonly circuit: DrivenCircuit;
  readonly network: Network;
  readonly average: Average;
  /** Whether its switches and diodes make it piecewise affine, which a mean would undo. */
  readonly isSampled: boolean;
  /** The states that the model has listed. A loop or a cut may have made some depend on the others. */
  readonly listed: readonly Listed[];
}

/** The analysis knows no model, so its faults get the place of the statement. */
export function placedAt<Result>(place: Place, run: () => Result): Result {
  try {
    return run();
  } catch (error) {
    throw error instanceof InputError && !error.place ? new InputError(error.reason, place) : error;
  }
}

export function partsOf(
  symbols: Symbols,
  { circuit, network, average, isSampled, listed }: AnalysedCircuit,
): CircuitParts {
  const { elements } = circuit;
  const elementNamed = (name: unknown): number =>
    positionIn(
      elements.map((element) => element.name),
      name,
      "element",
    );
  const handleOf = (name: string): Real =>
    new Handle(symbols, symbols.lookUp(name)) as unknown as Real;
  /** Each input stands at its last value, so that a reading is a formula of the states, and next(…) can take it. */
  const ofLastPeriod = (id: NodeId): NodeId =>
    symbols.graph.substitute(id, (kind, index) => {
      const declaration = symbols.declarationAt(kind, index);
      return kind === "state"
        ? declaration.node
        : (declaration.previous ?? symbols.declarePrevious(declaration)).node;
    });
  const reading = <Given extends unknown[]>(
    nodeOf: (...given: Given) => NodeId,
  ): ((...given: Given) => Real) =>
    located((place, ...given: Given) => {
      symbols.place = place;
      return new Handle(
        symbols,
        symbols.real(placedAt(place, () => ofLastPeriod(nodeOf(...given)))),
      ) as unknown as Real;
    });
  const currentOf =
    (element: number): Quantity =>
    ({ currents }) =>
      currents[element];
  const readingsBy = (take: (quantity: Quantity) => NodeId): Readings => ({
    voltage: reading((node: string, reference: string = "0") => {
      const ends = [node, reference].map((end) => nodePositionOf(circuit, end));
      return take(({ nodeVoltages }) => {
        const [high, low] = ends.map((at) =>
          at < 0 ? nodeVoltages[0].map(() => 0) : nodeVoltages[at],
        );
        return plus(high, low, -1);
      });
    }),
    current: reading((element: string) => take(currentOf(elementNamed(element)))),
  });
  const atSample = (quantity: Quantity): NodeId => average.atSample(quantity);
  const meanOf = isSampled ? atSample : (quantity: Quantity): NodeId => average.meanOf(quantity);

  // A state that depends on the others keeps its name, as a formula.
  for (const { element, name } of listed.filter(
    (entry) => !circuit.states.some((state) => state.element === entry.element),
  )) {
    const quantity: Quantity =
      elements[element].kind === "inductor"
        ? currentOf(element)
        : ({ voltages }): readonly number[] => voltages[element];
    const isStored = network.storage.owners.includes(element);
    if (isStored) symbols.bind(name, symbols.real(atSample(quantity)));
  }
  const names = [...listed, ...circuit.parameters]
    .map(({ name }) => name)
    .filter((name) => symbols.has(name));
  return {
    ...readingsBy(meanOf),
    sampled: readingsBy(atSample),
    signals: Object.fromEntries(names.map((name) => [name, handleOf(name)])),
    ripple: reading((element: string) => {
      const store = network.storage.owners.indexOf(elementNamed(element));
      if (store < 0)
        symbols.fail(
          `ripple takes an inductor or a capacitor that has a state, and ${element} is none.`,
        );
      return average.rippleOf(network.stored[store]);
    }),
    plant: located((place, options: CircuitPlantOptions = {}) => {
      checkKeys(options, ["initial", "values", "nodes"], "The circuit's plant", place);
      return placedAt(place, () => circuitPlantOf(circuit, options));
    }),
  };
}
