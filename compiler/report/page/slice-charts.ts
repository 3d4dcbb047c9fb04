import * as Plot from "@observablehq/plot";
import { combinationOf, steersBack, type TableSignal } from "../../../runtime/controller.js";
import { type Controller, createEvaluator, Status } from "../../../runtime/index.js";
import { axisAcross, domainOf, marginFor, upwardAxis } from "../axis.js";
import type { AnalysisPart, PackedRegion, Partitions, Row } from "../data.js";
import { colourOf, labelled, STYLE } from "../style.js";
import { element, keyed, legend } from "./elements.js";
import type { Region } from "./law-box.js";
import { type Corner, heightOf, type Slice } from "./slice.js";

const MARGINS = { marginBottom: 40, marginTop: 25, marginRight: 20 };
const HEIGHT_PER_WIDTH = 0.88;
/** With one real parameter, regions are parts of a band. */
const BAND_HEIGHT = 130;
const PIXEL_SIZE = 3;
/** The hatching shows through the outputs that steer back. */
const RECOVERY_OPACITY = 0.65;

// Hatching marks the states with status 1, and nothing else. A shade of grey could be taken for a value.
const HATCHING = "url(#hatching)";
export const HATCHING_SWATCH = "repeating-linear-gradient(135deg, #444 0 1px, white 1px 5px)";

/** The pattern that `HATCHING` refers to. */
export function hatchingDefinition(): HTMLElement {
  return element("div", {
    className: "unseen",
    innerHTML: `<svg width="0" height="0">
      <pattern id="hatching" width="7" height="7" patternUnits="userSpaceOnUse" patternTransform="rotate(45)">
        <rect width="7" height="7" fill="white"/><rect width="1.2" height="7" fill="#444"/>
      </pattern>
    </svg>`,
  });
}

type Drawn = ReturnType<typeof Plot.plot>;

export interface SliceChart {
  readonly figure: HTMLElement;
  readonly plot: Drawn;
  /** Finds the region at a place, and outlines it. */
  readonly regionAt?: (corner: Corner) => Region | undefined;
}

function frameOf(
  across: TableSignal,
  up: TableSignal,
  width: number,
): Plot.PlotOptions & { readonly marginLeft: number } {
  const height = up.name ? Math.round(HEIGHT_PER_WIDTH * width) : BAND_HEIGHT;
  const upward = upwardAxis(
    domainOf([up.min, up.max]),
    height - MARGINS.marginTop - MARGINS.marginBottom,
  );
  const marginLeft = marginFor(upward);
  const { scale } = axisAcross(
    domainOf([across.min, across.max]),
    width - marginLeft - MARGINS.marginRight,
  );
  return {
    ...MARGINS,
    marginLeft,
    width,
    height,
    style: STYLE,
    x: { ...scale, label: labelled(across.name, across.unit) },
    y: { ...upward.scale, label: labelled(up.name, up.unit), axis: up.name ? "left" : null },
  };
}

function figureOf(id: string, caption: string, width: number, ...parts: Element[]): HTMLElement {
  const figure = element("figure", { id }, element("figcaption", {}, caption), ...parts);
  figure.style.width = `${width}px`;
  return figure;
}

function shapes(
  polygons: readonly { readonly corners: readonly Corner[] }[],
  fills: readonly string[],
): Plot.Markish {
  const geometries = polygons.map(({ corners }) => ({
    type: "Polygon",
    coordinates: [[...corners, corners[0]]],
  }));
  return Plot.geo(geometries, {
    fill: { value: fills, scale: null },
    stroke: "white",
    strokeWidth: 0.6,
    ariaLabel: null,
    className: "regions",
  });
}

/** The regions that a slice meets, coloured by law. */
export function partitionChart(
  stage: "solved" | "merged",
  slice: Slice,
  partitions: Partitions,
  width: number,
): SliceChart {
  const restricted = new Map<number, Row>();
  const halfspaceOf = (literal: number): Row =>
    partitions.planes[literal >> 1].map((entry) => (literal % 2 ? -entry : entry));
  const rowsOf = ([, ...literals]: PackedRegion): Row[] =>
    literals.map((literal) => {
      const row = restricted.get(literal) ?? slice.restricted(halfspaceOf(literal));
      restricted.set(literal, row);
      return row;
    });
  const met = partitions[stage][combinationOf(slice.parameters, slice.point)]
    .map((region) => ({ region, corners: slice.polygonOf(rowsOf(region)) }))
    .filter(({ corners }) => corners.length > 0);
  const fills = met.map(({ region: [law] }) => (law < 0 ? HATCHING : colourOf(law)));
  const plot = Plot.plot({
    ...frameOf(slice.across, slice.up, width),
    marks: [shapes(met, fills), Plot.frame()],
  });

  const paths = Array.from(plot.querySelectorAll(".regions path"));
  const regionAt = (corner: Corner): Region | undefined => {
    const index = met.findLastIndex(({ region }) =>
      rowsOf(region).every((row) => heightOf(row, corner) <= 0),
    );
    plot.querySelector(".pointed")?.remove();
    if (index < 0) return undefined;
    // A copy on top, since later regions overlap the region's own edge.
    const outline = paths[index].cloneNode() as Element;
    outline.classList.add("pointed");
    paths[index].parentNode?.append(outline);
    const [law, ...literals] = met[index].region;
    return { laws: law < 0 ? [] : partitions.laws[law], facets: literals.map(halfspaceOf) };
  };
  const count = met.filter(({ region: [law] }) => law >= 0).length;
  const caption = `${stage === "solved" ? "Before" : "After"} merging: ${count} ${count === 1 ? "region" : "regions"} in this slice`;
  return { figure: figureOf(stage, caption, width, plot), plot, regionAt };
}

/** In the model's units, and within the ranges. */
export function cornerUnder(plot: Drawn, { clientX, clientY }: PointerEvent): Corner {
  const { left, top } = plot.getBoundingClientRect();
  const valueAt = (name: "x" | "y", offset: number): number => {
    const scale = plot.scale(name);
    const [min, max] = [...(scale?.domain ?? [])] as number[];
    return Math.min(max, Math.max(min, Number(scale?.invert?.(offset))));
  };
  return [valueAt("x", clientX - left), valueAt("y", clientY - top)];
}

/** One output over a slice, as the emitted table gives it. A fallback is left out. */
export function surfaceChart(
  slice: Slice,
  controller: Controller,
  output: number,
  width: number,
): SliceChart {
  const { across, up, axes } = slice;
  const signal = controller.outputs[output];
  const evaluate = createEvaluator(controller);
  const outputs = new Float64Array(controller.outputs.length);
  const isInside = (x: number, y: number): boolean =>
    evaluate(slice.pointAt([x, y]), outputs) === Status.Ok;
  const valueAt = (x: number, y: number): number =>
    isInside(x, y) || steersBack(controller) ? outputs[output] : NaN;
  const caption = `Control surface of ${signal.name}`;
  if (axes.length === 1) {
    const marks = curveMarks(across, width, isInside, valueAt);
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
    fill: valueAt,
    fillOpacity: steersBack(controller)
      ? (x: number, y: number): number => (isInside(x, y) ? 1 : RECOVERY_OPACITY)
      : 1,
    pixelSize: PIXEL_SIZE,
    imageRendering: "pixelated",
  });
  const plot = Plot.plot({
    ...frame,
    color,
    opacity: { domain: [0, 1] },
    marks: [Plot.frame({ fill: HATCHING }), raster, Plot.frame()],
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

/** An output over the only real parameter, with a point for each pixel. */
function curveMarks(
  { min, max }: TableSignal,
  width: number,
  isInside: (x: number, y: number) => boolean,
  valueAt: (x: number, y: number) => number,
): Plot.Markish[] {
  const step = (max - min) / width;
  const xs = Array.from({ length: width + 1 }, (_, at) => Math.min(max, min + at * step));
  const outside = xs.filter((x) => !isInside(x, 0));
  return [
    Plot.ruleX(outside, { stroke: HATCHING, strokeWidth: 2 }),
    Plot.frame(),
    Plot.line(
      xs.map((x) => [x, valueAt(x, 0)]),
      { stroke: colourOf(0), strokeWidth: 2.5 },
    ),
  ];
}

export function invariantChart(slice: Slice, { sets }: AnalysisPart, width: number): HTMLElement {
  const { point } = slice;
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
  const marks = [shapes(met, fills), Plot.frame()];
  return figureOf(
    "invariant",
    "The invariant set in this slice",
    width,
    Plot.plot({ ...frameOf(slice.across, slice.up, width), marks }),
    legend(
      keyed(colourOf(0), "invariant, and proved stable", "area"),
      keyed(colourOf(1), "invariant", "area"),
      keyed("white", "not in the set", "area"),
    ),
  );
}
