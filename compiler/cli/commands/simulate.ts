import type { Controller } from "../../../runtime/controller.js";
import type { Automaton, NamedScenario } from "../../automaton/automaton.js";
import { inModelCode, loadModel } from "../../frontend/load-model.js";
import { OnlineController } from "../../online/online-controller.js";
import { loopPartOf } from "../../report/loop-part.js";
import { withRun } from "../../report/results.js";
import { runPartOf } from "../../report/run-part.js";
import { simulateDefault } from "../../simulation/default-scenario.js";
import { type Loop, scenarioOf, simulate, simulateBaseline } from "../../simulation/simulate.js";
import { InputError } from "../../support/diagnostics.js";
import { C_COMPILER, checkInstalled, NGSPICE } from "../../support/programs.js";
import type { ProgressListener } from "../../support/threads/job.js";
import { Threads } from "../../support/threads/pool.js";
import type { Options } from "../command.js";
import { loopsAsCsv } from "../files/loop-csv.js";
import { checkWritable, writeResultFile } from "../files/output-folder.js";
import { addToReport } from "../files/report-file.js";
import { Progress } from "../process/progress.js";
import { asksForDefault, setupFor } from "../scenario/choice.js";
import {
  failuresIn,
  flagsText,
  type LoopFailure,
  printDefaultLoops,
  printLoops,
  reportedFaultsOf,
} from "../scenario/results.js";
import { compileWithProgress } from "./compile.js";
import { type CompiledModel, compiledModelOf } from "./compiled-model.js";

type AnyController = Controller | OnlineController;

interface Subject extends Pick<CompiledModel, "automaton" | "isOfOtherModel"> {
  readonly controller: AnyController;
}

/** How long the plans for the report may take. */
const PLAN_SECONDS = 1;

export function runSimulate(modelFile: string, options: Options): Promise<void> {
  return Threads.during(options.jobs, (threads) => simulateOn(threads, modelFile, options));
}

async function simulateOn(threads: Threads, modelFile: string, options: Options): Promise<void> {
  const given = await loadModel(modelFile, options.set);
  const isDefault =
    asksForDefault(given, options) ||
    (options.scenario === undefined && given.scenarios.length === 0);
  // A slip should not wait for the compile.
  const hasNetlist = isDefault
    ? (await setupFor(given, options)).plant.circuit !== undefined
    : scenarioOf(given, options.scenario).plant.advance !== undefined;
  const prefersOnline = !isDefault && scenarioOf(given, options.scenario).online === true;
  const isOnline = options.online ?? (prefersOnline && options.out === undefined);
  if (options.decompose && !isOnline)
    throw new InputError(
      "--decompose splits the problem that is solved at each step, and a table solves none. Add --online.",
    );
  if (options.ngspice) checkNgspice(hasNetlist, isOnline);
  if (options.csv !== undefined) checkWritable(options.csv, ".csv");
  if (options.plot !== undefined) checkWritable(options.plot, ".svg");

  const solverOf = async (automaton: Automaton): Promise<OnlineController> => {
    if (!options.decompose) return new OnlineController(automaton, options.cuts);
    const { DecomposedController } = await import("../../online/decomposition/decomposition.js");
    return new DecomposedController(automaton, options.cuts, threads.runBlocking);
  };
  const tableOf = async (automaton: Automaton): Promise<AnyController> =>
    isOnline ? solverOf(automaton) : (await compileWithProgress(automaton, options)).controller;
  const subject: Subject = isOnline
    ? { automaton: given, controller: await tableOf(given) }
    : await compiledModelOf(modelFile, given, options, "none");
  const { automaton, controller } = subject;

  if (isDefault) {
    const setup = await setupFor(automaton, options);
    const result = await withProgress((report) => simulateDefault(setup, controller, report));
    const failures = failuresIn(result.scenario, result.loops);
    await writeLoops(subject, result.scenario, result.loops, failures, options);
    printDefaultLoops(result, failures, options);
    return;
  }

  const scenario = {
    ...scenarioOf(automaton, options.scenario, options),
    ngspice: options.ngspice,
  };
  const loops: Loop[] = [];
  const add = async (run: (onProgress: ProgressListener) => Loop): Promise<void> => {
    loops.push(await inModelCode(modelFile, () => withProgress(run)));
  };
  await add((report) => simulate(automaton, controller, scenario, report));
  for (const [name, baseline] of Object.entries(scenario.baselines ?? {})) {
    if ("controller" in baseline) {
      await add((report) => simulateBaseline(name, baseline, scenario, report));
      continue;
    }
    // A baseline with other settings has a table of its own, and meets the same plant.
    const variant = await inModelCode(modelFile, () => scenario.variant(baseline.settings));
    const table = await tableOf(variant);
    await add((report) => ({ ...simulate(variant, table, scenario, report), name }));
  }
  const failures = failuresIn(scenario, loops);
  await writeLoops(subject, scenario, loops, failures, options);
  printLoops(scenario, loops, failures, options);
}

function checkNgspice(hasNetlist: boolean, isOnline: boolean): void {
  if (!hasNetlist)
    throw new InputError(
      "--ngspice runs a netlist, and the plant of this scenario is none. Describe it with m.circuit.",
    );
  if (isOnline)
    throw new InputError("--ngspice runs the emitted C, and --online emits none. Leave one out.");
  checkInstalled([NGSPICE, C_COMPILER], "--ngspice");
}

function withProgress<Result>(run: (onProgress: ProgressListener) => Result): Promise<Result> {
  return new Progress().during((report) => run((share) => report("run", share)));
}

async function writeLoops(
  { automaton, controller, isOfOtherModel }: Subject,
  scenario: NamedScenario,
  loops: readonly Loop[],
  failures: readonly LoopFailure[],
  options: Options,
): Promise<void> {
  if (options.csv !== undefined) writeResultFile(options.csv, loopsAsCsv(loops));
  if (options.plot !== undefined) {
    const { loopImageOf } = await import("../../report/images.js");
    writeResultFile(options.plot, loopImageOf(loopPartOf(scenario, loops, automaton)));
  }
  if (controller instanceof OnlineController) return;
  addToReport(controller, options, (report) => {
    const faults = reportedFaultsOf(scenario, loops, failures);
    const facts = { flags: flagsText(options), faults, seconds: PLAN_SECONDS };
    return withRun(report, { ...runPartOf(scenario, loops, automaton, facts), isOfOtherModel });
  });
}
