// An electrical circuit as plain data, and how a model drives it.
import type { Place } from "../support/diagnostics.js";

export const GROUND = "0";

/** Its voltage is that of `from` against `to`, and its current flows through it that way. */
export interface Element {
  readonly kind: "resistor" | "inductor" | "capacitor" | "voltage" | "current" | "switch" | "diode";
  readonly name: string;
  readonly place: Place;
  readonly from: string;
  readonly to: string;
  /** In SI units. That of a diode is its forward voltage. */
  readonly value: number;
  /** Of a switch or a diode that conducts. */
  readonly resistance?: number;
  /** The parameters of a diode's exponential law, by their names in SPICE. */
  readonly junction?: Readonly<Record<string, number>>;
}

export interface Coupling {
  readonly name: string;
  readonly place: Place;
  /** Positions among the elements. */
  readonly windings: readonly [number, number];
  readonly factor: number;
}

/** An element that a model knows by a signal. */
export interface Listed {
  /** Its position among the elements. */
  readonly element: number;
  readonly name: string;
  readonly min: number;
  readonly max: number;
}

export interface Circuit {
  readonly file: string;
  readonly elements: readonly Element[];
  readonly couplings: readonly Coupling[];
  /** Inductors and capacitors. */
  readonly states: readonly Listed[];
  /** Sources and resistors whose values are given at run time. */
  readonly parameters: readonly Listed[];
}

/** A switch is closed for a share of each period: in its middle, or else around its ends. */
export interface Pulse {
  readonly element: number;
  readonly share: number;
  readonly isAtEnds: boolean;
}

export interface CircuitPoint {
  /** The share of the period that has passed. */
  readonly share: number;
  readonly states: readonly number[];
  /** Of each node, in the order of `nodesOf`. */
  readonly voltages: readonly number[];
}

/** Follows a circuit through one period. `values` has one for each element. The points end with the period. */
export type PeriodSolver = (
  start: readonly number[],
  values: readonly number[],
  pulses: readonly Pulse[],
) => CircuitPoint[];

export type CircuitSimulator = (circuit: Circuit, period: number) => PeriodSolver;

/** All but the ground. */
export function nodesOf({ elements }: Pick<Circuit, "elements">): string[] {
  return [...new Set(elements.flatMap(({ from, to }) => [from, to]))].filter(
    (node) => node !== GROUND,
  );
}

/** SPICE ignores letter case, and a signal's name has "_" where an element's has any other mark. */
export function keyOf(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}_]/gu, "_");
}

/** As in "S1, S2 and V1". */
export function namesOf(elements: readonly { readonly name: string }[]): string {
  const names = elements.map(({ name }) => name);
  return names.length > 1
    ? `${names.slice(0, -1).join(", ")} and ${names[names.length - 1]}`
    : names.join();
}
