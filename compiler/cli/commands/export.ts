import type { Input } from "../../automaton/signal.js";
import { loadModel } from "../../frontend/load-model.js";
import { cutsBy } from "../../hybrid/cuts.js";
import { plantModesOf } from "../../hybrid/modes.js";
import { pwaMatricesOf } from "../../hybrid/pwa-matrices.js";
import { checkWellPosed } from "../../hybrid/well-posed.js";
import { mldOf } from "../../online/mld.js";
import { OnlineProblem } from "../../online/online-problem.js";
import { checkSolvableOnline } from "../../online/pointwise-problem.js";
import { mergedModes } from "../../reduction/merge/merge-modes.js";
import { Exit, type Options } from "../command.js";
import { valuesAt } from "./named-values.js";

export async function runExport(
  form: "mld" | "pwa" | "lp",
  modelFile: string,
  options: Options,
): Promise<Exit> {
  const automaton = await loadModel(modelFile, options.set);
  checkWellPosed(automaton);
  const signals: readonly Input[] = [...automaton.states, ...automaton.inputs];
  for (const { name, min, max } of signals.filter(({ isUnbounded }) => isUnbounded))
    console.error(
      `warning: "${name}" has no range, and gets [${min}, ${max}]. Big-M values and the margins of events grow with that.`,
    );
  const cuts = cutsBy(automaton, options.cuts ?? "none");
  const print = (contents: object): void => {
    process.stdout.write(
      `${JSON.stringify({ format: `mpc-compile/${form}@1`, name: automaton.name, ...contents })}\n`,
    );
  };
  if (form === "mld") print(mldOf(automaton, cuts));
  if (form === "pwa") {
    const modes = plantModesOf(automaton);
    print(
      pwaMatricesOf(
        automaton,
        options.merge === "none" ? modes : mergedModes(modes, options.merge, options.budget),
      ),
    );
  }
  if (form === "lp") {
    checkSolvableOnline(automaton);
    // A state that is not given stays free within its range.
    const given = valuesAt(automaton.states, "state", options);
    const state = automaton.states.map(({ name }) => given.get(name));
    const problem = new OnlineProblem(automaton, false, cuts);
    process.stdout.write(problem.lpFile(state));
    problem.dispose();
  }
  return Exit.Done;
}
