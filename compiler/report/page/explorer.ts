import type { ReportData } from "../data.js";
import { labelled } from "../style.js";
import { choice, element, hint, shown } from "./elements.js";
import { invariantChart, partitionChart, surfaceChart } from "./slice-charts.js";
import { Slice } from "./slice.js";

const SLIDER_STEPS = 1000;

/** The slices of the partition, with their controls. */
export class Explorer {
  private readonly controls = element("div", { className: "controls" });
  private readonly figures = element("div", { className: "figures" });
  private readonly pointer = element(
    "pre",
    { id: "pointer" },
    "Point at a region to see its law and its inequalities.",
  );
  private readonly invariant = element("div", { className: "figures" });
  /** The positions of the real parameters, and of the one or two that are axes. */
  private readonly reals: number[];
  private axes: number[];
  private readonly point: number[];
  private output = 0;

  constructor(private readonly data: ReportData) {
    this.reals = data.controller.parameters.flatMap(({ values }, position) =>
      values ? [] : [position],
    );
    this.axes = this.reals.slice(0, 2);
    this.point = [...data.start];
  }

  /** What goes into the section on the partition, and into that on the analysis. */
  parts(): { readonly partition: Element[]; readonly analysis: Element[] } {
    const { partitions, controller } = this.data;
    if (this.reals.length === 0)
      return {
        partition: [hint("The table has no real parameter to draw it over.")],
        analysis: [],
      };
    this.drawControls();
    this.draw();
    const legend = controller.runs
      ? "This table is semi-explicit: the regions are those that steer back, and the surface shows all of it."
      : "Regions of one law have one colour, and seven colours take turns. Grey is infeasible.";
    return {
      partition: [
        hint(partitions ? legend : "There are too many regions to draw."),
        this.controls,
        this.figures,
        ...(partitions ? [this.pointer] : []),
      ],
      analysis: [this.invariant],
    };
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
    const ofOutput = choice(
      "surface",
      outputs.map(({ name }) => name),
      this.output,
      (index) => {
        this.output = index;
        this.draw();
      },
    );
    const sliders = parameters.flatMap((_, position) =>
      this.axes.includes(position) ? [] : [this.sliderFor(position)],
    );
    this.controls.replaceChildren(...ofAxes, ...(outputs.length > 1 ? [ofOutput] : []), ...sliders);
  }

  private sliderFor(position: number): HTMLElement {
    const {
      name,
      unit,
      description = "",
      min,
      max,
      values,
    } = this.data.controller.parameters[position];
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
    const show = (text: string): void => this.pointer.replaceChildren(text);
    this.figures.replaceChildren(
      ...(["solved", "merged"] as const).flatMap((stage) =>
        partitions ? [partitionChart(stage, slice, { controller, partitions }, show)] : [],
      ),
      surfaceChart(slice, controller, this.output),
    );
    if (!analysis || analysis.sets.length === 0) return;
    const isHeld = (position: number): boolean =>
      Object.hasOwn(analysis.nominal, controller.parameters[position].name);
    this.invariant.replaceChildren(
      this.axes.some(isHeld)
        ? hint("Choose two states as the axes to see the invariant set.")
        : invariantChart(slice, analysis),
    );
  }
}
