import type { PwaSystem } from "../hybrid/pwa-system.js";
import { InputError } from "../support/diagnostics.js";
import {
  inNestedParts,
  inParts,
  type Job,
  type ProgressListener,
  runHere,
} from "../support/threads/job.js";
import {
  backOverHorizon,
  batchOf,
  type Candidate,
  candidateCount,
  candidatesOf,
  firstStepsOf,
  type Recursion,
  secondHalfOf,
  type Step,
} from "./backward-pass.js";
import { type ControlLaw, joinedLaw, type LawPart } from "./control-law.js";
import { facesOf } from "./first-step/faces.js";
import { solvingFirstStep } from "./first-step/first-step.js";
import { neededSequencesOf } from "./sequence-pruning.js";
import { isFeasible, type Subproblem } from "./subproblem.js";
import { projectedCandidates, projectedSteps } from "./subspace/projection.js";

const MOST_SEQUENCES = 50_000;
const FEWEST_TO_PRUNE = 4;

/** Lists the sequences of modes that are feasible and may be optimal, and solves each as one mp-QP or mp-LP in all the inputs of the horizon. */
export function* wholeHorizon(system: PwaSystem, onProgress?: ProgressListener): Job<ControlLaw> {
  const recursion: Recursion = (steps, onStepProgress) => {
    checkSequenceCount(system, steps);
    return inParts(batchOf(import.meta.url, lengthenSequences, steps, onStepProgress));
  };
  const future = yield* backOverHorizon(system, recursion, onProgress);

  const steps = projectedSteps(firstStepsOf(system, future));
  const batch = batchOf(import.meta.url, solveSequences, steps, secondHalfOf(onProgress));
  const parts = yield* inNestedParts(batch, solvingSequences);
  return joinedLaw(system, parts, steps[0].projection);
}

function feasibleSequencesFrom(step: Step): Candidate[] {
  return candidatesOf(step).filter(({ subproblem }) => isFeasible(subproblem));
}

export function lengthenSequences(step: Step): Subproblem[] {
  const sequences = feasibleSequencesFrom(step).map(({ subproblem }) => subproblem);
  // A repeated input is no free choice, so the cheapest sequence may not be open to the step before.
  const canPrune =
    !step.isRepeating && sequences.length >= FEWEST_TO_PRUNE && sequences[0].quadratic;
  return canPrune ? neededSequencesOf(sequences) : sequences;
}

/** The law of one discrete state. */
function solvingSequences(step: Step, onProgress?: ProgressListener): Job<LawPart> {
  const sequences = projectedCandidates(step, feasibleSequencesFrom(step));
  const faces = facesOf(sequences.map(({ subproblem }) => subproblem));
  return solvingFirstStep(step, sequences, faces, onProgress);
}

export function solveSequences(step: Step, onProgress?: ProgressListener): LawPart {
  return runHere(solvingSequences(step, onProgress));
}

function checkSequenceCount({ place }: PwaSystem, steps: readonly Step[]): void {
  if (candidateCount(steps) <= MOST_SEQUENCES) return;
  throw new InputError(
    `With a quadratic cost or move blocking, each sequence of modes is a program of its own, and there are over ${MOST_SEQUENCES} ` +
      `after ${steps[0].stepsToGo + 1} steps. Shorten the horizon, hold finite inputs over more steps, or use a 1- or ∞-norm.`,
    place,
  );
}
