// The SVG images of `simulate --plot` and of `sweep`.
import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import type { Metrics } from "../automaton/scenario.js";
import { groupBy } from "../support/lists.js";
import { textWidth } from "./axis.js";
import { panelCharts } from "./charts.js";
import type { LoopPart } from "./data.js";
import { CHART_WIDTH, colourOf, PANEL_HEIGHT, STYLE } from "./style.js";

const LINE_HEIGHT = 20;
const LEGEND_GAP = 40;

/** One SVG image with a panel per signal, and a curve per loop in each. */
export function loopImageOf(charts: LoopPart): string {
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

/** The settings and results of one point of a sweep, by name. */
type SweepRecord = ReadonlyMap<string, unknown>;

const HEIGHT = 520;
const SERIES_HEIGHT = 16;
const LEGEND_WIDTH = 230;
/** More labels than this would hide the points. */
const MOST_LABELS = 40;

/** A metric for the horizontal axis, with some other controllers to draw beside the points. */
interface Against {
  readonly metric: string;
  readonly baselines: readonly { readonly name: string; readonly metrics: Metrics }[];
}

/** Performance against size, or against another metric, with a curve for each combination of the other settings. */
export function sweepImageOf(
  records: readonly SweepRecord[],
  [along, ...others]: readonly string[],
  metric: string,
  against?: Against,
): string {
  const across =
    against?.metric ?? (records.some((record) => record.has("tableBytes")) ? "tableBytes" : along);
  // Baselines whose names start with the same word share a curve.
  const beside = (against?.baselines ?? []).map(({ name, metrics }) => ({
    x: Number(metrics[across]),
    y: Number(metrics[metric]),
    label: name,
    series: name.split(" ")[0],
  }));
  const all = records.map((record) => ({
    x: Number(record.get(across)),
    y: Number(record.get(metric)),
    label: settingsText(record, [along]),
    series: settingsText(record, others),
  }));
  const marks = [...all, ...beside].filter(({ x, y }) => Number.isFinite(x + y));
  const groups = [...groupBy(marks, ({ series }) => series)];
  const curves = groups.flatMap(([series, own], index) => {
    const [place, colour] = [{ x: "x", y: "y" }, colourOf(index)];
    const legend = {
      frameAnchor: "top-right",
      textAnchor: "start",
      dx: 20,
      dy: SERIES_HEIGHT * index,
      fill: colour,
    } as const;
    return [
      Plot.line(own, { ...place, stroke: colour }),
      Plot.dot(own, { ...place, fill: colour }),
      Plot.text([series], legend),
    ];
  });
  const labels = Plot.text(marks.length <= MOST_LABELS ? marks : [], {
    x: "x",
    y: "y",
    text: "label",
    dy: -10,
    fontSize: 10,
  });
  return stackedImage([
    {
      height: Math.max(HEIGHT, SERIES_HEIGHT * (groups.length + 4)),
      style: STYLE,
      inset: 30,
      marginLeft: 60,
      marginTop: 30,
      marginBottom: 40,
      marginRight: groups.length > 1 ? LEGEND_WIDTH : 30,
      x: {
        label: across === "tableBytes" && across !== along ? "table (bytes)" : across,
        grid: true,
      },
      y: { label: metric, grid: true },
      marks: [...curves, labels],
    },
  ]);
}

function settingsText(record: SweepRecord, names: readonly string[]): string {
  return names.map((name) => `${name}=${String(record.get(name))}`).join(" ");
}

const CELL_HEIGHT = 36;
const MAP_MARGINS = { marginTop: 50, marginBottom: 45, marginLeft: 70 };
/** The darker half of the colours needs light figures. */
const DARK_SHARE = 0.55;

/** A metric over two settings, with one map for each combination of the others. All maps share their colours. */
export function sweepMapOf(
  records: readonly SweepRecord[],
  [across, up, ...others]: readonly string[],
  metric: string,
): string {
  const cells = records.map((record) => ({
    x: String(record.get(across)),
    y: String(record.get(up)),
    // NaN where the point has no result.
    value: Number(record.get(metric)),
    series: settingsText(record, others),
  }));
  const values = cells.map(({ value }) => value).filter(Number.isFinite);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const [columns, rows] = [cells.map(({ x }) => x), cells.map(({ y }) => y)].map((labels) => [
    ...new Set(labels),
  ]);
  const figure = ({ value }: { value: number }): string =>
    Number.isNaN(value) ? "none" : String(Number(value.toPrecision(3)));
  const inkOf = ({ value }: { value: number }): string =>
    Number.isFinite(value) && value - least > DARK_SHARE * (most - least) ? "white" : "black";
  return stackedImage(
    Array.from(
      groupBy(cells, ({ series }) => series),
      ([series, own]) => ({
        ...MAP_MARGINS,
        height: CELL_HEIGHT * rows.length + MAP_MARGINS.marginTop + MAP_MARGINS.marginBottom,
        style: STYLE,
        padding: 0.04,
        x: { type: "band", label: across, domain: columns },
        y: { type: "band", label: up, domain: rows.toReversed() },
        color: {
          type: "linear",
          scheme: "ylgnbu",
          domain: [least, most > least ? most : least + 1],
        },
        marks: [
          Plot.cell(
            own.filter(({ value }) => Number.isFinite(value)),
            { x: "x", y: "y", fill: "value" },
          ),
          ...["black", "white"].map((ink) =>
            Plot.text(
              own.filter((cell) => inkOf(cell) === ink),
              { x: "x", y: "y", text: figure, fill: ink },
            ),
          ),
          Plot.text([[metric, series].filter(Boolean).join(", ")], {
            frameAnchor: "top",
            dy: -25,
            fontWeight: "bold",
          }),
        ],
      }),
    ),
  );
}

/** Charts, one below the other, as an SVG image. They are drawn without a browser. */
function stackedImage(charts: readonly (Plot.PlotOptions & { readonly height: number })[]): string {
  let height = 0;
  const groups = charts.map((chart) => {
    const top = height;
    height += chart.height;
    return `<g transform="translate(0,${top})">${rendered(chart)}</g>`;
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${CHART_WIDTH}" height="${height}" viewBox="0 0 ${CHART_WIDTH} ${height}">`,
    '<rect width="100%" height="100%" fill="white"/>',
    ...groups,
    "</svg>\n",
  ].join("\n");
}

function rendered(options: Plot.PlotOptions): string {
  // The compiler has no DOM types, so the document passes through untyped.
  const page = parseHTML("<html></html>") as { document: unknown };
  const { outerHTML } = Plot.plot({ ...options, document: page.document, width: CHART_WIDTH }) as {
    outerHTML: string;
  };
  // Labels are copied into attributes too, where XML allows no "<".
  return outerHTML.replace(/ aria-(label|description)="[^"]*"/g, "");
}
