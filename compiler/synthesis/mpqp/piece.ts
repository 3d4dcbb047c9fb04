import type { Polytope } from "../../geometry/polytope.js";
import type { ConvexCost } from "../../hybrid/pwa-system.js";
import { type Affine, composed, identityOn, magnitudeOf, truncated } from "../../solvers/affine.js";
import { type QuadraticForm, quadraticFormOf } from "../quadratic-form.js";
import type { Subproblem } from "../subproblem.js";
import { solveQuadraticProgram } from "./mpqp.js";
import { standardFormOf } from "./standard-form.js";

/** The explicit solution of a subproblem with a quadratic cost. */
export interface QuadraticPiece {
  readonly regions: readonly {
    readonly polytope: Polytope;
    /** The optimal value of the first of the subproblem's variables, as many as were asked for. */
    readonly optimiser: readonly Affine[];
    readonly cost?: QuadraticForm;
  }[];
  /** The maxima in the cost that no variable has a part in. They are left out of the regions and their costs. */
  readonly maxima?: ConvexCost;
  readonly domain: readonly Affine[];
  readonly mayHaveGaps?: boolean;
  /** The variables in which the cost is not convex. If there are any, nothing was solved. */
  readonly concave?: readonly number[];
  /** Whether rounding in a heavy term of the cost drowns a light one. Nothing was solved then either. */
  readonly isUnresolved?: boolean;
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
  const { stateCount, cost } = subproblem;
  const isOfState = (term: readonly Affine[]): boolean =>
    term.length > 1 && term.every((piece) => magnitudeOf(piece.subarray(stateCount, -1)) === 0);
  const maxima = cost
    .filter(isOfState)
    .map((term) => term.map((piece) => truncated(piece, stateCount)));
  const form = standardFormOf({ ...subproblem, cost: cost.filter((term) => !isOfState(term)) });
  if (!form) return { regions: [], domain: [] };
  const { downwards, isResolved } = form.program.curvature;
  if (downwards) {
    const concave = form.free.filter((_, index) => Math.abs(downwards[index]) >= 0.1);
    return { regions: [], domain: [], concave };
  }
  if (!isResolved) return { regions: [], domain: [], isUnresolved: true };
  const state = identityOn(stateCount);
  const wanted = form.variables.slice(0, wantedVariables);
  const solution = solveQuadraticProgram(form.program);
  // A sliver's tip can reach into other regions by the tolerance, far from where its law is right.
  const solid = solution.regions.filter(({ polytope }) => polytope.largestBall());
  const regions = solid.map(({ polytope, optimiser }) => {
    const all = [...state];
    for (let start = 0; start < optimiser.length; start += stateCount + 1)
      all.push(optimiser.subarray(start, start + stateCount + 1));
    const atOptimum = (affine: Affine): Affine => composed(affine, all, stateCount);
    // Each factor is evaluated by itself, so that a heavy term which vanishes leaves no rounding error.
    const products = wantsCosts
      ? form.cost.map(([left, right]) => [atOptimum(left), atOptimum(right)] as const)
      : undefined;
    return {
      polytope,
      optimiser: wanted.map(atOptimum),
      cost: products && quadraticFormOf(stateCount, products),
    };
  });
  return { regions, maxima, domain: solution.domain, mayHaveGaps: solution.mayHaveGaps };
}
