import { join } from "node:path";
import type { Automaton, NamedScenario } from "../../automaton/automaton.js";
import { familyOf } from "../../chip/chip.js";
import { checkTarget } from "../../chip/footprint.js";
import { inModelCode, loadModel } from "../../frontend/load-model.js";
import type { Schedule } from "../../simulation/default/setup.js";
import { type Loop, simulateBaseline } from "../../simulation/simulate.js";
import { didYouMean, InputError, SettingError } from "../../support/diagnostics.js";
import { Threads } from "../../support/threads/pool.js";
import { columnsOf, Exit, folderFor, type Options, printResult } from "../command.js";
import { csvField } from "../files/csv.js";
import { writeResultFile } from "../files/output-folder.js";
import { Progress } from "../process/progress.js";
import { gridOf, type Point } from "./grid.js";
import { experimentOf, type PointResult, type PointTask, runPoint, scheduleAt } from "./point.js";

type Cell = number | boolean | string | undefined;

const SWITCHING = ["switchingFrequency", "thd"];

/** Costs within this share of each other have one rank, since rounding alone can part them. */
const TIE = 1e-4;

/** The columns of --form and --number. A model may have a setting of either name. */
const [FORM, NUMBER] = ["compile.form", "compile.number"];

export async function runSweep(modelFile: string, options: Options): Promise<Exit> {
  const { set = {}, forms, numbers, target } = options;
  const grid = gridOf({
    ...set,
    ...(forms && { [FORM]: forms.join() }),
    ...(numbers && { [NUMBER]: numbers.join() }),
  });
  const { varied } = grid;
  const points = grid.points.map((point) => without(point, [FORM, NUMBER]));
  if (varied.length === 0)
    throw new InputError(
      "A sweep needs a setting with several values, as in --set horizon=2,3,4 or --set speed=0.2:0.2:0.8, or several forms or number formats.",
    );
  if (options.map && varied.length < 2)
    throw new InputError(
      "--map needs two settings with several values, as in --set speed=-0.9:0.3:0.9 --set torque=-1:0.5:1.",
    );
  // Of several formats, those that the core has are still counted.
  if (target) checkTarget(target, numbers?.find((name) => name !== "f64") ?? options.number);
  const automaton = await firstModelOf(modelFile, points);
  // This finds a slip in the choice of the scenario, before the grid is begun.
  const { setup, scenario } = await experimentOf(automaton, options);
  const folder = options.out ?? join(folderFor(automaton.name, options), "sweep");
  const pointsFolder = join(folder, "points");

  const all = grid.points.map((point, index): PointTask => {
    const form = forms?.find((name) => name === point[FORM]);
    const number = numbers?.find((name) => name === point[NUMBER]) ?? options.number;
    return {
      modelFile,
      settings: points[index],
      options: { ...options, form, number },
      folder: pointsFolder,
    };
  });
  const common =
    options.cost === undefined
      ? undefined
      : { settings: without(points[0], varied), schedule: setup && (await firstScheduleOf(all)) };
  const { shard = { index: 1, count: 1 } } = options;
  const own = [...all.keys()].filter((index) => index % shard.count === shard.index - 1);
  const tasks = own.map((index) => ({ ...all[index], common }));
  const outcomes = await new Progress().during((report) => {
    report("sweep", 0);
    const module = new URL("./point.js", import.meta.url).href;
    const onProgress = (share: number): void => report("sweep", share);
    return Threads.during(options.jobs, (threads) =>
      threads.map({ module, run: runPoint, inputs: tasks, isLong: true, onProgress }),
    );
  });
  const unvaried = [FORM, NUMBER].filter((name) => !varied.includes(name));
  const results = ranked(outcomes).map((result, at) => ({
    ...result,
    settings: without(grid.points[own[at]], unvaried),
  }));

  const records = results.map(({ settings, size, rank, metrics }) => {
    const record = new Map<string, Cell>(varied.map((name) => [name, settings[name]]));
    // A metric may have the name of a setting.
    for (const [name, value] of Object.entries({ ...size, ...(rank && { rank }), ...metrics }))
      record.set(varied.includes(name) ? `result.${name}` : name, value);
    return record;
  });
  const names = [...new Set([...varied, ...records.flatMap((record) => [...record.keys()])])];
  // A shard has only its own points, so the files are left to a run without --shard.
  const baselines =
    shard.count === 1 ? await inModelCode(modelFile, () => switchingBaselinesOf(scenario)) : [];
  const mainMetric = common ? "commonCost" : scenario?.mainMetric;
  const table = { names, varied, records, results, baselines, mainMetric };
  const written = shard.count === 1 ? await writeFiles(folder, table, options) : [];
  const shown = (cell: Cell): string =>
    typeof cell === "number" && !Number.isInteger(cell)
      ? String(Number(cell.toPrecision(4)))
      : String(cell ?? "");
  const failed = results.filter(({ error }) => error !== undefined);
  const kept = results.filter(({ wasKept }) => wasKept).length;
  for (const { settings, error = "" } of failed)
    console.error(
      `warning: at ${varied.map((name) => `${name}=${settings[name]}`).join(" ")}: ${error}`,
    );
  printResult(
    options,
    { name: automaton.name, points: results, ...(baselines.length > 0 && { baselines }), written },
    [
      ...columnsOf([
        names,
        ...records.map((record) => names.map((name) => shown(record.get(name)))),
      ]),
      ...baselines.map(
        ({ name, metrics }) =>
          [name, SWITCHING.map((key) => `${key} ${shown(metrics[key])}`).join(", ")] as const,
      ),
      ["points", `${results.length}: ${kept} kept from before, ${failed.length} without a result`],
      ["written", written.join(", ") || pointsFolder],
    ],
  );
  return results.length > 0 && failed.length === results.length ? Exit.Failed : Exit.Done;
}

function without(point: Point, names: readonly string[]): Point {
  return Object.fromEntries(Object.entries(point).filter(([name]) => !names.includes(name)));
}

async function firstScheduleOf(tasks: readonly PointTask[]): Promise<Schedule | undefined> {
  for (const task of tasks) {
    const schedule = await scheduleAt(task);
    if (schedule) return schedule;
  }
  return undefined;
}

/** The least common cost has rank 1. */
function ranked(results: readonly PointResult[]): (PointResult & { rank?: number })[] {
  const costs = results.map(({ metrics }) => Number(metrics?.commonCost));
  const rankOf = (cost: number): number =>
    1 + costs.filter((other) => other + TIE * Math.abs(other) < cost).length;
  return results.map((result, at) =>
    Number.isNaN(costs[at]) ? result : { ...result, rank: rankOf(costs[at]) },
  );
}

/** The baselines that are plain code run once, under the first settings, where a scenario trades distortion for switching. */
function switchingBaselinesOf(scenario: NamedScenario | undefined): SweepTable["baselines"] {
  if (!scenario?.harmonics?.legs) return [];
  return Object.entries(scenario.baselines ?? {}).flatMap(([name, baseline]) =>
    "controller" in baseline
      ? [{ name, metrics: simulateBaseline(name, baseline, scenario).metrics }]
      : [],
  );
}

/** A misspelt setting should not wait for the grid. But the model may well refuse some of its points. */
async function firstModelOf(modelFile: string, points: readonly Point[]): Promise<Automaton> {
  for (let index = 0; ; index++) {
    try {
      return await loadModel(modelFile, points[index]);
    } catch (error) {
      const isRefusedPoint = error instanceof InputError && !(error instanceof SettingError);
      if (!isRefusedPoint || index === points.length - 1) throw error;
    }
  }
}

interface SweepTable {
  readonly names: readonly string[];
  readonly varied: readonly string[];
  readonly records: readonly ReadonlyMap<string, Cell>[];
  readonly results: readonly PointResult[];
  readonly baselines: readonly Pick<Loop, "name" | "metrics">[];
  readonly mainMetric?: string;
}

async function writeFiles(
  folder: string,
  { names, varied, records, results, baselines, mainMetric }: SweepTable,
  options: Options,
): Promise<string[]> {
  const field = (cell: Cell): string =>
    Number.isNaN(Number(cell)) ? csvField(String(cell ?? "")) : String(cell);
  const rows = records.map((record, index) => [
    ...names.map((name) => record.get(name)),
    results[index].error,
  ]);
  const files = ["sweep.csv", "sweep.svg"].map((name) => join(folder, name));
  writeResultFile(
    files[0],
    [[...names, "error"], ...rows].map((row) => `${row.map(field).join()}\n`).join(""),
  );

  const numeric = names.filter(
    (name) =>
      !varied.includes(name) && records.some((record) => typeof record.get(name) === "number"),
  );
  const ofScenario = numeric.filter((name) => results.some(({ metrics = {} }) => name in metrics));
  const isSwitched = SWITCHING.every((name) => ofScenario.includes(name));
  const metric =
    options.metric ??
    ofScenario.find((name) => name === (mainMetric ?? "thd")) ??
    ofScenario.at(0) ??
    (options.target ? familyOf(options.target).unit : "depth");
  if (options.metric !== undefined && !numeric.includes(metric))
    throw new InputError(
      `There is no metric "${metric}" to plot.${didYouMean(metric, numeric)} There are ${numeric.join(", ")}. The points are kept.`,
    );
  const { sweepImageOf, sweepMapOf } = await import("../../report/images.js");
  const against =
    isSwitched && metric === "thd" ? { metric: "switchingFrequency", baselines } : undefined;
  writeResultFile(
    files[1],
    options.map
      ? sweepMapOf(records, varied, metric)
      : sweepImageOf(records, varied, metric, against),
  );
  return files;
}
