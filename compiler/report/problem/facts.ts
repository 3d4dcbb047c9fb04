import { type Controller, steersBack } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import { hasBlocks, heldInputsAt } from "../../automaton/move-blocks.js";
import { line } from "../../forms/form.js";
import type { Lines } from "../data.js";
import { shown } from "../style.js";

/** What belongs to a control problem beside its formulas. */
export function factsOf(automaton: Automaton, controller: Controller): Lines {
  const facts: [label: string, text: string | undefined][] = [
    ["horizon", horizonText(automaton, controller)],
    ["period", automaton.simulation?.period?.toString()],
    ["move blocks", blocksText(automaton)],
    ["estimator", estimatorText(automaton)],
    ["delay", delayText(automaton)],
    ["uncertainty", uncertaintyText(automaton)],
    ["recovery", recoveryText(controller)],
  ];
  return facts.flatMap(([label, text]) => line(label, text));
}

function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

function horizonText({ horizon, feasibility }: Automaton, table: Controller): string | undefined {
  if (horizon === undefined) return undefined;
  if (horizon === Infinity)
    return `infinite${table.horizon ? `; the cost had converged at ${counted(table.horizon, "step")}` : ""}`;
  if (feasibility) return `each input is held for up to ${counted(horizon, "step")}`;
  return `N = ${counted(horizon, "step")}`;
}

function blocksText(automaton: Automaton): string | undefined {
  const { inputs, horizon = 0 } = automaton;
  if (!hasBlocks(automaton)) return undefined;
  const held = Array.from({ length: horizon }, (_, step) => heldInputsAt(automaton, step));
  const texts = inputs.flatMap(({ name, isAuxiliary }, input) => {
    if (isAuxiliary) return [];
    const starts = [...held.keys()].filter((step) => !held[step][input]);
    const lengths = starts.map((start, block) => (starts.at(block + 1) ?? horizon) - start);
    return [`${name} is constant over ${lengths.join(", ")} steps`];
  });
  return texts.join("; ");
}

function estimatorText({ sensors, states }: Automaton): string | undefined {
  if (!sensors) return undefined;
  const namesOf = (signals: readonly { name: string }[]): string =>
    signals.map(({ name }) => name).join(", ");
  const loads = states.filter(({ role }) => role === "load");
  const offsetFree =
    loads.length > 0 ? `; it also estimates ${namesOf(loads)}, so that no offset remains` : "";
  return `a Kalman filter finds the states from ${namesOf(sensors)}${offsetFree}`;
}

function delayText({ delay }: Automaton): string | undefined {
  if (!delay) return undefined;
  return `commands take effect ${counted(delay, "sample")} after the measurements, so the table is given the state predicted for then`;
}

function uncertaintyText({ uncertainty, states }: Automaton): string | undefined {
  if (!uncertainty) return undefined;
  const bounds = states.flatMap(({ name, unit }, index) => {
    const bound = [`±${shown(uncertainty[index])}`, unit].filter(Boolean).join(" ");
    return uncertainty[index] > 0 ? [`${bound} to ${name}`] : [];
  });
  return `each step may add ${bounds.join(", ") || "nothing"}; the constraints below are tightened for that`;
}

function recoveryText(controller: Controller): string | undefined {
  if (!steersBack(controller)) return undefined;
  return "outside the ranges or the feasible set the status is 1, and the outputs steer back within their own limits";
}
