import type { Controller } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import { activeText } from "../../plan/active-constraints.js";
import { Planner } from "../../plan/planner.js";
import { formatPlace } from "../../support/diagnostics.js";
import { withShortPaths } from "../command.js";
import { csvField } from "../files/csv.js";

/** Some columns of what `eval` prints. */
export interface Columns {
  readonly names: readonly string[];
  readonly cellsAt: (point: readonly number[], status: number) => readonly (string | number)[];
}

/** The cost, each input and then each state over the horizon, and the active constraints. They are empty without a plan. */
export function planColumnsOf(automaton: Automaton, controller: Controller): Columns {
  const planner = new Planner(automaton, controller);
  const signals = planner.signals();
  const cells = (["inputs", "states"] as const).flatMap((kind) =>
    signals[kind].flatMap(({ signal, index }) =>
      Array.from({ length: planner.horizon }, (_, at) => {
        const step = kind === "inputs" ? at : at + 1;
        return { name: `${signal.name}[${step}]`, kind, step, index };
      }),
    ),
  );
  const names = ["cost", ...cells.map(({ name }) => name), "active"];
  const cellsAt: Columns["cellsAt"] = (point) => {
    const plan = planner.planAt(point);
    if (!plan) return names.map(() => "");
    const active = plan.active.map((one) => activeText(one, formatPlace)).join("; ");
    return [
      plan.cost,
      ...cells.map(({ kind, step, index }) => plan[kind][step][index]),
      csvField(withShortPaths(active)),
    ];
  };
  return { names, cellsAt };
}
