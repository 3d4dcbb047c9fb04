import * as Plot from "@observablehq/plot";
import { panelCharts } from "../charts.js";
import type { LoopPart } from "../data.js";
import { CHART_WIDTH, colourOf } from "../style.js";
import { drawToFit, element, keyed, legend, table } from "./elements.js";

const DASHES = "repeating-linear-gradient(90deg, black 0 4px, white 4px 7px)";

/** A scenario: the metrics of its loops, and their signals over time. */
export function loopElement(part: LoopPart): HTMLElement {
  const { scenario, description, controllers, metrics, panels } = part;
  const keys = (): HTMLElement[] =>
    controllers.length > 1
      ? controllers.map((name, index) => keyed(colourOf(index), name, "line"))
      : [];
  const hasBounds = panels.some(({ bounds }) => bounds.length > 0);
  const charts = element("div", { className: "panels" });
  drawToFit(charts, (width) =>
    charts.replaceChildren(
      ...panelCharts(part, Math.min(width, CHART_WIDTH)).map((options) => Plot.plot(options)),
    ),
  );
  return element(
    "article",
    {},
    element("h3", {}, [scenario, description].filter(Boolean).join(": ")),
    ...(metrics.length > 0
      ? [element("div", { className: "wide metrics" }, table([["", ...keys()], ...metrics]))]
      : []),
    legend(...keys(), ...(hasBounds ? [keyed(DASHES, "limit or reference", "line")] : [])),
    charts,
  );
}
