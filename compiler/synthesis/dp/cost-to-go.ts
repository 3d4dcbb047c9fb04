import { type Input, type Interval, isReal } from "../../automaton/signal.js";
import { largestBall } from "../../geometry/ball.js";
import { Polytope } from "../../geometry/polytope.js";
import type { Mode, PwaSystem, Stage } from "../../hybrid/pwa-system.js";
import { isSameHalfspace, shifted, slopeOf } from "../../solvers/affine.js";
import { Matrix, SingularValueDecomposition } from "../../solvers/ml-matrix.js";
import { tolerance } from "../../solvers/tolerances.js";
import { groupBy } from "../../support/group-by.js";
import { finiteEnvelope } from "../envelope/finite-envelope.js";
import { LowerEnvelope } from "../envelope/piece-envelope.js";
import { asSubproblem, type Piece, solveSubproblem } from "../mplp/piece.js";
import { isFeasible, prependerOf, type Subproblem, tidied } from "../subproblem.js";
import { isFlatPieceNeeded } from "./flat-pieces.js";

/** One mode followed by one piece of the next cost-to-go. */
export interface Candidate {
  readonly mode: Mode;
  readonly subproblem: Subproblem;
}

/** For each discrete state, the convex functions whose minimum is the optimal remaining cost. */
export type CostToGo = ReadonlyMap<number, readonly Subproblem[]>;

/** One step of the horizon, from one discrete state. */
export interface Step {
  readonly inputs: readonly Input[];
  readonly modes: readonly Mode[];
  readonly successors: CostToGo;
  readonly nextBox: readonly Interval[];
  /**
   * A piece that is cheapest only on the strict boundary of another matters only if trajectories
   * can be held on that boundary. This says that they can, at the price of more pieces.
   */
  readonly keepsBoundaries: boolean;
  /** Whether later steps stay unsolved, so that each sequence of modes is one program over the horizon. */
  readonly isUnrolled: boolean;
  /** Whether the next step repeats this one's inputs. */
  readonly isHeld: boolean;
}

export function candidatesOf({ inputs, modes, successors, nextBox, isHeld }: Step): Candidate[] {
  const inputCount = inputs.filter(isReal).length;
  return modes.flatMap((mode) => {
    const prepend = prependerOf(mode, inputCount, nextBox, isHeld);
    return (successors.get(mode.nextDiscreteState) ?? []).flatMap((successor) => {
      const subproblem = prepend(successor);
      return subproblem ? [{ mode, subproblem }] : [];
    });
  });
}

/** The cost-to-go before a step. Only the cost matters there, so pieces stay whole and may overlap. */
export function solveLaterStep(step: Step): Subproblem[] {
  const subproblems = candidatesOf(step).map(({ subproblem }) => subproblem);
  if (step.isUnrolled) return subproblems.filter(isFeasible);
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
      next.map((row) => Array.from(row.subarray(0, dimension), (entry) => entry / slopeOf(row))),
    );
    const { diagonal } = new SingularValueDecomposition(directions, { autoTranspose: true });
    return (
      diagonal[next.length - 1] < tolerance.interior ||
      !largestBall(dimension, [...guard, ...constraints])
    );
  };
  return stages.some(({ modes }) => modes.some(confines));
}

export function terminalCost({ box, modes }: Stage): CostToGo {
  const subproblemOf = ({
    guard,
    constraints,
    jumps,
    strict,
    cost,
    quadratic,
  }: Mode): Subproblem[] => {
    const rows = [...guard, ...constraints];
    const subproblem = tidied({
      stateCount: box.length,
      variableCount: 0,
      rows,
      jumps,
      strict,
      cost,
      quadratic,
    });
    return subproblem ? [subproblem] : [];
  };
  const groups = groupBy(modes, ({ discreteState }) => discreteState);
  return new Map(Array.from(groups, ([state, group]) => [state, group.flatMap(subproblemOf)]));
}

/**
 * With finite inputs alone, a subproblem is one sequence of inputs and modes. One that wins only on a
 * boundary is needed too, and shows when closed rows move out and strict ones in.
 */
function neededSequences(sequences: readonly Subproblem[], dimension: number): Subproblem[] {
  const box = Polytope.unitBox(dimension);
  const contenders = sequences.map(({ rows, strict, cost }, outcome) => ({
    outcome,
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
  const envelope = new LowerEnvelope(pieces, keepsBoundaries ? excludesNoMore : undefined);
  const needed = pieces.filter((_, index) => envelope.isNeeded(index));
  const flat = subproblems.filter(
    (subproblem, index) => !solutions[index] && isFlatPieceNeeded(subproblem, needed),
  );
  return [...needed.map(asSubproblem), ...flat];
}
