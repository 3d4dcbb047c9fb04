import * as Plot from "@observablehq/plot";
import { textWidth } from "./axis.js";
import { panelCharts } from "./charts.js";
import type { LoopCharts } from "./data.js";
import { CHART_WIDTH, colourOf, PANEL_HEIGHT, STYLE } from "./style.js";
import { stackedImage } from "./svg.js";

const LINE_HEIGHT = 20;
const LEGEND_GAP = 40;

/** One SVG image with a panel per signal, and a curve per loop in each. */
export function loopImageOf(charts: LoopCharts): string {
  const entries = [charts.scenario, ...charts.controllers.map((name) => `— ${name}`)];
  const columnWidth = LEGEND_GAP + textWidth(Math.max(...entries.map(({ length }) => length)));
  const columns = Math.max(1, Math.floor(CHART_WIDTH / columnWidth));
  const marks = entries.map((text, index) =>
    Plot.text([text], {
      frameAnchor: "top-left",
      dx: 10 + (index % columns) * columnWidth,
      dy: 10 + Math.floor(index / columns) * LINE_HEIGHT,
      fill: index === 0 ? "black" : colourOf(index - 1),
      fontWeight: "bold",
    }),
  );
  return stackedImage([
    { height: 10 + Math.ceil(entries.length / columns) * LINE_HEIGHT, style: STYLE, marks },
    ...panelCharts(charts, CHART_WIDTH).map((chart) => ({ ...chart, height: PANEL_HEIGHT })),
  ]);
}
