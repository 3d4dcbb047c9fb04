import { fromStored } from "../../runtime/arithmetic.js";
import type {
  ControllerBase,
  Correction,
  CostAxis,
  RoundedNumbers,
  StoredOutput,
  StoredSignal,
  TableOutput,
  TableSignal,
} from "../../runtime/controller.js";
import { reachOf } from "../automaton/intervals.js";
import { isReal, radiusOf } from "../automaton/signal.js";
import { onUnitBox } from "../hybrid/pwa-system.js";
import type { Ownership } from "../reduction/tree/plane-tests.js";
import { slopeOf } from "../solvers/affine.js";
import type { Vector } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { groupBy, sumOf } from "../support/lists.js";
import { centredCost, costAxisOf, distanceOf, sensitivityOf } from "./cost-frame.js";
import { aboutOrigin, hasOrigins } from "./origins.js";
import {
  factorOf,
  inFixed,
  inSingle,
  largestScale,
  leastScaleOf,
  linearFactorsOf,
  roundedLaw,
  type RoundedRow,
  ROUNDOFF,
  SAFETY,
} from "./rounded-row.js";
import { COORDINATE_RANGE, type ExactRows, monomialsOf, onParameters } from "./rows.js";
import { storedOutput, storedSignal } from "./signals.js";

/**
 * A table's numbers in single precision or fixed point, with a bound on what that changes. The tree
 * stays as it is, so every point still reaches a leaf. `ownerships` has one entry for each plane, and
 * `margins` for each real parameter.
 */
export function roundedNumbersOf(
  source: ExactRows,
  format: "f32" | "fixed",
  ownerships: readonly Ownership[],
  margins?: readonly number[],
  corrections: readonly Correction[] = [],
): RoundedNumbers {
  const exact = aboutOrigins(source, format);
  const ranges = exact.parameters.filter(isReal);
  const { projection, reals, errors } = coordinatesOf(exact, format);
  const factors = linearFactorsOf(reals, errors);
  // The facets of a list are compared with each other, so they share one scale.
  const shared = exact.lists && leastScaleOf(exact.planes, factors);
  const rounded = (row: Vector): RoundedRow =>
    format === "f32"
      ? inSingle(row, factors)
      : inFixed(row, factors, shared ?? largestScale(row, factors));

  const planes = exact.planes.map((plane, index) => {
    const { owner, isEdge } = ownerships[index];
    const scaled = onUnitBox(onParameters(exact, plane), ranges);
    const slope = slopeOf(scaled);
    const room = margins?.reduce((sum, margin, axis) => sum + margin * Math.abs(scaled[axis]), 0);
    // A plane moves out of its owner's side by as much as rounding could move it in, and an edge further.
    const shift = owner * SAFETY * rounded(plane).error + (isEdge ? owner * (room ?? 0) : 0);
    const { row, error } = rounded(plane.with(reals.length, plane[reals.length] + shift));
    return { row, error: ((exact.lists ? 2 : 1) * error + Math.abs(shift)) / slope };
  });
  const laws = roundedLawsOf(source, format, corrections);
  const steep = laws.flat().filter(({ isSteep }) => isSteep);
  const costFrame = reals.map(costAxisOf);
  const costs = exact.costs && roundedCosts(exact.costs, format, reals, costFrame, errors);

  const rowsOf = (list: readonly RoundedRow[]): number[][] => list.map(({ row }) => row);
  return {
    format,
    bound: {
      boundary: boundOn(planes),
      outputs: exact.outputs.map((_, index) =>
        boundOn(laws.map((law) => law[index]).filter(({ isSteep }) => !isSteep)),
      ),
      ...(steep.length > 0 && {
        steep: boundOn(steep.map(({ error, slope }) => ({ error: error / slope }))),
      }),
      ...(costs && { cost: 2 * boundOn(costs) }),
    },
    ...(margins && { margin: Math.max(0, ...margins), margins }),
    ...(corrections.length > 0 && { corrections }),
    parameters: source.parameters.map((signal) => storedSignal(signal, format)),
    outputs: source.outputs.map((signal) => storedOutput(signal, format)),
    ...(projection && { projection: rowsOf(projection) }),
    planes: rowsOf(planes),
    laws: laws.map(rowsOf),
    ...(costs && { costs: rowsOf(costs), costFrame }),
  };
}

/** The same for a controller without planes or laws. */
export function roundedSignalsOf(
  exact: ControllerBase,
  format: "f32" | "fixed",
  margins?: readonly number[],
): RoundedNumbers {
  return roundedNumbersOf({ ...exact, planes: [], laws: [] }, format, [], margins);
}

/** One output of a law. */
export interface RoundedOutput extends RoundedRow {
  /** The most that the exact row changes over a distance of 1, in half ranges of the parameters. */
  readonly slope: number;
  /** Such a law holds only in a thin strip. Its error would swamp that of all others, and says little. */
  readonly isSteep: boolean;
}

export function roundedLawsOf(
  source: ExactRows,
  format: "f32" | "fixed",
  corrections: readonly Correction[] = [],
): RoundedOutput[][] {
  const byLaw = groupBy(corrections, ({ law }) => law);
  const correctionOf = (law: number, output: number): Correction | undefined =>
    byLaw.get(law)?.find((entry) => entry.output === output);
  const corrected = source.laws.map((rows, law) =>
    rows.map((row, output) => {
      const added = correctionOf(law, output)?.row;
      return added ? row.map((entry, at) => entry + added[at]) : row;
    }),
  );
  const exact = aboutOrigins({ ...source, laws: corrected }, format);
  const outputs = exact.outputs.map((signal) => storedOutput(signal, format));
  const ranges = exact.parameters.filter(isReal);
  const { reals, errors } = coordinatesOf(exact, format);
  const factors = linearFactorsOf(reals, errors);
  return exact.laws.map((rows, law) =>
    rows.map((row, index) => {
      const [output, stored] = [exact.outputs[index], outputs[index]];
      const own = roundedLaw(row, factors, format, output, stored);
      const ofMirror = exact.mirror === undefined ? 0 : mirrorErrorOf(format, output, stored);
      const error = own.error + ofMirror + (correctionOf(law, index)?.size ?? 0);
      const slope = slopeOf(onUnitBox(onParameters(exact, row), ranges));
      const isSteep =
        error > tolerance.steepError * radiusOf(output) &&
        slope > tolerance.steepSlope * radiusOf(output);
      return { row: own.row, error, slope, isSteep };
    }),
  );
}

/** What the rows of a table are applied to, and for coordinates how far each can be off. */
function coordinatesOf(
  { projection, parameters }: ExactRows,
  format: "f32" | "fixed",
): { projection?: RoundedRow[]; reals: StoredSignal[]; errors?: number[] } {
  const reals = parameters.filter(isReal).map((signal) => storedSignal(signal, format));
  if (!projection) return { reals };
  const coordinate = { name: "the projection", ...COORDINATE_RANGE, fallback: 0 };
  const stored = storedOutput(coordinate, format);
  const rows = projection.map((row) =>
    roundedLaw(row, linearFactorsOf(reals), format, coordinate, stored),
  );
  return {
    projection: rows,
    reals: rows.map(() => stored),
    errors: rows.map(({ error }) => error),
  };
}

/** Turning an output about the middle of its limits adds their errors, and in single precision two roundings. */
function mirrorErrorOf(format: "f32" | "fixed", exact: TableOutput, stored: StoredOutput): number {
  const sum = exact.min + exact.max;
  const ofLimits = Math.abs(fromStored(stored.min + stored.max, stored) - sum);
  const isExact = format === "fixed" || stored.min === -stored.max;
  return ofLimits + (isExact ? 0 : SAFETY * ROUNDOFF * (Math.abs(sum) + reachOf(exact)));
}

/** The largest error. */
function boundOn(rows: readonly Pick<RoundedRow, "error">[]): number {
  return roundedUp(rows.reduce((most, { error }) => Math.max(most, error), 0));
}

/** To two digits. */
export function roundedUp(size: number): number {
  if (size === 0) return 0;
  const digit = 10 ** (Math.floor(Math.log10(size)) - 1);
  return Number((Math.ceil(size / digit) * digit).toPrecision(2));
}

function roundedCosts(
  exact: readonly Vector[],
  format: "f32" | "fixed",
  reals: readonly StoredSignal[],
  frame: readonly CostAxis[],
  coordinateErrors?: readonly number[],
): RoundedRow[] {
  const origins = reals.map((signal, axis) => fromStored(frame[axis][0], signal));
  const costs = exact.map((cost) => centredCost(cost, origins));
  const distances = reals.map((signal, axis) => distanceOf(signal, frame[axis]));
  const monomials = monomialsOf(reals.length).map((axes) => factorOf(axes, distances));
  const reaches = distances.map((signal) => fromStored(reachOf(signal), signal));
  // A parameter is rounded before its origin is taken off.
  const errors =
    coordinateErrors ??
    reals.map((signal) =>
      format === "f32" ? ROUNDOFF * reachOf(signal) : fromStored(0.5, signal),
    );
  // Costs are compared with each other, so they share one scale.
  const scale = leastScaleOf(costs, monomials);
  return costs.map((cost) => {
    const { row, error } =
      format === "f32" ? inSingle(cost, monomials) : inFixed(cost, monomials, scale);
    return { row, error: error + SAFETY * sensitivityOf(cost, reaches, errors) };
  });
}

/**
 * The same table, with rows that take the parameters' distances from their origins. In fixed point its signals and
 * costs count from there too. Rounded costs in single precision have a frame of their own.
 */
function aboutOrigins(exact: ExactRows, format: "f32" | "fixed"): ExactRows {
  if (!hasOrigins(exact)) return exact;
  const { projection, parameters, outputs, planes, laws, costs } = exact;
  const isFixed = format === "fixed";
  const origins = originsOf(parameters.filter(isReal));
  const ofRows = projection ? projection.map(() => 0) : origins;
  const ofOutputs = isFixed ? originsOf(outputs) : [];
  return {
    ...exact,
    ...(projection && { projection: projection.map((row) => moved(row, origins)) }),
    planes: planes.map((row) => moved(row, ofRows)),
    laws: laws.map((law) => law.map((row, output) => moved(row, ofRows, ofOutputs.at(output)))),
    ...(isFixed && { parameters: parameters.map(aboutOrigin), outputs: outputs.map(aboutOrigin) }),
    ...(isFixed && costs && { costs: costs.map((cost) => centredCost(cost, ofRows)) }),
  };
}

function originsOf(signals: readonly TableSignal[]): number[] {
  return signals.map(({ origin = 0 }) => origin);
}

function moved(row: Vector, origins: readonly number[], ownOrigin = 0): number[] {
  const atOrigins = sumOf(origins, (origin, axis) => row[axis] * origin, row[origins.length]);
  return row.with(origins.length, atOrigins - ownOrigin);
}
