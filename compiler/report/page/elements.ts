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

/** Each row starts with its heading. */
export function table(rows: Lines | readonly (readonly Child[])[]): HTMLElement {
  const rowOf = ([heading, ...cells]: readonly Child[]): HTMLElement =>
    element("tr", {}, element("th", {}, heading), ...cells.map((cell) => element("td", {}, cell)));
  return element("table", {}, ...rows.map(rowOf));
}

export function choice(
  name: string,
  options: readonly string[],
  selected: number,
  onChange: (index: number) => void,
): HTMLElement {
  const select = element("select", { name }, ...options.map((text) => element("option", {}, text)));
  select.selectedIndex = selected;
  select.addEventListener("change", () => onChange(select.selectedIndex));
  return element("label", {}, name, select);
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
