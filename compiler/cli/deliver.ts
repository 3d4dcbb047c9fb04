import { emitFiles } from "../emit/files.js";
import type { Automaton } from "../language/automaton.js";
import type { Compilation, Summary } from "../tabulate.js";
import { folderFor, type Options, printResult } from "./command.js";
import { writeFolder } from "./output-folder.js";

/** Writes a table's files and prints its summary. */
export function deliver(
  { controller, summary }: Compilation,
  options: Options,
  automaton?: Automaton,
): void {
  const folder = folderFor(controller.name, options);
  const files = emitFiles(controller, automaton);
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
    ["table", `${summary.tableBytes} bytes`],
    ["time", `${seconds.total.toFixed(2)} s`],
    ["written", `${folder}: ${Object.keys(files).join(", ")}`],
  ]);
}

function verdictOn({ minimal, budgetExhausted, lowerBound }: Summary["regions"]): string {
  if (minimal) return `minimal: the lower bound is ${lowerBound}`;
  return `the lower bound is ${lowerBound}${budgetExhausted ? "; the search ran out of budget, which --budget raises" : ""}`;
}
