import type { Lines } from "../data.js";

type Child = Node | string;

/** In pixels. A window that is being laid out, or is hidden, may have no width at all. */
const NARROWEST_CHART = 240;

/** Strings become text nodes, never markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]>,
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const result = Object.assign(document.createElement(tag), properties);
  result.append(...children);
  return result;
}

export function section(id: string, title: string, ...children: Child[]): HTMLElement {
  return element("section", { id }, element("h2", {}, title), ...children);
}

export function hint(text: string): HTMLElement {
  return element("p", { className: "hint" }, text);
}

/** Each row starts with its own heading. */
export function table(
  headings: readonly Child[],
  rows: Lines | readonly (readonly Child[])[],
): HTMLElement {
  const rowOf = ([heading, ...cells]: readonly Child[]): HTMLElement =>
    element(
      "tr",
      {},
      element("th", { scope: "row" }, heading),
      ...cells.map((cell) => element("td", {}, cell)),
    );
  const head = element("tr", {}, ...headings.map((text) => element("th", { scope: "col" }, text)));
  return element("table", {}, element("thead", {}, head), element("tbody", {}, ...rows.map(rowOf)));
}

export function button(text: string, onClick: () => void): HTMLButtonElement {
  return element("button", { type: "button", onclick: onClick }, text);
}

/** A list with its name before it. */
export function choice(
  name: string,
  options: readonly string[],
  onChange: (index: number) => void,
): { readonly label: HTMLElement; readonly select: HTMLSelectElement } {
  const select = element("select", { name }, ...options.map((text) => element("option", {}, text)));
  select.addEventListener("change", () => onChange(select.selectedIndex));
  return { label: element("label", {}, name, select), select };
}

export function svgElement(
  tag: string,
  attributes: Readonly<Record<string, string | number>>,
): Element {
  const result = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) result.setAttribute(name, String(value));
  return result;
}

/** A mark in a colour or pattern, with what it stands for. */
export function keyed(background: string, text: string, shape: "line" | "area"): HTMLElement {
  const swatch = element("span", { className: `swatch ${shape}` });
  swatch.style.background = background;
  return element("span", { className: "key" }, swatch, text);
}

export function legend(...keys: Child[]): HTMLElement {
  return element("div", { className: "legend" }, ...keys);
}

/**
 * Draws once the element has a width, and again when that changes. A chart that was merely scaled to fit
 * would shrink its text too.
 */
export function drawToFit(holder: HTMLElement, draw: (width: number) => void): void {
  let drawnWidth = 0;
  const redraw = (): void => {
    const width = Math.max(NARROWEST_CHART, holder.clientWidth);
    if (width !== drawnWidth) draw(width);
    drawnWidth = width;
  };
  queueMicrotask(redraw);
  addEventListener("resize", redraw);
}
