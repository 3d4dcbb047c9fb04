import type { Controller } from "../../../runtime/controller.js";
import { modelHashOf } from "../../automaton/model-hash.js";
import { loadModel } from "../../frontend/load-model.js";
import { ConflictFinder } from "../../online/conflict.js";
import { checkSameSignals } from "../../verify/verify.js";
import type { Options } from "../command.js";
import { allowingFor } from "../../frontend/loop/robust.js";

/** The constraints behind a table. Its model gets the settings that it was compiled with, unless --set changes them. */
export async function conflictFinderFor(
  controller: Controller,
  modelFile: string,
  { set }: Options,
): Promise<ConflictFinder> {
  const given = await loadModel(modelFile, set);
  const stored = Object.entries(controller.settings).filter(
    ([name, value]) => Object.hasOwn(given.settings, name) && given.settings[name] !== value,
  );
  const automaton =
    stored.length > 0
      ? await loadModel(modelFile, { ...Object.fromEntries(stored), ...set })
      : given;
  checkSameSignals(automaton, controller);
  if (controller.modelHash && controller.modelHash !== modelHashOf(automaton))
    console.error(`note: the table was not compiled from ${modelFile} as it is now.`);
  return new ConflictFinder(allowingFor(controller, automaton), controller.horizon);
}
