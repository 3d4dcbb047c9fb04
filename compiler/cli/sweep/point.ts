import { Console } from "node:console";
import { existsSync, readFileSync, statSync } from "node:fs";
import { dirname, extname, join, resolve } from "node:path";
import type { Automaton, NamedScenario } from "../../automaton/automaton.js";
import { hashOf, modelHashOf } from "../../automaton/model-hash.js";
import { checkTarget, type Footprint, footprintOf } from "../../chip/footprint.js";
import type { Compilation, CompileOptions, Summary } from "../../forms/compilation.js";
import { inModelCode, loadModel, loadModelAndSources } from "../../frontend/load-model.js";
import { OnlineController } from "../../online/online-controller.js";
import { VerificationError } from "../../oracle/finding.js";
import { compile } from "../../pipeline/compile.js";
import { simulateDefault } from "../../simulation/default-scenario.js";
import { worstOf } from "../../simulation/default/metrics.js";
import { hasSimulationOptions, type Schedule, type Setup } from "../../simulation/default/setup.js";
import { scenarioOf, simulate } from "../../simulation/simulate.js";
import { InputError } from "../../support/diagnostics.js";
import { version } from "../../support/package.js";
import { readText } from "../../support/text-file.js";
import type { Options } from "../command.js";
import { writeResultFile } from "../files/output-folder.js";
import { asksForDefault, setupFor } from "../scenario/choice.js";
import { commonCostOf } from "./common-cost.js";
import type { Point } from "./grid.js";

export interface PointTask {
  readonly modelFile: string;
  readonly settings: Point;
  /** With this point's own form and number format. */
  readonly options: Options;
  /** With --cost: the settings that do not vary, and the one run of the default scenario that all points get. */
  readonly common?: { readonly settings: Point; readonly schedule?: Schedule };
  /** Where finished points are kept. */
  readonly folder: string;
}

/** What is kept of a point. A metric that is not finite is kept as text, as JSON has no such number. */
interface Outcome {
  readonly size?: Readonly<Record<string, number>>;
  readonly metrics?: Readonly<Record<string, number | boolean | string>>;
}

export interface PointResult extends Outcome {
  readonly settings: Point;
  /** Why it has no outcome. */
  readonly error?: string;
  readonly wasKept: boolean;
}

/** Compiles and simulates one point, unless its outcome is kept already. */
export async function runPoint(task: PointTask): Promise<PointResult> {
  const { modelFile, settings, options, folder, common } = task;
  globalThis.console = new Console(process.stderr);
  try {
    const { automaton, sources } = await loadModelAndSources(modelFile, settings);
    const experiment = await experimentOf(automaton, options);
    const { setup, scenario } = experiment;
    const { start, reference, noise, gain, load, steps, delay, quantization } = options;
    const changes = { start, reference, noise, gain, load, steps, delay, quantization };
    const key = hashOf([
      version,
      modelHashOf(automaton),
      textsBehind(sources),
      scenario && { ...scenario, place: null, variant: null },
      compileOptionsOf(options),
      ...(options.target ? [options.target] : []),
      ...(common ? [options.cost, common, [...(common.schedule?.references ?? [])]] : []),
      ...(setup ? [automaton.simulation, changes, modelHashOf(setup.plant)] : []),
    ]);
    const file = join(folder, `${key}.json`);
    const kept = outcomeIn(file);
    if (kept) return { settings, ...kept, wasKept: true };
    const outcome = await outcomeOf(task, automaton, experiment);
    writeResultFile(file, `${JSON.stringify(outcome)}\n`);
    return { settings, ...outcome, wasKept: false };
  } catch (error) {
    if (!(error instanceof InputError || error instanceof VerificationError)) throw error;
    const reason = error instanceof InputError ? error.reason : error.message;
    return { settings, error: reason, wasKept: false };
  }
}

function compileOptionsOf(options: Options): CompileOptions {
  const { form, prove, merge, budget, simplify, number, maxBytes } = options;
  return { form, prove, merge, budget, simplify, number, maxBytes };
}

/** The starts, references and length that the default scenario chooses for one point. Undefined if that has no controller. */
export async function scheduleAt({
  modelFile,
  settings,
  options,
}: PointTask): Promise<Schedule | undefined> {
  try {
    const { automaton } = await loadModelAndSources(modelFile, settings);
    const { setup } = await experimentOf(automaton, options);
    if (!setup) return undefined;
    const { controller } = await compiledOnce(automaton, compileOptionsOf(options));
    const { starts, references, scenario } = simulateDefault(setup, controller);
    return { starts, references: new Map(Object.entries(references)), steps: scenario.steps };
  } catch (error) {
    if (error instanceof InputError || error instanceof VerificationError) return undefined;
    throw error;
  }
}

/** The default scenario's setup, or one of the model's own. Unless the default is asked for, a model without one is only compiled. */
export async function experimentOf(
  automaton: Automaton,
  options: Options,
): Promise<{ setup?: Setup; scenario?: NamedScenario }> {
  const hasScenario = options.scenario !== undefined || automaton.scenarios.length > 0;
  const wantsLoop = hasSimulationOptions(automaton) || options.cost !== undefined;
  if ((!hasScenario && wantsLoop) || asksForDefault(automaton, options))
    return { setup: await setupFor(automaton, options) };
  return hasScenario ? { scenario: scenarioOf(automaton, options.scenario, options) } : {};
}

/** The latest compiles of this thread, by their control problem. */
const compiled = new Map<string, Promise<Compilation>>();
const MOST_KEPT_COMPILES = 4;

/** A setting that changes only the scenario, such as a drive's operating point, needs no new table. */
function compiledOnce(automaton: Automaton, options: CompileOptions): Promise<Compilation> {
  const key = hashOf([modelHashOf({ ...automaton, settings: {} }), options]);
  const compilation = compiled.get(key) ?? compile(automaton, options);
  compiled.set(key, compilation);
  for (const oldest of [...compiled.keys()].slice(0, -MOST_KEPT_COMPILES)) compiled.delete(oldest);
  return compilation;
}

/** A file that is missing or damaged is simply made again. */
function outcomeIn(file: string): Outcome | undefined {
  try {
    const { size, metrics } = JSON.parse(readFileSync(file, "utf8")) as Outcome;
    return (size ?? metrics) && { size, metrics };
  } catch {
    return undefined;
  }
}

async function outcomeOf(
  { modelFile, options, common }: PointTask,
  automaton: Automaton,
  { setup, scenario }: Awaited<ReturnType<typeof experimentOf>>,
): Promise<Outcome> {
  const { target, cost, number } = options;
  if (target) checkTarget(target, number);
  const isOnline = scenario?.online && !target;
  const compilation = isOnline
    ? undefined
    : await compiledOnce(automaton, compileOptionsOf(options));
  const controller = compilation?.controller ?? new OnlineController(automaton);
  const loop =
    scenario && (await inModelCode(modelFile, () => simulate(automaton, controller, scenario)));
  const ofStarts = setup
    ? simulateDefault({ ...setup, schedule: common?.schedule }, controller).loops
    : [];
  const yardstick = cost === true ? await loadModel(modelFile, common?.settings) : cost;
  const found = {
    ...(yardstick && { commonCost: commonCostOf(yardstick, loop ? [loop] : ofStarts) }),
    ...(loop?.metrics ?? worstOf(ofStarts.map(({ metrics }) => metrics))),
  };
  const metrics = Object.entries(found).map(
    ([name, value]) =>
      [name, typeof value === "number" && !Number.isFinite(value) ? String(value) : value] as const,
  );
  const size = compilation && sizeOf(compilation.summary);
  const footprint =
    target &&
    compilation &&
    (await inModelCode(modelFile, () => footprintOf(target, compilation.controller, automaton)));
  return {
    size: footprint ? { ...size, ...columnsOf(footprint) } : size,
    metrics: Object.fromEntries(metrics),
  };
}

function columnsOf({
  flashBytes,
  stackBytes,
  unit,
  instructions,
  seconds,
  period,
}: Footprint): Outcome["size"] {
  return {
    flashBytes,
    stackBytes,
    ...(instructions !== undefined && { [unit]: instructions }),
    ...(seconds && period && { periodPercent: (100 * seconds) / period }),
  };
}

function sizeOf({ regions, tree, tableBytes, solver }: Summary): Outcome["size"] {
  if (solver) return { iterations: solver.iterations, tableBytes };
  return tableBytes > 0 ? { regions: regions.merged, depth: tree.depth, tableBytes } : undefined;
}

const RELATIVE_PATH = /["'`](\.\.?\/[^"'`\n\0]{1,200})["'`]/g;
/** Node loads these itself, so they are not among the transpiled sources. */
const NATIVE = [".mjs", ".cjs", ".js", ".json"];

/** The text of a model's sources, and of all the JavaScript and JSON that they name by a relative path. */
function textsBehind(sources: ReadonlyMap<string, string>): string[] {
  const texts = new Map(sources);
  // The loop also visits what it adds.
  for (const [file, text] of texts) {
    for (const [, path] of text.matchAll(RELATIVE_PATH)) {
      const named = resolve(dirname(file), path);
      if (texts.has(named) || !NATIVE.includes(extname(named))) continue;
      if (existsSync(named) && statSync(named).isFile()) texts.set(named, readText(named));
    }
  }
  return [...texts.values()];
}
