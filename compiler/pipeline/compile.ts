// A compile: the form that was asked for makes the controller (forms/), which then gets its safeguards and its check
// in closed loop. A nonlinear model becomes a blend of such controllers (schedule/).
import type { Controller, NumberFormat } from "../../runtime/controller.js";
import { storable } from "../../runtime/file/write.js";
import { type Automaton, isStepOnly } from "../automaton/automaton.js";
import { modelHashOf } from "../automaton/model-hash.js";
import { isNonlinear } from "../automaton/nonlinear/curves.js";
import { withoutSlacks } from "../automaton/rewriting.js";
import { ofTableOutputs } from "../automaton/signal.js";
import { lookupCostOf } from "../emit/program.js";
import {
  blankControllerOf,
  blankSummaryOf,
  type Compilation,
  type CompileOptions,
} from "../forms/compilation.js";
import { hasLookup } from "../forms/index.js";
import { solverOfferFor } from "../forms/solvers.js";
import { TooLargeError } from "../forms/table/compile.js";
import { allowingFor } from "../frontend/loop/robust.js";
import { checkWellPosed } from "../hybrid/well-posed.js";
import { withOrigin } from "../numbers/origins.js";
import { roundedSignalsOf } from "../numbers/rounded-table.js";
import { storedOutput, storedSignal } from "../numbers/signals.js";
import { storedStepOf } from "../numbers/stored-step.js";
import type { Verification } from "../oracle/finding.js";
import { cappedSummaryOf } from "../simulation/capped-loops.js";
import { checkLoops } from "../simulation/loop-check.js";
import { publishWarnings, TooManyRegionsError } from "../support/diagnostics.js";
import { Threads } from "../support/threads/pool.js";
import { verifyOn, type VerifyOptions } from "../verify/verify.js";
import { compileInForm } from "./in-form.js";
import { lostLoopWarningsOf } from "./recovery.js";
import { compileAllowingForRounding } from "./robust-rounding.js";
import { compileWithSafeguards } from "./safeguards.js";
import { compileScheduled } from "./schedule/compile.js";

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
    compileChecked(problem, modelHash, { ...options, form: options.form ?? automaton.form }),
  );
  publishWarnings(lostLoopWarningsOf(automaton, compilation.summary.recovery));
  return finished(compilation);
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
  const compiling = isNonlinear(automaton)
    ? compileScheduled(automaton, modelHash, options)
    : compileWithSafeguards(automaton, options, (problem, own) =>
        compileInForm(problem, modelHash, own),
      );
  const compilation = await compiling.catch((error: unknown) => {
    const isTooLarge = error instanceof TooLargeError || error instanceof TooManyRegionsError;
    if (!isTooLarge) throw error;
    const offer = solverOfferFor(automaton, number);
    throw Object.assign(error, { reason: error.reason + offer, message: error.message + offer });
  });
  if (automaton.stepFunction) options.onProgress?.("loops", 0);
  checkLoops(withoutSlacks(automaton), compilation.controller);
  const capped = cappedSummaryOf(automaton, compilation.controller);
  return capped ? { ...compilation, summary: { ...compilation.summary, capped } } : compilation;
}

/** A controller that is all step function has nothing to solve. */
function withoutTable(
  automaton: Automaton,
  modelHash: string,
  { number = "f64" }: CompileOptions,
): Compilation {
  const blank = { ...blankControllerOf(automaton), modelHash };
  return {
    controller: number === "f64" ? blank : { ...blank, rounded: roundedSignalsOf(blank, number) },
    summary: blankSummaryOf(automaton.name, number),
  };
}

/** A model that a number format cannot hold is refused before it is solved. */
function checkFormat({ states, inputs, stepFunction }: Automaton, format: NumberFormat): void {
  const parameters = states.map((state) => storedSignal(state, format));
  const outputs = ofTableOutputs(inputs, inputs).map((input) => storedOutput(input, format));
  if (stepFunction)
    storedStepOf(
      stepFunction,
      { format, parameters, outputs },
      states.map(({ name }) => name),
    );
}

/** A compilation as its caller gets it. Its summary has what the whole lookup takes, which no form knows. */
export function finished(compilation: Compilation): Compilation {
  const controller = storable(compilation.controller);
  if (!hasLookup(controller)) return compilation;
  const { bytes, operations, stackBytes } = lookupCostOf(controller);
  const { solver } = compilation.summary;
  const summary = {
    ...compilation.summary,
    tableBytes: bytes,
    worstCase: { comparisons: operations.comparisons, multiplications: operations.multiplications },
    ...(solver && { solver: { ...solver, stackBytes } }),
  };
  return { ...compilation, summary };
}

/** Checks a table against the control problem, solved afresh at each of many points, and as tightened for its rounding. */
export function verify(
  automaton: Automaton,
  controller: Controller,
  { jobs = 1, ...options }: VerifyOptions = {},
): Promise<Verification> {
  const problem = allowingFor(controller, automaton);
  return Threads.during(jobs, (threads) => verifyOn(threads, problem, controller, options));
}
