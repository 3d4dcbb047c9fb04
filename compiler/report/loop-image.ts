import * as Plot from "@observablehq/plot";
import { panelOptions } from "./charts.js";
import type { LoopCharts } from "./data.js";
import { CHART_WIDTH, colourOf, PANEL_HEIGHT, STYLE } from "./style.js";
import { stackedImage } from "./svg.js";

const LEGEND_HEIGHT = 30;

/** One SVG image with a panel per signal, and a curve per controller in each. */
export function loopImageOf({ scenario, controllers, time, panels }: LoopCharts): string {
  const entries = [scenario, ...controllers.map((name) => `— ${name}`)];
  const marks = entries.map((text, index) =>
    Plot.text([text], {
      frameAnchor: "left",
      dx: 10 + (index * CHART_WIDTH) / entries.length,
      fill: index === 0 ? "black" : colourOf(index - 1),
      fontWeight: "bold",
    }),
  );
  return stackedImage([
    { height: LEGEND_HEIGHT, style: STYLE, marks },
    ...panels.map((panel) => ({ ...panelOptions(panel, time), height: PANEL_HEIGHT })),
  ]);
}
