import * as Plot from "@observablehq/plot";
import { type Axis, axisAcross, domainOf, marginFor, upwardAxis } from "./axis.js";
import type { Curve, LoopPart, Panel, PlanPart } from "./data.js";
import { colourOf, PANEL_HEIGHT, PLAN_COLOUR, STYLE } from "./style.js";

const MARGINS = { marginTop: 25, marginBottom: 38, marginRight: 20 };

/** A chart for each signal over time, with its bounds and a curve per loop. Their time axes line up. */
export function panelCharts(
  { time, panels }: Pick<LoopPart, "time" | "panels">,
  width: number,
  plan?: PlanPart,
): Plot.PlotOptions[] {
  const plannedIn = ({ signal = "", isPlanned }: Panel): Curve =>
    plan && isPlanned && Object.hasOwn(plan.curves, signal) ? plan.curves[signal] : [];
  const axes = panels.map((panel) => valueAxisOf(panel, plannedIn(panel)));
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
      marks: [
        ...marksOf(panel),
        ...(plan && !panel.across ? planMarksOf(panel, plan, plannedIn(panel)) : []),
      ],
    };
  });
}

function valueAxisOf({ bounds, curves }: Panel, planned: Curve): Axis {
  const values = [planned, ...curves.map(({ points }) => points)].flat().map(([, value]) => value);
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

function planMarksOf({ curves }: Panel, { loop, time }: PlanPart, planned: Curve): Plot.Markish[] {
  const style = { stroke: PLAN_COLOUR, clip: true };
  const curve = curves[loop].isHeld ? "step-after" : "linear";
  return [
    Plot.ruleX([time], { stroke: PLAN_COLOUR, strokeOpacity: 0.4 }),
    Plot.line(planned, { ...style, curve, strokeWidth: 2.2, className: "plan" }),
    Plot.dot(planned, { ...style, fill: "white", r: 2.5 }),
  ];
}
