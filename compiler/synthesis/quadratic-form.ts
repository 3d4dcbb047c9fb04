import { countOf } from "../geometry/points.js";
import type { Polytope } from "../geometry/polytope.js";
import type { Product } from "../hybrid/pwa-system.js";
import {
  added,
  type Affine,
  composed,
  constantAffine,
  negated,
  scaled,
  shifted,
  subtracted,
  valueAt,
} from "../solvers/affine.js";
import { eigensystemOf, Matrix } from "../solvers/ml-matrix.js";

/** The function [x; 1]ᵀ M [x; 1], as the rows of the symmetric matrix M. */
export type QuadraticForm = readonly Affine[];

export function quadraticFormOf(dimension: number, products: readonly Product[]): QuadraticForm {
  const form = Array.from({ length: dimension + 1 }, () => constantAffine(dimension, 0));
  for (const [left, right] of products) {
    for (let row = 0; row <= dimension; row++) {
      for (let column = 0; column <= dimension; column++)
        form[row][column] += (left[row] * right[column] + right[row] * left[column]) / 2;
    }
  }
  return form;
}

/** form(inner₀(y), inner₁(y), …) as a function of y, which has the given dimension. */
export function substituted(
  form: QuadraticForm,
  inner: readonly Affine[],
  dimension: number,
): QuadraticForm {
  const factors = [...inner, constantAffine(dimension, 1)];
  return quadraticFormOf(
    dimension,
    form.map((row, index) => [factors[index], composed(row, inner, dimension)]),
  );
}

export function formDifference(left: QuadraticForm, right: QuadraticForm): QuadraticForm {
  return left.map((row, index) => subtracted(row, right[index]));
}

/** A form plus an affine function. */
export function withAffine(form: QuadraticForm, affine: Affine): QuadraticForm {
  const last = form.length - 1;
  const half = scaled(affine, 1 / 2).with(last, affine[last]);
  return form.map((row, axis) => (axis < last ? shifted(row, half[axis]) : added(row, half)));
}

/** The affine function y ↦ [x; 1]ᵀ M [y; 1], for the point x that starts at `points[start]`. */
export function polarAt(form: QuadraticForm, points: Float64Array, start: number): Affine {
  const polar = new Float64Array(form.length);
  for (let index = 0; index < form.length; index++)
    polar[index] = valueAt(form[index], points, start);
  return polar;
}

export function formAt(form: QuadraticForm, points: Float64Array, start = 0): number {
  const dimension = form.length - 1;
  let value = valueAt(form[dimension], points, start);
  for (let axis = 0; axis < dimension; axis++)
    value += points[start + axis] * valueAt(form[axis], points, start);
  return value;
}

/** True only if a form is at least `floor` on a whole polytope. */
export function staysAbove(form: QuadraticForm, polytope: Polytope, floor: number): boolean {
  const { landmarks, dimension } = polytope;
  if (!polytope.knowsVertices) return isBoundedAbove(form, polytope, floor);
  // Every value is a mean of the polar form's values at pairs of vertices.
  const count = countOf(landmarks, dimension);
  for (let first = 0; first < count; first++) {
    const polar = polarAt(form, landmarks, first * dimension);
    for (let second = first; second < count; second++)
      if (valueAt(polar, landmarks, second * dimension) < floor) return false;
  }
  return true;
}

/** Whether a form is below `floor` at one of a polytope's landmarks. */
export function isBelowAt(
  form: QuadraticForm,
  { landmarks, dimension }: Polytope,
  floor: number,
): boolean {
  for (let start = 0; start < landmarks.length; start += dimension)
    if (formAt(form, landmarks, start) < floor) return true;
  return false;
}

/**
 * By an affine function below the form. Along each principal axis of the curvature, that is the tangent at
 * the centre where the form curves up, and the chord between the polytope's ends where it curves down.
 */
function isBoundedAbove(form: QuadraticForm, polytope: Polytope, floor: number): boolean {
  const { dimension } = polytope;
  const curvature = new Matrix(form.slice(0, -1).map((row) => row.subarray(0, -1)));
  const { realEigenvalues, eigenvectorMatrix } = eigensystemOf(curvature);
  const centre = polytope.centre();
  let bound: Affine = scaled(form[dimension], 2).with(dimension, form[dimension][dimension]);
  realEigenvalues.forEach((eigenvalue, index) => {
    if (eigenvalue === 0) return;
    const axis = Float64Array.of(...eigenvectorMatrix.getColumn(index), 0);
    const [low, high] =
      eigenvalue > 0
        ? [valueAt(axis, centre), valueAt(axis, centre)]
        : [-polytope.maximumOf(negated(axis)), polytope.maximumOf(axis)];
    bound = added(bound, shifted(scaled(axis, low + high), -low * high), eigenvalue);
  });
  return !polytope.exceeds(bound, -1, -floor);
}
