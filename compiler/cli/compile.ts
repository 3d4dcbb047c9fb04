import { type Compilation, compile, VerificationError } from "../compile.js";
import { emitFiles } from "../emit/files.js";
import type { Automaton } from "../language/automaton.js";
import { loadModel } from "../load-model.js";
import { Exit, FailedCheck, folderFor, type Options, printResult } from "./command.js";
import { printMismatches } from "./mismatches.js";
import { writeFolder } from "./output-folder.js";
import { Progress } from "./progress.js";

export async function runCompile(modelFile: string, options: Options): Promise<Exit> {
  const automaton = await loadModel(modelFile, options.set);
  const { controller, summary } = await compileWithProgress(automaton, options);
  const folder = folderFor(controller.name, options);
  const files = emitFiles(controller, automaton);
  writeFolder(folder, files);

  // The user waits from the start of the process, which is where this clock starts.
  const seconds = { ...summary.seconds, total: performance.now() / 1000 };
  const { regions, tree } = summary;
  printResult(options, { ...summary, seconds }, [
    ["model", summary.name],
    [
      "regions",
      `${regions.solved} solved, ${regions.merged} after merging (at least ${regions.lowerBound} are needed)`,
    ],
    ["laws", String(summary.laws)],
    ["tree", `${tree.nodes} nodes, depth ${tree.depth}`],
    ["table", `${summary.tableBytes} bytes`],
    ["time", `${seconds.total.toFixed(2)} s`],
    ["written", `${folder}: ${Object.keys(files).join(", ")}`],
  ]);
  return Exit.Done;
}

export async function compileWithProgress(
  automaton: Automaton,
  { merge, jobs }: Options,
): Promise<Compilation> {
  const progress = new Progress();
  try {
    return await progress.during(() =>
      compile(automaton, { merge, jobs, onProgress: progress.report }),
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
