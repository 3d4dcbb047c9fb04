import type * as Plot from "@observablehq/plot";
import type { TableSignal } from "../../../runtime/controller.js";
import { axisAcross, domainOf, marginFor, upwardAxis } from "../axis.js";
import { labelled, STYLE } from "../style.js";
import { element } from "./elements.js";

export const MARGINS = { marginBottom: 40, marginTop: 25, marginRight: 20 };
const HEIGHT_PER_WIDTH = 0.88;
/** With one real parameter, regions are parts of a band. */
const BAND_HEIGHT = 130;

/** The size and the axes of a chart over two signals. */
export function frameOf(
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

export function figureOf(
  id: string,
  caption: string,
  width: number,
  ...parts: Element[]
): HTMLElement {
  const figure = element("figure", { id }, element("figcaption", {}, caption), ...parts);
  figure.style.width = `${width}px`;
  return figure;
}
