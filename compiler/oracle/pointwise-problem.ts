import { type Automaton, hasQuadraticCost } from "../automaton/automaton.js";
import { exactly } from "../automaton/intervals.js";
import { checkPiecewiseAffine } from "../automaton/nonlinear/curves.js";
import { type Input, type Interval, nearestAllowed } from "../automaton/signal.js";
import type { Linear } from "../solvers/linear.js";
import type { Rows } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { InputError } from "../support/diagnostics.js";

/** The optimum of one path through the events, with those outputs that are the same at all its optima. */
export interface LocalOptimum {
  readonly cost: number;
  readonly outputs: readonly (number | undefined)[];
  /** By how much an output may differ from those, in half ranges. */
  readonly resolution: number;
}

export type OnlineResult =
  | {
      readonly status: "optimal";
      readonly cost: number;
      /** The inputs at each step. */
      readonly plan: Rows;
      /** The states at steps 0 … N, where the problem was posed along some tangents. */
      readonly states?: Rows;
      /** Whether this solution exists only thanks to the solver's tolerance. */
      readonly isBorderline: boolean;
      /** One for each feasible path, if the solver tries them all. */
      readonly localOptima?: readonly LocalOptimum[];
    }
  | { readonly status: "infeasible" | "undecided" };

/** A control problem that is solved afresh at each state. */
export interface PointwiseProblem {
  /** The size of the largest cost term. */
  readonly costUnit: number;
  /** The optimum from a state; with the table's `outputs`, after applying them. */
  solve(state: readonly number[], outputs?: readonly number[]): OnlineResult;
  /** Frees what it holds outside the JavaScript heap. */
  dispose?(): void;
}

/** How much dearer an answer may be. Small costs are judged on their own scale, and none more finely than it can be computed. */
export function allowedGapOf(
  { cost, isBorderline }: { readonly cost: number; readonly isBorderline?: boolean },
  costUnit: number,
): number {
  const scale = Math.max(Math.abs(cost), Math.min(1, costUnit));
  const resolution = costUnit * (isBorderline ? tolerance.highs : tolerance.roundoff);
  return Math.max(tolerance.verifiedCost * scale, resolution);
}

/** How much wider than its estimated range an unbounded variable is searched, so that a poor estimate shows. */
const UNBOUNDED_WIDENING = 30;

export function searchedRangeOf({ min, max, isUnbounded }: Input): Interval {
  const margin = isUnbounded ? UNBOUNDED_WIDENING * (max - min) : 0;
  return { min: min - margin, max: max + margin };
}

/** The inputs at each step of a solution, each at the nearest value that it may take. */
export function planValuesOf(
  { inputs }: Automaton,
  plan: readonly (readonly Linear[])[],
  valueOf: (expression: Linear) => number,
): number[][] {
  return plan.map((applied) =>
    inputs.map((input, at) => nearestSearched(input, valueOf(applied[at]))),
  );
}

export function nearestSearched(input: Input, value: number): number {
  return nearestAllowed({ ...input, ...searchedRangeOf(input) }, value);
}

/** The problem from one state alone. That makes its big-M values far smaller, and drops the events that are out of reach. */
export function startingAt(automaton: Automaton, state: readonly number[]): Automaton {
  const states = automaton.states.map((signal, index) => ({
    ...signal,
    ...exactly(state[index]),
    values: signal.values && [state[index]],
  }));
  return { ...automaton, states };
}

/** Refuses a problem that is no mixed-integer linear program. */
export function checkSolvableOnline(automaton: Automaton): void {
  checkPiecewiseAffine(automaton, "A mixed-integer linear program");
  const demand = (holds: boolean, requirement: string): void => {
    if (!holds)
      throw new InputError(`A mixed-integer linear program needs ${requirement}.`, automaton.place);
  };
  demand(
    Number.isFinite(automaton.horizon),
    "a finite horizon. Set one with m.horizon(N), or with the key horizon in JSON; a HYSDEL file gets it from a model that loads it with m.compose",
  );
  demand(
    !hasQuadraticCost(automaton),
    "a piecewise affine cost, and this one is quadratic or has a price",
  );
  demand(!automaton.feasibility, "a cost over the horizon, and m.keep has none");
}
