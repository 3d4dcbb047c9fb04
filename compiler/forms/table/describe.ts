import type { ErrorBound, Table } from "../../../runtime/controller.js";
import { realPositionsOf } from "../../numbers/rows.js";
import type { Summary } from "../compilation.js";
import {
  boundText,
  type Description,
  errorsText,
  type LabelledLines,
  line,
  operationsText,
} from "../form.js";
import { layoutOf } from "./layout.js";
import { leadsOutside } from "./walk.js";

export function describeTable(table: Table): Description {
  const { bytes, depth } = layoutOf(table);
  return {
    name: "table",
    bytes,
    depth,
    regions: table.runs ? "steering" : "all",
    isIterative: false,
    hasEdge: leadsOutside(table),
    effort: 1,
    stages: ["solve", "merge", "tree", "verify", "recovery"],
    boundLines: (bound) => boundLines(table, bound),
    usageLines: (cost) => [
      `Looks the table up: at most ${cost.depth} planes are tested, in ${cost.bytes} bytes of constants.`,
      `Worst case: ${operationsText(cost.operations)}.`,
    ],
    macros: () => ({}),
    sizeLines: (summary) => tableLines(summary, table),
    costLine: ({ operations }) => ["lookup", `at most ${operationsText(operations)}`],
    recoveryWords: ({ regions }) => ({
      neighbour: "the nearest region's law",
      problem: `${String(regions)} more regions`,
    }),
  };
}

function boundLines(
  table: Table,
  { boundary, outputs, steep, constraints, cost }: ErrorBound,
): string[] {
  const recovering = table.recovery?.rounded?.bound;
  const lines = [
    `a boundary moves by at most ${boundText(boundary)} of half a range`,
    `within a region the error is at most ${errorsText(table, outputs)}`,
    steep !== undefined &&
      `a steep law, in its thin strip, is exact for parameters within ${boundText(steep)} of half a range`,
    constraints !== undefined &&
      `a constraint is broken by at most ${boundText(constraints)} of half its span`,
    cost !== undefined && `of competing laws, one dearer by at most ${boundText(cost)} can win`,
    recovering &&
      `in the recovery table, ${boundText(recovering.boundary)} of half its range and ${errorsText(table, recovering.outputs)}`,
  ];
  return lines.filter((text) => typeof text === "string");
}

function tableLines(summary: Summary, table: Table): LabelledLines {
  const { horizon, regions, laws, tree, tableBytes, number } = summary;
  const { solved, merged, colourError } = regions;
  const { parameters, projection, mirror, lists } = table;
  const { length: realCount } = realPositionsOf(parameters);
  const isLeast = tree.depth === tree.depthLowerBound;
  return [
    ...line(
      "horizon",
      horizon !== undefined && `infinite; the cost had converged at ${horizon} steps`,
    ),
    ["regions", `${solved} solved, ${merged} after merging (${minimalityText(regions)})`],
    ...line(
      "error",
      colourError !== undefined &&
        `simplified: no region lost a ball with a radius above ${colourError.toPrecision(2)} of half a range`,
    ),
    ["laws", String(laws)],
    ["tree", `${tree.nodes} nodes, depth ${tree.depth}${isLeast ? " (the least)" : ""}`],
    ...line(
      "depends",
      projection &&
        projection.length < realCount &&
        `on ${projection.length} combinations of the ${realCount} real parameters`,
    ),
    ...line(
      "mirror",
      mirror !== undefined &&
        "the law is symmetric, so the merged regions and the table cover half the range",
    ),
    ...line(
      "lists",
      lists &&
        `${lists.length} leaves go through up to ${layoutOf(table).longestList.regions} regions; a larger --budget shortens them`,
    ),
    ["table", `${tableBytes} bytes in ${number}`],
  ];
}

function minimalityText({ minimal, budgetExhausted, lowerBound }: Summary["regions"]): string {
  if (minimal) return `minimal: the lower bound is ${lowerBound}`;
  return `the lower bound is ${lowerBound}${budgetExhausted ? "; the search ran out of budget, which --budget raises" : ""}`;
}
