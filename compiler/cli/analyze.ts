import { analyze, runTimeParametersOf } from "../analysis/stability/analyze.js";
import { findingsOf } from "../analysis/stability/findings.js";
import { InputError } from "../language/diagnostics.js";
import { hasTable } from "../emit/layout.js";
import { analysisPartOf } from "../report/analysis-part.js";
import { Exit, type Options, printResult } from "./command.js";
import { loadWithWarnings, valuesAt } from "./load.js";
import { Progress } from "./progress.js";
import { addToReport } from "./report-file.js";
import { subjectOf } from "./subject.js";

export async function runAnalyze(modelFile: string, options: Options): Promise<Exit> {
  const given = await loadWithWarnings(modelFile, options);
  const nominal = valuesAt(runTimeParametersOf(given), "run-time parameter", options);
  const { automaton, controller } = await subjectOf(modelFile, given, options, "current");
  if (!hasTable(controller))
    throw new InputError(
      "The model has no table, so there is no PWA loop to analyse. Try simulate.",
      { file: modelFile },
    );
  const progress = new Progress();
  const analysis = await progress.during(() =>
    analyze(automaton, controller, nominal, (stage) => progress.report(stage, 0)),
  );
  addToReport(controller, options, (report) => ({
    ...report,
    analysis: analysisPartOf(analysis, controller),
  }));
  printResult(options, { name: automaton.name, ...analysis }, findingsOf(analysis));
  return Exit.Done;
}
