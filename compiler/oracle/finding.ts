import type { Automaton } from "../automaton/automaton.js";

/** A point at which a table disagrees with the on-line solver. */
export interface Mismatch {
  /**
   * `hole`: a feasible state has no answer. `infeasible`: an infeasible state has one.
   * `inadmissible`: the answer leads to a broken constraint. `suboptimal`: it costs too much.
   * `undecided`: the solver reached no verdict. `rounding`: a rounded table breaks its error bound.
   * `different`: the answer is not the solution's. `uncovered`: the solution has no region there.
   * Two kinds have no `parameters`. `fallback`: it is not the model's. `stored`: the rounded numbers are damaged.
   */
  readonly kind:
    | "hole"
    | "infeasible"
    | "inadmissible"
    | "suboptimal"
    | "undecided"
    | "rounding"
    | "different"
    | "uncovered"
    | "fallback"
    | "stored";
  /** Whether it is the recovery table that disagrees, with the relaxed problem. */
  readonly inRecovery?: true;
  readonly parameters: readonly number[];
  /** The table's answer, if it has one. */
  readonly outputs?: readonly number[];
  /** The least cost after applying that answer. */
  readonly cost?: number;
  readonly optimalOutputs?: readonly number[];
  readonly optimalCost?: number;
}

/** What was found at one point. */
export interface PointFinding {
  readonly isFeasible: boolean;
  /** How much dearer than the optimum the table's answer is. */
  readonly costGap: number;
  readonly mismatch?: Mismatch;
}

/**
 * A point near a mismatch, in a direction that no boundary is likely to follow. A table is exact
 * only to a tolerance, and misses what is possible on no volume, so a mismatch must persist there.
 * An answer that breaks a constraint on the end of a range always counts.
 */
export function pointNear(
  { states }: Automaton,
  { kind, parameters }: Mismatch,
  distance: number,
): number[] {
  const mayLeaveEnds = kind === "hole" || kind === "suboptimal";
  return states.map(({ min, max, values }, index) => {
    const value = parameters[index];
    if (values || (!mayLeaveEnds && (value === min || value === max))) return value;
    const step = (distance * (max - min)) / (2 * Math.sqrt(index + 2));
    return value + step >= min && value + step <= max ? value + step : value - step;
  });
}

/** What `verify` found. */
export interface Verification {
  readonly points: number;
  /** How many points were centres of cells, beside facets, and anywhere else, as around the equilibria. */
  readonly origins: { readonly centre: number; readonly facet: number; readonly range: number };
  readonly feasible: number;
  /** The most by which an answer of the table was dearer than the optimum. */
  readonly largestCostGap: number;
  /** Empty if the table passed. */
  readonly mismatches: readonly Mismatch[];
}

/** A table that was just compiled disagrees with the on-line solver, and must not be used. */
export class VerificationError extends Error {
  override readonly name: string = "VerificationError";

  constructor(readonly verification: Verification) {
    const { mismatches, points } = verification;
    super(
      `The table disagrees with the on-line solver at ${mismatches.length} of ${points} points.`,
    );
  }
}

/** Says that a compile's check has passed, or throws. */
export function verdictOn(verification: Verification): string {
  if (verification.mismatches.length > 0) throw new VerificationError(verification);
  return `passed at ${verification.points} points against the on-line solver`;
}
