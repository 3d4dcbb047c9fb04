import { isReal } from "../../automaton/signal.js";
import { largestBall } from "../../geometry/ball.js";
import { unitBox } from "../../geometry/unit-box.js";
import type { Mode, PwaSystem } from "../../hybrid/pwa-system.js";
import {
  type Affine,
  constantOf,
  isSameHalfspace,
  magnitudeOf,
  negated,
  shifted,
  slopeOf,
  subtracted,
  widened,
} from "../../solvers/affine.js";
import { programOnUnitBox } from "../../solvers/lp/linear-program.js";
import { solveLinearProgram } from "../../solvers/lp/solve.js";
import { Matrix, SingularValueDecomposition } from "../../solvers/ml-matrix.js";
import { tolerance } from "../../solvers/tolerances.js";
import { candidatesOf, type Step } from "../backward-pass.js";
import { finiteEnvelope } from "../envelope/finite-envelope.js";
import { PieceEnvelope } from "../envelope/piece-envelope.js";
import { epigraphForm } from "../mplp/epigraph.js";
import { asSubproblem, type Piece, solveSubproblem } from "../mplp/piece.js";
import type { Subproblem } from "../subproblem.js";

export interface BellmanStep extends Step {
  /**
   * A piece that is cheapest only on the strict boundary of another matters only if trajectories
   * can be held on that boundary. This says that they can, at the price of more pieces.
   */
  readonly keepsBoundaries: boolean;
}

/** The cost-to-go before a step. Only the cost matters there, so pieces stay whole and may overlap. */
export function solveLaterStep(step: BellmanStep): Subproblem[] {
  const subproblems = candidatesOf(step).map(({ subproblem }) => subproblem);
  return step.keepsBoundaries || step.inputs.some(isReal)
    ? neededSubproblems(subproblems, step.keepsBoundaries)
    : neededSequences(subproblems, step.nextBox.length);
}

/** Whether some mode sends a set of states with volume onto one without, as a clamp or reset does. */
export function canConfineStates({ stages }: PwaSystem): boolean {
  const confines = ({ next, guard, constraints }: Mode): boolean => {
    if (next.length === 0) return false;
    if (next.some((row) => slopeOf(row) === 0)) return true;
    const dimension = next[0].length - 1;
    const directions = new Matrix(
      next.map((row) => row.subarray(0, dimension).map((entry) => entry / slopeOf(row))),
    );
    const { diagonal } = new SingularValueDecomposition(directions, { autoTranspose: true });
    return (
      diagonal[next.length - 1] < tolerance.interior ||
      !largestBall(dimension, [...guard, ...constraints])
    );
  };
  return stages.some(({ modes }) => modes.some(confines));
}

/**
 * With finite inputs alone, a subproblem is one sequence of inputs and modes. One that wins only on a
 * boundary is needed too, and shows when closed rows move out and strict ones in.
 */
function neededSequences(sequences: readonly Subproblem[], dimension: number): Subproblem[] {
  const box = unitBox(dimension);
  const contenders = sequences.map(({ rows, strict, cost }, law) => ({
    law,
    rank: 0,
    rows: [
      ...strict.map((row) => shifted(row, tolerance.patchThickness)),
      ...rows.map((row) => shifted(row, -tolerance.patchThickness)),
    ],
    cost,
  }));
  const winners = new Set(finiteEnvelope(box, contenders).map(({ law }) => law));
  return sequences
    .filter((_, index) => winners.has(index))
    .map((sequence) => {
      const facets = box.clipAll(sequence.rows)?.facets ?? sequence.rows;
      return { ...sequence, rows: sequence.rows.filter((row) => facets.includes(row)) };
    });
}

function neededSubproblems(
  subproblems: readonly Subproblem[],
  keepsBoundaries: boolean,
): Subproblem[] {
  const solutions = subproblems.map(solveSubproblem);
  const pieces = solutions.filter((piece) => piece !== undefined);
  const excludesNoMore = (rival: Piece, owner: Piece): boolean =>
    rival.strict.every((side) => owner.strict.some((own) => isSameHalfspace(side, own)));
  const envelope = new PieceEnvelope(pieces, keepsBoundaries ? excludesNoMore : undefined);
  const needed = pieces.filter((_, index) => envelope.isNeeded(index));
  const flat = subproblems.filter(
    (subproblem, index) => !solutions[index] && isFlatPieceNeeded(subproblem, needed),
  );
  return [...needed.map(asSubproblem), ...flat];
}

/**
 * Whether a subproblem whose feasible states have no interior must stay in the cost-to-go. An input
 * can steer onto such a set, as it must before a terminal equality. It can go only if it is empty,
 * or if some full piece is at least as cheap on all of it.
 */
function isFlatPieceNeeded(subproblem: Subproblem, pieces: readonly Piece[]): boolean {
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
