import {
  type Affine,
  constantOf,
  magnitudeOf,
  negated,
  subtracted,
  widened,
} from "../solvers/affine.js";
import { programOnUnitBox } from "../solvers/linear-program.js";
import { solveLinearProgram } from "../solvers/solve.js";
import { tolerance } from "../solvers/tolerances.js";
import type { Piece } from "./piece.js";
import { epigraphForm, type Subproblem } from "./subproblem.js";

/**
 * Whether a subproblem whose feasible states have no interior must stay in the cost-to-go. An input
 * can steer onto such a set, as it must before a terminal equality. It can go only if it is empty,
 * or if some full piece is at least as cheap on all of it.
 */
export function isFlatPieceNeeded(subproblem: Subproblem, pieces: readonly Piece[]): boolean {
  const { program, objective } = epigraphForm(subproblem);
  const dimension = objective.length - 1;
  const frame = programOnUnitBox(objective, program.rows);
  frame.lower.set(program.lower, subproblem.stateCount);
  frame.upper.set(program.upper, subproblem.stateCount);
  const maximumOf = (affine: Affine): number => {
    const solution = solveLinearProgram({ ...frame, cost: negated(affine).slice(0, dimension) });
    return solution.status === "optimal" ? constantOf(affine) - solution.value : -Infinity;
  };
  if (maximumOf(objective) === -Infinity) return false;

  const isAtMostAsDear = (cost: Affine): boolean =>
    maximumOf(subtracted(widened(cost, dimension), objective)) <=
    tolerance.sameCost * magnitudeOf(cost);
  const contains = (halfspace: Affine): boolean =>
    maximumOf(widened(halfspace, dimension)) <= tolerance.onPlane;
  return !pieces.some(({ domain, costs }) => domain.every(contains) && costs.every(isAtMostAsDear));
}
