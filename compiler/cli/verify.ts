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
import { withStoredSettings } from "./stored-table.js";

interface Subject {
  readonly automaton: Automaton;
  readonly controller: Controller;
  /** Undefined for a table that exists only in memory. */
  readonly file?: string;
}

export async function runVerify(modelFile: string, options: Options): Promise<Exit> {
  const { automaton, controller, file } = await subjectOf(modelFile, options);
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
async function subjectOf(modelFile: string, options: Options): Promise<Subject> {
  const automaton = await loadModel(modelFile, options.set);
  horizonOf(automaton);
  const file = join(folderFor(automaton.name, options), CONTROLLER_FILE);
  const isNamed = options.out !== undefined;
  const controller = isNamed || existsSync(file) ? readController(file) : undefined;
  if (
    controller &&
    (isNamed || !options.set || isDeepStrictEqual(controller.settings, automaton.settings))
  ) {
    const stored = { controller, file };
    return {
      ...stored,
      automaton: await withStoredSettings(modelFile, automaton, stored, options),
    };
  }
  console.error(
    `note: ${file} ${controller ? "has other settings" : "does not exist"}, so a fresh table is checked.`,
  );
  return { automaton, controller: (await compileWithProgress(automaton, options)).controller };
}
