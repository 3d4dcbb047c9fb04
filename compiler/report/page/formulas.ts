import type { Controller } from "../../../runtime/controller.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { Row } from "../data.js";
import { shown } from "./elements.js";

function sumOf({ parameters }: Controller, row: Row): string {
  const reals = parameters.filter(({ values }) => !values);
  const sizes = row.map((entry, column) => {
    const { min, max } = reals.at(column) ?? { min: 1, max: 1 };
    return Math.abs(entry) * Math.max(Math.abs(min), Math.abs(max));
  });
  const terms = row.flatMap((entry, column) => {
    if (sizes[column] <= tolerance.shownTerm * Math.max(...sizes)) return [];
    const factors = [shown(Math.abs(entry)), reals.at(column)?.name].filter(Boolean);
    return [`${entry < 0 ? "−" : "+"} ${factors.join(" ")}`];
  });
  return terms.join(" ").replace(/^\+ /, "").replace(/^− /, "−") || "0";
}

/** A region in words: its law, or its competing laws, and its inequalities. */
export function regionText(
  controller: Controller,
  laws: readonly (readonly Row[])[],
  facets: readonly Row[],
): string {
  const equations = laws.map((law) =>
    law
      .map((row, output) => `${controller.outputs[output].name} = ${sumOf(controller, row)}`)
      .join("\n"),
  );
  return [
    ...(laws.length > 1 ? ["The cheapest of these laws:"] : []),
    laws.length > 0 ? equations.join("\nor\n") : "Infeasible: the table has no answer",
    facets.length > 0 ? "where" : "in the whole range",
    ...facets.map((row) => `  ${sumOf(controller, row)} ≤ 0`),
  ].join("\n");
}
