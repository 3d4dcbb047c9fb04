import * as Plot from "@observablehq/plot";
import { combinationOf } from "../../../runtime/controller.js";
import type { AnalysisPart, PackedRegion, Partitions, Row } from "../data.js";
import { colourOf, shown } from "../style.js";
import { element, keyed, legend } from "./elements.js";
import { figureOf, frameOf } from "./frame.js";
import type { Region } from "./law-box.js";
import { type Corner, type Drawn, setMark } from "./plots.js";
import { heightOf, type Slice } from "./slice.js";

/** The rows are rounded, so a point this near to a region, in half ranges, may belong to it. */
const NEAR = 1e-4;

// Hatching marks the states with status 1, and nothing else. A shade of grey could be taken for a value.
export const HATCHING = "url(#hatching)";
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

export interface SliceChart {
  readonly figure: HTMLElement;
  readonly plot: Drawn;
  /** Finds the region at a place whose law `gives` the answer there, and outlines it. */
  readonly regionAt?: (corner: Corner, gives: (region: Region) => boolean) => Region | undefined;
}

/** The frame of a slice's ranges, within that of the chart. */
export function rangeMarks({ across, up, axes }: Slice): Plot.Markish[] {
  const style = { stroke: "black", className: "ranges" };
  const box = { x1: across.min, x2: across.max, y1: up.min, y2: up.max };
  return [
    axes.length > 1
      ? Plot.rect([0], { ...box, ...style })
      : Plot.ruleX([across.min, across.max], style),
    Plot.frame({ stroke: "#999" }),
  ];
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
    ...frameOf(...slice.drawnRanges(), width),
    marks: [Plot.frame({ fill: HATCHING }), shapes(met, fills), ...rangeMarks(slice)],
  });

  const paths = Array.from(plot.querySelectorAll(".regions path"));
  const regionOf = ([law, ...literals]: PackedRegion): Region => ({
    laws: law < 0 ? [] : partitions.laws[law],
    facets: literals.map(halfspaceOf),
  });
  const regionAt: SliceChart["regionAt"] = (corner, gives) => {
    const indexWithin = (distance: number): number =>
      met.findLastIndex(
        ({ region }) =>
          rowsOf(region).every((row) => heightOf(row, corner) <= distance) &&
          gives(regionOf(region)),
      );
    const exact = indexWithin(0);
    const index = slice.isInRanges(corner) ? (exact >= 0 ? exact : indexWithin(NEAR)) : -1;
    // A copy on top, since later regions overlap the region's own edge.
    setMark(plot, "pointed", index < 0 ? undefined : (paths[index].cloneNode() as Element));
    return index < 0 ? undefined : regionOf(met[index].region);
  };
  const count = met.filter(({ region: [law] }) => law >= 0).length;
  const caption = `${stage === "solved" ? "Before" : "After"} merging: ${count} ${count === 1 ? "region" : "regions"} in this slice`;
  return { figure: figureOf(stage, caption, width, plot), plot, regionAt };
}

export function invariantChart(
  slice: Slice,
  { sets, nominal }: AnalysisPart,
  width: number,
): HTMLElement {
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
    `The invariant set in this slice${heldText(nominal) && `, at ${heldText(nominal)}`}`,
    width,
    Plot.plot({ ...frameOf(slice.across, slice.up, width), marks }),
    legend(
      keyed(colourOf(0), "invariant, and proved stable", "area"),
      keyed(colourOf(1), "invariant", "area"),
      keyed("white", "not in the set", "area"),
    ),
  );
}

export function heldText(nominal: AnalysisPart["nominal"]): string {
  return Object.entries(nominal)
    .map(([name, value]) => `${name} = ${shown(value)}`)
    .join(", ");
}
