import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Controller } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import { hashOf } from "../../automaton/model-hash.js";
import { middleOf, nearestAllowed, type Signal } from "../../automaton/signal.js";
import type { Compilation } from "../../pipeline/tabulate.js";
import type { Lines, ReportData } from "../../report/data.js";
import { dataIn, htmlOf, REPORT_FILE } from "../../report/html.js";
import { partitionsOf } from "../../report/partitions.js";
import { InputError } from "../../support/diagnostics.js";
import { folderFor, type Options } from "../command.js";
import { writeFolder } from "./output-folder.js";

/** The report in a table's folder, if it is about that very table. */
function reportOn(controller: Controller, options: Options): ReportData | undefined {
  const file = join(folderFor(controller.name, options), REPORT_FILE);
  const data = existsSync(file) ? dataIn(readFileSync(file, "utf8")) : undefined;
  return data?.tableHash === hashOf(controller) ? data : undefined;
}

/** The report of a compile. What other commands found about the same table stays in it. */
export function freshReport(
  { controller, stages }: Compilation,
  summary: Lines,
  options: Options,
  automaton?: Automaton,
): string {
  const earlier = reportOn(controller, options);
  const signals: readonly Signal[] = automaton?.states ?? controller.parameters;
  return htmlOf({
    tableHash: hashOf(controller),
    controller,
    summary,
    start: signals.map((signal) => signal.nominal ?? nearestAllowed(signal, middleOf(signal))),
    partitions: stages && partitionsOf(stages.solved, stages.merged),
    checks: { ...earlier?.checks, ...(stages && { "quick check": stages.verdict }) },
    loops: earlier?.loops ?? [],
    analysis: earlier?.analysis,
  });
}

/** The command's own result stands, whether or not there is a report to add it to. */
export function addToReport(
  controller: Controller,
  options: Options,
  change: (report: ReportData) => ReportData,
): void {
  const folder = folderFor(controller.name, options);
  const report = reportOn(controller, options);
  if (!report) {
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
