import { existsSync } from "node:fs";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import type { Controller } from "../../runtime/controller.js";
import { verify } from "../analysis/verify.js";
import { CONTROLLER_FILE } from "../emit/files.js";
import { horizonOf } from "../hybrid/horizon.js";
import type { Automaton } from "../language/automaton.js";
import { loadModel } from "../load-model.js";
import { Exit, folderFor, type Options, printResult } from "./command.js";
import { compileWithProgress } from "./compile.js";
import { printMismatches } from "./mismatches.js";
import { readController } from "./output-folder.js";
import { Progress } from "./progress.js";

interface Subject {
  readonly automaton: Automaton;
  readonly controller: Controller;
  /** Undefined for a table that exists only in memory. */
  readonly file?: string;
}

export async function runVerify(modelFile: string, options: Options): Promise<Exit> {
  const subject = await subjectOf(modelFile, options);
  if (!subject) return Exit.Failed;
  const { automaton, controller, file } = subject;
  const { points, seed, jobs } = options;
  const progress = new Progress();
  const result = await progress.during(() => {
    progress.report("check", 0);
    return verify(automaton, controller, {
      points,
      seed,
      jobs,
      onProgress: (share) => progress.report("check", share),
    });
  });

  const { origins, mismatches } = result;
  const passed = mismatches.length === 0;
  const holes = mismatches.filter(({ kind }) => kind === "hole").length;
  printMismatches(automaton, mismatches);
  printResult(options, { name: automaton.name, table: file ?? null, passed, ...result }, [
    ["table", file ?? "compiled in memory"],
    [
      "points",
      `${result.points}: ${origins.centre} at centres, ${origins.facet} beside facets, ${origins.range} anywhere`,
    ],
    ["feasible", String(result.feasible)],
    ["cost gap", `at most ${result.largestCostGap.toExponential(1)}`],
    [
      "result",
      `${passed ? "passed" : "FAILED"}: ${holes} holes, ${mismatches.length - holes} wrong answers`,
    ],
  ]);
  return passed ? Exit.Done : Exit.Failed;
}

/** The table to check and the problem to check it against; see docs/commands.md. */
async function subjectOf(modelFile: string, options: Options): Promise<Subject | undefined> {
  const automaton = await loadModel(modelFile, options.set);
  horizonOf(automaton);
  const file = join(folderFor(automaton.name, options), CONTROLLER_FILE);
  const isNamed = options.out !== undefined;
  const controller = isNamed || existsSync(file) ? readController(file) : undefined;
  if (controller && isDeepStrictEqual(controller.settings, automaton.settings))
    return { automaton, controller, file };

  if (controller && !options.set) {
    const stored = Object.entries(controller.settings).filter(([name]) =>
      Object.hasOwn(automaton.settings, name),
    );
    console.error(`note: using the settings that ${file} was compiled with.`);
    return { automaton: await loadModel(modelFile, Object.fromEntries(stored)), controller, file };
  }
  if (controller && isNamed) {
    console.error(`note: ${file} was compiled with other settings than these.`);
    return { automaton, controller, file };
  }
  console.error(
    `note: ${file} ${controller ? "has other settings" : "does not exist"}, so a fresh table is checked.`,
  );
  const compilation = await compileWithProgress(automaton, options);
  return compilation && { automaton, controller: compilation.controller };
}
