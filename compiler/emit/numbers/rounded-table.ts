import { FIXED_ONE, fromStored, toStored } from "../../../runtime/arithmetic.js";
import type {
  Controller,
  CostAxis,
  RoundedNumbers,
  StoredOutput,
  StoredSignal,
  TableOutput,
} from "../../../runtime/controller.js";
import { reachOf } from "../../automaton/intervals.js";
import { isReal } from "../../automaton/signal.js";
import { onUnitBox } from "../../hybrid/pwa-system.js";
import type { Ownership } from "../../reduction/tree/plane-tests.js";
import { slopeOf } from "../../solvers/affine.js";
import { InputError } from "../../support/diagnostics.js";
import { monomialsOf } from "../layout.js";
import { centredCost, costAxisOf, distanceOf, sensitivityOf } from "./cost-frame.js";
import { storedOutput, storedSignal } from "./signals.js";

type Row = readonly number[];

/** What a row's coefficient is multiplied by: a parameter, a product of two, or one. */
interface Factor {
  /** Its largest size in the model's units. */
  readonly reach: number;
  /** In fixed point: what 1 in its integer stands for, and by how many of those it can be off. */
  readonly unit: number;
  readonly error: number;
}

/** A row in a format, with the most by which its value can differ from the exact row's. */
interface RoundedRow {
  readonly row: number[];
  readonly error: number;
}

/** The unit roundoff of single precision, its least normal number, and its largest. */
export const ROUNDOFF = 2 ** -24;
const LEAST_SINGLE = 2 ** -126;
const LARGEST_SINGLE = 3.4e38;
/** Covers the terms of second order, and the rounding of the bounds themselves. */
const SAFETY = 1.01;
/** Half of 2 to this power is added to a sum, which must stay below 2⁵³. */
const MOST_SHIFT = 51;

/**
 * A table's numbers in single precision or fixed point, with a bound on what that changes. The tree
 * stays as it is, so every point still reaches a leaf. `ownerships` has one entry for each plane, and
 * `margins` for each real parameter.
 */
export function roundedNumbersOf(
  exact: Controller,
  format: "f32" | "fixed",
  ownerships: readonly Ownership[],
  margins?: readonly number[],
): RoundedNumbers {
  const parameters = exact.parameters.map((signal) => storedSignal(signal, format));
  const outputs = exact.outputs.map((signal) => storedOutput(signal, format));
  const ranges = exact.parameters.filter(isReal);
  const reals = parameters.filter(({ values }) => !values);
  const factors = [...reals.map((_, axis) => [axis]), []].map((axes) => factorOf(axes, reals));
  const rounded = (row: Row): RoundedRow =>
    format === "f32" ? inSingle(row, factors) : inFixed(row, factors, largestScale(row, factors));

  const planes = exact.planes.map((plane, index) => {
    const { owner, isEdge } = ownerships[index];
    const scaled = onUnitBox(plane, ranges);
    const slope = slopeOf(scaled);
    const room = margins?.reduce((sum, margin, axis) => sum + margin * Math.abs(scaled[axis]), 0);
    // A plane moves out of its owner's side by as much as rounding could move it in, and an edge further.
    const shift = owner * SAFETY * rounded(plane).error + (isEdge ? owner * (room ?? 0) : 0);
    const { row, error } = rounded(plane.with(ranges.length, plane[ranges.length] + shift));
    return { row, error: (error + Math.abs(shift)) / slope };
  });
  const laws = exact.laws.map((law) =>
    law.map((row, index) => roundedLaw(row, factors, format, exact.outputs[index], outputs[index])),
  );
  const costFrame = reals.map(costAxisOf);
  const costs = exact.costs && roundedCosts(exact.costs, format, reals, costFrame);

  const rowsOf = (list: readonly RoundedRow[]): number[][] => list.map(({ row }) => row);
  return {
    format,
    bound: {
      boundary: boundOn(planes),
      outputs: outputs.map((_, index) => boundOn(laws.map((law) => law[index]))),
      ...(costs && { cost: 2 * boundOn(costs) }),
    },
    ...(margins && { margin: Math.max(0, ...margins), margins }),
    parameters,
    outputs,
    planes: rowsOf(planes),
    laws: laws.map(rowsOf),
    ...(costs && { costs: rowsOf(costs), costFrame }),
  };
}

/** The largest error. */
function boundOn(rows: readonly RoundedRow[]): number {
  return roundedUp(rows.reduce((most, { error }) => Math.max(most, error), 0));
}

/** To two digits. */
export function roundedUp(size: number): number {
  if (size === 0) return 0;
  const digit = 10 ** (Math.floor(Math.log10(size)) - 1);
  return Number((Math.ceil(size / digit) * digit).toPrecision(2));
}

function factorOf(axes: readonly number[], reals: readonly StoredSignal[]): Factor {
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
function inSingle(row: Row, factors: readonly Factor[]): RoundedRow {
  const additions = row.filter((entry) => entry !== 0).length - 1;
  let [size, error] = [0, 0];
  row.forEach((entry, index) => {
    const { reach, error: ofFactor } = factors[index];
    const roundings = 1 + 2 * Math.ceil(ofFactor) + additions;
    size += Math.abs(entry) * Math.max(1, reach);
    error += roundings * ROUNDOFF * Math.abs(entry) * reach;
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
function largestScale(row: Row, factors: readonly Factor[]): number {
  const size = row.reduce((sum, entry, index) => sum + Math.abs(entry) * factors[index].unit, 0);
  return Math.min(Number.MAX_VALUE, FIXED_ONE / size);
}

/** Integer arithmetic is exact, so only the coefficients and the factors are off. */
function inFixed(row: Row, factors: readonly Factor[], scale: number): RoundedRow {
  let error = 0;
  const integers = row.map((entry, index) => {
    const { reach, unit, error: ofFactor } = factors[index];
    const wanted = entry * unit * scale;
    const integer = Math.round(wanted) + 0;
    if (entry !== 0) error += (0.5 * reach) / unit + Math.abs(wanted) * ofFactor;
    return integer;
  });
  return { row: integers, error: (SAFETY * error) / scale };
}

function roundedCosts(
  exact: readonly Row[],
  format: "f32" | "fixed",
  reals: readonly StoredSignal[],
  frame: readonly CostAxis[],
): RoundedRow[] {
  const costs = exact.map((cost) => centredCost(cost, reals, frame));
  const distances = reals.map((signal, axis) => distanceOf(signal, frame[axis]));
  const monomials = monomialsOf(reals.length).map((axes) => factorOf(axes, distances));
  const reaches = distances.map((signal) => fromStored(reachOf(signal), signal));
  // A parameter is rounded before its origin is taken off.
  const errors = reals.map((signal) =>
    format === "f32" ? ROUNDOFF * reachOf(signal) : fromStored(0.5, signal),
  );
  // Costs are compared with each other, so they share one scale.
  const scale = costs.reduce(
    (least, cost) => Math.min(least, largestScale(cost, monomials)),
    Infinity,
  );
  return costs.map((cost) => {
    const { row, error } =
      format === "f32" ? inSingle(cost, monomials) : inFixed(cost, monomials, scale);
    return { row, error: error + SAFETY * sensitivityOf(cost, reaches, errors) };
  });
}

function roundedLaw(
  row: Row,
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
  const constant = Math.min(exact.max, Math.max(exact.min, row[last]));
  const held = Math.min(stored.max, Math.max(stored.min, toStored(constant, format, stored))) + 0;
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
