import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { didYouMean, InputError } from "../language/diagnostics.js";
import type { NamedScenario, Plot as Panel } from "../language/scenario.js";
import type { Loop } from "./simulate.js";

/** Okabe and Ito's palette, which stays distinct with every common kind of colour blindness. */
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9"];
const WIDTH = 900;
const PANEL_HEIGHT = 200;
const LEGEND_HEIGHT = 30;
/** A longer series keeps only its extremes in this many slices, which looks the same. */
const SLICES = 2 * WIDTH;

type Curve = [time: number, value: number][];

/** One SVG image with a panel per signal, and a curve per controller in each. */
export function plotLoops(scenario: NamedScenario, loops: readonly Loop[]): string {
  const names = Object.keys(loops[0].trace.signals);
  const panels: readonly Panel[] = scenario.plots ?? names.map((signal) => ({ signal }));
  for (const { signal } of panels) {
    if (names.includes(signal)) continue;
    const reason = `The scenario "${scenario.name}" plots "${signal}", which is not recorded.${didYouMean(signal, names)}`;
    throw new InputError(reason, scenario.place);
  }
  const charts = [
    legendOf(scenario, loops),
    ...panels.map((panel) => chartOf(panel, scenario, loops)),
  ];
  const topOf = (index: number): number =>
    index === 0 ? 0 : LEGEND_HEIGHT + (index - 1) * PANEL_HEIGHT;
  const height = topOf(charts.length);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}">`,
    '<rect width="100%" height="100%" fill="white"/>',
    ...charts.map((chart, index) => `<g transform="translate(0,${topOf(index)})">${chart}</g>`),
    "</svg>\n",
  ].join("\n");
}

function rendered(options: Plot.PlotOptions): string {
  // The project has no DOM types, so the document passes through untyped.
  const page = parseHTML("<html></html>") as { document: unknown };
  const all = { ...options, document: page.document, width: WIDTH, style: { fontSize: "12px" } };
  const { outerHTML } = Plot.plot(all) as { outerHTML: string };
  // Labels are copied into attributes too, where XML allows no "<".
  return outerHTML.replace(/ aria-(label|description)="[^"]*"/g, "");
}

function colourOf(index: number): string {
  return COLOURS[index % COLOURS.length];
}

function legendOf(scenario: NamedScenario, loops: readonly Loop[]): string {
  const entries = [scenario.name, ...loops.map(({ name }) => `— ${name}`)];
  const marks = entries.map((text, index) =>
    Plot.text([text], {
      frameAnchor: "left",
      dx: 10 + (index * WIDTH) / entries.length,
      fill: index === 0 ? "black" : colourOf(index - 1),
      fontWeight: "bold",
    }),
  );
  return rendered({ height: LEGEND_HEIGHT, marks });
}

function chartOf(
  { signal, unit, bounds = [] }: Panel,
  scenario: NamedScenario,
  loops: readonly Loop[],
): string {
  const [from, to] = scenario.plotWindow ?? [0, scenario.steps * scenario.period];
  const curves = loops.flatMap(({ trace, commandNames }, index) => {
    if (!Object.hasOwn(trace.signals, signal)) return [];
    const points: Curve = trace.time.map((time, at) => [time, trace.signals[signal][at]]);
    const shown = thinned(points.filter(([time]) => time >= from && time <= to));
    const curve = commandNames.includes(signal) ? "step-after" : "linear";
    return [Plot.line(shown, { stroke: colourOf(index), strokeWidth: 1.2, curve })];
  });
  const labelled = (name: string, suffix?: string): string =>
    suffix ? `${name} (${suffix})` : name;
  return rendered({
    height: PANEL_HEIGHT,
    marginLeft: 60,
    marginTop: 25,
    marginBottom: 38,
    x: { label: labelled("time", scenario.timeUnit), domain: [from, to] },
    y: { label: labelled(signal, unit), grid: true, nice: true },
    // The model's own controller is drawn last, on top.
    marks: [Plot.ruleY(bounds, { stroke: "#555", strokeDasharray: "4 3" }), ...curves.reverse()],
  });
}

function thinned(curve: Curve): Curve {
  const size = Math.ceil(curve.length / SLICES);
  if (size <= 2) return curve;
  const kept: Curve = [];
  for (let start = 0; start < curve.length; start += size) {
    const byValue = curve.slice(start, start + size).sort((left, right) => left[1] - right[1]);
    kept.push(
      ...[byValue[0], byValue[byValue.length - 1]].sort((left, right) => left[0] - right[0]),
    );
  }
  return kept;
}
