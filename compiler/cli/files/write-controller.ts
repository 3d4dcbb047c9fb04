import { channel } from "node:diagnostics_channel";
import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Controller } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import { fitOf, type Footprint, footprintLines, footprintOf } from "../../chip/footprint.js";
import { emitSelfTest } from "../../emit/c/self-test.js";
import { emitFiles } from "../../emit/files.js";
import { identifierOf } from "../../emit/source-text.js";
import { optionalFilesOf } from "../../emit/targets.js";
import type { Compilation } from "../../forms/compilation.js";
import { inModelCode } from "../../frontend/load-model.js";
import type { RunPart } from "../../report/data.js";
import { REPORT_FILE } from "../../report/html.js";
import { runPartOf } from "../../report/run-part.js";
import { defaultLoopsOf } from "../../simulation/default-scenario.js";
import { InputError } from "../../support/diagnostics.js";
import { FailedCheck, folderFor, type Options, printResult, SUMMARIES } from "../command.js";
import { Progress } from "../process/progress.js";
import { failuresIn, reportedFaultsOf } from "../scenario/results.js";
import { furtherOutputsOf } from "./further-outputs.js";
import { isEmitted, writeFolder } from "./output-folder.js";
import { freshReport } from "./report-file.js";
import { summaryLines } from "./summary.js";

/** The plans of the report may add this share to the time of a compile. */
const PLAN_SHARE = 0.04;

/** Each search for the cause of an infeasible sample solves several programs. */
const COMPILE_SEARCHES = 1;

/** Writes a table's files and prints its summary. */
export async function writeController(
  compilation: Compilation,
  options: Options,
  automaton?: Automaton,
): Promise<void> {
  const { controller } = compilation;
  const folder = folderFor(controller.name, options);
  const name = identifierOf(controller.name);
  // A self-test that is there already would fail on the new table.
  const hasSelfTest = options.selfTest ?? existsSync(join(folder, `${name}_self_test.c`));
  const code = {
    ...emitFiles(controller, automaton),
    ...(hasSelfTest && (await selfTestOf(controller, automaton))),
  };
  const further = await furtherOutputsOf(folder, options, code, controller, automaton);
  const runs = automaton ? ownRunsOf(compilation, automaton) : [];
  // A controller that the cross compiler refuses is still written.
  const counted = await footprintFor(options, controller, automaton).catch((error: unknown) => {
    if (error instanceof InputError) return error;
    throw error;
  });
  const target = counted instanceof InputError ? undefined : counted;
  const summary = {
    ...compilation.summary,
    ...(target && { target }),
    seconds: { ...compilation.summary.seconds, total: process.uptime() - (options.startedAt ?? 0) },
  };
  const lines = [
    ...summaryLines(summary, controller, automaton),
    ...further.lines,
    ...(target ? footprintLines(target) : []),
  ];
  const fit = target && fitOf(target);
  const checks = fit ? [{ label: `--target ${target.core}`, ...fit }] : [];
  const report = freshReport(compilation, lines, options, automaton, { runs, checks });
  const files = { ...code, ...further.files, [REPORT_FILE]: report.html };
  const stale = optionalFilesOf(name).filter((file) => !(file in files) && isEmitted(folder, file));
  writeFolder(folder, files, stale);
  if (stale.length > 0)
    console.error(`note: Removed ${stale.join(", ")}, which held an earlier controller.`);
  if (report.note) console.error(`note: ${report.note}`);
  printResult(options, summary, [
    ...lines,
    [
      "written",
      `${folder}: ${[...new Set(Object.keys(files).map((file) => file.replace(/\/.*/, "/")))].join(", ")}`,
    ],
  ]);
  channel(SUMMARIES).publish(summary);
  if (counted instanceof InputError)
    throw new FailedCheck(`--target ${String(options.target)}: ${counted.reason}`);
}

/** The default scenario, if the model has one. */
function ownRunsOf({ controller, summary }: Compilation, automaton: Automaton): RunPart[] {
  const tried = defaultLoopsOf(automaton, controller);
  if (!tried) return [];
  const { scenario, loops } = tried;
  const faults = reportedFaultsOf(scenario, loops, failuresIn(scenario, loops, COMPILE_SEARCHES));
  const seconds = PLAN_SHARE * summary.seconds.total;
  return [runPartOf(scenario, loops, automaton, { seconds, faults })];
}

async function footprintFor(
  { target }: Options,
  controller: Controller,
  automaton?: Automaton,
): Promise<Footprint | undefined> {
  if (!target) return undefined;
  return new Progress().during((report) => {
    const onProgress = (share: number): void => report("target", share);
    onProgress(0);
    const count = (): Footprint => footprintOf(target, controller, automaton, { onProgress });
    return automaton ? inModelCode(automaton.place.file, count) : count();
  });
}

async function selfTestOf(
  controller: Controller,
  automaton?: Automaton,
): Promise<Record<string, string>> {
  const { referenceVectorsOf } = await import("../../simulation/reference-vectors.js");
  const emit = (): Record<string, string> =>
    emitSelfTest(controller, referenceVectorsOf(controller, automaton), automaton);
  return automaton ? inModelCode(automaton.place.file, emit) : emit();
}
