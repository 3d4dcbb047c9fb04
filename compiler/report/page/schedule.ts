import * as Plot from "@observablehq/plot";
import type { Controller } from "../../../runtime/controller.js";
import { domainOf } from "../axis.js";
import type { SchedulePart } from "../data.js";
import { colourOf, labelled, shown } from "../style.js";
import { drawToFit, element, hint, table } from "./elements.js";
import { figureOf, frameOf } from "./frame.js";

const WIDEST_CHART = 440;

/** The grid of a nonlinear model, and what the controller loses against nonlinear MPC along each of its signals. */
export function scheduleElements(
  { grid, trials }: SchedulePart,
  { parameters }: Controller,
): HTMLElement[] {
  const axes = parameters.flatMap((signal, index) =>
    Object.hasOwn(grid, signal.name) ? { signal, index, values: grid[signal.name] } : [],
  );
  const percents = trials.map(({ extraCost }) => 100 * extraCost);
  const [min, max] = domainOf([0, ...percents]);
  const loss = { name: "extra cost", unit: "%", min, max };
  const figures = element("div", { className: "figures" });
  drawToFit(figures, (room) => {
    const width = Math.min(room, WIDEST_CHART);
    const charts = axes.map(({ signal, index, values }) => {
      const marks = [
        Plot.ruleX(values, { stroke: "#999", className: "grid" }),
        Plot.ruleY([0]),
        Plot.dot(
          trials.map(({ start }, at) => [start[index], percents[at]]),
          { fill: colourOf(0), r: 3.5 },
        ),
      ];
      const plot = Plot.plot({ ...frameOf(signal, loss, width), inset: 6, marks });
      return figureOf(`loss-${index}`, `Loss by the start's ${signal.name}`, width, plot);
    });
    figures.replaceChildren(...charts);
  });
  const rows = axes.map(({ signal, values }) => [
    labelled(signal.name, signal.unit),
    values.map((value) => shown(value, 4)).join(", "),
  ]);
  const mean = percents.reduce((sum, percent) => sum + percent, 0) / percents.length;
  return [
    table(["signal", "operating points of the grid"], rows),
    hint(
      `Each dot is one of ${trials.length} closed loops on the true equations, and each grey line an operating point. ` +
        `The yardstick is nonlinear MPC. The extra cost of the controller is ${shown(mean, 2)} % on average, and ${shown(Math.max(...percents), 2)} % at worst.`,
    ),
    figures,
  ];
}
