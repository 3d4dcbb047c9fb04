import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Controller } from "../../runtime/controller.js";
import { emitSelfTest } from "../emit/c/self-test.js";
import { emitFiles } from "../emit/files.js";
import { identifierOf } from "../emit/source-text.js";
import { boundLines } from "../emit/usage.js";
import type { Automaton } from "../language/automaton.js";
import { inModelCode } from "../load-model.js";
import type { Compilation, Summary } from "../tabulate.js";
import { folderFor, type Options, printResult } from "./command.js";
import { writeFolder } from "./output-folder.js";

/** Writes a table's files and prints its summary. */
export async function deliver(
  { controller, summary }: Compilation,
  options: Options,
  automaton?: Automaton,
): Promise<void> {
  const folder = folderFor(controller.name, options);
  // A self-test that is there already would fail on the new table.
  const hasSelfTest =
    options.selfTest ?? existsSync(join(folder, `${identifierOf(controller.name)}_self_test.c`));
  const files = {
    ...emitFiles(controller, automaton),
    ...(hasSelfTest && (await selfTestOf(controller, automaton))),
  };
  writeFolder(folder, files);

  // The user waits from the start of the process, which is where this clock starts.
  const seconds = { ...summary.seconds, total: performance.now() / 1000 };
  const { horizon, regions, tree } = summary;
  const line = (label: string, text: string | false): [string, string][] =>
    text ? [[label, text]] : [];
  printResult(options, { ...summary, seconds }, [
    ["model", summary.name],
    ...line(
      "horizon",
      horizon !== undefined && `infinite; the cost had converged at ${horizon} steps`,
    ),
    [
      "regions",
      `${regions.solved} solved, ${regions.merged} after merging (${verdictOn(regions)})`,
    ],
    ...line(
      "error",
      regions.colourError !== undefined &&
        `simplified: no region lost a ball wider than ${regions.colourError.toPrecision(2)} of a range`,
    ),
    ["laws", String(summary.laws)],
    [
      "tree",
      `${tree.nodes} nodes, depth ${tree.depth}${tree.depth === tree.depthLowerBound ? " (the least)" : ""}`,
    ],
    ["table", `${summary.tableBytes} bytes in ${summary.number}`],
    ...boundLines(controller).map((text, index): [string, string] => [
      index === 0 ? "rounding" : "",
      text,
    ]),
    ["time", `${seconds.total.toFixed(2)} s`],
    ["written", `${folder}: ${Object.keys(files).join(", ")}`],
  ]);
}

async function selfTestOf(
  controller: Controller,
  automaton?: Automaton,
): Promise<Record<string, string>> {
  const { referenceVectorsOf } = await import("../simulation/reference-vectors.js");
  const emit = (): Record<string, string> =>
    emitSelfTest(controller, referenceVectorsOf(controller, automaton));
  return automaton ? inModelCode(automaton.place.file, emit) : emit();
}

function verdictOn({ minimal, budgetExhausted, lowerBound }: Summary["regions"]): string {
  if (minimal) return `minimal: the lower bound is ${lowerBound}`;
  return `the lower bound is ${lowerBound}${budgetExhausted ? "; the search ran out of budget, which --budget raises" : ""}`;
}
