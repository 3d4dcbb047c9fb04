import { type Controller, storedNumbersOf } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import { hasTable } from "../../emit/layout.js";
import { storedStepOf } from "../../emit/numbers/stored-step.js";
import { boundLines, operationsText } from "../../emit/usage.js";
import { worstCaseOfLookup, worstCaseOfStep } from "../../emit/worst-case.js";
import type { Summary } from "../../pipeline/tabulate.js";
import type { Lines } from "../../report/data.js";

/** A compile in words. */
export function summaryLines(
  summary: Summary,
  controller: Controller,
  automaton?: Automaton,
): Lines {
  const { name, seconds } = summary;
  const step =
    automaton?.stepFunction && storedStepOf(automaton.stepFunction, storedNumbersOf(controller));
  const stages = (["solve", "merge", "tree", "verify"] as const).map(
    (stage) => `${stage} ${seconds[stage].toFixed(2)}`,
  );
  return [
    ["model", `${name}${controller.modelHash ? `, hash ${controller.modelHash}` : ""}`],
    ...(hasTable(controller) ? tableLines(summary, controller) : []),
    ...line(
      "step",
      step &&
        `at most ${operationsText(worstCaseOfStep(step.program, worstCaseOfLookup(controller)))}`,
    ),
    [
      "time",
      `${seconds.total.toFixed(2)} s${hasTable(controller) ? ` (${stages.join(", ")})` : ""}`,
    ],
  ];
}

function line(label: string, text: string | false | undefined): Lines {
  return text ? [[label, text]] : [];
}

function tableLines(
  { horizon, regions, laws, tree, tableBytes, number }: Summary,
  controller: Controller,
): Lines {
  const { solved, merged, colourError } = regions;
  const { margin } = controller.rounded ?? {};
  return [
    ...line(
      "horizon",
      horizon !== undefined && `infinite; the cost had converged at ${horizon} steps`,
    ),
    ["regions", `${solved} solved, ${merged} after merging (${verdictOn(regions)})`],
    ...line(
      "error",
      colourError !== undefined &&
        `simplified: no region lost a ball with a radius above ${colourError.toPrecision(2)} of half a range`,
    ),
    ["laws", String(laws)],
    [
      "tree",
      `${tree.nodes} nodes, depth ${tree.depth}${tree.depth === tree.depthLowerBound ? " (the least)" : ""}`,
    ],
    ["table", `${tableBytes} bytes in ${number}`],
    ...boundLines(controller).flatMap((text, index) => line(index === 0 ? "rounding" : "", text)),
    ...line(
      "margin",
      margin !== undefined && `up to ${margin.toExponential(1)} of half a range beyond the edges`,
    ),
    ["lookup", `at most ${operationsText(worstCaseOfLookup(controller))}`],
  ];
}

function verdictOn({ minimal, budgetExhausted, lowerBound }: Summary["regions"]): string {
  if (minimal) return `minimal: the lower bound is ${lowerBound}`;
  return `the lower bound is ${lowerBound}${budgetExhausted ? "; the search ran out of budget, which --budget raises" : ""}`;
}
