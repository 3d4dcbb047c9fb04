// The diodes that carry an inductor's current, and block once that has fallen to zero.
import { reachOf } from "../automaton/intervals.js";
import { dot } from "../solvers/subspaces.js";
import { sumOf } from "../support/lists.js";
import { diodesOf } from "./conduction.js";
import { combined, type Row } from "./elimination.js";
import type { Equations, Network } from "./network.js";

export interface Freewheel {
  /** The diode's current while it conducts, scaled so that its first inductor counts once. */
  readonly current: Row;
  /** How a quantity changes while the diode blocks, for each ampere per second by which that keeps its current from falling. */
  readonly responseOf: (quantity: Row) => number;
  /** The same for each state. */
  readonly direction: readonly number[];
}

/** The capacitors may have this share in such a current, as through a bleeder. */
const CAPACITORS_SHARE = 0.02;

/** One for each such current. Diodes in series or in parallel have the same. */
export function freewheelsIn(network: Network, equations: Equations): Freewheel[] {
  const { circuit, states, drives } = network;
  const found = new Map<string, Freewheel>();
  for (const diode of diodesOf(circuit).filter((at) => equations.conducting.includes(at))) {
    const own = equations.currents[diode];
    const columnsOf = (kind: string): number[] =>
      [...states.keys()].filter(
        (at) => circuit.elements[states[at].element].kind === kind && own[at] !== 0,
      );
    const sizeOf = (kind: string): number =>
      sumOf(columnsOf(kind), (at) => Math.abs(own[at]) * reachOf(states[at]));
    if (!(sizeOf("capacitor") < CAPACITORS_SHARE * sizeOf("inductor"))) continue;
    const current = own.map((entry) => entry / Math.abs(own[columnsOf("inductor")[0]]));
    // A diode that blocks is one with just that further voltage which holds its current.
    const column = states.length + drives.indexOf(diode);
    const effect = slopeOf(current, equations)[column];
    const responseOf = (quantity: Row): number => quantity[column] / effect;
    const key = columnsOf("inductor")
      .map((at) => `${at} ${current[at].toFixed(3)}`)
      .join();
    if (effect !== 0)
      found.set(key, { current, responseOf, direction: equations.rates.map(responseOf) });
  }
  return [...found.values()];
}

/** The rate of a quantity in one position. */
export function slopeOf(quantity: Row, { rates }: Equations): Row {
  return combined(quantity, rates, quantity.length);
}

export function isSameCurrent(first: Freewheel, second: Freewheel): boolean {
  return (
    dot(first.direction, second.current) * dot(second.direction, first.current) >
    1 - CAPACITORS_SHARE
  );
}
