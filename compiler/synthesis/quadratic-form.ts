import type { Polytope } from "../geometry/polytope.js";
import type { Product } from "../hybrid/pwa-system.js";
import { type Affine, composed, constantAffine, subtracted, valueAt } from "../solvers/affine.js";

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

/** The affine function y ↦ [x; 1]ᵀ M [y; 1], for the point x that starts at `points[start]`. */
export function polarAt(form: QuadraticForm, points: Float64Array, start: number): Affine {
  const polar = new Float64Array(form.length);
  for (let index = 0; index < form.length; index++)
    polar[index] = valueAt(form[index], points, start);
  return polar;
}

export function formAt(form: QuadraticForm, points: Float64Array, start = 0): number {
  return valueAt(polarAt(form, points, start), points, start);
}

/**
 * True only if a form is at least `floor` on a whole polytope. Every value there is a mean of the
 * polar form's values at pairs of vertices.
 */
export function staysAbove(
  form: QuadraticForm,
  { vertices, dimension, vertexCount }: Polytope,
  floor: number,
): boolean {
  for (let first = 0; first < vertexCount; first++) {
    const polar = polarAt(form, vertices, first * dimension);
    for (let second = first; second < vertexCount; second++)
      if (valueAt(polar, vertices, second * dimension) < floor) return false;
  }
  return true;
}
