import type { AnalysisPart, ReportData } from "../data.js";
import { colourOf } from "../style.js";
import { button, choice, drawToFit, element, hint, keyed, legend, svgElement } from "./elements.js";
import { LawBox, outsideText } from "./law-box.js";
import { type Corner, listenTo, pixelOf, setMark } from "./plots.js";
import { ParameterControl, SLIDER_STEPS } from "./point-controls.js";
import {
  HATCHING_SWATCH,
  hatchingDefinition,
  heldText,
  invariantChart,
  partitionChart,
  type SliceChart,
} from "./slice-charts.js";
import { Slice } from "./slice.js";
import { surfaceChart } from "./surface.js";

/** In pixels. The gap is that of `.figures` in the style sheet. */
const CHART = { narrowest: 290, widest: 440, gap: 16 };
/** What an arrow key moves the point by, as a share of a range. */
const KEY_STEP = { plain: 0.01, withShift: 0.1 };
const ARROWS: Readonly<Partial<Record<string, Corner>>> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowDown: [0, -1],
  ArrowUp: [0, 1],
  Enter: [0, 0],
};

/** The slices of the partition through one point, with their controls. */
export class Explorer {
  private readonly figures = element("div", { className: "figures" });
  private readonly invariant = element("div", { className: "figures" });
  private readonly lawBox: LawBox;
  private readonly parameterControls: ParameterControl[];
  private readonly axisChoices: ReturnType<typeof choice>[];
  private readonly release = button("Release the point", () => this.unpin());
  /** The positions of the real parameters, and of the one or two that are axes. */
  private readonly reals: number[];
  private axes: number[];
  private point: number[];
  /** Until the point is pinned, the box follows the pointer. */
  private isPinned = false;
  private output = 0;
  private chartWidth = CHART.widest;
  private charts: SliceChart[] = [];

  constructor(private readonly data: ReportData) {
    const { parameters } = data.controller;
    this.reals = parameters.flatMap(({ values }, position) => (values ? [] : [position]));
    this.axes = this.reals.slice(0, 2);
    this.point = this.withHeld(data.start);
    this.lawBox = new LawBox(data.controller, data.form);
    this.parameterControls = parameters.map(
      (signal, position) =>
        new ParameterControl(signal, (value, isTyped) =>
          this.moveTo(this.point.with(position, value), isTyped),
        ),
    );
    const names = this.reals.map((position) => parameters[position].name);
    this.axisChoices = this.axes.map((_, axis) =>
      choice(axis === 0 ? "across" : "up", names, (index) => this.setAxis(axis, this.reals[index])),
    );
  }

  /** What goes into the section on the partition, and into that on the analysis. */
  parts(): { readonly partition: Element[]; readonly analysis: Element[] } {
    const { partitions, schedule, form } = this.data;
    if (this.reals.length === 0)
      return {
        partition: [hint("The table has no real parameter to draw it over.")],
        analysis: [],
      };
    drawToFit(this.figures, (width) => {
      const { narrowest, widest, gap } = CHART;
      const columns = Math.min(3, Math.max(1, Math.floor((width + gap) / (narrowest + gap))));
      this.chartWidth = Math.min(widest, Math.floor((width + gap) / columns) - gap - 1);
      this.draw();
    });
    const whyNoRegions =
      form.regions === "none"
        ? `A ${schedule ? "blend" : form.name} has no regions, so only its answers are drawn.`
        : "There are too many regions to draw.";
    return {
      partition: [
        hatchingDefinition(),
        ...(partitions ? [] : [hint(whyNoRegions)]),
        ...this.controls(),
        element("div", {}, this.figures, this.lawBox.element),
        this.legend(),
      ],
      analysis: [this.invariant],
    };
  }

  private legend(): HTMLElement {
    const { controller, partitions, schedule } = this.data;
    const colours = `linear-gradient(90deg, ${colourOf(0)} 33%, ${colourOf(1)} 0 67%, ${colourOf(2)} 0)`;
    const regions =
      this.data.form.regions === "steering"
        ? "The table is semi-explicit: these regions are those that steer back, and the surface shows all of it."
        : "Regions of one law have one colour. Seven colours take turns.";
    return legend(
      ...(partitions ? [keyed(colours, regions, "area")] : []),
      keyed("black", "The ends of the ranges.", "line"),
      keyed(HATCHING_SWATCH, outsideText(controller, "Infeasible, or beyond the ranges"), "area"),
      ...(schedule ? ["Dotted lines mark the grid's operating points."] : []),
    );
  }

  private controls(): HTMLElement[] {
    const names = this.data.controller.outputs.map(({ name }) => name);
    const ofOutput = choice("surface", names, (index) => {
      this.output = index;
      this.draw();
    });
    const choices = [...this.axisChoices, ...(names.length > 1 ? [ofOutput] : [])];
    const reset = button("Reset to nominal values", () => this.moveTo([...this.data.start], false));
    return [
      element(
        "div",
        { className: "controls" },
        ...choices.map(({ label }) => label),
        reset,
        this.release,
      ),
      element(
        "div",
        { className: "controls" },
        ...this.parameterControls.map((control) => control.element),
      ),
    ];
  }

  /** A point with the parameters that `analyze` has held at its values. */
  private withHeld(point: readonly number[]): number[] {
    const { controller, analysis } = this.data;
    const held = new Map(Object.entries(analysis?.nominal ?? {}));
    return controller.parameters.map(({ name }, position) => held.get(name) ?? point[position]);
  }

  private slice(): Slice {
    return new Slice(this.data.controller.parameters, this.axes, this.point);
  }

  /** Choosing the other axis's parameter swaps the two. */
  private setAxis(axis: number, chosen: number): void {
    const current = this.axes[axis];
    this.axes = this.axes
      .map((position) => (position === chosen ? current : position))
      .with(axis, chosen);
    this.draw();
  }

  /** The charts stay while the point moves within their slice, and so keep the focus. */
  private moveTo(point: number[], pins: boolean): void {
    const leavesSlice = point.some(
      (value, position) => value !== this.point[position] && !this.axes.includes(position),
    );
    this.point = point;
    this.isPinned ||= pins;
    if (leavesSlice) this.draw();
    else this.showPoint();
  }

  private unpin(): void {
    this.isPinned = false;
    this.showPoint();
  }

  private draw(): void {
    const { controller, partitions, schedule } = this.data;
    const [slice, width] = [this.slice(), this.chartWidth];
    const stages = partitions
      ? (["solved", "merged"] as const).map((stage) =>
          partitionChart(stage, slice, partitions, width),
        )
      : [];
    this.charts = [
      ...stages,
      surfaceChart(slice, controller, { output: this.output, width, grid: schedule?.grid }),
    ];
    for (const chart of this.charts) this.listenTo(chart);
    this.figures.replaceChildren(...this.charts.map(({ figure }) => figure));
    this.showPoint();
  }

  private listenTo({ plot, figure }: SliceChart): void {
    listenTo(plot, {
      hover: (corner) => {
        if (!this.isPinned) this.showAnswer(corner);
      },
      click: (corner, event) => {
        this.moveTo(this.slice().pointAt(corner), true);
        this.lawBox.keepClearOf(event);
      },
    });
    plot.setAttribute("tabindex", "0");
    plot.setAttribute(
      "aria-label",
      `${figure.firstChild?.textContent ?? ""}. The arrow keys move the point.`,
    );
    plot.addEventListener("keydown", (event) => this.onKey(event as KeyboardEvent));
  }

  private onKey(event: KeyboardEvent): void {
    if (event.key === "Escape") this.unpin();
    const direction = ARROWS[event.key];
    if (!direction) return;
    event.preventDefault();
    const slice = this.slice();
    const [corner, drawn] = [slice.cornerOf(this.point), slice.drawnRanges()];
    const step = event.shiftKey ? KEY_STEP.withShift : KEY_STEP.plain;
    const [x, y] = [slice.across, slice.up].map(({ min, max }, axis) => {
      const moved = corner[axis] + direction[axis] * step * (max - min);
      return Math.min(drawn[axis].max, Math.max(drawn[axis].min, moved));
    });
    this.moveTo(slice.pointAt([x, y]), true);
  }

  private showPoint(): void {
    const { point, axes, isPinned } = this;
    this.axisChoices.forEach(
      ({ select }, axis) => (select.selectedIndex = this.reals.indexOf(axes[axis])),
    );
    this.parameterControls.forEach((control, position) =>
      control.show(point[position], axes.includes(position)),
    );
    this.release.disabled = !isPinned;
    const corner = this.slice().cornerOf(point);
    if (isPinned) this.showAnswer(corner);
    else this.lawBox.clear();
    for (const { plot, figure } of this.charts) {
      // Over one parameter, the surface is a curve, and its upward axis is the output's.
      const isCurve = axes.length === 1 && figure.id === "surface";
      const cx = pixelOf(plot, "x", corner[0]);
      const mark = isCurve
        ? svgElement("line", { x1: cx, x2: cx, y1: 0, y2: "100%" })
        : svgElement("circle", { cx, cy: pixelOf(plot, "y", corner[1]), r: 5 });
      setMark(plot, "marker", isPinned ? mark : undefined);
      if (!isPinned) setMark(plot, "pointed");
    }
    const { analysis } = this.data;
    if (analysis && analysis.sets.length > 0) this.drawInvariantSet(analysis);
  }

  /** Each partition outlines its region there, and the box has the merged one's. */
  private showAnswer(corner: Corner): void {
    this.lawBox.show(this.slice().pointAt(corner), (gives) =>
      this.charts.map(({ regionAt }) => regionAt?.(corner, gives)).findLast(Boolean),
    );
  }

  /** The set is one of states, so another state stands in for an axis that is a held parameter. */
  private drawInvariantSet(analysis: AnalysisPart): void {
    const { parameters } = this.data.controller;
    const held = this.withHeld(this.point);
    const isElsewhere = parameters.some(
      ({ min, max }, position) =>
        Math.abs(held[position] - this.point[position]) > (max - min) / (2 * SLIDER_STEPS),
    );
    if (isElsewhere) {
      const text = `The invariant set is known only at ${heldText(analysis.nominal)}, and the sliders are elsewhere. Nothing is proved there; analyze --at takes other values. `;
      const back = button("Go to those values", () => this.moveTo(held, false));
      this.invariant.replaceChildren(
        element("p", { id: "invariant", className: "notice" }, text, back),
      );
      return;
    }
    const states = [...new Set([...this.axes, ...this.reals])].filter(
      (position) => !Object.hasOwn(analysis.nominal, parameters[position].name),
    );
    if (states.length === 0) return;
    const slice = new Slice(parameters, states.slice(0, 2), this.point);
    this.invariant.replaceChildren(invariantChart(slice, analysis, this.chartWidth));
  }
}
