import { type EquivalentCircuit, equivalentCircuit } from "../induction-motor.js";

/** An induction motor and its dc link, in per-unit values (section 5.3.3). */
export interface Machine {
  /** The base frequency in Hz, which sets the unit of time. */
  readonly frequency: number;
  /** The resistances of stator and rotor. */
  readonly rs: number;
  readonly rr: number;
  /** Their leakage reactances, and the mutual reactance. */
  readonly xls: number;
  readonly xlr: number;
  readonly xm: number;
  /** The dc-link voltage. */
  readonly vdc: number;
}

/** Tables 7.13 to 7.15 of the thesis: drives of 1.6 MW, 6.6 MW and 15 kW. */
export const caseStudies = {
  I: { frequency: 50, rs: 0.0108, rr: 0.0091, xls: 0.1493, xlr: 0.1104, xm: 2.3489, vdc: 1.5937 },
  II: { frequency: 65.6, rs: 0.0048, rr: 0.005, xls: 0.1469, xlr: 0.0974, xm: 2.8468, vdc: 1.6965 },
  III: { frequency: 50, rs: 0.0323, rr: 0.0314, xls: 0.1116, xlr: 0.1047, xm: 2.0484, vdc: 1.8769 },
} as const satisfies Record<string, Machine>;

/** One of the two dc-link capacitors of their three-level inverters. */
export const capacitors = { I: 4.3715, II: 3.4955, III: 0.7021 } as const;

/** (5.11). */
export function circuitOf({ rs, rr, xls, xlr, xm }: Machine): EquivalentCircuit {
  return equivalentCircuit({ rs, rr, ls: xls + xm, lr: xlr + xm, lm: xm }, 1);
}

/** Per-unit time in a second. */
export function baseSpeedOf({ frequency }: Machine): number {
  return 2 * Math.PI * frequency;
}

/** The rate at which the stator's resistance makes its flux decay, in per-unit time (6.19). */
export function statorDecayOf(machine: Machine): number {
  const { rs, lr, determinant } = circuitOf(machine);
  return (rs * lr) / determinant;
}
