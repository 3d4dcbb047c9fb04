import { EigenvalueDecomposition, Matrix } from "ml-matrix";
import { tolerance } from "./tolerances.js";

export {
  determinant,
  EigenvalueDecomposition,
  Matrix,
  SingularValueDecomposition,
  solve,
} from "ml-matrix";

export function symmetricPartOf(matrix: Matrix): Matrix {
  return Matrix.add(matrix, matrix.transpose()).div(2);
}

export function eigensystemOf(symmetric: Matrix): EigenvalueDecomposition {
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
