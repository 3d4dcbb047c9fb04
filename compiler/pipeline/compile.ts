// A compile, stage by stage: modes, synthesis (`solve`), and then merging, the tree and the check
// (tabulate).
import type { NumberFormat } from "../../runtime/controller.js";
import { type Automaton, isStepOnly } from "../automaton/automaton.js";
import { modelHashOf } from "../automaton/model-hash.js";
import { type Input, ofTableOutputs } from "../automaton/signal.js";
import { roundedNumbersOf } from "../emit/numbers/rounded-table.js";
import { storedOutput, storedSignal } from "../emit/numbers/signals.js";
import { storedStepOf } from "../emit/numbers/stored-step.js";
import { blankTable } from "../emit/table.js";
import { enumerateModes } from "../hybrid/enumerate-modes.js";
import { checkWellPosed } from "../hybrid/well-posed.js";
import { explainInfeasibility, explainUnheldBounds } from "../online/infeasibility.js";
import { withMergedModes } from "../reduction/merge/merge-modes.js";
import { checkLoops } from "../simulation/loop-check.js";
import { publishWarnings, TooManyRegionsError } from "../support/diagnostics.js";
import { checkLimit } from "../support/limits.js";
import { type Allowance, withinAllowance } from "../support/region-count.js";
import { Threads } from "../support/threads/pool.js";
import { type ControlLaw, regionCount } from "../synthesis/control-law.js";
import { synthesis, synthesize } from "../synthesis/synthesize.js";
import { quickCheck, VerificationError } from "../verify/quick-check.js";
import { rethrowWithin } from "../verify/weights-apart.js";
import { lostLoopWarningsOf } from "./recovery.js";
import { compileWithSafeguards } from "./safeguards.js";
import { compileSolver, solverOfferFor } from "./solver-form.js";
import {
  blankSummaryOf,
  type Compilation,
  type CompileOptions,
  type Solution,
  Stopwatch,
  tabulate,
  TooLargeError,
} from "./tabulate.js";
import { withOrigin } from "../emit/numbers/origins.js";
import { compileAllowingForRounding } from "./robust-rounding.js";

/** How often, and by what factor, the estimated ranges of unbounded variables grow if they fail the check. */
const WIDENINGS = 2;
const WIDENING = 5;

/**
 * Solves an automaton's control problem for every state and returns the table, once it has passed a
 * quick check against the on-line solver. Throws an `InfeasibleError` if no state has a solution.
 */
export async function compile(
  automaton: Automaton,
  options: CompileOptions = {},
): Promise<Compilation> {
  const modelHash = modelHashOf(automaton);
  const compilation = await compileAllowingForRounding(automaton, (problem) =>
    compileChecked(problem, modelHash, options),
  );
  publishWarnings(lostLoopWarningsOf(automaton, compilation.summary.recovery));
  return compilation;
}

async function compileChecked(
  model: Automaton,
  modelHash: string,
  options: CompileOptions,
): Promise<Compilation> {
  const { number = "f64" } = options;
  const automaton =
    number === "f64"
      ? model
      : { ...model, states: model.states.map(withOrigin), inputs: model.inputs.map(withOrigin) };
  checkWellPosed(automaton);
  checkFormat(automaton, number);
  if (isStepOnly(automaton)) return withoutTable(automaton, modelHash, options);
  const compiling = compileWithSafeguards(automaton, options, (problem, own) =>
    compileWidening(problem, modelHash, own),
  );
  const compilation = await compiling.catch((error: unknown) => {
    const isTooLarge = error instanceof TooLargeError || error instanceof TooManyRegionsError;
    if (!isTooLarge || options.form === "solver") throw error;
    const offer = solverOfferFor(automaton, number);
    throw Object.assign(error, { reason: error.reason + offer, message: error.message + offer });
  });
  checkLoops(automaton, compilation.controller);
  return compilation;
}

/** The estimated ranges of unbounded variables grow if they fail the check. */
async function compileWidening(
  automaton: Automaton,
  modelHash: string,
  options: CompileOptions,
): Promise<Compilation> {
  let tried = automaton;
  for (let widenings = 0; ; widenings++) {
    try {
      return await (options.form === "solver" ? compileSolver : compileOnce)(
        tried,
        modelHash,
        options,
      );
    } catch (error) {
      const mayBeTooNarrow =
        error instanceof VerificationError &&
        automaton.inputs.some(({ isUnbounded }) => isUnbounded);
      if (!mayBeTooNarrow || widenings === WIDENINGS) throw error;
      tried = { ...tried, inputs: tried.inputs.map(widened) };
    }
  }
}

/** A controller that is all step function has nothing to solve. */
function withoutTable(
  automaton: Automaton,
  modelHash: string,
  { number = "f64" }: CompileOptions,
): Compilation {
  const blank = { ...blankTable(automaton), modelHash };
  return {
    controller:
      number === "f64" ? blank : { ...blank, rounded: roundedNumbersOf(blank, number, []) },
    summary: blankSummaryOf(automaton.name, number),
  };
}

/** A model that a number format cannot hold is refused before it is solved. */
function checkFormat({ states, inputs, stepFunction }: Automaton, format: NumberFormat): void {
  const parameters = states.map((state) => storedSignal(state, format));
  const outputs = ofTableOutputs(inputs, inputs).map((input) => storedOutput(input, format));
  if (stepFunction) storedStepOf(stepFunction, { format, parameters, outputs });
}

function widened(input: Input): Input {
  const margin = input.isUnbounded ? ((WIDENING - 1) * (input.max - input.min)) / 2 : 0;
  return { ...input, min: input.min - margin, max: input.max + margin };
}

function compileOnce(
  automaton: Automaton,
  modelHash: string,
  options: CompileOptions,
): Promise<Compilation> {
  const { name, settings } = automaton;
  return Threads.during(
    options.jobs ?? 1,
    async (threads) => {
      const stopwatch = new Stopwatch(options.onProgress);
      const law = await solve(automaton, threads, stopwatch, options.allowance);
      const check: Solution["check"] = async (controller, onProgress) => {
        const isInDoubt = law.mayHaveGaps === true;
        const verification = await quickCheck(
          automaton,
          controller,
          isInDoubt,
          onProgress,
          threads,
        );
        if (verification.mismatches.length > 0) throw new VerificationError(verification);
        return `passed at ${verification.points} points against the on-line solver`;
      };
      return tabulate({ name, settings, modelHash, law, check }, options, threads, stopwatch);
    },
    import.meta.url,
  );
}

/** The control law before merging. */
export async function solve(
  automaton: Automaton,
  threads: Threads,
  stopwatch: Stopwatch,
  allowance?: Allowance,
): Promise<ControlLaw> {
  const { feasibility } = automaton;
  const system = await stopwatch.stage("modes", () => withMergedModes(enumerateModes(automaton)));
  if (feasibility && system.stages[0].modes.length === 0)
    throw explainUnheldBounds(automaton, feasibility);
  const law = await stopwatch
    .stage("solve", (onProgress) =>
      allowance
        ? withinAllowance(allowance, () => synthesize(system, onProgress))
        : threads.run(synthesis(system, onProgress)),
    )
    .catch((error: unknown) => rethrowWithin(automaton, error));
  if (regionCount(law) === 0)
    throw explainInfeasibility({ ...automaton, horizon: law.horizon ?? automaton.horizon });
  checkLimit("regions", regionCount(law), automaton.place);
  return law;
}
