import { checkPiecewiseAffine } from "../../automaton/nonlinear/curves.js";
import { loadModel } from "../../frontend/load-model.js";
import { plantModesOf } from "../../hybrid/modes.js";
import { flawsOf } from "../../hybrid/well-posed.js";
import { mergedModes } from "../../reduction/merge/merge-modes.js";
import { type Options, printResult } from "../command.js";

export async function runModes(modelFile: string, options: Options): Promise<void> {
  const automaton = await loadModel(modelFile, options.set);
  checkPiecewiseAffine(automaton, "The list of modes");
  const modes = plantModesOf(automaton);
  const merged =
    options.merge === "none"
      ? modes.length
      : mergedModes(modes, options.merge, options.budget).length;
  if (modes.length === 0)
    console.error("warning: no state and input in range meets the constraints.");
  const flaws = flawsOf(automaton);
  const wellPosed = flaws.length === 0;
  const result = {
    cells: modes.length,
    merged,
    wellPosed,
    ...(!wellPosed && { flaws: flaws.map(({ kind, at, reason }) => ({ kind, at, reason })) }),
  };
  printResult(options, result, [
    ["model", automaton.name],
    ["cells", String(modes.length)],
    ["merged", `${merged}, after joining cells with the same dynamics`],
    ["well posed", wellPosed ? "yes" : "no"],
    ...flaws.map(({ kind, reason }) => [kind, reason] as const),
  ]);
}
