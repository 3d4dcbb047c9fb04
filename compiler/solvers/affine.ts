import { tolerance } from "./tolerances.js";

/**
 * An affine function of n variables: n coefficients, then the constant. As a constraint or a
 * half-space it stands for f(x) ≤ 0. Never changed once it has been handed on.
 */
export type Affine = Float64Array;

export function constantAffine(dimension: number, value: number): Affine {
  const result = new Float64Array(dimension + 1);
  result[dimension] = value;
  return result;
}

/** The function slope · x[index] + constant. */
export function coordinateAffine(
  dimension: number,
  index: number,
  slope = 1,
  constant = 0,
): Affine {
  const result = constantAffine(dimension, constant);
  result[index] = slope;
  return result;
}

/** The functions x₀, x₁, … themselves. */
export function identityOn(dimension: number): Affine[] {
  return Array.from({ length: dimension }, (_, axis) => coordinateAffine(dimension, axis));
}

export function constantOf(affine: Affine): number {
  return affine[affine.length - 1];
}

/** The value at the point that starts at `points[start]`. */
export function valueAt(affine: Affine, points: Float64Array, start = 0): number {
  const dimension = affine.length - 1;
  let value = affine[dimension];
  let axis = 0;
  // Counting so short a loop costs more than its products do.
  if (dimension >= 3) {
    value += affine[0] * points[start];
    value += affine[1] * points[start + 1];
    value += affine[2] * points[start + 2];
    axis = 3;
  }
  for (; axis < dimension; axis++) value += affine[axis] * points[start + axis];
  return value;
}

export function scaled(affine: Affine, factor: number): Affine {
  const result = new Float64Array(affine.length);
  for (let index = 0; index < affine.length; index++) result[index] = factor * affine[index];
  return result;
}

export function negated(affine: Affine): Affine {
  return scaled(affine, -1);
}

/** left + factor · right. */
export function added(left: Affine, right: Affine, factor = 1): Affine {
  const result = new Float64Array(left.length);
  for (let index = 0; index < left.length; index++) {
    result[index] = left[index] + factor * right[index];
  }
  return result;
}

/** The same function plus a constant. */
export function shifted(affine: Affine, offset: number): Affine {
  return added(affine, constantAffine(affine.length - 1, offset));
}

export function subtracted(left: Affine, right: Affine): Affine {
  return added(left, right, -1);
}

/** outer(inner₀(y), inner₁(y), …) as a function of y, which has the given dimension. */
export function composed(outer: Affine, inner: readonly Affine[], dimension: number): Affine {
  const result = constantAffine(dimension, constantOf(outer));
  for (let variable = 0; variable < inner.length; variable++) {
    const weight = outer[variable];
    if (weight === 0) continue;
    const row = inner[variable];
    for (let index = 0; index <= dimension; index++) result[index] += weight * row[index];
  }
  return result;
}

/** The same function with further variables, which it ignores, after its own. */
export function widened(affine: Affine, dimension: number): Affine {
  const result = constantAffine(dimension, constantOf(affine));
  for (let axis = 0; axis < affine.length - 1; axis++) result[axis] = affine[axis];
  return result;
}

/** The same function on its first variables alone, with the others at zero. */
export function truncated(affine: Affine, dimension: number): Affine {
  return Float64Array.of(...affine.subarray(0, dimension), constantOf(affine));
}

/** The Euclidean length of the gradient. */
export function slopeOf(affine: Affine): number {
  let squares = 0;
  for (let axis = 0; axis < affine.length - 1; axis++) squares += affine[axis] * affine[axis];
  return Math.sqrt(squares);
}

/** Scaled to a gradient of length 1, so that its value is a signed distance. */
export function normalised(affine: Affine): Affine {
  return scaled(affine, 1 / slopeOf(affine));
}

/** A direction less its parts along some unit directions at right angles. None of them has a constant. */
export function acrossAll(units: readonly Affine[], direction: Affine): Affine {
  return units.reduce((rest, unit) => added(rest, unit, -valueAt(unit, rest)), direction);
}

/** The largest absolute entry, the constant included. */
export function magnitudeOf(affine: Affine): number {
  let largest = 0;
  for (let index = 0; index < affine.length; index++) {
    largest = Math.max(largest, Math.abs(affine[index]));
  }
  return largest;
}

export function oneNormOf(entries: Iterable<number>): number {
  let sum = 0;
  for (const entry of entries) sum += Math.abs(entry);
  return sum;
}

export function largestMagnitude(affines: readonly Affine[]): number {
  return affines.reduce((largest, affine) => Math.max(largest, magnitudeOf(affine)), 0);
}

/** Entries no larger than `noise` become exactly zero. */
export function withoutNoise(affine: Affine, noise: number): Affine {
  return affine.map((entry) => (Math.abs(entry) <= noise ? 0 : entry));
}

export function largestDifference(left: Affine, right: Affine): number {
  let largest = 0;
  for (let index = 0; index < left.length; index++) {
    largest = Math.max(largest, Math.abs(left[index] - right[index]));
  }
  return largest;
}

/** Whether two half-spaces with unit normals are one and the same. */
export function isSameHalfspace(left: Affine, right: Affine): boolean {
  return largestDifference(left, right) <= tolerance.sameCoefficients;
}

/** The largest value over the box [-1, 1]ⁿ. */
export function maximumOnUnitBox(affine: Affine): number {
  let value = constantOf(affine);
  for (let axis = 0; axis < affine.length - 1; axis++) value += Math.abs(affine[axis]);
  return value;
}

export function minimumOnUnitBox(affine: Affine): number {
  return 2 * constantOf(affine) - maximumOnUnitBox(affine);
}
