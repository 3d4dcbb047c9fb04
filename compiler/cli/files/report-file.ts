import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Controller } from "../../../runtime/controller.js";
import { controllerText } from "../../../runtime/file/write.js";
import type { Automaton } from "../../automaton/automaton.js";
import { hashOf } from "../../automaton/model-hash.js";
import { middleOf, nearestAllowed, type Signal } from "../../automaton/signal.js";
import type { Compilation } from "../../forms/compilation.js";
import { descriptionOf } from "../../forms/index.js";
import type { Lines, LoopPart, ReportData } from "../../report/data.js";
import { droppedFrom, droppedText, QUICK_CHECK } from "../../report/dropped.js";
import { dataIn, htmlOf, REPORT_FILE } from "../../report/html.js";
import { partitionsOf } from "../../report/partitions.js";
import { problemPartOf } from "../../report/problem/problem-part.js";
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
  { controller, stages, verdict }: Compilation,
  summary: Lines,
  options: Options,
  automaton?: Automaton,
  loops: readonly LoopPart[] = [],
): { html: string; note?: string } {
  const tableHash = hashOf(controllerText(controller));
  const earlier = storedReport(controller, options);
  const kept = earlier?.tableHash === tableHash ? earlier : undefined;
  const isRenewed = ({ scenario }: LoopPart): boolean =>
    loops.some((part) => part.scenario === scenario);
  const signals: readonly Signal[] = automaton?.states ?? controller.parameters;
  const { name, regions } = descriptionOf(controller);
  const report: ReportData = {
    tableHash,
    controller,
    form: { name, regions },
    summary,
    problem: problemPartOf(controller, automaton),
    start: signals.map((signal) => signal.nominal ?? nearestAllowed(signal, middleOf(signal))),
    partitions: stages && partitionsOf(stages.solved, stages.merged),
    checks: { ...kept?.checks, ...(verdict !== undefined && { [QUICK_CHECK]: verdict }) },
    loops: [...loops, ...(kept?.loops ?? []).filter((part) => !isRenewed(part))],
    analysis: kept?.analysis,
  };
  const dropped = earlier ? droppedFrom(earlier, report) : [];
  return {
    html: htmlOf({ ...report, dropped: kept?.dropped ?? dropped }),
    note: dropped.length > 0 ? droppedText(dropped) : undefined,
  };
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
