import type { SolverProgram, SolverWorstCase } from "../solver/program.js";

/** A finite-valued input at one step. The moves stand in the order of time. */
export interface Move {
  /** In ascending order. A position counts in these. */
  readonly values: readonly number[];
  /** The move that takes its place a step later, or itself. */
  readonly later: number;
  /** What decides which values it may take: finite-valued parameters by their order, and after them earlier moves. */
  readonly links: readonly number[];
  /** 1 or 0 for each combination of their positions and its own, which changes fastest. */
  readonly allowed: readonly number[];
}

interface Moves {
  /** The values of each finite-valued parameter, in ascending order. */
  readonly givens: readonly (readonly number[])[];
  readonly moves: readonly Move[];
  /** For each output its move, or −1 for a real one. */
  readonly outputs: readonly number[];
  /** A search stops after so many nodes. Those count as its iterations. */
  readonly cap: number;
  readonly worstCase: SolverWorstCase;
}

/** The `slopes` on the coordinates, with a constant after them, plus the `pulls` times the offsets of the first moves. */
export interface DecoderLevel {
  readonly slopes: readonly number[];
  readonly pulls: readonly number[];
}

/** Passing it by e costs e (price + e squarePrice). A hard one has no finite price. */
export interface DecoderLimit extends DecoderLevel {
  readonly terms: readonly [lower: number, upper: number, price: number, squarePrice: number];
}

/**
 * A move's centre is its best real value, given the moves before it. Its offset is its value less that, and the cost is the sum of
 * the offsets' weighted squares. The least weight is one.
 */
export interface DecoderProgram extends Moves {
  readonly decoder: {
    readonly centres: readonly DecoderLevel[];
    readonly weights: readonly number[];
    /** Those with the fewest pulls come first, and each has some. */
    readonly limits: readonly DecoderLimit[];
  };
}

export interface BranchingProgram extends Moves {
  /** The same problem with real inputs alone. */
  readonly relaxation: SolverProgram;
  /** For each move, its level there, and then what that is at each of its values. */
  readonly targets: readonly (readonly number[])[];
}

export type IntegerProgram = DecoderProgram | BranchingProgram;

/** No plan costs this much. */
export const NO_PLAN = 1e25;

/** Far above any use, and low enough that a damaged file cannot hang a call. */
export const MOST_NODES = 10_000_000;

/** Costs that differ by a smaller share are a tie. */
export const TIE = { f64: 2 ** -40, f32: 2 ** -18 };

/**
 * The positions of some values from the nearest to a centre to the furthest. There is one order for each interval between the
 * thresholds, where two values are equally near.
 */
export function ordersOf(values: readonly number[]): { thresholds: number[]; orders: number[][] } {
  const middles = values.flatMap((value, at) =>
    values.slice(0, at).map((lower) => (lower + value) / 2),
  );
  const thresholds = [...new Set(middles)].sort((left, right) => left - right);
  const ends = [values[0], ...thresholds, values[values.length - 1]];
  const orders = ends.slice(1).map((end, before) => {
    const distanceOf = (position: number): number =>
      Math.abs(values[position] - (ends[before] + end) / 2);
    return [...values.keys()].sort((left, right) => distanceOf(left) - distanceOf(right));
  });
  return { thresholds, orders };
}

/** How many values each link can have. */
export function valueCountsOf({ givens, moves }: Pick<Moves, "givens" | "moves">): number[] {
  return [...givens, ...moves.map(({ values }) => values)].map(({ length }) => length);
}
