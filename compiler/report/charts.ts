import * as Plot from "@observablehq/plot";
import type { LoopCharts, Panel } from "./data.js";
import { CHART_WIDTH, colourOf, PANEL_HEIGHT, STYLE } from "./style.js";

/** One signal over time, with its bounds and a curve per controller. */
export function panelOptions(
  { label, bounds, curves }: Panel,
  time: LoopCharts["time"],
): Plot.PlotOptions {
  const lines = curves.map(({ points, isHeld }, index) =>
    Plot.line(points, {
      stroke: colourOf(index),
      strokeWidth: 1.2,
      curve: isHeld ? "step-after" : "linear",
    }),
  );
  return {
    width: CHART_WIDTH,
    height: PANEL_HEIGHT,
    style: STYLE,
    marginLeft: 60,
    marginTop: 25,
    marginBottom: 38,
    x: { label: time.label, domain: time.window },
    y: { label, grid: true, nice: true },
    // The model's own controller is drawn last, on top.
    marks: [Plot.ruleY(bounds, { stroke: "#555", strokeDasharray: "4 3" }), ...lines.reverse()],
  };
}
