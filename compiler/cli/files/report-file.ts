import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Controller } from "../../../runtime/controller.js";
import { controllerText } from "../../../runtime/file/write.js";
import type { Automaton } from "../../automaton/automaton.js";
import { hashOf } from "../../automaton/model-hash.js";
import { middleOf, nearestAllowed, type Signal } from "../../automaton/signal.js";
import type { Compilation } from "../../forms/compilation.js";
import { descriptionOf } from "../../forms/index.js";
import type { Lines, ReportData } from "../../report/data.js";
import { dataIn, htmlOf, REPORT_FILE } from "../../report/html.js";
import { partitionsOf } from "../../report/partitions.js";
import { problemPartOf } from "../../report/problem/problem-part.js";
import { droppedText, stillMissing, withEarlier } from "../../report/results.js";
import { InputError } from "../../support/diagnostics.js";
import { folderFor, type Options } from "../command.js";
import { writeFolder } from "./output-folder.js";

/** The report in a table's folder, whatever table it is about. */
function storedReport(controller: Controller, options: Options): ReportData | undefined {
  const file = join(folderFor(controller.name, options), REPORT_FILE);
  return existsSync(file) ? dataIn(readFileSync(file, "utf8")) : undefined;
}

/**
 * The report of a compile, with the closed loops that the compile itself has run. What other commands found
 * about the same table stays in it. The note names the results that it has dropped, if any.
 */
export function freshReport(
  { controller, summary, stages, losses = [], verdict }: Compilation,
  lines: Lines,
  options: Options,
  automaton: Automaton | undefined,
  { runs, checks }: Pick<ReportData, "runs" | "checks">,
): { html: string; note?: string } {
  const signals: readonly Signal[] = automaton?.states ?? controller.parameters;
  const { name, regions } = descriptionOf(controller);
  const quick =
    verdict === undefined ? [] : [{ label: "quick check", passed: true, text: verdict }];
  const fresh: ReportData = {
    tableHash: hashOf(controllerText(controller)),
    controller,
    form: { name, regions },
    summary: lines,
    problem: problemPartOf(controller, automaton),
    start: signals.map((signal) => signal.nominal ?? nearestAllowed(signal, middleOf(signal))),
    partitions: stages && partitionsOf(stages.solved, stages.merged),
    schedule: summary.schedule && { grid: summary.schedule.grid, trials: losses },
    checks: [...quick, ...checks].map((check) => ({ ...check, isOfCompile: true })),
    runs,
  };
  const earlier = storedReport(controller, options);
  const report = earlier ? withEarlier(fresh, earlier) : fresh;
  const lost = (report.dropped ?? []).filter(
    (command) => !earlier || !stillMissing(earlier.dropped ?? [], earlier).includes(command),
  );
  return { html: htmlOf(report), note: lost.length > 0 ? droppedText(lost) : undefined };
}

/** The command's own result stands, whether or not there is a report to add it to. */
export function addToReport(
  controller: Controller,
  options: Options,
  change: (report: ReportData) => ReportData,
): void {
  const folder = folderFor(controller.name, options);
  const report = storedReport(controller, options);
  if (report?.tableHash !== hashOf(controllerText(controller))) {
    console.error(
      `note: ${folder} has no report on this table. Compile first to see the results there.`,
    );
    return;
  }
  try {
    writeFolder(folder, { [REPORT_FILE]: htmlOf(change(report)) });
    console.error(`note: added to ${join(folder, REPORT_FILE)}.`);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    console.error(`warning: ${error.message}`);
  }
}
