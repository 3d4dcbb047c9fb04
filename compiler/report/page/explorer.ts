import type { AnalysisPart, ReportData } from "../data.js";
import { colourOf, labelled, shown } from "../style.js";
import { choice, drawToFit, element, hint, keyed, legend } from "./elements.js";
import { LawBox, outsideText } from "./law-box.js";
import {
  cornerUnder,
  HATCHING_SWATCH,
  hatchingDefinition,
  invariantChart,
  partitionChart,
  surfaceChart,
} from "./slice-charts.js";
import { Slice } from "./slice.js";

const SLIDER_STEPS = 1000;
/** In pixels. The gap is that of `.figures` in the style sheet. */
const CHART = { narrowest: 290, widest: 440, gap: 16 };

/** The slices of the partition, with their controls. */
export class Explorer {
  private readonly controls = element("div", { className: "controls" });
  private readonly figures = element("div", { className: "figures" });
  private readonly lawBox: LawBox;
  private readonly invariant = element("div", { className: "figures" });
  /** The positions of the real parameters, and of the one or two that are axes. */
  private readonly reals: number[];
  private axes: number[];
  private readonly point: number[];
  private output = 0;
  private chartWidth = CHART.widest;

  constructor(private readonly data: ReportData) {
    this.reals = data.controller.parameters.flatMap(({ values }, position) =>
      values ? [] : [position],
    );
    this.axes = this.reals.slice(0, 2);
    this.point = [...data.start];
    this.lawBox = new LawBox(data.controller, data.form);
  }

  /** What goes into the section on the partition, and into that on the analysis. */
  parts(): { readonly partition: Element[]; readonly analysis: Element[] } {
    const { partitions } = this.data;
    if (this.reals.length === 0)
      return {
        partition: [hint("The table has no real parameter to draw it over.")],
        analysis: [],
      };
    this.drawControls();
    drawToFit(this.figures, (width) => {
      const { narrowest, widest, gap } = CHART;
      const columns = Math.min(3, Math.max(1, Math.floor((width + gap) / (narrowest + gap))));
      this.chartWidth = Math.min(widest, Math.floor((width + gap) / columns) - gap - 1);
      this.draw();
    });
    const whyNoRegions =
      this.data.form.regions === "none"
        ? `A ${"blend" in this.data.controller ? "blend" : this.data.form.name} has no regions, so only its answers are drawn.`
        : "There are too many regions to draw.";
    return {
      partition: [
        hatchingDefinition(),
        ...(partitions ? [] : [hint(whyNoRegions)]),
        this.controls,
        this.legend(),
        element("div", {}, this.figures, this.lawBox.element),
      ],
      analysis: [this.invariant],
    };
  }

  private legend(): HTMLElement {
    const { controller, partitions } = this.data;
    const colours = `linear-gradient(90deg, ${colourOf(0)} 33%, ${colourOf(1)} 0 67%, ${colourOf(2)} 0)`;
    const regions =
      this.data.form.regions === "steering"
        ? "The table is semi-explicit: these regions are those that steer back, and the surface shows all of it."
        : "Regions of one law have one colour. Seven colours take turns.";
    return legend(
      ...(partitions ? [keyed(colours, regions, "area")] : []),
      keyed(HATCHING_SWATCH, outsideText(controller), "area"),
    );
  }

  private drawControls(): void {
    const { parameters, outputs } = this.data.controller;
    const names = this.reals.map((position) => parameters[position].name);
    const ofAxes = this.axes.map((current, axis) =>
      choice(axis === 0 ? "across" : "up", names, this.reals.indexOf(current), (index) => {
        // Choosing the other axis's parameter swaps the two.
        const chosen = this.reals[index];
        this.axes = this.axes.map((position, at) =>
          at === axis ? chosen : position === chosen ? current : position,
        );
        this.drawControls();
        this.draw();
      }),
    );
    const outputNames = outputs.map(({ name }) => name);
    const ofOutput = choice("surface", outputNames, this.output, (index) => {
      this.output = index;
      this.draw();
    });
    const sliders = parameters.flatMap((_, position) =>
      this.axes.includes(position) ? [] : [this.sliderFor(position)],
    );
    this.controls.replaceChildren(...ofAxes, ...(outputs.length > 1 ? [ofOutput] : []), ...sliders);
  }

  private sliderFor(position: number): HTMLElement {
    const { parameters } = this.data.controller;
    const { name, unit, description = "", min, max, values } = parameters[position];
    const sorted = values?.toSorted((left, right) => left - right);
    const valueAt = (step: number): number =>
      sorted?.[step] ?? Math.min(max, min + ((max - min) * step) / SLIDER_STEPS);
    const step =
      sorted?.indexOf(this.point[position]) ??
      (SLIDER_STEPS * (this.point[position] - min)) / (max - min);
    const slider = element("input", {
      type: "range",
      name,
      max: String(sorted ? sorted.length - 1 : SLIDER_STEPS),
      value: String(step),
    });
    const display = element("output", {}, shown(this.point[position]));
    slider.addEventListener("input", () => {
      this.point[position] = valueAt(slider.valueAsNumber);
      display.value = shown(this.point[position]);
      this.draw();
    });
    return element("label", { title: description }, labelled(name, unit), slider, display);
  }

  private draw(): void {
    const { controller, partitions, analysis } = this.data;
    const slice = new Slice(controller.parameters, this.axes, this.point);
    const width = this.chartWidth;
    const stages = partitions
      ? (["solved", "merged"] as const).map((stage) =>
          partitionChart(stage, slice, partitions, width),
        )
      : [];
    const surface = surfaceChart(slice, controller, this.output, width);
    const charts = [...stages, surface];
    for (const { plot, regionAt } of charts) {
      const point = (event: Event): void => {
        const corner = cornerUnder(plot, event as PointerEvent);
        // Each partition outlines its region there. The surface has none, and gets the merged one's law.
        const regions = stages.map((stage) => stage.regionAt?.(corner));
        this.lawBox.show(slice.pointAt(corner), regionAt ? regionAt(corner) : regions.at(-1));
      };
      // A finger does not hover.
      for (const type of ["pointermove", "pointerdown"]) plot.addEventListener(type, point);
    }
    this.figures.replaceChildren(...charts.map(({ figure }) => figure));
    this.lawBox.clear();
    if (analysis && analysis.sets.length > 0) this.drawInvariantSet(analysis);
  }

  /** The set is one of states, so another state stands in for an axis that is a held parameter. */
  private drawInvariantSet(analysis: AnalysisPart): void {
    const { parameters } = this.data.controller;
    const states = [...new Set([...this.axes, ...this.reals])].filter(
      (position) => !Object.hasOwn(analysis.nominal, parameters[position].name),
    );
    if (states.length === 0) return;
    const slice = new Slice(parameters, states.slice(0, 2), this.point);
    this.invariant.replaceChildren(invariantChart(slice, analysis, this.chartWidth));
  }
}
