import {
  type Affine,
  constantOf,
  magnitudeOf,
  negated,
  subtracted,
  widened,
} from "../../solvers/affine.js";
import { programOnUnitBox } from "../../solvers/lp/linear-program.js";
import { solveLinearProgram } from "../../solvers/lp/solve.js";
import { tolerance } from "../../solvers/tolerances.js";
import { epigraphForm } from "../mplp/epigraph.js";
import type { Piece } from "../mplp/piece.js";
import type { Subproblem } from "../subproblem.js";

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

  const isAtMostAsDear = (cost: Affine, noise: number): boolean =>
    maximumOf(subtracted(widened(cost, dimension), objective)) <=
    tolerance.sameCost * magnitudeOf(cost) + noise;
  const heightOver = (halfspace: Affine): number => maximumOf(widened(halfspace, dimension));
  return !pieces.some(
    ({ domain, strict, costs, noise }) =>
      domain.every((side) => heightOver(side) <= tolerance.onPlane) &&
      strict.every((side) => heightOver(side) < -tolerance.onPlane) &&
      costs.every((cost) => isAtMostAsDear(cost, noise)),
  );
}
