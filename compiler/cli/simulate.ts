import { join } from "node:path";
import type { Controller } from "../../runtime/controller.js";
import { OnlineController } from "../analysis/online-controller.js";
import { checkSameSignals } from "../analysis/verify.js";
import { CONTROLLER_FILE } from "../emit/files.js";
import type { Automaton } from "../language/automaton.js";
import { inModelCode, loadModel } from "../load-model.js";
import { type Loop, scenarioOf, simulate, simulateBaseline } from "../simulation/simulate.js";
import type { Report } from "../threads/work.js";
import { Exit, type Options, printResult } from "./command.js";
import { compileWithProgress } from "./compile.js";
import { loopsAsCsv } from "./loop-csv.js";
import { checkWritable, readController, writeResultFile } from "./output-folder.js";
import { Progress } from "./progress.js";
import { withStoredSettings } from "./stored-table.js";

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
  const { automaton, controller } =
    options.out === undefined || isOnline
      ? { automaton: given, controller: await tableOf(given) }
      : await storedTable(modelFile, given, join(options.out, CONTROLLER_FILE), options);
  const scenario = scenarioOf(automaton, options.scenario);
  const loops: Loop[] = [];
  const add = async (run: (onProgress: Report) => Loop): Promise<void> => {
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
    const { plotLoops } = await import("../simulation/plot.js");
    writeResultFile(options.plot, plotLoops(scenario, loops));
  }
  const [{ metrics }, ...others] = loops;
  const baselines = Object.fromEntries(others.map((loop) => [loop.name, loop.metrics]));
  const title = [scenario.name, scenario.description].filter(Boolean).join(": ");
  printResult(options, { scenario: scenario.name, metrics, baselines }, [
    ["scenario", title],
    ...sideBySide(loops),
  ]);
  return Exit.Done;
}

async function storedTable(
  modelFile: string,
  given: Automaton,
  file: string,
  options: Options,
): Promise<{ automaton: Automaton; controller: Controller }> {
  const controller = readController(file);
  const automaton = await withStoredSettings(modelFile, given, { controller, file }, options);
  checkSameSignals(automaton, controller);
  return { automaton, controller };
}

/** A line of names, and then one line per metric with a column per controller. */
function sideBySide(loops: readonly Loop[]): [string, string][] {
  const keys = [...new Set(loops.flatMap(({ metrics }) => Object.keys(metrics)))];
  const shown = (value: unknown): string =>
    typeof value === "number" ? String(Number(value.toPrecision(4))) : JSON.stringify(value);
  const columns = loops.map(({ name, metrics }) => {
    const cells = [name, ...keys.map((key) => (key in metrics ? shown(metrics[key]) : ""))];
    const width = Math.max(...cells.map(({ length }) => length));
    return cells.map((cell) => cell.padStart(width));
  });
  return ["", ...keys].map((key, row) => [
    key,
    columns
      .map((cells) => cells[row])
      .join("  ")
      .trimEnd(),
  ]);
}
