import { Console } from "node:console";
import { existsSync, readFileSync, statSync } from "node:fs";
import { dirname, extname, join, resolve } from "node:path";
import type { Automaton, NamedScenario } from "../../automaton/automaton.js";
import { hashOf, modelHashOf } from "../../automaton/model-hash.js";
import type { Compilation, CompileOptions, Summary } from "../../forms/compilation.js";
import { inModelCode, loadModelAndSources } from "../../frontend/load-model.js";
import { OnlineController } from "../../online/online-controller.js";
import { VerificationError } from "../../oracle/finding.js";
import { compile } from "../../pipeline/compile.js";
import { simulateDefault } from "../../simulation/default-scenario.js";
import { worstOf } from "../../simulation/default/metrics.js";
import { hasSimulationOptions, type Setup } from "../../simulation/default/setup.js";
import { scenarioOf, simulate } from "../../simulation/simulate.js";
import { InputError } from "../../support/diagnostics.js";
import { version } from "../../support/package.js";
import { readText } from "../../support/text-file.js";
import type { ScenarioOptions } from "../command.js";
import { writeResultFile } from "../files/output-folder.js";
import {
  asksForDefault,
  imperfectionsIn,
  scenarioOptionsOf,
  setupFor,
} from "../scenario/choice.js";
import type { Point } from "./grid.js";

export interface PointTask extends ScenarioOptions {
  readonly modelFile: string;
  readonly settings: Point;
  readonly options: CompileOptions;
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
  const { modelFile, settings, options, folder } = task;
  globalThis.console = new Console(process.stderr);
  try {
    const { automaton, sources } = await loadModelAndSources(modelFile, settings);
    const setup = await defaultSetupOf(automaton, task);
    const hasOwn = !setup && (task.scenario !== undefined || automaton.scenarios.length > 0);
    const scenario = hasOwn
      ? scenarioOf(automaton, task.scenario, imperfectionsIn(task))
      : undefined;
    const key = hashOf([
      version,
      modelHashOf(automaton),
      textsBehind(sources),
      scenario && { ...scenario, place: null, variant: null },
      options,
      ...(setup ? [automaton.simulation, scenarioOptionsOf(task), modelHashOf(setup.plant)] : []),
    ]);
    const file = join(folder, `${key}.json`);
    const kept = outcomeIn(file);
    if (kept) return { settings, ...kept, wasKept: true };
    const outcome = await outcomeOf(automaton, scenario, setup, task);
    writeResultFile(file, `${JSON.stringify(outcome)}\n`);
    return { settings, ...outcome, wasKept: false };
  } catch (error) {
    if (!(error instanceof InputError || error instanceof VerificationError)) throw error;
    return {
      settings,
      error: error instanceof InputError ? error.reason : error.message,
      wasKept: false,
    };
  }
}

/** Unless the default scenario is asked for, a model without a scenario is only compiled. */
export async function defaultSetupOf(
  automaton: Automaton,
  options: ScenarioOptions,
): Promise<Setup | undefined> {
  const isImplied =
    options.scenario === undefined &&
    automaton.scenarios.length === 0 &&
    hasSimulationOptions(automaton);
  return isImplied || asksForDefault(automaton, options) ? setupFor(automaton, options) : undefined;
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
  automaton: Automaton,
  scenario: NamedScenario | undefined,
  setup: Setup | undefined,
  { modelFile, options }: PointTask,
): Promise<Outcome> {
  const compilation = scenario?.online ? undefined : await compiledOnce(automaton, options);
  const controller = compilation?.controller ?? new OnlineController(automaton);
  const loop =
    scenario && (await inModelCode(modelFile, () => simulate(automaton, controller, scenario)));
  const ofStarts = setup ? simulateDefault(setup, controller).loops : [];
  const found = loop?.metrics ?? worstOf(ofStarts.map(({ metrics }) => metrics));
  const metrics = Object.entries(found).map(
    ([name, value]) =>
      [name, typeof value === "number" && !Number.isFinite(value) ? String(value) : value] as const,
  );
  const summary = compilation?.summary;
  return { size: summary && sizeOf(summary), metrics: Object.fromEntries(metrics) };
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
