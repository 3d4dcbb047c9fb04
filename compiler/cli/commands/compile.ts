import type { Automaton } from "../../automaton/automaton.js";
import type { Compilation } from "../../forms/compilation.js";
import { loadModel } from "../../frontend/load-model.js";
import { VerificationError } from "../../oracle/finding.js";
import { compile } from "../../pipeline/compile.js";
import { FailedCheck, type Options } from "../command.js";
import { checkFurtherOutputs } from "../files/further-outputs.js";
import { writeController } from "../files/write-controller.js";
import { Progress } from "../process/progress.js";
import { printMismatches } from "./mismatches.js";

export async function runCompile(modelFile: string, options: Options): Promise<void> {
  checkFurtherOutputs(options);
  const automaton = await loadModel(modelFile, options.set);
  await writeController(await compileWithProgress(automaton, options), options, automaton);
}

export async function compileWithProgress(
  automaton: Automaton,
  options: Options,
): Promise<Compilation> {
  try {
    return await new Progress().during((onProgress) =>
      compile(automaton, { ...options, onProgress }),
    );
  } catch (error) {
    if (!(error instanceof VerificationError)) throw error;
    printMismatches(automaton, error.verification.mismatches);
    throw new FailedCheck(
      `${error.message} Nothing was written. Look for ranges far wider than the ` +
        "constraints or weights many orders of magnitude apart; otherwise please report the model.",
    );
  }
}
