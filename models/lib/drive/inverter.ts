import type { Machine } from "./machine.js";

/** The switch position of each phase: −1 or 1. */
export type Switches = readonly [a: number, b: number, c: number];

/** The six long voltage vectors, anticlockwise from phase a in steps of 60°. */
export const ACTIVE_VECTORS: readonly Switches[] = [
  [1, -1, -1],
  [1, 1, -1],
  [-1, 1, -1],
  [-1, 1, 1],
  [-1, -1, 1],
  [1, -1, 1],
];

export const SECTOR = Math.PI / 3;

/** (5.5): the matrix from the switch positions to the stator voltage in the stationary frame. */
export function voltageMatrixOf({ vdc }: Pick<Machine, "vdc">): number[][] {
  return [
    [vdc / 3, -vdc / 6, -vdc / 6],
    [0, vdc / (2 * Math.sqrt(3)), -vdc / (2 * Math.sqrt(3))],
  ];
}

/** The length of the long vectors. */
export function activeVoltageOf({ vdc }: Machine): number {
  return (2 * vdc) / 3;
}

/** The fundamental of six-step operation: no switching pattern gives a larger rotating voltage. */
export function largestFundamentalOf({ vdc }: Machine): number {
  return (2 * vdc) / Math.PI;
}
