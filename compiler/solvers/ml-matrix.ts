import { createRequire } from "node:module";
import { tolerance } from "./tolerances.js";
import type * as Library from "ml-matrix";

// An import would first scan this large CommonJS file for its exports, which slows every start.
export const { EigenvalueDecomposition, Matrix, SingularValueDecomposition, solve } = createRequire(
  import.meta.url,
)("ml-matrix") as typeof Library;
export type Matrix = Library.Matrix;

export function symmetricPartOf(matrix: Matrix): Matrix {
  return Matrix.add(matrix, matrix.transpose()).div(2);
}

export function eigensystemOf(symmetric: Matrix): Library.EigenvalueDecomposition {
  return new EigenvalueDecomposition(symmetric, { assumeSymmetric: true });
}

/** A unit vector along which xᵀMx is negative by more than rounding, if there is one. */
export function downwardDirection(matrix: Matrix): number[] | undefined {
  if (matrix.isEmpty()) return undefined;
  const { realEigenvalues, eigenvectorMatrix } = eigensystemOf(symmetricPartOf(matrix));
  const least = Math.min(...realEigenvalues);
  if (least >= -tolerance.convexity * Math.max(...realEigenvalues.map(Math.abs))) return undefined;
  return eigenvectorMatrix.getColumn(realEigenvalues.indexOf(least));
}
