import { negative, PreciseMatrix, quotient, sum } from "../../solvers/double-double.js";
import { tolerance } from "../../solvers/tolerances.js";
import { maxBy } from "../../support/lists.js";

/** How a quadratic cost curves in its variables. */
export interface Curvature {
  /** The extreme pivots of the Hessian, without those of flat directions. Zero if all are flat. */
  readonly least: number;
  readonly largest: number;
  /** An orthonormal basis of the directions along which the cost is affine. */
  readonly flatDirections: readonly Float64Array[];
  /** A unit vector along which the cost curves downwards, if there is one. */
  readonly downwards?: Float64Array;
  /** False if rounding in a heavy term drowns a light term that decides the optimum. */
  readonly isResolved: boolean;
}

/** One product of the cost: the variables' coefficients in each factor, and the size of each whole factor. */
export interface Term {
  readonly left: Float64Array;
  readonly right: Float64Array;
  readonly leftSize: number;
  readonly rightSize: number;
}

/** What the terms say about one direction, each by its own entries. */
interface Evidence {
  /** A relative error e in each coefficient changes the curvature by e · `linear` + e² · `squared`. */
  readonly linear: number;
  readonly squared: number;
  /** The same as `linear` for errors relative to whole factors, which coefficients that cancelled can have. */
  readonly ofFactors: number;
  /** The curvature of the terms that vary along it beyond all doubt. */
  readonly certain: number;
}

/** The relative error that a coefficient usually has. `dataRoundoff` is the most. */
const TYPICAL_ERROR = Number.EPSILON;

/**
 * Factors a Hessian, the largest pivot first. A pivot is compared with the rounding error of the terms that
 * make it, and never with the other pivots, which may be 1e20 times as large. The Hessian that is returned
 * has no curvature at all along the flat directions.
 */
export function curvatureOf(
  given: PreciseMatrix,
  terms: readonly Term[],
): { hessian: PreciseMatrix; curvature: Curvature } {
  // Row i of `directions` leaves the earlier pivots' slopes unchanged, and `rest` is the Hessian on these rows.
  const rest = given.copy();
  const directions = PreciseMatrix.identity(given.rowCount);
  const open = new Set(Array(given.rowCount).keys());
  const flat: number[] = [];
  const pivots: number[] = [];
  let lightest = Infinity;
  let isResolved = true;
  while (open.size > 0) {
    const variable = maxBy([...open], (other) => rest.rounded(other, other));
    open.delete(variable);
    const pivot = rest.at(variable, variable);
    const evidence = evidenceOn(directions.roundedRow(variable), terms);
    const { certain } = evidence;
    if (certain > 0) lightest = Math.min(lightest, certain);
    if (certain > 0 && noiseOf(evidence, TYPICAL_ERROR) > tolerance.resolvedCurvature * certain)
      isResolved = false;
    if (pivot.high <= noiseOf(evidence, tolerance.dataRoundoff)) {
      flat.push(variable);
      continue;
    }
    pivots.push(pivot.high);
    for (const other of [...open, ...flat]) {
      const factor = negative(quotient(rest.at(other, variable), pivot));
      rest.addRow(other, factor, rest, variable);
      directions.addRow(other, factor, directions, variable);
    }
  }

  const hessian = given.copy();
  for (const row of flat) {
    for (const column of flat)
      hessian.set(row, column, sum(given.at(row, column), negative(rest.at(row, column))));
  }
  const flatDirections = flat.map((variable) => directions.roundedRow(variable));
  const largest = Math.max(0, ...pivots);
  if (tolerance.preciseRoundoff * largest > tolerance.resolvedCurvature * lightest)
    isResolved = false;
  const curvature = {
    least: Math.min(largest, ...pivots),
    largest,
    flatDirections: orthonormalised(flatDirections),
    downwards: downwardsAmong(flatDirections, rest.selection(flat, flat), terms),
    isResolved,
  };
  return { hessian, curvature };
}

export function isFlatAlong({ flatDirections }: Curvature, direction: Float64Array): boolean {
  if (flatDirections.length === direction.length) return true;
  return lengthOf(without(flatDirections, direction)) <= tolerance.pivot * lengthOf(direction);
}

export function lengthOf(vector: Float64Array): number {
  return Math.sqrt(dot(vector, vector));
}

function evidenceOn(direction: Float64Array, terms: readonly Term[]): Evidence {
  const length = lengthOf(direction);
  let [linear, squared, ofFactors, certain] = [0, 0, 0, 0];
  for (const { left, right, leftSize, rightSize } of terms) {
    const [leftLength, rightLength] = [lengthOf(left), lengthOf(right)];
    if (leftLength === 0 || rightLength === 0) continue;
    const [ofLeft, ofRight] = [Math.abs(dot(left, direction)), Math.abs(dot(right, direction))];
    linear += absoluteDot(left, direction) * ofRight + ofLeft * absoluteDot(right, direction);
    squared += leftSize * rightSize * length ** 2;
    ofFactors += (leftSize * ofRight + ofLeft * rightSize) * length;
    const isReal = Math.min(leftLength / leftSize, rightLength / rightSize) > tolerance.pivot;
    const varies =
      Math.min(ofLeft / leftLength, ofRight / rightLength) > tolerance.clearChange * length;
    if (isReal && varies) certain += ofLeft * ofRight;
  }
  return { linear, squared, ofFactors, certain };
}

/** How much curvature a relative error in the data can account for. */
function noiseOf({ linear, squared, ofFactors, certain }: Evidence, error: number): number {
  return error * (certain > 0 ? linear : ofFactors) + (10 * error) ** 2 * squared;
}

/** `hessian` is that of the given directions. A saddle shows on the sum or difference of two. */
function downwardsAmong(
  directions: readonly Float64Array[],
  hessian: PreciseMatrix,
  terms: readonly Term[],
): Float64Array | undefined {
  for (let first = 0; first < directions.length; first++) {
    for (let second = first; second < directions.length; second++) {
      const coupling = hessian.rounded(first, second);
      const sign = first !== second && coupling > 0 ? -1 : 1;
      const curvature =
        hessian.rounded(first, first) + hessian.rounded(second, second) + 2 * sign * coupling;
      if (curvature >= 0) continue;
      const direction = directions[first].map(
        (entry, axis) => entry + sign * directions[second][axis],
      );
      const evidence = evidenceOn(direction, terms);
      const allowed = tolerance.convexity * evidence.linear + noiseOf(evidence, tolerance.roundoff);
      if (curvature < -allowed) return unit(direction);
    }
  }
  return undefined;
}

function orthonormalised(vectors: readonly Float64Array[]): Float64Array[] {
  const basis: Float64Array[] = [];
  for (const vector of vectors) basis.push(unit(without(basis, without(basis, vector))));
  return basis;
}

/** A vector less its parts along an orthonormal basis. */
function without(basis: readonly Float64Array[], vector: Float64Array): Float64Array {
  const rest = vector.slice();
  for (const axis of basis) {
    const part = dot(axis, rest);
    if (part !== 0)
      for (let index = 0; index < rest.length; index++) rest[index] -= part * axis[index];
  }
  return rest;
}

function unit(vector: Float64Array): Float64Array {
  const length = lengthOf(vector);
  return vector.map((entry) => entry / length);
}

function dot(left: Float64Array, right: Float64Array): number {
  let total = 0;
  for (let index = 0; index < left.length; index++) total += left[index] * right[index];
  return total;
}

function absoluteDot(left: Float64Array, right: Float64Array): number {
  let total = 0;
  for (let index = 0; index < left.length; index++) total += Math.abs(left[index] * right[index]);
  return total;
}
