import type { Controller } from "../../../runtime/controller.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { Row } from "../data.js";
import { shown } from "../style.js";

/** A row of a law or of a facet, in the names of the parameters. */
export function rowText({ parameters }: Controller, row: Row): string {
  const reals = parameters.filter(({ values }) => !values);
  const sizes = row.map((entry, column) => {
    const { min, max } = reals.at(column) ?? { min: 1, max: 1 };
    return Math.abs(entry) * Math.max(Math.abs(min), Math.abs(max));
  });
  const terms = row.flatMap((entry, column) => {
    if (sizes[column] <= tolerance.shownTerm * Math.max(...sizes)) return [];
    const [size, name] = [shown(Math.abs(entry)), reals.at(column)?.name];
    const factors = name && size === "1" ? [name] : [size, name].filter(Boolean);
    return [`${entry < 0 ? "−" : "+"} ${factors.join(" ")}`];
  });
  return terms.join(" ").replace(/^\+ /, "").replace(/^− /, "−") || "0";
}

/** Scaled so that its largest coefficient is 1, which shows a simple bound as one. */
export function facetText(controller: Controller, row: Row): string {
  const largest = Math.max(...row.slice(0, -1).map(Math.abs)) || 1;
  return `${rowText(
    controller,
    row.map((entry) => entry / largest),
  )} ≤ 0`;
}
