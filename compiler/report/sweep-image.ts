import * as Plot from "@observablehq/plot";
import { groupBy } from "../support/group-by.js";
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
