// What the page does with a chart once it is drawn.
import type * as Plot from "@observablehq/plot";

export type Drawn = ReturnType<typeof Plot.plot>;
export type Corner = readonly [x: number, y: number];

export function domainIn(plot: Drawn, name: "x" | "y"): readonly number[] {
  return [...(plot.scale(name)?.domain ?? [])] as number[];
}

/** From the left or the top of the chart. */
export function pixelOf(plot: Drawn, name: "x" | "y", value: number): number {
  return Number(plot.scale(name)?.apply(value));
}

/** In the units of the axes, and within them. */
export function cornerUnder(plot: Drawn, { clientX, clientY }: MouseEvent): Corner {
  const { left, top } = plot.getBoundingClientRect();
  const valueAt = (name: "x" | "y", offset: number): number => {
    const [min, max] = domainIn(plot, name);
    return Math.min(max, Math.max(min, Number(plot.scale(name)?.invert?.(offset))));
  };
  return [valueAt("x", clientX - left), valueAt("y", clientY - top)];
}

/** A finger does not hover. Its tap is a click, and its move is a scroll. */
export function listenTo(
  plot: Drawn,
  listeners: Record<"hover" | "click", (corner: Corner, event: MouseEvent) => void>,
): void {
  plot.addEventListener("pointermove", (event) => {
    const pointer = event as PointerEvent;
    if (pointer.pointerType !== "touch") listeners.hover(cornerUnder(plot, pointer), pointer);
  });
  plot.addEventListener("click", (event) =>
    listeners.click(cornerUnder(plot, event as MouseEvent), event as MouseEvent),
  );
}

/** Replaces a chart's mark of the same class. */
export function setMark(plot: Drawn, className: string, mark?: Element): void {
  plot.querySelector(`.${className}`)?.remove();
  mark?.classList.add(className);
  if (mark) plot.append(mark);
}
