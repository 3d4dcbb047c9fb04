import { largestBall } from "../geometry/ball.js";
import { difference } from "../geometry/difference.js";
import { Polytope } from "../geometry/polytope.js";
import type { Mode, PwaSystem, Stage } from "../hybrid/pwa-system.js";
import { combinationsOf, isReal } from "../language/automaton.js";
import { type Affine, constantOf } from "../solvers/affine.js";
import { groupBy } from "../solvers/group-by.js";
import { type ControlLaw, OUTSIDE, type Region } from "./control-law.js";
import { isFlatPieceNeeded } from "./flat-pieces.js";
import { LawPool } from "./law-pool.js";
import { LowerEnvelope } from "./lower-envelope.js";
import { asSubproblem, type Piece, solveSubproblem } from "./piece.js";
import { prependMode, type Subproblem } from "./subproblem.js";

/** For each discrete state, the convex functions whose minimum is the optimal remaining cost. */
type CostToGo = ReadonlyMap<number, readonly Subproblem[]>;

/** One mode followed by one piece of the next cost-to-go. */
interface Candidate {
  readonly mode: Mode;
  readonly subproblem: Subproblem;
  readonly piece: Piece | undefined;
}

/** Solves the control problem for every state, backwards from the end of the horizon (2.17). */
export function synthesize(system: PwaSystem, onProgress?: (share: number) => void): ControlLaw {
  const { states, inputs, stages, terminal } = system;
  const inputCount = inputs.filter(isReal).length;
  let costToGo = terminalCost(terminal);

  /** Solves one step, and hands the candidates of each discrete state to `conclude`. */
  const solveStep = <Result>(
    step: number,
    conclude: (candidates: Candidate[]) => Result,
  ): Map<number, Result> => {
    const { box } = stages.at(step + 1) ?? terminal;
    let modesDone = 0;
    const candidatesOf = (mode: Mode): Candidate[] => {
      onProgress?.(
        (stages.length - 1 - step + modesDone++ / stages[step].modes.length) / stages.length,
      );
      return (costToGo.get(mode.nextDiscreteState) ?? []).flatMap((successor) => {
        const subproblem = prependMode(mode, inputCount, successor, box);
        return subproblem ? [{ mode, subproblem, piece: solveSubproblem(subproblem) }] : [];
      });
    };
    return mapByDiscreteState(stages[step].modes, (modes) => conclude(modes.flatMap(candidatesOf)));
  };

  for (let step = stages.length - 1; step > 0; step--)
    costToGo = solveStep(step, neededSubproblems);

  const dimension = terminal.box.length;
  const laws = new LawPool(inputs, dimension);
  const partitions = solveStep(0, (candidates) => partitionOf(candidates, laws, dimension));
  const nowhereFeasible = [{ polytope: Polytope.unitBox(dimension), law: OUTSIDE }];
  return {
    parameters: states,
    outputs: inputs,
    laws: laws.laws,
    partitions: combinationsOf(states).map((_, index) => partitions.get(index) ?? nowhereFeasible),
    strictSides: strictSidesOf(stages[0].modes, dimension),
  };
}

/** The strict guards that involve no input, as half-spaces of the state space. */
function strictSidesOf(modes: readonly Mode[], dimension: number): Affine[] {
  return modes
    .flatMap(({ strict }) => strict)
    .filter((guard) => guard.subarray(dimension, -1).every((entry) => entry === 0))
    .map((guard) => Float64Array.of(...guard.subarray(0, dimension), constantOf(guard)));
}

function mapByDiscreteState<Result>(
  modes: readonly Mode[],
  apply: (modes: Mode[]) => Result,
): Map<number, Result> {
  const groups = groupBy(modes, ({ discreteState }) => discreteState);
  return new Map(Array.from(groups, ([state, group]) => [state, apply(group)]));
}

function terminalCost({ box, modes }: Stage): CostToGo {
  return mapByDiscreteState(modes, (group) =>
    group.map(({ guard, constraints, cost }) => ({
      stateCount: box.length,
      variableCount: 0,
      rows: [...guard, ...constraints],
      cost,
    })),
  );
}

/** Before step 0 only the cost matters, so pieces stay whole and may overlap. */
function neededSubproblems(candidates: readonly Candidate[]): Subproblem[] {
  const pieces = candidates.flatMap(({ piece }) => piece ?? []);
  const envelope = new LowerEnvelope(pieces);
  const needed = pieces.filter((_, index) => envelope.isNeeded(index));
  const flat = candidates.filter(
    ({ piece, subproblem }) => !piece && isFlatPieceNeeded(subproblem, needed),
  );
  return [...needed.map(asSubproblem), ...flat.map(({ subproblem }) => subproblem)];
}

function partitionOf(candidates: readonly Candidate[], laws: LawPool, dimension: number): Region[] {
  const solved = candidates.flatMap(({ mode, piece }) => (piece ? [{ mode, piece }] : []));
  const envelope = new LowerEnvelope(solved.map(({ piece }) => piece));
  const regions: Region[] = [];
  let infeasible = [Polytope.unitBox(dimension)];
  solved.forEach(({ mode, piece }, index) => {
    const won = envelope.regionsWonBy(index);
    for (const { polytope, optimiser } of won)
      regions.push({ polytope, law: laws.intern(mode, optimiser) });
    if (won.length > 0) infeasible = infeasible.flatMap((part) => difference(part, piece.domain));
  });
  const outside = infeasible.filter(({ facets }) => largestBall(dimension, facets));
  return [...regions, ...outside.map((polytope) => ({ polytope, law: OUTSIDE }))];
}
