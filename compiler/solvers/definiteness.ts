import { EigenvalueDecomposition, Matrix } from "./ml-matrix.js";
import { tolerance } from "./tolerances.js";

/** A unit vector along which xᵀMx is negative by more than rounding, if there is one. */
export function downwardDirection(matrix: Matrix): number[] | undefined {
  if (matrix.isEmpty()) return undefined;
  const symmetric = Matrix.add(matrix, matrix.transpose()).div(2);
  const { realEigenvalues, eigenvectorMatrix } = new EigenvalueDecomposition(symmetric, {
    assumeSymmetric: true,
  });
  const least = Math.min(...realEigenvalues);
  if (least >= -tolerance.convexity * Math.max(...realEigenvalues.map(Math.abs))) return undefined;
  return eigenvectorMatrix.getColumn(realEigenvalues.indexOf(least));
}
