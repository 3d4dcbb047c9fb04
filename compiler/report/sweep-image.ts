import * as Plot from "@observablehq/plot";
import { groupBy } from "../support/lists.js";
import { colourOf, STYLE } from "./style.js";
import { stackedImage } from "./svg.js";

export interface SweepMark {
  readonly x: number;
  readonly y: number;
  readonly label: string;
  /** The marks of one series are joined, in their order. */
  readonly series: string;
}

const HEIGHT = 520;
const LINE_HEIGHT = 16;
const LEGEND_WIDTH = 230;
/** More labels than this would hide the points. */
const MOST_LABELS = 40;

/** Performance against size, with a curve for each combination of the other settings. */
export function sweepImageOf(all: readonly SweepMark[], across: string, up: string): string {
  const marks = all.filter(({ x, y }) => Number.isFinite(x + y));
  const groups = [...groupBy(marks, ({ series }) => series)];
  const curves = groups.flatMap(([series, own], index) => {
    const [place, colour] = [{ x: "x", y: "y" }, colourOf(index)];
    const legend = {
      frameAnchor: "top-right",
      textAnchor: "start",
      dx: 20,
      dy: LINE_HEIGHT * index,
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
      height: Math.max(HEIGHT, LINE_HEIGHT * (groups.length + 4)),
      style: STYLE,
      inset: 30,
      marginLeft: 60,
      marginTop: 30,
      marginBottom: 40,
      marginRight: groups.length > 1 ? LEGEND_WIDTH : 30,
      x: { label: across, grid: true },
      y: { label: up, grid: true },
      marks: [...curves, labels],
    },
  ]);
}

export interface MapCell {
  readonly x: string;
  readonly y: string;
  /** NaN where the point has no result. */
  readonly value: number;
  readonly series: string;
}

const CELL_HEIGHT = 36;
const MAP_MARGINS = { marginTop: 50, marginBottom: 45, marginLeft: 70 };
/** The darker half of the colours needs light figures. */
const DARK_SHARE = 0.55;

/** A metric over two settings, with one map for each combination of the others. All maps share their colours. */
export function sweepMapOf(
  cells: readonly MapCell[],
  [across, up]: readonly [string, string],
  metric: string,
): string {
  const values = cells.map(({ value }) => value).filter(Number.isFinite);
  const [least, most] = [Math.min(...values), Math.max(...values)];
  const [columns, rows] = [cells.map(({ x }) => x), cells.map(({ y }) => y)].map((labels) => [
    ...new Set(labels),
  ]);
  const figure = ({ value }: MapCell): string =>
    Number.isNaN(value) ? "none" : String(Number(value.toPrecision(3)));
  const inkOf = ({ value }: MapCell): string =>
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
