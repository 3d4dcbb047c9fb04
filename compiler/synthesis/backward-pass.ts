// What dynamic programming and the whole-horizon method share: both go backwards from the end of the
// horizon (2.17), and the discrete states of a step are independent.
import { heldInputsAt } from "../automaton/move-blocks.js";
import { combinationsOf, type Input, type Interval, isReal } from "../automaton/signal.js";
import type { Mode, PwaSystem, Stage } from "../hybrid/pwa-system.js";
import { groupBy, sumOf } from "../support/lists.js";
import type { Batch, Job, ProgressListener } from "../support/threads/job.js";
import { bellmanStepOf, normalisedSubproblem, type Subproblem } from "./subproblem.js";
import type { Projection } from "./subspace/subspace.js";

/** From this many pairs of a mode and a later piece, a step is worth spreading over threads. */
const MANY_CANDIDATES = 2000;
const MANY_QUADRATIC_CANDIDATES = 100;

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
  /** The steps that follow this one. */
  readonly stepsToGo: number;
  /** For each input, whether the next step repeats it. */
  readonly held: readonly boolean[];
  /** Whether this step repeats some input of the step before. */
  readonly isRepeating: boolean;
  /** For step 0, the combinations of the states that matter. */
  readonly projection?: Projection;
}

export function candidatesOf({ inputs, modes, successors, nextBox, held }: Step): Candidate[] {
  const heldAmong = (kind: (input: Input) => boolean): boolean[] =>
    held.filter((_, index) => kind(inputs[index]));
  const repeated = { real: heldAmong(isReal), finite: heldAmong((input) => !isReal(input)) };
  return modes.flatMap((mode) => {
    const prepend = bellmanStepOf(mode, nextBox, repeated);
    return (successors.get(mode.nextDiscreteState) ?? []).flatMap((successor) => {
      const subproblem = prepend(successor);
      return subproblem ? [{ mode, subproblem }] : [];
    });
  });
}

/** The optimal cost from some step on, and the box that its states are scaled to. */
export interface Future {
  readonly costToGo: CostToGo;
  readonly box: Stage["box"];
  readonly steps: number;
}

/** What a method keeps of each step's candidates, as the cost-to-go before that step. */
export type Recursion = (
  steps: readonly Step[],
  onProgress?: ProgressListener,
) => Job<Subproblem[][]>;

/** The future of step 0. Step 0 itself has the most pieces, so this counts as half the work. */
export function* backOverHorizon(
  system: PwaSystem,
  recursion: Recursion,
  onProgress?: ProgressListener,
): Job<Future> {
  const later = system.stages.slice(1).reverse();
  let future = endOfHorizon(system);
  for (const [done, stage] of later.entries())
    future = yield* stepBack(system, stage, future, recursion, (share) =>
      onProgress?.((done + share) / later.length / 2),
    );
  return future;
}

export function secondHalfOf(onProgress: ProgressListener | undefined): ProgressListener {
  return (share) => onProgress?.((1 + share) / 2);
}

export function endOfHorizon({ terminal }: PwaSystem): Future {
  return { costToGo: terminalCost(terminal), box: terminal.box, steps: 0 };
}

export function* stepBack(
  system: PwaSystem,
  stage: Stage,
  future: Future,
  recursion: Recursion,
  onProgress?: ProgressListener,
): Job<Future> {
  const reached = [...new Set(stage.modes.map(({ discreteState }) => discreteState))];
  const kept = yield* recursion(stepsOf(system, stage, future, reached), onProgress);
  const costToGo = new Map(reached.map((state, index) => [state, kept[index]]));
  return { costToGo, box: stage.box, steps: future.steps + 1 };
}

/** Step 0, from every discrete state. */
export function firstStepsOf(system: PwaSystem, future: Future): Step[] {
  return stepsOf(system, system.stages[0], future, [...combinationsOf(system.states).keys()]);
}

function stepsOf(
  { inputs, heldSteps, stages }: PwaSystem,
  stage: Stage,
  { costToGo, box, steps }: Future,
  discreteStates: readonly number[],
): Step[] {
  const held = heldInputsAt({ inputs, heldSteps }, stages.length - steps);
  const isRepeating = heldInputsAt({ inputs, heldSteps }, stages.length - steps - 1).includes(true);
  const groups = groupBy(stage.modes, ({ discreteState }) => discreteState);
  return discreteStates.map((state) => {
    const modes = groups.get(state) ?? [];
    const successors = new Map(
      modes.map(({ nextDiscreteState: next }) => [next, costToGo.get(next) ?? []]),
    );
    return { inputs, modes, successors, nextBox: box, stepsToGo: steps, held, isRepeating };
  });
}

/** Some steps as the parts of a batch. `module` exports `run`. */
export function batchOf<Own extends Step, Output>(
  module: string,
  run: (step: Own, onProgress?: ProgressListener) => Output,
  steps: readonly Own[],
  onProgress?: ProgressListener,
): Batch<Own, Output> {
  const isQuadratic = steps.some(({ modes }) => modes.some(({ quadratic }) => quadratic));
  const many = isQuadratic ? MANY_QUADRATIC_CANDIDATES : MANY_CANDIDATES;
  return { module, run, inputs: steps, isLong: candidateCount(steps) >= many, onProgress };
}

export function candidateCount(steps: readonly Step[]): number {
  return sumOf(steps, ({ modes, successors }) =>
    sumOf(modes, (mode) => successors.get(mode.nextDiscreteState)?.length ?? 0),
  );
}

function terminalCost({ box, modes }: Stage): CostToGo {
  const sizes = { stateCount: box.length, variableCount: 0 };
  const subproblemOf = (mode: Mode): Subproblem | never[] => {
    const { guard, constraints, jumps, strict, cost, quadratic } = mode;
    const rows = [...guard, ...constraints];
    return normalisedSubproblem({ ...sizes, rows, jumps, strict, cost, quadratic }) ?? [];
  };
  const groups = groupBy(modes, ({ discreteState }) => discreteState);
  return new Map(Array.from(groups, ([state, group]) => [state, group.flatMap(subproblemOf)]));
}
