import type { PwaSystem } from "../../hybrid/pwa-system.js";
import {
  inNestedParts,
  inParts,
  type Job,
  type ProgressListener,
  runHere,
} from "../../support/threads/job.js";
import {
  backOverHorizon,
  batchOf,
  candidatesOf,
  firstStepsOf,
  type Recursion,
  secondHalfOf,
  type Step,
} from "../backward-pass.js";
import { type ControlLaw, joinedLaw, type LawPart } from "../control-law.js";
import { facesOf } from "../first-step/faces.js";
import { solvingFirstStep } from "../first-step/first-step.js";
import { projectedCandidates, projectedSteps } from "../subspace/projection.js";
import { type BellmanStep, canConfineStates, solveLaterStep } from "./cost-to-go.js";
import { backUntilConverged } from "./value-iteration.js";

/**
 * Solves one step at a time, from the last to the first (section 2.4.2). The cost-to-go is a minimum of
 * convex pieces, with one mp-LP for each mode and later piece.
 */
export function* dynamicProgramming(
  system: PwaSystem,
  onProgress?: ProgressListener,
): Job<ControlLaw> {
  // Keeping boundaries is slower, so it waits until a pass shows that it is needed.
  for (let keepsBoundaries = canConfineStates(system); ; keepsBoundaries = true) {
    const law = yield* backwardPass(system, keepsBoundaries, onProgress);
    if (law) return law;
  }
}

/** Undefined if the pass must be made again, keeping boundaries. */
function* backwardPass(
  system: PwaSystem,
  keepsBoundaries: boolean,
  onProgress?: ProgressListener,
): Job<ControlLaw | undefined> {
  const asBellmanStep = (step: Step): BellmanStep => ({ ...step, keepsBoundaries });
  const module = new URL("./cost-to-go.js", import.meta.url).href;
  const recursion: Recursion = (steps, onStepProgress) =>
    inParts(batchOf(module, solveLaterStep, steps.map(asBellmanStep), onStepProgress));
  const goBack = system.isEndless ? backUntilConverged : backOverHorizon;
  const future = yield* goBack(system, recursion, onProgress);

  const steps = projectedSteps(firstStepsOf(system, future)).map(asBellmanStep);
  const batch = batchOf(import.meta.url, solveFirstBellmanStep, steps, secondHalfOf(onProgress));
  const parts = yield* inNestedParts(batch, solvingFirstBellmanStep);
  if (!parts.every((part) => part !== undefined)) return undefined;
  return {
    ...joinedLaw(system, parts, steps[0].projection),
    horizon: system.isEndless ? future.steps + 1 : undefined,
  };
}

/**
 * The law of one discrete state. Undefined if that has faces and the cost-to-go was not made for
 * them: trajectories that start on a face are confined to boundaries.
 */
function* solvingFirstBellmanStep(
  step: BellmanStep,
  onProgress?: ProgressListener,
): Job<LawPart | undefined> {
  const candidates = projectedCandidates(step, candidatesOf(step));
  const faces = facesOf(candidates.map(({ subproblem }) => subproblem));
  if (faces.length > 0 && !step.keepsBoundaries) return undefined;
  return yield* solvingFirstStep(step, candidates, faces, onProgress);
}

export function solveFirstBellmanStep(
  step: BellmanStep,
  onProgress?: ProgressListener,
): LawPart | undefined {
  return runHere(solvingFirstBellmanStep(step, onProgress));
}
