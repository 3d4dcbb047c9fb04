import { FIXED_BITS, FIXED_ONE, fromStored, toStored } from "../../runtime/arithmetic.js";
import type { NumberFormat, StoredOutput, StoredSignal } from "../../runtime/controller.js";
import { reachOf } from "../automaton/intervals.js";
import { fallbackOf, type Interval, type Signal } from "../automaton/signal.js";
import { InputError } from "../support/diagnostics.js";
import { aboutOrigin } from "./origins.js";

/** Beyond these sizes, the binary point of a fixed-point number would leave what a double holds. */
const MOST_FRACTION_BITS = 300;

/** The most fraction bits with which every value of an interval fits in a width. */
export function fractionBitsFor(interval: Interval, width = FIXED_BITS): number {
  const bits = width - Math.ceil(Math.log2(reachOf(interval)));
  // The logarithm of a number just above a power of two can round down to it.
  return Math.min(MOST_FRACTION_BITS, bits - Number(reachOf(interval) * 2 ** bits > 2 ** width));
}

/** A signal that is read. Every value of its range rounds to one within the stored limits. */
export function storedSignal(signal: Signal, format: NumberFormat): StoredSignal {
  const { name, min, max, values, origin } = signal;
  if (origin !== undefined && format === "fixed")
    return { ...storedSignal(aboutOrigin(signal), format), origin };
  const listed = min === max ? [min] : values;
  const areWhole = listed?.every(Number.isInteger) === true && reachOf(signal) <= FIXED_ONE;
  const scale = format === "fixed" && { fractionBits: areWhole ? 0 : fractionBitsFor(signal) };
  const nearest = (value: number): number => toStored(value, format, { min, max, ...scale }) + 0;
  const stored = {
    min: nearest(min),
    max: nearest(max),
    ...(values && { values: values.map(nearest) }),
    ...scale,
    ...(origin !== undefined && format === "f32" && { origin }),
  };
  const distinct = new Set(stored.values ?? [stored.min, stored.max]).size;
  if (!Number.isFinite(reachOf(stored)) || distinct < new Set(values ?? [min, max]).size) {
    throw new InputError(
      `--number ${format} cannot tell the values of "${name}" apart, or cannot hold them. ` +
        "Choose another unit for it, or use f64.",
    );
  }
  return stored;
}

/** A signal that is written. Its limits round inwards, so that they hold for the stored number too, unless it is a constant. */
export function storedOutput(signal: Signal, format: NumberFormat): StoredOutput {
  const nearest = storedSignal(signal, format);
  const inwards = (stored: number, limit: number, direction: number): number => {
    const isWithin = direction * (fromStored(stored, nearest) - limit) >= 0;
    if (isWithin || signal.values || signal.min === signal.max) return stored;
    return format === "fixed" ? stored + direction : nextSingle(stored, direction);
  };
  const min = inwards(nearest.min, signal.min, 1);
  const max = inwards(nearest.max, signal.max, -1);
  const fallback = Math.min(max, Math.max(min, toStored(fallbackOf(signal), format, nearest)));
  return { ...nearest, min, max, fallback: fallback + 0 };
}

/** The neighbour of a single-precision number, above it or below. */
function nextSingle(value: number, direction: number): number {
  if (value === 0) return direction * 2 ** -149;
  const single = Float32Array.of(value);
  new Int32Array(single.buffer)[0] += direction * Math.sign(value);
  return single[0];
}
