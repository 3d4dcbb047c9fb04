import * as Plot from "@observablehq/plot";
import { steersBack, type TableSignal } from "../../../runtime/controller.js";
import { type Controller, createEvaluator, Status } from "../../../runtime/index.js";
import { axisAcross, domainOf } from "../axis.js";
import type { SchedulePart } from "../data.js";
import { colourOf, labelled, STYLE } from "../style.js";
import { figureOf, frameOf, MARGINS } from "./frame.js";
import { HATCHING, rangeMarks, type SliceChart } from "./slice-charts.js";
import type { Slice } from "./slice.js";

const PIXEL_SIZE = 3;
/** A slow solver gets larger pixels, so that its surface takes about so long. So many points tell how slow it is. */
const PATIENCE = { milliseconds: 300, points: 30 };
/** The hatching shows through the outputs that steer back. */
const RECOVERY_OPACITY = 0.65;

interface Answer {
  /** NaN for a fallback. */
  readonly value: number;
  readonly isInside: boolean;
}
type Surface = (x: number, y: number) => Answer;

/** One output over a slice and around it, as the emitted code gives it. */
export function surfaceChart(
  slice: Slice,
  controller: Controller,
  { output, width, grid = {} }: { output: number; width: number; grid?: SchedulePart["grid"] },
): SliceChart {
  const [across, up] = slice.drawnRanges();
  const signal = controller.outputs[output];
  const surface = surfaceOf(slice, controller, output);
  const caption = `Control surface of ${signal.name}`;
  const pointsOf = ({ name }: TableSignal): readonly number[] =>
    Object.hasOwn(grid, name) ? grid[name] : [];
  const ofGrid = { strokeDasharray: "2 3", className: "grid" };
  if (slice.axes.length === 1) {
    const marks = [
      Plot.ruleX(pointsOf(across), ofGrid),
      ...rangeMarks(slice),
      ...curveMarks(across, width, surface),
    ];
    const plot = Plot.plot({ ...frameOf(across, signal, width), marks });
    return { figure: figureOf("surface", caption, width, plot), plot };
  }

  const frame = frameOf(across, up, width);
  const { domain, ...ticks } = axisAcross(
    domainOf([signal.min, signal.max]),
    width - frame.marginLeft - MARGINS.marginRight,
  ).scale;
  const color = { type: "linear", scheme: "viridis", domain } as const;
  const raster = Plot.raster({
    x1: across.min,
    x2: across.max,
    y1: up.min,
    y2: up.max,
    fill: (x: number, y: number): number => surface(x, y).value,
    fillOpacity: (x: number, y: number): number => (surface(x, y).isInside ? 1 : RECOVERY_OPACITY),
    pixelSize: pixelSizeFor(slice, surface, width),
    imageRendering: "pixelated",
  });
  const plot = Plot.plot({
    ...frame,
    color,
    opacity: { domain: [0, 1] },
    marks: [
      Plot.frame({ fill: HATCHING }),
      raster,
      Plot.ruleX(pointsOf(across), { ...ofGrid, stroke: "white" }),
      Plot.ruleY(pointsOf(up), { ...ofGrid, stroke: "white" }),
      ...rangeMarks(slice),
    ],
  });
  const ramp = Plot.legend({
    color: { ...color, label: labelled(signal.name, signal.unit) },
    ...ticks,
    width,
    marginLeft: frame.marginLeft,
    marginRight: MARGINS.marginRight,
    style: STYLE,
  });
  return { figure: figureOf("surface", caption, width, plot, ramp), plot };
}

/** A chart asks for each point twice, so the answers are kept. */
function surfaceOf(slice: Slice, controller: Controller, output: number): Surface {
  const evaluate = createEvaluator(controller);
  const outputs = new Float64Array(controller.outputs.length);
  const known = new Map<number, Map<number, Answer>>();
  return (x, y) => {
    const row = known.get(y) ?? new Map<number, Answer>();
    let answer = row.get(x);
    if (!answer) {
      const status = evaluate(slice.pointAt([x, y]), outputs);
      const isInside = status === Status.Ok || status === Status.Capped;
      const isSteered = status === Status.Outside && steersBack(controller);
      answer = { value: isInside || isSteered ? outputs[output] : NaN, isInside };
      known.set(y, row.set(x, answer));
    }
    return answer;
  };
}

function pixelSizeFor({ across, up }: Slice, surface: Surface, width: number): number {
  const along = ({ min, max }: TableSignal, at: number): number =>
    min + ((max - min) * at) / PATIENCE.points;
  const start = performance.now();
  for (let at = 0; at < PATIENCE.points; at++) surface(along(across, at), along(up, at));
  const each = (performance.now() - start) / PATIENCE.points;
  return Math.max(PIXEL_SIZE, Math.floor(0.7 * width * Math.sqrt(each / PATIENCE.milliseconds)));
}

/** An output over the only real parameter, with a point for each pixel. */
function curveMarks({ min, max }: TableSignal, width: number, surface: Surface): Plot.Markish[] {
  const xs = Array.from({ length: width + 1 }, (_, at) =>
    Math.min(max, min + (at * (max - min)) / width),
  );
  const outside = xs.filter((x) => !surface(x, 0).isInside);
  return [
    Plot.ruleX(outside, { stroke: HATCHING, strokeWidth: 2 }),
    Plot.line(
      xs.map((x) => [x, surface(x, 0).value]),
      { stroke: colourOf(0), strokeWidth: 2.5 },
    ),
  ];
}
