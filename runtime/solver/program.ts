/** Stands for no limit, and for a row that is hard. Single precision holds it. */
export const UNLIMITED = 1e30;

/** The most iterations of a solve, and where they are taken. */
export interface SolverWorstCase {
  /** The most that were met, and parameters that take that many. */
  readonly iterations: number;
  readonly point: readonly number[];
  /** The most that were met, divisions included. */
  readonly multiplications: number;
  /** If the proof was completed: no state takes more iterations in double precision. */
  readonly proved?: number;
}

/**
 * A quadratic program as the search for the shortest vector v that keeps each level within its limits. Level i is
 * `normals[i]` · v + `levels[i]` · coordinates. The first levels are the outputs.
 */
export interface SolverProgram {
  readonly variableCount: number;
  /** Each has the length one or zero, and leaves out the zeros at its end. */
  readonly normals: readonly (readonly number[])[];
  readonly levels: readonly (readonly number[])[];
  /** A level's lower and upper limit, and what half a range of the signals amounts to in it. */
  readonly limits: readonly (readonly [lower: number, upper: number, unit: number])[];
  /** What it costs to pass each limit by one, if some may be passed. */
  readonly prices?: readonly number[];
  /** Passing a limit by e costs e² / 2 over its compliance, unless that is 0. With it, the normal has the square one. */
  readonly compliances?: readonly number[];
  /**
   * For a warm start: each level, with the same one a step later and whether that points the other way. Those with
   * the shortest normals come first.
   */
  readonly shifts?: readonly (readonly [level: number, later: number, isTurned: number])[];
  /** An output is its level times the gain, plus the offset. */
  readonly gains: readonly (readonly [gain: number, offset: number])[];
  /** A solve stops after so many iterations. */
  readonly cap: number;
  readonly worstCase: SolverWorstCase;
}

export interface SolverTolerances {
  /** A level may pass its limit by this many units, and by this share of its part that the parameters make. */
  readonly ofUnit: number;
  readonly ofLevel: number;
  /** Limits that contradict each other by less than this many tolerances do not make a state infeasible. */
  readonly room: number;
  /** A normal that has less than this left of its square beside the working set depends on that. */
  readonly dependent: number;
  /** A later level must be broken by this factor more to be picked, so that rounding does not decide a tie. */
  readonly lead: number;
}

/** They are part of the format. */
export const SOLVER_TOLERANCES: Readonly<Record<"f64" | "f32", SolverTolerances>> = {
  f64: { ofUnit: 2 ** -36, ofLevel: 2 ** -49, room: 64, dependent: 2 ** -80, lead: 1 + 2 ** -30 },
  f32: { ofUnit: 2 ** -19, ofLevel: 2 ** -22, room: 4, dependent: 2 ** -41, lead: 1 + 2 ** -16 },
};

/** A normal with less than this left of its square is projected a second time, which clears the rounding of the first. */
export const SECOND_PASS_BELOW = 1 / 16;

/** Vectors are worked through in chunks without a loop, and a short one is a single chunk. */
export function chunkOf({ variableCount }: SolverProgram): number {
  return variableCount <= 8 ? variableCount : 4;
}

/** A length, rounded up to whole chunks. */
export function paddedLength(program: SolverProgram, length: number): number {
  const chunk = chunkOf(program);
  return chunk * Math.max(1, Math.ceil(length / chunk));
}

/** The most rows that can be held at their limits at once. */
export function capacityOf({ variableCount, normals }: SolverProgram): number {
  return Math.min(variableCount, normals.length);
}
