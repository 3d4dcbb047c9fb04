import { Matrix, SingularValueDecomposition } from "ml-matrix";
import { largestBall } from "../geometry/ball.js";
import type { Mode, PwaSystem, Stage } from "../hybrid/pwa-system.js";
import { isReal } from "../language/automaton.js";
import { isSameHalfspace, slopeOf } from "../solvers/affine.js";
import { groupBy } from "../solvers/group-by.js";
import { tolerance } from "../solvers/tolerances.js";
import { isFlatPieceNeeded } from "./flat-pieces.js";
import { LowerEnvelope } from "./lower-envelope.js";
import { asSubproblem, type Piece, solveSubproblem } from "./piece.js";
import { prependMode, type Subproblem, tidied } from "./subproblem.js";

/** One mode followed by one piece of the next cost-to-go. */
export interface Candidate {
  readonly mode: Mode;
  readonly subproblem: Subproblem;
}

/** For each discrete state, the convex functions whose minimum is the optimal remaining cost. */
type CostToGo = ReadonlyMap<number, readonly Subproblem[]>;

/**
 * Goes backwards from the end of the horizon (2.17), and returns the candidates of step 0.
 *
 * A piece that is cheapest only on the strict boundary of another matters only if trajectories can
 * be held on that boundary. `keepsBoundaries` says that they can, at the price of more pieces.
 */
export function firstStepCandidates(
  system: PwaSystem,
  keepsBoundaries: boolean,
  onProgress: (share: number) => void,
): Candidate[] {
  const { inputs, stages, terminal } = system;
  const inputCount = inputs.filter(isReal).length;
  let costToGo = terminalCost(terminal);
  const candidatesAt = (step: number): Candidate[] => {
    const { box } = stages.at(step + 1) ?? terminal;
    return stages[step].modes.flatMap((mode) =>
      (costToGo.get(mode.nextDiscreteState) ?? []).flatMap((successor) => {
        const subproblem = prependMode(mode, inputCount, successor, box);
        return subproblem ? [{ mode, subproblem }] : [];
      }),
    );
  };

  const lastStep = stages.length - 1;
  for (let step = lastStep; step > 0; step--) {
    const groups = groupBy(candidatesAt(step), ({ mode }) => mode.discreteState);
    const needed = new Map<number, Subproblem[]>();
    for (const [state, candidates] of groups) {
      onProgress((lastStep - step + needed.size / groups.size) / lastStep);
      const subproblems = candidates.map(({ subproblem }) => subproblem);
      needed.set(state, neededSubproblems(subproblems, keepsBoundaries));
    }
    costToGo = needed;
  }
  return candidatesAt(0);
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

function terminalCost({ box, modes }: Stage): CostToGo {
  const subproblemOf = ({ guard, constraints, jumps, strict, cost }: Mode): Subproblem[] => {
    const rows = [...guard, ...constraints];
    const subproblem = tidied({
      stateCount: box.length,
      variableCount: 0,
      rows,
      jumps,
      strict,
      cost,
    });
    return subproblem ? [subproblem] : [];
  };
  const groups = groupBy(modes, ({ discreteState }) => discreteState);
  return new Map(Array.from(groups, ([state, group]) => [state, group.flatMap(subproblemOf)]));
}

/** Before step 0 only the cost matters, so pieces stay whole and may overlap. */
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
