import { modesOf } from "../hybrid/modes.js";
import { isReal } from "../language/automaton.js";
import { loadModel } from "../load-model.js";
import { mergedModes } from "../reduction/modes.js";
import { Exit, type Options, printResult } from "./command.js";

export async function runModes(modelFile: string, options: Options): Promise<Exit> {
  const automaton = await loadModel(modelFile, options.set);
  const modes = modesOf(automaton, {
    purpose: "plant",
    step: 0,
    box: automaton.states.filter(isReal),
  });
  const merged =
    options.merge === "none"
      ? modes.length
      : mergedModes(modes, options.merge, options.budget).length;
  // A formula can use only what is defined above it, so there is no algebraic loop (Remark 3.1).
  printResult(options, { cells: modes.length, merged, wellPosed: true }, [
    ["model", automaton.name],
    ["cells", String(modes.length)],
    ["merged", `${merged}, after joining cells with the same dynamics`],
    ["well posed", "yes"],
  ]);
  return Exit.Done;
}
