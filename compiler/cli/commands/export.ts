import type { Automaton } from "../../automaton/automaton.js";
import { checkPiecewiseAffine } from "../../automaton/nonlinear/curves.js";
import type { Input } from "../../automaton/signal.js";
import { loadModel } from "../../frontend/load-model.js";
import { cutsBy } from "../../hybrid/cuts.js";
import { plantModesOf } from "../../hybrid/modes.js";
import { pwaMatricesOf } from "../../hybrid/pwa-matrices.js";
import { checkWellPosed } from "../../hybrid/well-posed.js";
import { mldOf } from "../../online/mld.js";
import { OnlineProblem } from "../../oracle/online-problem.js";
import { checkSolvableOnline } from "../../oracle/pointwise-problem.js";
import { mergedModes } from "../../reduction/merge/merge-modes.js";
import { type Options, printResult } from "../command.js";
import { exportFileFor, type ExportForm, writeResultFile } from "../files/output-folder.js";
import { valuesAt } from "./named-values.js";

export async function runExport(
  form: ExportForm,
  modelFile: string,
  options: Options,
): Promise<void> {
  const automaton = await loadModel(modelFile, options.set);
  checkPiecewiseAffine(automaton, "An export");
  checkWellPosed(automaton);
  const signals: readonly Input[] = [...automaton.states, ...automaton.inputs];
  for (const { name, min, max } of signals.filter(({ isUnbounded }) => isUnbounded))
    console.error(
      `warning: "${name}" has no range, and gets [${min}, ${max}]. Big-M values and the margins of events grow with that.`,
    );
  const file =
    options.out === undefined ? undefined : exportFileFor(options.out, automaton.name, form);
  const text = form === "lp" ? lpTextOf(automaton, options) : jsonTextOf(form, automaton, options);
  if (file === undefined) {
    process.stdout.write(text);
  } else {
    writeResultFile(file, text);
    printResult(options, { written: [file] }, [["written", file]]);
  }
}

function jsonTextOf(form: "mld" | "pwa", automaton: Automaton, options: Options): string {
  const matrices =
    form === "mld"
      ? mldOf(automaton, cutsBy(automaton, options.cuts ?? "none"))
      : pwaOf(automaton, options);
  return `${JSON.stringify({ format: `mpc-compile/${form}@1`, name: automaton.name, ...matrices })}\n`;
}

function pwaOf(automaton: Automaton, { merge, budget }: Options): object {
  const modes = plantModesOf(automaton);
  return pwaMatricesOf(automaton, merge === "none" ? modes : mergedModes(modes, merge, budget));
}

function lpTextOf(automaton: Automaton, options: Options): string {
  checkSolvableOnline(automaton);
  // A state that is not given stays free within its range.
  const given = valuesAt(automaton.states, "state", options);
  const state = automaton.states.map(({ name }) => given.get(name));
  const problem = new OnlineProblem(automaton, false, cutsBy(automaton, options.cuts ?? "none"));
  const text = problem.lpFile(state);
  problem.dispose();
  return text;
}
