import type { Plant } from "../../automaton/scenario.js";
import type { CircuitPlantOptions } from "../../circuit/plant.js";
import type { Condition, Real } from "../declarations.js";

/** What a model says of its netlist. Elements go by their names, in any letter case. See docs/reference/circuits.md. */
export interface CircuitOptions {
  /** Of each inductor's current and each capacitor's voltage. A source or a resistor that it lists is a run-time parameter. */
  readonly ranges: Readonly<Record<string, readonly [min: number, max: number]>>;
  /** For each switch, the share of the period for which it conducts, or a condition on finite-valued inputs. A string is a formula. */
  readonly closed?: Readonly<Record<string, Real | Condition | string | number | boolean>>;
  /** Other values for some of the netlist's `.param`. */
  readonly parameters?: Readonly<Record<string, number>>;
}

export interface Readings {
  /** Of a node against another, or else against the ground. */
  voltage(node: string, reference?: string): Real;
  /** Through an element, from its first node to its second. */
  current(element: string): Real;
}

/** Its own readings are means over the period that has just ended. */
export interface CircuitParts extends Readings {
  /** The states and the run-time parameters, by their names. */
  readonly signals: Readonly<Record<string, Real>>;
  /** What a sensor reads as a period ends, which is the middle of the off time. */
  readonly sampled: Readings;
  /** How far an inductor's current, or a capacitor's voltage, got from its mean in that period. */
  ripple(element: string): Real;
  /** The switched circuit, for a scenario. */
  plant(options?: CircuitPlantOptions): Plant;
}
