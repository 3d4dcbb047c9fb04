import { existsSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Controller } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import { modelHashOf } from "../../automaton/model-hash.js";
import { CONTROLLER_FILE } from "../../emit/files.js";
import { descriptionOf } from "../../forms/index.js";
import { loadModel } from "../../frontend/load-model.js";
import { allowingFor } from "../../frontend/loop/robust.js";
import { InputError } from "../../support/diagnostics.js";
import { checkSameSignals } from "../../verify/verify.js";
import { folderFor, type Options } from "../command.js";
import { readController } from "../files/output-folder.js";

/** A table, and the model that it is to be held against. */
export interface CompiledModel {
  readonly automaton: Automaton;
  readonly controller: Controller;
  /** Undefined for a table that exists only in memory. */
  readonly file?: string;
  /** Whether a stored table was compiled from another model, or with other settings. */
  readonly isOfOtherModel?: boolean;
}

/**
 * A stored table or a fresh one; see docs/reference/commands.md. `reuse` says which table in the default folder will
 * do. One in a folder that --out names always does.
 */
export async function compiledModelOf(
  modelFile: string,
  given: Automaton,
  options: Options,
  reuse: "any" | "current" | "none",
): Promise<CompiledModel> {
  const file = join(folderFor(given.name, options), CONTROLLER_FILE);
  let { form } = options;
  const fresh = async (reason?: string): Promise<CompiledModel> => {
    if (reason) console.error(`note: ${file} ${reason}, so a fresh table is used.`);
    const { compileWithProgress } = await import("./compile.js");
    const { controller } = await compileWithProgress(given, { ...options, form });
    return { automaton: allowingFor(controller, given), controller };
  };
  const isNamed = options.out !== undefined;
  if (!isNamed && reuse === "none") return fresh();
  if (!isNamed && !existsSync(file)) return fresh("does not exist");

  const controller = readController(file);
  const storedForm = descriptionOf(controller).name;
  if (!isNamed && (options.form ?? storedForm) !== storedForm)
    return fresh(`holds a ${storedForm}`);
  // What takes the place of a stored solver is a solver too, since its table may be out of reach.
  form ??= storedForm;
  const hasSameSettings = isDeepStrictEqual(controller.settings, given.settings);
  if (!hasSameSettings && options.set) {
    if (!isNamed) return fresh("has other settings");
    console.error(`note: ${file} was compiled with other settings than these.`);
  }
  let automaton = given;
  if (!hasSameSettings && !options.set) {
    console.error(`note: using the settings that ${file} was compiled with.`);
    automaton = await withStoredSettings(modelFile, given, controller);
  }
  const isCurrent = controller.modelHash === modelHashOf(automaton);
  if (!isNamed && reuse === "current" && !isCurrent) return fresh("is older than the model");
  if (!isCurrent && controller.modelHash && (hasSameSettings || !options.set))
    console.error(`note: the model has changed since ${file} was compiled.`);
  checkSameSignals(automaton, controller);
  const isOfOtherModel = !isCurrent && controller.modelHash !== undefined;
  return { automaton: allowingFor(controller, automaton), controller, file, isOfOtherModel };
}

/** The model behind a table, for `eval --model`. */
export async function modelBehind(
  controller: Controller,
  modelFile: string,
  { set, plan }: Options,
): Promise<Automaton> {
  const given = await loadModel(modelFile, set);
  const automaton = await withStoredSettings(modelFile, given, controller, set);
  checkSameSignals(automaton, controller);
  if (controller.modelHash && controller.modelHash !== modelHashOf(automaton)) {
    const fault = `was not compiled from ${modelFile} as it is now`;
    // A plan starts with the controller's own inputs, so it would be optimal for neither.
    if (plan)
      throw new InputError(
        `--plan needs the controller's own model and settings, and it ${fault}. Compile it again.`,
      );
    console.error(`note: the table ${fault}.`);
  }
  return allowingFor(controller, automaton);
}

/** A model with the settings that a table was compiled with, unless --set changes them. */
async function withStoredSettings(
  modelFile: string,
  given: Automaton,
  { settings }: Controller,
  set?: Options["set"],
): Promise<Automaton> {
  const stored = Object.entries(settings).filter(([name]) => Object.hasOwn(given.settings, name));
  if (stored.every(([name, value]) => given.settings[name] === value)) return given;
  return loadModel(modelFile, { ...Object.fromEntries(stored), ...set });
}
