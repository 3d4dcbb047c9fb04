import type { Controller } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import { inModelCode, loadModel } from "../../frontend/load-model.js";
import { OnlineController } from "../../online/online-controller.js";
import { loopPartOf, metricRowsOf } from "../../report/loop-part.js";
import { type Loop, scenarioOf, simulate, simulateBaseline } from "../../simulation/simulate.js";
import type { ProgressListener } from "../../support/threads/job.js";
import { columnsOf, Exit, type Options, printResult } from "../command.js";
import { loopsAsCsv } from "../files/loop-csv.js";
import { checkWritable, writeResultFile } from "../files/output-folder.js";
import { addToReport } from "../files/report-file.js";
import { Progress } from "../process/progress.js";
import { compileWithProgress } from "./compile.js";
import { compiledModelOf } from "./compiled-model.js";

export async function runSimulate(modelFile: string, options: Options): Promise<Exit> {
  const given = await loadModel(modelFile, options.set);
  // A slip should not wait for the compile.
  const { online } = scenarioOf(given, options.scenario);
  const isOnline = options.online ?? (online === true && options.out === undefined);
  if (options.csv !== undefined) checkWritable(options.csv, ".csv");
  if (options.plot !== undefined) checkWritable(options.plot, ".svg");

  const tableOf = async (automaton: Automaton): Promise<Controller | OnlineController> =>
    isOnline
      ? new OnlineController(automaton, options.cuts)
      : (await compileWithProgress(automaton, options)).controller;
  const { automaton, controller } = isOnline
    ? { automaton: given, controller: await tableOf(given) }
    : await compiledModelOf(modelFile, given, options, "none");
  const scenario = scenarioOf(automaton, options.scenario);
  const loops: Loop[] = [];
  const add = async (run: (onProgress: ProgressListener) => Loop): Promise<void> => {
    const progress = new Progress();
    const reporting = (): Loop => run((share) => progress.report("run", share));
    loops.push(await inModelCode(modelFile, () => progress.during(reporting)));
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

  if (options.csv !== undefined) writeResultFile(options.csv, loopsAsCsv(loops));
  if (options.plot !== undefined) {
    const { loopImageOf } = await import("../../report/loop-image.js");
    writeResultFile(options.plot, loopImageOf(loopPartOf(scenario, loops, automaton)));
  }
  if (!(controller instanceof OnlineController)) {
    addToReport(controller, options, (report) => ({
      ...report,
      loops: [
        ...report.loops.filter((part) => part.scenario !== scenario.name),
        loopPartOf(scenario, loops, automaton),
      ],
    }));
  }
  const [{ metrics }, ...others] = loops;
  const baselines = Object.fromEntries(others.map((loop) => [loop.name, loop.metrics]));
  const title = [scenario.name, scenario.description].filter(Boolean).join(": ");
  printResult(options, { scenario: scenario.name, metrics, baselines }, [
    ["scenario", title],
    ...columnsOf([["", ...loops.map(({ name }) => name)], ...metricRowsOf(loops)]),
  ]);
  return Exit.Done;
}
