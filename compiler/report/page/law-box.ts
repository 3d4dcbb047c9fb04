import { steersBack, type TableSignal } from "../../../runtime/controller.js";
import {
  type Controller,
  createEvaluator,
  type Evaluator,
  Status,
} from "../../../runtime/index.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { ReportData, Row } from "../data.js";
import { shown, sumText, termText } from "../style.js";
import { element } from "./elements.js";

export interface Region {
  /** None where the problem is infeasible, and several where the cheapest applies. */
  readonly laws: readonly (readonly Row[])[];
  readonly facets: readonly Row[];
}

export function outsideText(controller: Controller): string {
  return `Infeasible: the status is 1, and the outputs ${steersBack(controller) ? "steer back" : "are their fallbacks"}.`;
}

/** What the table answers at the point under the pointer, and by which law. */
export class LawBox {
  readonly element = element("div", { id: "pointer" });
  private readonly evaluate: Evaluator;

  constructor(
    private readonly controller: Controller,
    private readonly form: ReportData["form"],
  ) {
    this.evaluate = createEvaluator(controller);
  }

  clear(): void {
    const { name, regions } = this.form;
    const subject = `${name}'s answer${regions === "none" ? "" : " and its law"}`;
    this.element.replaceChildren(`Point at a chart, or tap it, to see the ${subject}.`);
  }

  show(point: readonly number[], region?: Region): void {
    const { controller } = this;
    const outputs: number[] = [];
    const isInside = this.evaluate(point, outputs) === Status.Ok;
    const answer = valuesText(controller.outputs, outputs);
    // A semi-explicit table comes to its regions only where no input keeps the bounds.
    const applying = this.form.regions === "all" ? region : undefined;
    const laws = isInside ? (applying?.laws ?? []) : [];
    this.element.replaceChildren(
      line("place", "at", valuesText(controller.parameters, point)),
      line("answer", "answer", isInside ? answer : `${answer}. ${outsideText(controller)}`),
      ...laws.flatMap((law, index) => {
        const equations = law.map(
          (row, output) => `${controller.outputs[output].name} = ${rowText(controller, row)}`,
        );
        const first = laws.length > 1 ? "cheapest of" : "law";
        return line("law", index === 0 ? first : "and", ...equations);
      }),
      ...(applying ? [this.facetsLine(applying)] : []),
    );
  }

  private facetsLine({ facets }: Region): HTMLElement {
    const inequalities = facets.map((row) => facetText(this.controller, row));
    return line("facets", "region", ...(facets.length > 0 ? inequalities : ["the whole range"]));
  }
}

function valuesText(signals: readonly TableSignal[], values: readonly number[]): string {
  return signals
    .map(({ name, unit }, at) => [name, "=", shown(values[at]), unit].filter(Boolean).join(" "))
    .join(", ");
}

function line(className: string, label: string, ...items: string[]): HTMLElement {
  const list = element("div", {}, ...items.map((item) => element("span", {}, item)));
  return element("div", { className }, element("b", {}, label), list);
}

/** A row of a law or of a facet, in the names of the parameters. */
function rowText({ parameters }: Controller, row: Row): string {
  const reals = parameters.filter(({ values }) => !values);
  const sizes = row.map((entry, column) => {
    const { min, max } = reals.at(column) ?? { min: 1, max: 1 };
    return Math.abs(entry) * Math.max(Math.abs(min), Math.abs(max));
  });
  const terms = row.flatMap((entry, column) =>
    sizes[column] <= tolerance.shownTerm * Math.max(...sizes)
      ? []
      : termText(entry, reals.at(column)?.name),
  );
  return sumText(terms.join(" "));
}

/** Scaled so that its largest coefficient is 1, which shows a simple bound as one. */
function facetText(controller: Controller, row: Row): string {
  const largest = Math.max(...row.slice(0, -1).map(Math.abs)) || 1;
  const scaledRow = row.map((entry) => entry / largest);
  return `${rowText(controller, scaledRow)} ≤ 0`;
}
