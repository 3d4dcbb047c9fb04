import type { Lines } from "../data.js";

type Child = Node | string;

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

export function shown(value: number): string {
  return String(Number(value.toPrecision(5))).replace("-", "−");
}
