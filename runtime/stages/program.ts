import type { SolverWorstCase } from "../solver/program.js";

/** An affine function of the coordinates: its constant, and then each coordinate that it has with its coefficient. */
export type Given = readonly number[];

/**
 * A row of the stage plus the `base` should be at most zero. Its excess e costs e² / 2 over the `compliance`, if it has
 * one, and else e times the `price`. The price of a hard limit outweighs all else.
 */
export interface StageLimit {
  readonly row: number;
  readonly base: Given;
  readonly price: Given;
  readonly compliance: number;
  readonly isHard: boolean;
}

/** Its variables are its inputs, and then its states. A row is a number in the program's `rows`. */
export interface Stage {
  /** The next states are these rows plus the offsets. */
  readonly dynamics: readonly number[];
  readonly offsets: readonly Given[];
  /** It costs the gradient times its variables, and half the weighted squares of some rows. */
  readonly gradient: readonly Given[];
  readonly squares: readonly (readonly [row: number, weight: number])[];
  readonly limits: readonly StageLimit[];
}

/** A convex problem as a chain of stages. The last ends the horizon, and its dynamics are not used. */
export interface StagedProgram {
  readonly inputCount: number;
  readonly rows: readonly (readonly number[])[];
  readonly start: readonly Given[];
  readonly stages: readonly Stage[];
  /** For each input, its row on the states in the first plan. That keeps an unstable plant near its ranges. */
  readonly feedback: readonly (readonly number[])[];
  /** A solve is quick only if it starts with larger multipliers than it ends with. */
  readonly firstMultiplier: number;
  /** An output is one of the first inputs times the gain, plus the offset. */
  readonly gains: readonly (readonly [input: number, gain: number, offset: number])[];
  readonly cap: number;
  readonly worstCase: SolverWorstCase;
}

export interface StageTolerances {
  /** A solve ends at this mean product of a multiplier and its slack, with this share of its first residuals left. */
  readonly gap: number;
  readonly remaining: number;
  /** The slacks must then match their limits this well. A hard one may be passed by the second. */
  readonly residual: number;
  readonly passed: number;
  /** The curvature that each step is given, and what is added to each slack. They bound a step, and do not move the optimum. */
  readonly curvature: number;
  readonly slack: number;
}

/** They are part of the format. */
export const STAGE_TOLERANCES: Readonly<Record<"f64" | "f32", StageTolerances>> = {
  f64: {
    gap: 2 ** -46,
    remaining: 2 ** -36,
    residual: 2 ** -33,
    passed: 2 ** -30,
    curvature: 2 ** -33,
    slack: 2 ** -42,
  },
  f32: {
    gap: 2 ** -23,
    remaining: 2 ** -17,
    residual: 2 ** -16,
    passed: 2 ** -16,
    curvature: 2 ** -17,
    slack: 2 ** -20,
  },
};

/** A step goes this share of the way to where a slack or a multiplier would be zero. */
export const STEP_SHARE = 0.99;
/** A price that rounding has taken to zero counts as this. */
export const LEAST_PRICE = 2 ** -30;

export function limitsOf({ stages }: StagedProgram): StageLimit[] {
  return stages.flatMap(({ limits }) => limits);
}
