// A signal whose range lies far from zero would spend most of its bits on that distance. It gets an origin near its
// middle instead. Fixed point stores the distance from there. Single precision stores the value itself, and the
// lookup subtracts the origin, which is exact.
import type { Controller } from "../../runtime/controller.js";
import { type Interval, isReal, middleOf, radiusOf, type Signal } from "../automaton/signal.js";

/** A middle this many half ranges from zero would cost five bits. */
export const FAR_FROM_ZERO = 32;

/** A short binary number near the middle, if that is at least `far` half ranges from zero. */
export function originOf(range: Interval, far = FAR_FROM_ZERO): number | undefined {
  const [middle, radius] = [middleOf(range), radiusOf(range)];
  if (!(radius > 0 && Math.abs(middle) >= far * radius)) return undefined;
  const grid = 2 ** Math.floor(Math.log2(radius));
  return Math.fround(grid * Math.round(middle / grid));
}

export function withOrigin<Given extends Signal>(signal: Given): Given {
  const origin = isReal(signal) ? originOf(signal) : undefined;
  return origin === undefined ? signal : { ...signal, origin };
}

export function hasOrigins({
  parameters,
  outputs,
}: Pick<Controller, "parameters" | "outputs">): boolean {
  return [...parameters, ...outputs].some(({ origin }) => origin !== undefined);
}

/** The distance of a signal from its origin, as a signal without one. */
export function aboutOrigin<Given extends Interval & { origin?: number; fallback?: number }>(
  signal: Given,
): Given {
  const { origin, ...rest } = signal;
  if (origin === undefined) return signal;
  const { min, max, fallback } = signal;
  return {
    ...(rest as Given),
    min: min - origin,
    max: max - origin,
    ...(fallback !== undefined && { fallback: fallback - origin }),
  };
}
