import { combinationsOf } from "../../automaton/signal.js";
import type { PwaSystem, Stage } from "../../hybrid/pwa-system.js";
import { InfeasibleError, InputError } from "../../support/diagnostics.js";
import { groupBy } from "../../support/group-by.js";
import { inNestedParts, inParts, type Report, type Work } from "../../support/threads/job.js";
import { type ControlLaw, joinedLaw } from "../control-law.js";
import { solveFirstStep, solvingFirstStep } from "../first-step/first-step.js";
import { changeBetween } from "./convergence.js";
import {
  canConfineStates,
  type CostToGo,
  solveLaterStep,
  type Step,
  terminalCost,
} from "./cost-to-go.js";

/** From this many pairs of a mode and a later piece, a step is worth spreading over threads. */
const MANY_CANDIDATES = 2000;
/** An infinite horizon is given up after this many steps, or affine pieces of the cost. */
const MOST_STEPS = 200;
const MOST_PIECES = 20_000;
const MOST_SEQUENCES = 50_000;
const MOST_UNROLLED_STEPS = 10;

/** The optimal cost from some step on, and the box that its states are scaled to. */
interface Future {
  readonly costToGo: CostToGo;
  readonly box: Stage["box"];
  readonly steps: number;
}

/** Solves the control problem for every state (section 2.4.2). */
export function* dynamicProgramming(system: PwaSystem, onProgress?: Report): Work<ControlLaw> {
  const isUnrolled = isBetterUnrolled(system);
  for (let keepsBoundaries = isUnrolled || canConfineStates(system); ; keepsBoundaries = true) {
    const law = yield* new BackwardPass(system, { isUnrolled, keepsBoundaries }, onProgress).run();
    if (law) return law;
  }
}

/** Whether to solve each sequence of modes over the whole horizon at once. */
function isBetterUnrolled({
  isQuadratic,
  isEndless,
  heldSteps,
  stages,
  terminal,
}: PwaSystem): boolean {
  // A quadratic cost-to-go is no maximum of affine pieces, and a blocked one depends on the held input.
  if (isQuadratic || heldSteps.length > 0) return true;
  const isLinear = !isEndless && [...stages, terminal].every(({ modes }) => modes.length === 1);
  // Measured: from three states on, the cost-to-go has so many pieces that one large program is 2 to 4
  // times faster. Over a long horizon that program has too many degenerate bases.
  return isLinear && terminal.box.length >= 3 && stages.length <= MOST_UNROLLED_STEPS;
}

/** Goes backwards from the end of the horizon (2.17). The discrete states of a step are independent. */
class BackwardPass {
  constructor(
    private readonly system: PwaSystem,
    private readonly manner: Pick<Step, "isUnrolled" | "keepsBoundaries">,
    private readonly onProgress?: Report,
  ) {}

  /** Undefined if the pass must be made again, keeping boundaries. */
  *run(): Work<ControlLaw | undefined> {
    const { system, onProgress } = this;
    const { states, stages, terminal, isEndless } = system;
    const end = { costToGo: terminalCost(terminal), box: terminal.box, steps: 0 };
    const future = yield* isEndless ? this.untilConverged(end) : this.overHorizon(end);
    const steps = this.stepsOf(stages[0], future, [...combinationsOf(states).keys()]);
    // Step 0 has the most pieces and removes their overlaps, so it counts as half the work.
    const report: Report = (share) => onProgress?.((1 + share) / 2);
    const module = new URL("../first-step/first-step.js", import.meta.url).href;
    const parts = yield* inNestedParts(
      { module, run: solveFirstStep, inputs: steps, isLong: isLong(steps), onProgress: report },
      solvingFirstStep,
    );
    if (!parts.every((part) => part !== undefined)) return undefined;
    return { ...joinedLaw(system, parts), horizon: isEndless ? future.steps + 1 : undefined };
  }

  private *overHorizon(end: Future): Work<Future> {
    const later = this.system.stages.slice(1).reverse();
    let future = end;
    for (const [done, stage] of later.entries())
      future = yield* this.before(stage, future, (share) =>
        this.onProgress?.((done + share) / later.length / 2),
      );
    return future;
  }

  /** Value iteration. All steps after the first have the same modes. */
  private *untilConverged(end: Future): Work<Future> {
    const fail = (reason: string): never => {
      throw new InfeasibleError(
        `The infinite-horizon cost ${reason}, or set a finite horizon.`,
        this.system.place,
      );
    };
    for (let future = end; ;) {
      this.onProgress?.(future.steps / (future.steps + 10) / 2);
      const longer = yield* this.before(this.system.stages[1], future);
      const change = changeBetween(future.costToGo, longer.costToGo);
      const pieces = [...longer.costToGo.values()].flat().flatMap(({ cost }) => cost.flat());
      if (change === "none" || pieces.length === 0) return longer;
      if (change !== "some") {
        const verb = change === "growth everywhere" ? "grows" : "falls";
        fail(
          `${verb} without limit from every state. Make it zero at a state where the plant can rest`,
        );
      }
      if (longer.steps >= MOST_STEPS || pieces.length > MOST_PIECES) {
        fail(
          `has not converged after ${longer.steps} steps, with ${pieces.length} affine pieces. Check that every ` +
            "state in range can be brought to one where the cost is zero, and that resting elsewhere is never nearly free",
        );
      }
      future = longer;
    }
  }

  private *before(stage: Stage, future: Future, onProgress?: Report): Work<Future> {
    const reached = [...new Set(stage.modes.map(({ discreteState }) => discreteState))];
    const steps = this.stepsOf(stage, future, reached);
    if (this.manner.isUnrolled && candidateCount(steps) > MOST_SEQUENCES) {
      throw new InputError(
        `With a quadratic cost or move blocking, each sequence of modes is a program of its own, and there are over ${MOST_SEQUENCES} ` +
          `after ${future.steps + 1} steps. Shorten the horizon, hold finite inputs over more steps, or use a 1- or ∞-norm.`,
        this.system.place,
      );
    }
    const needed = yield* inParts({
      module: new URL("./cost-to-go.js", import.meta.url).href,
      run: solveLaterStep,
      inputs: steps,
      isLong: isLong(steps),
      onProgress,
    });
    const costToGo = new Map(reached.map((state, index) => [state, needed[index]]));
    return { costToGo, box: stage.box, steps: future.steps + 1 };
  }

  private stepsOf(
    stage: Stage,
    { costToGo, box, steps }: Future,
    discreteStates: readonly number[],
  ): Step[] {
    const isHeld = this.system.heldSteps.includes(this.system.stages.length - steps);
    const groups = groupBy(stage.modes, ({ discreteState }) => discreteState);
    return discreteStates.map((state) => {
      const modes = groups.get(state) ?? [];
      const successors = new Map(
        modes.map(({ nextDiscreteState: next }) => [next, costToGo.get(next) ?? []]),
      );
      return {
        inputs: this.system.inputs,
        modes,
        successors,
        nextBox: box,
        isHeld,
        ...this.manner,
      };
    });
  }
}

function isLong(steps: readonly Step[]): boolean {
  return candidateCount(steps) >= MANY_CANDIDATES;
}

function candidateCount(steps: readonly Step[]): number {
  let count = 0;
  for (const { modes, successors } of steps) {
    for (const mode of modes) count += successors.get(mode.nextDiscreteState)?.length ?? 0;
  }
  return count;
}
