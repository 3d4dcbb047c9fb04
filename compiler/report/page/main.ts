import * as Plot from "@observablehq/plot";
import type { TableSignal } from "../../../runtime/controller.js";
import { panelOptions } from "../charts.js";
import type { LoopPart, ReportData } from "../data.js";
import { colourOf } from "../style.js";
import { element, hint, section, shown, table } from "./elements.js";
import { Explorer } from "./explorer.js";

function signalRows(role: string, signals: readonly TableSignal[]): string[][] {
  return signals.map(({ name, min, max, values, unit = "", description = "" }) => [
    name,
    role,
    `${values?.map(shown).join(", ") ?? `${shown(min)} to ${shown(max)}`} ${unit}`,
    description,
  ]);
}

function loopElements({
  scenario,
  description,
  controllers,
  metrics,
  time,
  panels,
}: LoopPart): Element[] {
  const headings = controllers.map((name, index) => {
    const swatch = element("span", { className: "swatch" });
    swatch.style.background = colourOf(index);
    return element("b", {}, swatch, name);
  });
  return [
    element("h3", {}, [scenario, description].filter(Boolean).join(": ")),
    table([["", ...headings], ...metrics]),
    ...panels.map((panel) => element("div", {}, Plot.plot(panelOptions(panel, time)))),
  ];
}

function pageOf(data: ReportData): Element[] {
  const { controller, summary, checks, loops, analysis } = data;
  const settings = Object.entries(controller.settings).map(([name, value]) => `${name}=${value}`);
  const closedLoops = section(
    "loops",
    "Closed loops",
    ...(loops.length > 0
      ? loops.flatMap(loopElements)
      : [hint("mpc-compile simulate adds each scenario that it runs.")]),
  );
  const head = [
    element("h1", {}, controller.name),
    hint(settings.join(" ")),
    section("summary", "Summary", table(summary)),
  ];
  if (controller.outputs.length === 0) return [...head, closedLoops];
  const slices = new Explorer(data).parts();
  return [
    ...head,
    section("checks", "Verification", table(Object.entries(checks))),
    section("partition", "Partition and control surface", ...slices.partition),
    section(
      "analysis",
      "Invariance and stability",
      ...(analysis
        ? [table(analysis.findings), ...slices.analysis]
        : [hint("mpc-compile analyze adds its results.")]),
    ),
    closedLoops,
    section(
      "signals",
      "Signals",
      table([
        ...signalRows("parameter", controller.parameters),
        ...signalRows("output", controller.outputs),
      ]),
    ),
  ];
}

const data = JSON.parse(document.getElementById("data")?.textContent ?? "") as ReportData;
document.title = `${data.controller.name} – mpc-compile`;
document.body.append(...pageOf(data));
