import type { NumberFormat, StoredNumbers, StoredSignal } from "./controller.js";

/**
 * In fixed point, signals and the sums of a row's coefficients have at most this many bits beside
 * the sign. Sums of products then stay below 2⁵³, where JavaScript computes what C's int64_t does.
 */
export const FIXED_BITS = 26;
/** What the constant of a row is multiplied by in fixed point. */
export const FIXED_ONE = 2 ** FIXED_BITS;
export const LARGEST_INT32 = 2 ** 31 - 1;

/** Drops an integer's last bits, and rounds. */
export function narrowed(value: number, bits: number): number {
  return Math.floor(value / 2 ** bits + 0.5);
}

/** A value in the model's units as the nearest number of a format. */
export function toStored(value: number, format: NumberFormat, signal: StoredSignal): number {
  if (format === "f64" || !Number.isFinite(value)) return value;
  if (format === "f32") return Math.fround(value);
  // Halves round away from zero, as in the header's macro.
  const distance = value - (signal.origin ?? 0);
  const size = Math.round(Math.abs(distance) * 2 ** (signal.fractionBits ?? 0));
  return Math.sign(distance) * Math.min(LARGEST_INT32, size);
}

export function fromStored(value: number, { fractionBits, origin }: StoredSignal): number {
  if (fractionBits === undefined) return value;
  return origin === undefined ? value / 2 ** fractionBits : origin + value / 2 ** fractionBits;
}

/** The parameters with the limits that a lookup tests: their ranges, and the margin around those. */
export function acceptedParametersOf({
  format,
  parameters,
  margin = 0,
  margins,
}: Pick<StoredNumbers, "format" | "parameters" | "margin" | "margins">): StoredSignal[] {
  const stored = format === "f32" ? Math.fround : (value: number): number => value;
  let axis = 0;
  return parameters.map((signal) => {
    if (signal.values) return signal;
    const share = margins ? margins[axis++] : margin;
    const exact = (share * (signal.max - signal.min)) / 2;
    const room = format === "fixed" ? Math.ceil(exact) : exact;
    return { ...signal, min: stored(signal.min - room), max: stored(signal.max + room) };
  });
}

type Row = readonly number[];

/** The values of rows at the real parameters, or at the coordinates. The emitted C does the same operations in the same order. */
export interface Arithmetic {
  readonly valueOf: (plane: Row) => number;
  readonly outputOf: (law: Row) => number;
  readonly costOf: (cost: Row) => number;
}

/** `reals` is read anew by each call. */
export function arithmeticOf(
  { format, costFrame }: StoredNumbers,
  reals: Float64Array,
): Arithmetic {
  const one = format === "fixed" ? FIXED_ONE : 1;
  const rounded = format === "f32" ? Math.fround : (value: number): number => value;

  function exactValueOf(row: Row): number {
    let value = row[reals.length] * one;
    for (let index = 0; index < reals.length; index++) value += row[index] * reals[index];
    return value;
  }

  function singleValueOf(row: Row): number {
    let value = row[reals.length];
    for (let index = 0; index < reals.length; index++)
      value = Math.fround(value + Math.fround(row[index] * reals[index]));
    return value;
  }

  function productOf(coefficient: number, first: number, second: number): number {
    if (format === "fixed") return coefficient * narrowed(first * second, FIXED_BITS);
    return rounded(rounded(coefficient * first) * second);
  }

  function distanceOn(axis: number): number {
    return costFrame ? rounded(reals[axis] - costFrame[axis][0]) * costFrame[axis][1] : reals[axis];
  }

  function costOf(row: Row): number {
    let value = row[0] * one;
    let entry = 1;
    for (let first = 0; first < reals.length; first++) {
      const distance = distanceOn(first);
      value = rounded(value + rounded(row[entry++] * distance));
      for (let second = first; second < reals.length; second++)
        value = rounded(value + productOf(row[entry++], distance, distanceOn(second)));
    }
    return value;
  }

  const valueOf = format === "f32" ? singleValueOf : exactValueOf;
  const shiftedValueOf = (row: Row): number => narrowed(valueOf(row), row[reals.length + 1]);
  return { valueOf, outputOf: format === "fixed" ? shiftedValueOf : valueOf, costOf };
}

/** In fixed point a wider range has fewer fraction bits. This says how many a parameter loses on its way to the recovery table. */
export function droppedBitsOf(own: StoredSignal, recovering: StoredSignal): number {
  return (own.fractionBits ?? 0) - (recovering.fractionBits ?? 0);
}
