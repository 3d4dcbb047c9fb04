import type { Polytope } from "../geometry/polytope.js";
import { type Affine, composed, identityOn } from "../solvers/affine.js";
import { solveParametricProgram } from "./mplp.js";
import { distinct, epigraphForm, type Subproblem } from "./subproblem.js";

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
  /** The function is the maximum of these. */
  readonly costs: readonly Affine[];
}

/** Undefined if the feasible states have no interior. */
export function solveSubproblem(subproblem: Subproblem): Piece | undefined {
  const { stateCount, variableCount } = subproblem;
  const { program, objective } = epigraphForm(subproblem);
  const solution = solveParametricProgram(program);
  if (solution.regions.length === 0) return undefined;
  const state = identityOn(stateCount);
  const regions = solution.regions.map(({ polytope, optimiser }) => ({
    polytope,
    cost: composed(objective, [...state, ...optimiser], stateCount),
    optimiser: optimiser.slice(0, variableCount),
  }));
  return { regions, domain: solution.domain, costs: distinct(regions.map(({ cost }) => cost)) };
}

/** A solved piece as a subproblem with no variables left. */
export function asSubproblem({ domain, costs }: Piece): Subproblem {
  return { stateCount: costs[0].length - 1, variableCount: 0, rows: domain, cost: [costs] };
}
