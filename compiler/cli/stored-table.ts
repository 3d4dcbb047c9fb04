import { isDeepStrictEqual } from "node:util";
import type { Controller } from "../../runtime/controller.js";
import type { Automaton } from "../language/automaton.js";
import { loadModel } from "../load-model.js";
import type { Options } from "./command.js";

/** The model that a stored table is to be held against: with the table's settings, unless --set gives others. */
export async function withStoredSettings(
  modelFile: string,
  automaton: Automaton,
  { controller, file }: { readonly controller: Controller; readonly file: string },
  options: Options,
): Promise<Automaton> {
  if (isDeepStrictEqual(controller.settings, automaton.settings)) return automaton;
  if (options.set) {
    console.error(`note: ${file} was compiled with other settings than these.`);
    return automaton;
  }
  console.error(`note: using the settings that ${file} was compiled with.`);
  const stored = Object.entries(controller.settings).filter(([name]) =>
    Object.hasOwn(automaton.settings, name),
  );
  return loadModel(modelFile, Object.fromEntries(stored));
}
