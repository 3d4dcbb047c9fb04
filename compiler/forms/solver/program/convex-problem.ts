import type { Automaton } from "../../../automaton/automaton.js";
import { type Input, isReal, stretched } from "../../../automaton/signal.js";
import { enumerateModes } from "../../../hybrid/enumerate-modes.js";
import { withMergedModes } from "../../../reduction/merge/merge-modes.js";
import { InputError } from "../../../support/diagnostics.js";
import { inParts, runHere } from "../../../support/threads/job.js";
import {
  backOverHorizon,
  candidatesOf,
  firstStepsOf,
  type Recursion,
  type Step,
} from "../../../synthesis/backward-pass.js";
import type { Subproblem } from "../../../synthesis/subproblem.js";
import { projectedSteps } from "../../../synthesis/subspace/projection.js";
import { type Subspace, wholeSpace } from "../../../synthesis/subspace/subspace.js";

/** A control problem that is one convex program, with the combinations of its parameters that matter. */
export interface ConvexProblem {
  readonly subproblem: Subproblem;
  readonly subspace: Subspace;
  /** The real ones are the subproblem's first variables. Later ones repeat those, or are states. */
  readonly inputs: readonly Input[];
  /** For each real state, whether it is a run-time parameter or an input's last value, and so none of the plant's. */
  readonly isGiven: readonly boolean[];
}

/** Estimated ranges are this much wider while the program is posed, so that no row is dropped for their sake. */
const UNBOUNDED_WIDENING = 30;

/**
 * The whole horizon as one program, for real signals. Throws for a problem that is more than that, and says why.
 * If it `projects`, only the combinations of the parameters that matter are its coordinates.
 */
export function convexProblemOf(
  automaton: Automaton,
  projects: boolean,
): ConvexProblem | undefined {
  const { states } = automaton;
  const widened = automaton.inputs.map((input) =>
    input.isUnbounded ? { ...input, ...stretched(input, UNBOUNDED_WIDENING) } : input,
  );
  const system = withMergedModes(enumerateModes({ ...automaton, inputs: widened }));
  const { inputs, stages, terminal, isQuadratic, place } = system;
  const reals = states.filter(isReal);
  const allStages = [...stages, terminal];
  const refuse = (need: string): never => {
    throw new InputError(`The solver form needs ${need}. Compile a table instead.`, place);
  };
  if (!isQuadratic)
    refuse("a quadratic cost beside finite-valued inputs, and this one is piecewise affine");
  if (reals.length === 0) refuse("a state or a parameter with a range");
  if (!inputs.some(isReal))
    refuse(`an input with a range, and "${inputs[0].name}" has only one value`);
  if (allStages.some(({ modes }) => modes.length > 1))
    refuse(
      "a linear plant with convex constraints and a convex cost, and this problem has several modes",
    );
  if (allStages.some(({ modes }) => modes.some(({ strict }) => strict.length > 0)))
    refuse("constraints that include their boundary. Write <= or >= in place of < or >");

  const recursion: Recursion = (steps) =>
    inParts({ module: import.meta.url, run: sequencesFrom, inputs: steps });
  const steps = firstStepsOf(system, runHere(backOverHorizon(system, recursion)));
  const [step] = projects ? projectedSteps(steps) : steps;
  const subproblem = sequencesFrom(step).at(0);
  const subspace = step.projection ?? wholeSpace(reals.length);
  const isGiven = reals.map(({ role }) => role === "parameter" || role === "previous");
  return subproblem && { subproblem, subspace, inputs, isGiven };
}

export function sequencesFrom(step: Step): Subproblem[] {
  return candidatesOf(step).map(({ subproblem }) => subproblem);
}
