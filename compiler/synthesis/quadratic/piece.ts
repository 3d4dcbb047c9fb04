import type { Polytope } from "../../geometry/polytope.js";
import { type Affine, composed, identityOn } from "../../solvers/affine.js";
import type { Subproblem } from "../subproblem.js";
import { solveQuadraticProgram } from "./mpqp.js";
import { type QuadraticForm, substituted } from "./quadratic-form.js";
import { concaveVariables, standardFormOf } from "./standard-form.js";

/** The explicit solution of a subproblem with a quadratic cost. */
export interface QuadraticPiece {
  readonly regions: readonly {
    readonly polytope: Polytope;
    /** The optimal value of the first of the subproblem's variables, as many as were asked for. */
    readonly optimiser: readonly Affine[];
    readonly cost?: QuadraticForm;
  }[];
  readonly domain: readonly Affine[];
  /** The variables in which the cost is not convex. If there are any, nothing was solved. */
  readonly concave?: readonly number[];
}

export interface PieceRequest {
  readonly subproblem: Subproblem;
  readonly wantedVariables: number;
  readonly wantsCosts: boolean;
}

export function solvePiece({
  subproblem,
  wantedVariables,
  wantsCosts,
}: PieceRequest): QuadraticPiece {
  const form = standardFormOf(subproblem);
  if (!form) return { regions: [], domain: [] };
  const concave = concaveVariables(form);
  if (concave.length > 0) return { regions: [], domain: [], concave };
  const { stateCount } = subproblem;
  const state = identityOn(stateCount);
  const wanted = form.variables.slice(0, wantedVariables);
  const solution = solveQuadraticProgram(form.program);
  const regions = solution.regions.map(({ polytope, optimiser }) => {
    const all = [...state];
    for (let start = 0; start < optimiser.length; start += stateCount + 1)
      all.push(optimiser.subarray(start, start + stateCount + 1));
    return {
      polytope,
      optimiser: wanted.map((variable) => composed(variable, all, stateCount)),
      cost: wantsCosts ? substituted(form.cost, all, stateCount) : undefined,
    };
  });
  return { regions, domain: solution.domain };
}
