// A user's file becomes an automaton. Its ending picks the reader: typescript/ runs a model, whose
// formulas go to formula/ and whose step function goes to step/; json/ reads matrices, also those
// that mat/ finds in a MAT-file; hysdel/ reads HYSDEL. Equations that depend on each other go through implicit/.
import { realpathSync } from "node:fs";
import { extname, parse } from "node:path";
import { fileURLToPath } from "node:url";
import type { Automaton } from "../automaton/automaton.js";
import type { SettingValue } from "../automaton/signal.js";
import {
  InfeasibleError,
  InputError,
  type Place,
  placesIn,
  publishWarnings,
} from "../support/diagnostics.js";
import { isHighsOutOfMemory } from "../support/limits.js";
import { readText } from "../support/text-file.js";
import { ModelDraft } from "./draft.js";
import { readHysdel } from "./hysdel/reader.js";
import { formatOf, nameOf, readDataFile } from "./json/common.js";
import { readProblem } from "./json/problem.js";
import { readProgram } from "./json/program.js";
import { completed } from "./loop/completion.js";
import { Settings } from "./settings.js";
import { buildAutomaton } from "./typescript/builder.js";
import type { Model } from "./typescript/model.js";
import { runModule } from "./typescript/transpile.js";

const EXTENSIONS = [".ts", ".mts", ".cts", ".js", ".mjs", ".cjs"];

type Reader = (file: string, settings: Settings) => Automaton;

const READERS = new Map<string, Reader>([
  [".json", readMatrices],
  [".mat", readMatrices],
  [".hys", (file, settings): Automaton => readHysdel(readText(file), file, settings)],
]);

/**
 * Runs a model file and returns its automaton. The file needs no build step and may lie in any
 * folder: its imports of "mpc-compile" resolve to the running compiler.
 */
export async function loadModel(
  file: string,
  settings: Readonly<Record<string, SettingValue>> = {},
): Promise<Automaton> {
  return (await loadModelAndSources(file, settings)).automaton;
}

/** The same, with the text of the model's code and of all the TypeScript that it imports, by path. */
export async function loadModelAndSources(
  file: string,
  settings: Readonly<Record<string, SettingValue>>,
): Promise<{ automaton: Automaton; sources: ReadonlyMap<string, string> }> {
  const reader = READERS.get(extname(file).toLowerCase());
  if (reader) return { automaton: loadData(file, reader, settings), sources: new Map() };
  const source = readText(file);
  if (!EXTENSIONS.includes(extname(file).toLowerCase())) {
    throw new InputError(
      "A model is a TypeScript, JavaScript, JSON, MAT or HYSDEL file. Give it the ending .ts, .js, .json, .mat or .hys.",
      { file },
    );
  }
  return inModelCode(file, async () => {
    // The model gets the package by its public name, this function included.
    const { exported, sources } = await runModule(file, source, await import("mpc-compile"));
    const model = (exported as { default?: Partial<Model> } | undefined)?.default;
    if (typeof model?.describe !== "function") {
      throw new InputError(
        "The file has no model. Write export default defineModel((m) => { … }).",
        { file },
      );
    }
    const named = { ...(model as Model), name: model.name ?? parse(file).name };
    const automaton = buildAutomaton(named, settings);
    publishWarnings(automaton.warnings);
    return { automaton, sources };
  });
}

/** A problem or program in JSON or a MAT-file. Its one setting is a problem's horizon. */
function readMatrices(file: string, settings: Settings): Automaton {
  const root = readDataFile(file);
  const isProblem =
    formatOf(root, ["mpc-compile/problem@1", "mpc-compile/program@1"]) === "mpc-compile/problem@1";
  if (!isProblem) return readProgram(root);
  const draft = new ModelDraft({ file });
  readProblem(draft, root, settings);
  return completed(draft, draft.automaton(nameOf(root), draft.place));
}

function loadData(
  file: string,
  read: Reader,
  overrides: Readonly<Record<string, SettingValue>>,
): Automaton {
  const settings = new Settings(overrides);
  const automaton = read(file, settings);
  settings.checkAllUsed({ file });
  publishWarnings(automaton.warnings);
  return { ...automaton, settings: Object.fromEntries(settings.values) };
}

/** Runs code of a model, and gives whatever that throws a place in it. */
export async function inModelCode<Result>(
  file: string,
  run: () => Result | Promise<Result>,
): Promise<Result> {
  try {
    return await run();
  } catch (error) {
    if (error instanceof InfeasibleError && !error.place)
      throw new InfeasibleError(error.reason, { file });
    if (error instanceof InputError)
      throw error.place ? error : new InputError(error.reason, { file });
    if (isHighsOutOfMemory(error)) throw error;
    throw asInputError(error, realpathSync(file));
  }
}

/** A fault in the model's own TypeScript, with the innermost place that is the user's. */
function asInputError(error: unknown, filename: string): InputError {
  if (!(error instanceof Error))
    return new InputError(`The model threw ${String(error)}.`, { file: filename });
  const syntax = /^ParseError: (?:\S*: )?(.*?)\s*\n\s*(.+):(\d+):\d+\s*$/s.exec(error.message);
  if (syntax) {
    const [, reason, file, line] = syntax;
    return new InputError(`Syntax error: ${reason}`, { file, line: Number(line) });
  }
  const compilerFolder = fileURLToPath(new URL("..", import.meta.url));
  const isUsers = ({ file }: Place): boolean =>
    !file.startsWith(compilerFolder) && !file.includes("node_modules");
  const undefinedName =
    error instanceof ReferenceError ? /^(\S+) is not defined$/.exec(error.message) : null;
  const reason = undefinedName
    ? `"${undefinedName[1]}" is not defined. Declare or import it; in a formula, write a signal's name without \${…}.`
    : error.message.split("\nRequire stack")[0];
  return new InputError(reason, placesIn(error.stack).find(isUsers) ?? { file: filename });
}
