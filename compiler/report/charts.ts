import * as Plot from "@observablehq/plot";
import { type Axis, axisAcross, domainOf, marginFor, upwardAxis } from "./axis.js";
import type { LoopPart, Panel } from "./data.js";
import { colourOf, PANEL_HEIGHT, STYLE } from "./style.js";

const MARGINS = { marginTop: 25, marginBottom: 38, marginRight: 20 };

/** A chart for each signal over time, with its bounds and a curve per loop. Their time axes line up. */
export function panelCharts({ time, panels }: LoopPart, width: number): Plot.PlotOptions[] {
  const axes = panels.map(valueAxisOf);
  const marginLeft = Math.max(...axes.map(marginFor));
  return panels.map((panel, index) => {
    const { window, label } = panel.across ?? time;
    const across = axisAcross(domainOf(window), width - marginLeft - MARGINS.marginRight);
    return {
      ...MARGINS,
      marginLeft,
      width,
      height: PANEL_HEIGHT,
      style: STYLE,
      x: { ...across.scale, label },
      y: { ...axes[index].scale, label: panel.label, grid: true, inset: 6 },
      marks: marksOf(panel),
    };
  });
}

function valueAxisOf({ bounds, curves }: Panel): Axis {
  const values = curves.flatMap(({ points }) => points.map(([, value]) => value));
  return upwardAxis(
    domainOf([...bounds, ...values]),
    PANEL_HEIGHT - MARGINS.marginTop - MARGINS.marginBottom,
  );
}

function marksOf({ bounds, curves }: Panel): Plot.Markish[] {
  const lines = curves.map(({ points, isHeld }, index) =>
    Plot.line(points, {
      stroke: colourOf(index),
      strokeWidth: 1.4,
      curve: isHeld ? "step-after" : "linear",
    }),
  );
  // The first loop is the model's own, so it is drawn last, on top.
  return [Plot.ruleY(bounds, { stroke: "black", strokeDasharray: "4 3" }), ...lines.reverse()];
}
