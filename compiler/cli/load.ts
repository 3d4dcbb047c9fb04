import type { Automaton } from "../language/automaton.js";
import { loadModel } from "../load-model.js";
import type { Options } from "./command.js";

export async function loadWithWarnings(modelFile: string, { set }: Options): Promise<Automaton> {
  const automaton = await loadModel(modelFile, set);
  for (const warning of automaton.warnings ?? []) console.error(`warning: ${warning}`);
  return automaton;
}
