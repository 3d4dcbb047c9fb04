import { discretize } from "mpc-compile";
import { type Circuit, PERIOD } from "./circuit.js";

/**
 * One period of the switched circuit, with the duty cycle d:
 *
 *     [iL, vo]⁺ = A [iL, vo] + drive · vs d + pulse · vs d (1 − d) + load · extraLoad
 */
export interface PeriodModel {
  readonly A: number[][];
  readonly drive: number[];
  /** The switch is on at the start of the period, so its charge arrives earlier than the mean's would. */
  readonly pulse: number[];
  readonly load: number[];
}

export function periodModel({ xl, xc, rl, rc, ro }: Circuit): PeriodModel {
  // (8.7)
  const share = ro / (ro + rc);
  const F = [
    [-rl / xl, -1 / xl],
    [share * (1 / xc - (rc * rl) / xl), -share * (1 / (ro * xc) + rc / xl)],
  ];
  const f = [1 / xl, (share * rc) / xl];
  const { A, B: drive } = discretize(F, f, PERIOD);
  const { B: load } = discretize(F, [0, -share / xc], PERIOD);

  // The parabola is exact at d = 0 and 1, and is fitted at d = 1/2. Its other half-period has no drive.
  const { B: secondHalf } = discretize(F, f, PERIOD / 2);
  const firstHalf = drive.map((whole, row) => whole - secondHalf[row]);
  const pulse = drive.map((whole, row) => 4 * (firstHalf[row] - whole / 2));
  return { A, drive, pulse, load };
}
