import * as Plot from "@observablehq/plot";
import { type Controller, createEvaluator, Status } from "../../../runtime/index.js";
import type { AnalysisPart, PackedRegion, Partitions, Row } from "../data.js";
import { colourOf, labelled, STYLE } from "../style.js";
import { element, shown } from "./elements.js";
import { regionText } from "./formulas.js";
import { type Corner, heightOf, type Slice } from "./slice.js";

const SIZE = { width: 420, height: 380, marginLeft: 55, marginBottom: 40, marginTop: 25 };
const INFEASIBLE = "#e2e2e2";
const PIXEL_SIZE = 3;

function frameOf({ across, up, axes }: Slice): Plot.PlotOptions {
  return {
    ...SIZE,
    style: STYLE,
    x: { label: labelled(across.name, across.unit), domain: [across.min, across.max], ticks: 6 },
    y: {
      label: labelled(up.name, up.unit),
      domain: [up.min, up.max],
      axis: axes.length > 1 ? "left" : null,
    },
  };
}

function figure(id: string, caption: string, ...charts: Element[]): HTMLElement {
  return element("figure", { id }, element("figcaption", {}, caption), ...charts);
}

function shapes(
  polygons: readonly (readonly Corner[])[],
  fills: readonly string[],
  stroke: string,
): Plot.Markish {
  const geometries = polygons.map((corners) => ({
    type: "Polygon",
    coordinates: [[...corners, corners[0]]],
  }));
  return Plot.geo(geometries, {
    fill: { value: fills, scale: null },
    stroke,
    strokeWidth: 0.6,
    ariaLabel: null,
    className: "regions",
  });
}

/** The regions that a slice meets, coloured by law. `onPoint` is told what lies under the pointer. */
export function partitionChart(
  stage: "solved" | "merged",
  slice: Slice,
  { controller, partitions }: { readonly controller: Controller; readonly partitions: Partitions },
  onPoint: (text: string) => void,
): HTMLElement {
  const restricted = new Map<number, Row>();
  const halfspaceOf = (literal: number): Row =>
    partitions.planes[literal >> 1].map((entry) => (literal % 2 ? -entry : entry));
  const rowsOf = ([, ...literals]: PackedRegion): Row[] =>
    literals.map((literal) => {
      const row = restricted.get(literal) ?? slice.restricted(halfspaceOf(literal));
      restricted.set(literal, row);
      return row;
    });
  const met = partitions[stage][slice.combination()]
    .map((region) => ({ region, corners: slice.polygonOf(rowsOf(region)) }))
    .filter(({ corners }) => corners.length > 0);
  const fills = met.map(({ region: [law] }) => (law < 0 ? INFEASIBLE : colourOf(law)));
  const chart = Plot.plot({
    ...frameOf(slice),
    marks: [
      shapes(
        met.map(({ corners }) => corners),
        fills,
        "white",
      ),
      Plot.frame(),
    ],
  });

  const paths = Array.from(chart.querySelectorAll(".regions path"));
  chart.addEventListener("pointermove", (event) => {
    const corner = cornerUnder(chart, event as PointerEvent);
    const index = met.findLastIndex(({ region }) =>
      rowsOf(region).every((row) => heightOf(row, corner) <= 0),
    );
    paths.forEach((path, at) => path.classList.toggle("pointed", at === index));
    if (index < 0) return;
    const [law, ...literals] = met[index].region;
    const place = slice
      .pointAt(corner)
      .map((value, at) => `${slice.parameters[at].name} = ${shown(value)}`);
    onPoint(
      `At ${place.join(", ")}\n${regionText(controller, law < 0 ? [] : partitions.laws[law], literals.map(halfspaceOf))}`,
    );
  });
  const count = met.filter(({ region: [law] }) => law >= 0).length;
  return figure(
    stage,
    `${stage === "solved" ? "Before" : "After"} merging: ${count} regions in this slice`,
    chart,
  );
}

/** In the model's units, and within the ranges. */
function cornerUnder(
  chart: ReturnType<typeof Plot.plot>,
  { clientX, clientY }: PointerEvent,
): Corner {
  const { left, top, width } = chart.getBoundingClientRect();
  const valueAt = (name: "x" | "y", offset: number): number => {
    const scale = chart.scale(name);
    const [min, max] = [...(scale?.domain ?? [])] as number[];
    return Math.min(max, Math.max(min, Number(scale?.invert?.((offset * SIZE.width) / width))));
  };
  return [valueAt("x", clientX - left), valueAt("y", clientY - top)];
}

/** One output over a slice, as the emitted table gives it. */
export function surfaceChart(slice: Slice, controller: Controller, output: number): HTMLElement {
  const { across, up, axes } = slice;
  const { name, unit, min, max } = controller.outputs[output];
  const evaluate = createEvaluator(controller);
  const outputs = new Float64Array(controller.outputs.length);
  const valueAt = (x: number, y: number): number =>
    evaluate(slice.pointAt([x, y]), outputs) === Status.Ok ? outputs[output] : NaN;
  const [label, caption] = [labelled(name, unit), `Control surface of ${name}`];
  if (axes.length === 1) {
    const xs = Array.from(
      { length: SIZE.width + 1 },
      (_, at) => across.min + (at * (across.max - across.min)) / SIZE.width,
    );
    const line = Plot.line(
      xs.map((x) => [x, valueAt(x, 0)]),
      { stroke: colourOf(0) },
    );
    return figure(
      "surface",
      caption,
      Plot.plot({ ...frameOf(slice), y: { label, domain: [min, max], grid: true }, marks: [line] }),
    );
  }
  const color = { type: "linear", scheme: "cividis", domain: [min, max], label } as const;
  const extent = { x1: across.min, x2: across.max, y1: up.min, y2: up.max };
  const marks = [
    Plot.frame({ fill: INFEASIBLE }),
    Plot.raster({ fill: valueAt, ...extent, pixelSize: PIXEL_SIZE, imageRendering: "pixelated" }),
    Plot.frame(),
  ];
  const legend = Plot.legend({
    color,
    width: SIZE.width,
    marginLeft: SIZE.marginLeft,
    marginRight: 20,
    style: STYLE,
  });
  return figure("surface", caption, Plot.plot({ ...frameOf(slice), color, marks }), legend);
}

export function invariantChart(slice: Slice, { sets }: AnalysisPart): HTMLElement {
  const point = slice.pointAt([0, 0]);
  const met = sets
    .filter(({ discrete }) =>
      slice.parameters.every(
        ({ name }, at) => !Object.hasOwn(discrete, name) || discrete[name] === point[at],
      ),
    )
    .map(({ isProved, rows }) => ({
      isProved,
      corners: slice.polygonOf(rows.map((row) => slice.restricted(row))),
    }))
    .filter(({ corners }) => corners.length > 0);
  const fills = met.map(({ isProved }) => colourOf(isProved ? 0 : 1));
  const marks = [
    Plot.frame({ fill: INFEASIBLE }),
    shapes(
      met.map(({ corners }) => corners),
      fills,
      "white",
    ),
    Plot.frame(),
  ];
  return figure(
    "invariant",
    "The invariant set: blue where stability is proved, and orange elsewhere",
    Plot.plot({ ...frameOf(slice), marks }),
  );
}
