import * as Plot from "@observablehq/plot";
import { panelCharts } from "../charts.js";
import type { Panel, PlanPart, RunPart } from "../data.js";
import { CHART_WIDTH, colourOf, PLAN_COLOUR, shown } from "../style.js";
import { choice, drawToFit, element, hint, keyed, legend, svgElement, table } from "./elements.js";
import { type Corner, type Drawn, listenTo, pixelOf, setMark } from "./plots.js";
import { otherModelNotice } from "./verdicts.js";

const DASHES = "repeating-linear-gradient(90deg, black 0 4px, white 4px 7px)";

/** One run of a scenario: its signals over time, the plan made at a chosen sample, and its metrics. */
export class RunView {
  private readonly charts = element("div", { className: "panels" });
  private readonly readout = element(
    "div",
    { className: "readout" },
    "Point at a chart to read its values.",
  );
  private readonly planText = element("div", { className: "plan-text", role: "status" });
  private readonly slider = element("input", { type: "range", name: "sample", value: "0" });
  /** The loops that have plans. */
  private readonly planning: number[];
  private readonly loopChoice: ReturnType<typeof choice>;
  private plots: Drawn[] = [];
  private plan: PlanPart | undefined;
  private width = CHART_WIDTH;

  constructor(private readonly run: RunPart) {
    this.planning = [...run.controllers.keys()].filter((loop) => this.plansOf(loop).length > 0);
    const names = this.planning.map((loop) => run.controllers[loop]);
    this.loopChoice = choice("of", names, (index) =>
      this.choose(this.planning[index], this.plan?.time ?? 0),
    );
    this.slider.max = String(this.plansOf(this.planning[0]).length - 1);
    this.slider.addEventListener("input", () => {
      const loop = this.planning[this.loopChoice.select.selectedIndex];
      this.choose(loop, this.plansOf(loop)[this.slider.valueAsNumber].time);
    });
  }

  element(id: string): HTMLElement {
    const { run } = this;
    const { scenario, description, flags, controllers, metrics, panels, faults, plans } = run;
    const keys = (): HTMLElement[] =>
      controllers.map((name, index) => keyed(colourOf(index), name, "line"));
    const hasBounds = panels.some(({ bounds }) => bounds.length > 0);
    drawToFit(this.charts, (width) => {
      this.width = Math.min(width, CHART_WIDTH);
      this.draw();
    });
    const title = `${scenario}${flags ? ` with ${flags}` : ""}`;
    const command = ["mpc-compile simulate --scenario", scenario, flags].filter(Boolean).join(" ");
    return element(
      "article",
      { id },
      element("h3", {}, [title, description].filter(Boolean).join(": ")),
      element(
        "p",
        { className: "hint origin" },
        flags === undefined ? "Run by the compile." : `Run by ${command}`,
      ),
      ...otherModelNotice(run),
      legend(
        ...(controllers.length > 1 ? keys() : []),
        ...(hasBounds ? [keyed(DASHES, "limit or reference", "line")] : []),
        ...(plans.length > 0
          ? [keyed(PLAN_COLOUR, "the plan: click a chart to choose its sample", "line")]
          : []),
      ),
      element(
        "div",
        {},
        this.charts,
        element("div", { className: "below" }, this.readout, this.planText),
      ),
      ...(plans.length > 0 ? this.planControls() : []),
      ...(faults.length > 0
        ? [element("div", { className: "faults" }, table(["fault", "cause"], faults))]
        : []),
      ...(metrics.length > 0
        ? [element("div", { className: "wide metrics" }, table(["metric", ...keys()], metrics))]
        : []),
    );
  }

  private planControls(): HTMLElement[] {
    const { flags, hasFewerPlans } = this.run;
    const more =
      flags === undefined ? "mpc-compile simulate adds more" : "mpc-compile eval --plan gives any";
    return [
      element(
        "div",
        { className: "controls" },
        element("label", {}, "plan at sample", this.slider),
        ...(this.planning.length > 1 ? [this.loopChoice.label] : []),
      ),
      ...(hasFewerPlans
        ? [hint(`The report has the plans of some samples, and shows the nearest. ${more}.`)]
        : []),
    ];
  }

  private plansOf(loop: number): PlanPart[] {
    return this.run.plans.filter((plan) => plan.loop === loop);
  }

  /** With a plan, each of the lookup's own signals comes under the plant's of the same name. */
  private shownPanels(): readonly Panel[] {
    const { panels, planPanels } = this.run;
    if (!this.plan) return panels;
    const under = (panel: Panel): Panel[] =>
      planPanels.filter(({ signal }) => signal === panel.signal);
    return [...new Set([...panels.flatMap((panel) => [panel, ...under(panel)]), ...planPanels])];
  }

  private draw(): void {
    const panels = this.shownPanels();
    this.plots = panelCharts({ ...this.run, panels }, this.width, this.plan).map((options) =>
      Plot.plot(options),
    );
    this.plots.forEach((plot, index) =>
      listenTo(plot, {
        hover: ([place]) => this.read(panels[index], place),
        click: (corner) => this.onClick(panels[index], corner),
      }),
    );
    this.charts.replaceChildren(...this.plots);
  }

  /** Chooses the loop whose curve is nearest. */
  private onClick(panel: Panel, [time, value]: Corner): void {
    const distanceOf = (loop: number): number => Math.abs(valueAt(panel, loop, time) - value) || 0;
    const loop = this.planning
      .toSorted((left, right) => distanceOf(left) - distanceOf(right))
      .at(0);
    const topOf = (): number =>
      this.plots[this.shownPanels().indexOf(panel)].getBoundingClientRect().top;
    const top = topOf();
    if (loop !== undefined && !panel.across) this.choose(loop, time);
    // The panels that a first plan adds must not push this one away from the pointer.
    scrollBy(0, topOf() - top);
    this.read(panel, time);
  }

  private choose(loop: number, time: number): void {
    const plans = this.plansOf(loop);
    const plan = nearest(plans, (other) => other.time, time);
    this.plan = plan;
    this.loopChoice.select.selectedIndex = this.planning.indexOf(loop);
    this.slider.max = String(plans.length - 1);
    this.slider.value = String(plans.indexOf(plan));
    this.slider.ariaValueText = String(plan.sample);
    const active =
      plan.active.length > 0 ? `Active: ${plan.active.join("; ")}.` : "No constraint is active.";
    this.planText.replaceChildren(
      element("b", {}, `Plan of ${this.run.controllers[loop]} at sample ${plan.sample}`),
      `: cost ${shown(plan.cost)}. ${active}`,
    );
    this.draw();
    this.read(this.run.panels[0], plan.time);
  }

  /** The values of all panels that share this one's axis, at the nearest recorded place. */
  private read(panel: Panel, pointed: number): void {
    const panels = this.shownPanels();
    const recorded = panel.curves.find(({ points }) => points.length > 0)?.points ?? [];
    if (recorded.length === 0) return;
    const [place] = nearest(recorded, ([other]) => other, pointed);
    const entries = panels.flatMap((other, index) => {
      const x = pixelOf(this.plots[index], "x", place);
      const isAlike = other.across === panel.across;
      setMark(
        this.plots[index],
        "cursor",
        isAlike ? svgElement("line", { x1: x, x2: x, y1: 20, y2: "82%" }) : undefined,
      );
      const values = other.curves.flatMap((_, loop) => {
        const value = valueAt(other, loop, place);
        return Number.isNaN(value) ? [] : keyed(colourOf(loop), shown(value, 4), "line");
      });
      return isAlike ? element("span", {}, element("b", {}, other.label), ...values) : [];
    });
    const { label } = panel.across ?? this.run.time;
    this.readout.replaceChildren(
      element("span", {}, element("b", {}, label), ` ${shown(place)}`),
      ...entries,
    );
  }
}

function nearest<Item>(
  items: readonly Item[],
  placeOf: (item: Item) => number,
  place: number,
): Item {
  return items.reduce((best, item) =>
    Math.abs(placeOf(item) - place) < Math.abs(placeOf(best) - place) ? item : best,
  );
}

/** The last value up to a place. NaN if there is none. */
function valueAt({ curves }: Panel, loop: number, place: number): number {
  return curves[loop].points.findLast(([other]) => other <= place)?.[1] ?? NaN;
}
