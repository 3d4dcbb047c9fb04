import type { Controller } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import { lookupCostOf, stepOf, stepOperationsOf } from "../../emit/program.js";
import { boundLines, fallbackText } from "../../emit/usage.js";
import type { Summary } from "../../forms/compilation.js";
import { line, operationsText } from "../../forms/form.js";
import { descriptionOf, hasLookup } from "../../forms/index.js";
import type { Lines } from "../../report/data.js";

/** A compile in words. */
export function summaryLines(
  summary: Summary,
  controller: Controller,
  automaton?: Automaton,
): Lines {
  const { name, seconds } = summary;
  const step = stepOf(controller, automaton);
  const stages = descriptionOf(controller).stages.flatMap((stage) =>
    seconds[stage] === undefined
      ? []
      : `${stage === "worstCase" ? "worst case" : stage} ${seconds[stage].toFixed(2)}`,
  );
  return [
    ["model", `${name}${controller.modelHash ? `, hash ${controller.modelHash}` : ""}`],
    ...(hasLookup(controller) ? lookupLines(summary, controller, automaton) : []),
    ...line("step", step && `at most ${operationsText(stepOperationsOf(controller, step))}`),
    [
      "time",
      `${seconds.total.toFixed(2)} s${hasLookup(controller) ? ` (${stages.join(", ")})` : ""}`,
    ],
  ];
}

function lookupLines(summary: Summary, controller: Controller, automaton?: Automaton): Lines {
  const held = automaton?.inputs.filter(({ isHeld }) => isHeld).map(({ name }) => name) ?? [];
  const { rounded } = controller;
  const [description, cost] = [descriptionOf(controller), lookupCostOf(controller)];
  return [
    ...description.sizeLines(summary, cost),
    ...outsideLines(summary.recovery, controller),
    ...line(
      "",
      !summary.recovery &&
        held.length > 0 &&
        `the step function holds ${held.join(", ")}, even where that breaks a constraint`,
    ),
    ...boundLines(controller).flatMap((text, index) => line(index === 0 ? "rounding" : "", text)),
    ...line(
      "margin",
      rounded?.margin !== undefined &&
        `up to ${rounded.margin.toExponential(1)} of half a range beyond the edges`,
    ),
    description.costLine(cost),
  ];
}

/** What the outputs do where the table has no answer. */
function outsideLines(recovery: Summary["recovery"], controller: Controller): Lines {
  if (!recovery) return [["outside", `status 1, and ${fallbackText(controller)}`]];
  const { method, bytes, horizon, returned, trials } = recovery;
  const { neighbour, problem } = descriptionOf(controller).recoveryWords(recovery);
  const means = {
    neighbour,
    regulator: `a linear regulator, in ${bytes} of those bytes`,
    problem: `${problem} with horizon ${String(horizon)}, in ${bytes} of those bytes`,
  };
  return [
    ["outside", `status 1, and the outputs steer back: ${means[method]}`],
    ["", `${returned} of ${trials} trial loops from up to 1.5 times the ranges came back`],
  ];
}
