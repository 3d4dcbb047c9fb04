// Where a circuit stores energy: one variable for each capacitor, and one for each inductor or perfect transformer.
import { type Circuit, type Coupling, namesOf } from "../automaton/circuit.js";
import { cholesky } from "../solvers/sdp/blocks.js";
import { InputError } from "../support/diagnostics.js";
import { indicesWhere } from "../support/lists.js";
import type { Row } from "./elimination.js";

export interface Storage {
  /** The element that gives each variable its name. */
  readonly owners: readonly number[];
  /** For each variable and element, the turns of that element over the owner's. The variable is the sum of their currents times these. */
  readonly turns: readonly Row[];
  /** The inductances and capacitances: twice the energy is the quadratic form of this. */
  readonly energy: readonly Row[];
}

/** Windings with a coupling of 1 share one flux. Its variable is the magnetising current, as seen from the first that is listed. */
export function storageOf({ elements, couplings, states }: Circuit): Storage {
  const stores = indicesWhere(elements, ({ kind }) => kind === "inductor" || kind === "capacitor");
  const between = (first: number, second: number): Coupling | undefined =>
    couplings.findLast(({ windings }) => windings.includes(first) && windings.includes(second));
  const factorOf = (first: number, second: number): number =>
    first === second ? 1 : (between(first, second)?.factor ?? 0);
  const owners: number[] = [];
  for (const store of new Set([...states.map(({ element }) => element), ...stores]))
    if (owners.every((owner) => Math.abs(factorOf(owner, store)) < 1)) owners.push(store);

  const mutualOf = (first: number, second: number): number =>
    factorOf(first, second) * Math.sqrt(elements[first].value * elements[second].value);
  const turns = owners.map((owner) =>
    elements.map((_, other) =>
      stores.includes(other) && Math.abs(factorOf(owner, other)) === 1
        ? mutualOf(owner, other) / elements[owner].value
        : 0,
    ),
  );
  const ownerOf = (store: number): number => owners[turns.findIndex((row) => row[store] !== 0)];
  const isConsistent = stores.every((first) =>
    stores.every(
      (second) =>
        factorOf(first, second) ===
        factorOf(first, ownerOf(first)) *
          factorOf(ownerOf(first), ownerOf(second)) *
          factorOf(ownerOf(second), second),
    ),
  );
  const energy = owners.map((first) => owners.map((second) => mutualOf(first, second)));
  if (couplings.length > 0 && (!isConsistent || !cholesky(energy.flat(), owners.length)))
    throw new InputError(
      `No real windings have the couplings of ${namesOf(couplings)}. Couple each pair of a transformer's windings, and by the same factor.`,
      couplings[0].place,
    );
  return { owners, turns, energy };
}
