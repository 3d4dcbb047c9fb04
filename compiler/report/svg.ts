import * as Plot from "@observablehq/plot";
import { parseHTML } from "linkedom";
import { CHART_WIDTH } from "./style.js";

/** Charts, one below the other, as an SVG image. They are drawn without a browser. */
export function stackedImage(
  charts: readonly (Plot.PlotOptions & { readonly height: number })[],
): string {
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
