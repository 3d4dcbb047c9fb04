import { loadModel } from "../../frontend/load-model.js";
import { horizonOf } from "../../hybrid/enumerate-modes.js";
import { analysisPartOf } from "../../report/partitions.js";
import { analyze, checkAnalysable, runTimeParametersOf } from "../../stability/analyze.js";
import { findingsOf } from "../../stability/result.js";
import { type Options, printResult } from "../command.js";
import { addToReport } from "../files/report-file.js";
import { Progress } from "../process/progress.js";
import { compiledModelOf } from "./compiled-model.js";
import { valuesAt } from "./named-values.js";

export async function runAnalyze(modelFile: string, options: Options): Promise<void> {
  const given = await loadModel(modelFile, options.set);
  horizonOf(given);
  checkAnalysable(given);
  const nominal = valuesAt(runTimeParametersOf(given), "run-time parameter", options);
  const { automaton, controller, isOfOtherModel } = await compiledModelOf(
    modelFile,
    given,
    options,
    "current",
  );
  const analysis = await new Progress().during((report) =>
    analyze(automaton, controller, nominal, report),
  );
  addToReport(controller, options, (report) => ({
    ...report,
    analysis: { ...analysisPartOf(analysis, controller), isOfOtherModel },
  }));
  printResult(options, { name: automaton.name, ...analysis }, findingsOf(analysis));
}
