import { setFlagsFromString } from "node:v8";
import type { Automaton } from "../../automaton/automaton.js";
import type { Compilation } from "../../forms/compilation.js";
import { solverOfferFor } from "../../forms/solvers.js";
import { loadModel } from "../../frontend/load-model.js";
import { VerificationError } from "../../oracle/finding.js";
import { compile } from "../../pipeline/compile.js";
import { FailedCheck, type Options } from "../command.js";
import { checkFurtherOutputs } from "../files/further-outputs.js";
import { writeController } from "../files/write-controller.js";
import { Progress } from "../process/progress.js";
import { printMismatches } from "./mismatches.js";

/**
 * A compile uses HiGHS only briefly, and the exit would wait while V8 optimises code that never runs again.
 * With this budget it optimises only the functions that have run for some tenths of a second.
 */
const BRIEF_WASM_FLAGS = "--wasm-tiering-budget=1000000000 --wasm-lazy-validation";

/**
 * V8 optimises and collects garbage on threads of its own, which compete with the compile's. With less inlining,
 * a serial nursery and more patience before it optimises, a compile of some seconds takes a fifth less processor time.
 */
const LEAN_FLAGS =
  "--max-inlined-bytecode-size-cumulative=150 --no-parallel-scavenge --interrupt-budget=400000";

export async function runCompile(modelFile: string, options: Options): Promise<void> {
  checkFurtherOutputs(options);
  const automaton = await loadModel(modelFile, options.set);
  // V8 takes stored bytecode only under its default flags, so these come after all loading.
  setFlagsFromString(`${BRIEF_WASM_FLAGS} ${LEAN_FLAGS}`);
  await writeController(await compileWithProgress(automaton, options), options, automaton);
}

export async function compileWithProgress(
  automaton: Automaton,
  options: Options,
): Promise<Compilation> {
  try {
    const solverOffer = (): string => solverOfferFor(automaton, options.number);
    return await new Progress(process.stderr, solverOffer).during((onProgress) =>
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
