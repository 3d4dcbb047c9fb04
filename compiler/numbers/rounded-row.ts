import { FIXED_ONE, fromStored, toStored } from "../../runtime/arithmetic.js";
import type { StoredOutput, StoredSignal, TableOutput } from "../../runtime/controller.js";
import { reachOf } from "../automaton/intervals.js";
import { radiusOf, type Signal } from "../automaton/signal.js";
import { clamped } from "../solvers/linear.js";
import type { Vector } from "../solvers/subspaces.js";
import { InputError } from "../support/diagnostics.js";
import { sumOf } from "../support/lists.js";
import { aboutOrigin } from "./origins.js";

/** What a row's coefficient is multiplied by: a parameter, a product of two, or one. */
export interface Factor {
  /** Its largest size in the model's units. */
  readonly reach: number;
  /** In fixed point: what 1 in its integer stands for, and by how many of those it can be off. */
  readonly unit: number;
  readonly error: number;
  /** How far a coordinate can be off, from the rounding on the way to it. */
  readonly offBy?: number;
}

/** A row in a format, with the most by which its value can differ from the exact row's. */
export interface RoundedRow {
  readonly row: number[];
  readonly error: number;
}

/** The unit roundoff of single precision, its least normal number, and its largest. */
export const ROUNDOFF = 2 ** -24;
const LEAST_SINGLE = 2 ** -126;
const LARGEST_SINGLE = 3.4e38;
/** Covers the terms of second order, and the rounding of the bounds themselves. */
export const SAFETY = 1.01;
/** Half of 2 to this power is added to a sum, which must stay below 2⁵³. */
const MOST_SHIFT = 51;

/** One step of a format at the far end of a range, as a share of half that range. */
export function resolutionOf(signal: Signal, format: "f32" | "fixed"): number {
  const step =
    format === "f32" ? 2 * ROUNDOFF * reachOf(signal) : reachOf(aboutOrigin(signal)) / FIXED_ONE;
  return step / radiusOf(signal);
}

export function factorOf(axes: readonly number[], reals: readonly StoredSignal[]): Factor {
  const signals = axes.map((axis) => reals[axis]);
  return {
    reach: signals.reduce((product, signal) => product * fromStored(reachOf(signal), signal), 1),
    unit: signals.reduce((unit, signal) => unit * FIXED_ONE * fromStored(1, signal), 1 / FIXED_ONE),
    // Each parameter is rounded, and then their product.
    error: [0, 0.5, 1.5][axes.length],
  };
}

/**
 * A term meets one rounding for its coefficient, two for each parameter in it, and one for each
 * addition (Higham, Accuracy and Stability of Numerical Algorithms, section 3.1).
 */
export function inSingle(row: Vector, factors: readonly Factor[]): RoundedRow {
  const additions = row.filter((entry) => entry !== 0).length - 1;
  let [size, error] = [0, 0];
  row.forEach((entry, index) => {
    const { reach, error: ofFactor, offBy = 0 } = factors[index];
    const roundings = 1 + 2 * Math.ceil(ofFactor) + additions;
    size += Math.abs(entry) * Math.max(1, reach);
    error += roundings * ROUNDOFF * Math.abs(entry) * reach + Math.abs(entry) * offBy;
    // Some processors flush subnormal numbers to zero.
    if (entry !== 0) error += 4 * LEAST_SINGLE * (1 + Math.abs(entry)) * (1 + reach);
  });
  if (!(size < LARGEST_SINGLE))
    throw new InputError(
      "The table's numbers overflow in single precision. Choose units in which the ranges are nearer to 1, or use f64.",
    );
  return { row: row.map((entry) => Math.fround(entry) + 0), error: SAFETY * error };
}

/** What a row can be multiplied by, so that the sizes of its integers add up to `FIXED_ONE`. */
export function largestScale(row: Vector, factors: readonly Factor[]): number {
  const size = sumOf(row, (entry, index) => Math.abs(entry) * factors[index].unit);
  return Math.min(Number.MAX_VALUE, FIXED_ONE / size);
}

/** Integer arithmetic is exact, so only the coefficients and the factors are off. */
export function inFixed(row: Vector, factors: readonly Factor[], scale: number): RoundedRow {
  let error = 0;
  const integers = row.map((entry, index) => {
    const { reach, unit, error: ofFactor, offBy = 0 } = factors[index];
    const wanted = entry * unit * scale;
    const integer = Math.round(wanted) + 0;
    if (entry !== 0) error += (0.5 * reach) / unit + Math.abs(wanted) * (ofFactor + offBy / unit);
    return integer;
  });
  return { row: integers, error: (SAFETY * error) / scale };
}

export function roundedLaw(
  row: Vector,
  factors: readonly Factor[],
  format: "f32" | "fixed",
  exact: TableOutput,
  stored: StoredOutput,
): RoundedRow {
  const last = row.length - 1;
  const errorOf = (value: number, held: number): number =>
    Math.abs(fromStored(held, stored) - value);
  // A constant is rounded once, so that it is a listed value or a limit to the last bit.
  const isConstant = row.slice(0, last).every((entry) => entry === 0);
  const constant = clamped(row[last], exact);
  const held = clamped(toStored(constant, format, stored), stored) + 0;
  if (isConstant) {
    const shift = format === "fixed" ? [Math.log2(FIXED_ONE)] : [];
    return { row: [...row.slice(0, last), held, ...shift], error: errorOf(constant, held) };
  }

  const ofLimits = Math.max(errorOf(exact.min, stored.min), errorOf(exact.max, stored.max));
  if (format === "f32") {
    const single = inSingle(row, factors);
    return { ...single, error: Math.max(single.error, ofLimits) };
  }
  const unit = fromStored(1, stored);
  const shift = Math.min(MOST_SHIFT, Math.floor(Math.log2(largestScale(row, factors) * unit)));
  if (shift < 0)
    throw new InputError(
      `A law of "${exact.name}" is too steep for fixed point. Narrow the parameters' ranges, or use f32.`,
    );
  const fixed = inFixed(row, factors, 2 ** shift / unit);
  return { row: [...fixed.row, shift], error: Math.max(fixed.error + unit / 2, ofLimits) };
}

/** The factors of an affine row: parameters as they are given, or coordinates with their errors, and then one. */
export function linearFactorsOf(
  reals: readonly StoredSignal[],
  errors?: readonly number[],
): Factor[] {
  const factors = reals.map((signal, axis) => {
    // In single precision the value is rounded, and then its origin is taken off.
    if (signal.origin !== undefined)
      return { ...factorOf([0], [aboutOrigin(signal)]), offBy: ROUNDOFF * reachOf(signal) };
    const factor = factorOf([axis], reals);
    return errors ? { ...factor, error: 0, offBy: errors[axis] } : factor;
  });
  return [...factors, factorOf([], reals)];
}

export function leastScaleOf(rows: readonly Vector[], factors: readonly Factor[]): number {
  return rows.reduce((least, row) => Math.min(least, largestScale(row, factors)), Infinity);
}
