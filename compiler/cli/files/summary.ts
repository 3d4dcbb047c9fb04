import { type Controller, storedNumbersOf } from "../../../runtime/controller.js";
import type { SolverProgram } from "../../../runtime/solver/program.js";
import type { Automaton } from "../../automaton/automaton.js";
import { hasTable, layoutOf, realPositionsOf } from "../../emit/layout.js";
import { storedStepOf } from "../../emit/numbers/stored-step.js";
import { stackBytesOf } from "../../emit/solver/solver-layout.js";
import { boundLines, fallbackText, iterationsText, operationsText } from "../../emit/usage.js";
import { worstCaseOfLookup, worstCaseOfStep } from "../../emit/worst-case.js";
import type { Summary } from "../../pipeline/tabulate.js";
import type { Lines } from "../../report/data.js";
import { pointText } from "../../automaton/signal.js";

/** A compile in words. */
export function summaryLines(
  summary: Summary,
  controller: Controller,
  automaton?: Automaton,
): Lines {
  const { name, seconds } = summary;
  const step =
    automaton?.stepFunction && storedStepOf(automaton.stepFunction, storedNumbersOf(controller));
  const stages = (["solve", "merge", "tree", "worstCase", "verify", "recovery"] as const).flatMap(
    (stage) =>
      seconds[stage] === undefined || (controller.solver && (stage === "merge" || stage === "tree"))
        ? []
        : `${stage === "worstCase" ? "worst case" : stage} ${seconds[stage].toFixed(2)}`,
  );
  return [
    ["model", `${name}${controller.modelHash ? `, hash ${controller.modelHash}` : ""}`],
    ...(hasTable(controller) ? lookupLines(summary, controller) : []),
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

function lookupLines(summary: Summary, controller: Controller): Lines {
  const { solver, rounded } = controller;
  const operations = operationsText(worstCaseOfLookup(controller));
  return [
    ...(solver ? solverLines(summary, controller, solver) : tableLines(summary, controller)),
    ...outsideLines(summary.recovery, controller),
    ...boundLines(controller).flatMap((text, index) => line(index === 0 ? "rounding" : "", text)),
    ...line(
      "margin",
      rounded?.margin !== undefined &&
        `up to ${rounded.margin.toExponential(1)} of half a range beyond the edges`,
    ),
    solver
      ? ["cap", `${solver.cap} iterations, with at most ${operations}`]
      : ["lookup", `at most ${operations}`],
  ];
}

function solverLines(
  { tableBytes, number }: Summary,
  controller: Controller,
  solver: SolverProgram,
): Lines {
  const { variableCount, normals, worstCase } = solver;
  return [
    ["solver", `${variableCount} variables and ${normals.length} limits`],
    [
      "memory",
      `${tableBytes} bytes of constants in ${number}, and ${stackBytesOf(controller)} of stack`,
    ],
    [
      "worst",
      `${iterationsText(controller, solver)}${worstCase.proved === undefined ? "; --prove tries harder for a proof" : ""}`,
    ],
    ["", `at ${pointText(controller.parameters, worstCase.point)}`],
  ];
}

function tableLines(
  { horizon, regions, laws, tree, tableBytes, number }: Summary,
  controller: Controller,
): Lines {
  const { solved, merged, colourError } = regions;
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
    ...compactLines(controller),
    ["table", `${tableBytes} bytes in ${number}`],
  ];
}

/** How a table was made smaller. */
function compactLines(controller: Controller): Lines {
  const { parameters, projection, mirror, lists } = controller;
  const { length: realCount } = realPositionsOf(parameters);
  return [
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
        `${lists.length} leaves go through up to ${layoutOf(controller).longestList.regions} regions; a larger --budget shortens them`,
    ),
  ];
}

/** What the outputs do where the table has no answer. */
function outsideLines(recovery: Summary["recovery"], controller: Controller): Lines {
  if (!recovery) return [["outside", `status 1, and ${fallbackText(controller)}`]];
  const { method, regions, bytes, horizon, returned, trials } = recovery;
  const means = {
    neighbour: controller.solver ? "the point that the solver reaches" : "the nearest region's law",
    regulator: `a linear regulator, in ${bytes} of those bytes`,
    problem: `${controller.solver ? "a second solver" : `${String(regions)} more regions`} with horizon ${String(horizon)}, in ${bytes} of those bytes`,
  };
  return [
    ["outside", `status 1, and the outputs steer back: ${means[method]}`],
    ["", `${returned} of ${trials} trial loops from up to 1.5 times the ranges came back`],
  ];
}

function verdictOn({ minimal, budgetExhausted, lowerBound }: Summary["regions"]): string {
  if (minimal) return `minimal: the lower bound is ${lowerBound}`;
  return `the lower bound is ${lowerBound}${budgetExhausted ? "; the search ran out of budget, which --budget raises" : ""}`;
}
