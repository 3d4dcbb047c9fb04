import { AffinePool } from "../../geometry/affine-pool.js";
import type { Polytope } from "../../geometry/polytope.js";
import {
  type Affine,
  composed,
  identityOn,
  largestMagnitude,
  withoutNoise,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { sidesForcedOnto, type Subproblem } from "../subproblem.js";
import { epigraphForm } from "./epigraph.js";
import { solveParametricProgram } from "./mplp.js";

export interface CostRegion {
  readonly polytope: Polytope;
  readonly cost: Affine;
  /** The optimal value of each of the subproblem's variables. */
  readonly optimiser: readonly Affine[];
}

/** The explicit solution of a subproblem: a convex, piecewise affine function on a polytope. */
export interface Piece {
  readonly regions: readonly CostRegion[];
  readonly domain: readonly Affine[];
  /** The half-spaces of `domain` on which the subproblem cannot keep clear of a jump. */
  readonly jumps: readonly Affine[];
  /** Those on which it cannot keep clear of a strict row: their boundary is infeasible. */
  readonly strict: readonly Affine[];
  /** The function is the maximum of these. */
  readonly costs: readonly Affine[];
  /** The rounding error to expect in their coefficients. */
  readonly noise: number;
}

/** Undefined if the feasible states have no interior. */
export function solveSubproblem(subproblem: Subproblem): Piece | undefined {
  const { stateCount, variableCount } = subproblem;
  const { program, objective } = epigraphForm(subproblem);
  const solution = solveParametricProgram(program);
  if (solution.regions.length === 0) return undefined;
  const state = identityOn(stateCount);
  const exact = solution.regions.map(({ optimiser }) =>
    composed(objective, [...state, ...optimiser], stateCount),
  );
  // A cost of zero comes out as rounding error, on the scale of the terms that cancel in it.
  const noise =
    tolerance.roundoff * largestMagnitude([objective, ...subproblem.cost.flat(), ...exact]);
  const costs = new AffinePool(noise);
  const regions = solution.regions.map(({ polytope, optimiser }, index) => ({
    polytope,
    cost: costs.items[costs.intern(withoutNoise(exact[index], noise))],
    optimiser: optimiser.slice(0, variableCount),
  }));
  const { domain } = solution;
  return {
    regions,
    domain,
    jumps: sidesForcedOnto(subproblem.jumps, subproblem, domain),
    strict: sidesForcedOnto(subproblem.strict, subproblem, domain),
    costs: costs.items,
    noise,
  };
}

/** A solved piece as a subproblem with no variables left. */
export function asSubproblem({ domain, jumps, strict, costs }: Piece): Subproblem {
  return {
    stateCount: costs[0].length - 1,
    variableCount: 0,
    rows: domain,
    jumps,
    strict,
    cost: [costs],
  };
}
