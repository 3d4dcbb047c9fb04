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

/** As in the style sheet. */
const NARROW = "(max-width: 700px)";
/** In pixels. */
const FINGER = 20;
/** A law gives an answer if it comes within this share of the output's range. */
const SAME_SHARE = 1e-3;

export function outsideText(controller: Controller, cause: string): string {
  return `${cause}: the status is 1, and the outputs ${steersBack(controller) ? "steer back" : "are their fallbacks"}.`;
}

/** Finds the region at a point, among those whose law `gives` the answer there. */
export type RegionFinder = (gives: (region: Region) => boolean) => Region | undefined;

/** What the controller answers at a point, and by which law. */
export class LawBox {
  private readonly box = element("div", { id: "pointer", role: "status" });
  readonly element = element("div", { className: "box-holder" }, this.box);
  private readonly evaluate: Evaluator;

  constructor(
    private readonly controller: Controller,
    private readonly form: ReportData["form"],
  ) {
    this.evaluate = createEvaluator(controller);
    addEventListener("wheel", () => this.box.classList.remove("above"), { passive: true });
    addEventListener("touchmove", () => this.box.classList.remove("above"), { passive: true });
  }

  clear(): void {
    const { name, regions } = this.form;
    const subject = `${name}'s answer${regions === "none" ? "" : " and its law"}`;
    this.box.classList.remove("above");
    this.box.replaceChildren(
      `Point at a chart to see the ${subject}. A click or a tap pins the point, and the arrow keys move it.`,
    );
  }

  show(point: readonly number[], findRegion: RegionFinder): void {
    const { controller } = this;
    const outputs: number[] = [];
    const status = this.evaluate(point, outputs);
    // A semi-explicit table comes to its regions only where no input keeps the bounds.
    const hasLaws = this.form.regions === "all";
    const region = findRegion(
      ({ laws }) =>
        !hasLaws ||
        (status === Status.Ok
          ? laws.some((law) => this.gives(law, point, outputs))
          : laws.length === 0),
    );
    const applying = hasLaws ? region : undefined;
    const answer = [valuesText(controller.outputs, outputs), this.statusText(status, point)];
    this.box.replaceChildren(
      line("place", "at", valuesText(controller.parameters, point)),
      line("answer", "answer", answer.filter(Boolean).join(". ")),
      ...(applying?.laws ?? []).map((law, index, { length }) => {
        const equations = law.map(
          (row, output) => `${controller.outputs[output].name} = ${rowText(controller, row)}`,
        );
        const first = length > 1 ? "cheapest of" : "law";
        return line("law", index === 0 ? first : "and", ...equations);
      }),
      ...(applying ? [this.facetsLine(applying)] : []),
    );
  }

  /** Moves the box to the top of the window if it would hide a place that was tapped. */
  keepClearOf({ clientY }: MouseEvent): void {
    this.box.classList.remove("above");
    this.box.classList.toggle("above", clientY > this.box.getBoundingClientRect().top - FINGER);
  }

  private gives(
    law: readonly Row[],
    point: readonly number[],
    outputs: readonly number[],
  ): boolean {
    const reals = [...point.filter((_, at) => !this.controller.parameters[at].values), 1];
    return this.controller.outputs.every(({ min, max }, output) => {
      const value = law[output].reduce((sum, weight, at) => sum + weight * reals[at], 0);
      return Math.abs(value - outputs[output]) <= SAME_SHARE * (max - min);
    });
  }

  private statusText(status: number, point: readonly number[]): string {
    if (status === Status.Capped) return "The solver has stopped at its cap: the status is 3.";
    if (status === Status.Invalid)
      return "That is a bad sample: the status is 2, and the outputs are their fallbacks.";
    const isBeyond = this.controller.parameters.some(
      ({ min, max }, at) => point[at] < min || point[at] > max,
    );
    return status === Status.Ok
      ? ""
      : outsideText(this.controller, isBeyond ? "Beyond the ranges" : "Infeasible");
  }

  /** A narrow window has no room for them unless they are asked for. */
  private facetsLine({ facets }: Region): HTMLElement {
    const inequalities = facets.map((row) => facetText(this.controller, row));
    const whole = line(
      "facets",
      "region",
      ...(facets.length > 0 ? inequalities : ["the whole range"]),
    );
    if (!matchMedia(NARROW).matches) return whole;
    return element("details", {}, element("summary", {}, "its region"), whole);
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
