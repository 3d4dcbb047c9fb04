import { tolerance } from "../solvers/tolerances.js";
import { shown } from "./style.js";

export type Domain = readonly [min: number, max: number];

/** An axis whose labels are short and all different, and the room that they need. */
export interface Axis {
  readonly scale: {
    readonly domain: Domain;
    readonly ticks: number[];
    readonly tickFormat: (value: number) => string;
  };
  /** The width of the widest label, in pixels. */
  readonly labelWidth: number;
}

const CHARACTER_WIDTH = 7.7;
/** A tick's own digits are far fewer. This only drops the error of multiplying by the step. */
const TICK_DIGITS = 13;
/** Between the labels of an axis that runs across, and along one that runs up, in pixels. */
const LABEL_GAP = 28;
const TICK_DISTANCE = 40;

/** The span of some values. A constant, or one that only rounding disturbs, gets room around it. */
export function domainOf(values: readonly number[]): Domain {
  const finite = values.filter(Number.isFinite);
  if (finite.length === 0) return [-1, 1];
  const min = finite.reduce((left, right) => Math.min(left, right));
  const max = finite.reduce((left, right) => Math.max(left, right));
  const size = Math.max(Math.abs(min), Math.abs(max));
  if (max - min > tolerance.shownTerm * size) return [min, max];
  const room = size === 0 ? 1 : size / 10;
  return [min - room, max + room];
}

export function upwardAxis(domain: Domain, height: number): Axis {
  return axisOf(domain, height / TICK_DISTANCE);
}

/** Its labels stand side by side, so there are as many as fit. */
export function axisAcross(domain: Domain, width: number): Axis {
  for (let count = width / (2 * TICK_DISTANCE); ; count--) {
    const axis = axisOf(domain, count);
    if (count <= 1 || axis.scale.ticks.length * (axis.labelWidth + LABEL_GAP) <= width + LABEL_GAP)
      return axis;
  }
}

/** About so many intervals, each of 1, 2 or 5 times a power of ten. */
function axisOf(domain: Domain, count: number): Axis {
  const [min, max] = domain;
  const intervals = Math.max(2, count);
  const rough = max / intervals - min / intervals;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * ([1, 2, 5].find((multiple) => 1.4 * multiple * power >= rough) ?? 10);
  const first = Math.ceil(min / step - tolerance.shownTerm);
  const last = Math.floor(max / step + tolerance.shownTerm);
  const ticks = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
  const tickFormat = (value: number): string => shown(value, TICK_DIGITS);
  const longest = Math.max(1, ...ticks.map((tick) => tickFormat(tick).length));
  return { scale: { domain, ticks, tickFormat }, labelWidth: textWidth(longest) };
}

export function textWidth(characters: number): number {
  return Math.ceil(CHARACTER_WIDTH * characters);
}

/** The margin that a chart needs beside the labels of its upward axis. */
export function marginFor({ labelWidth }: Axis): number {
  return labelWidth + 14;
}
