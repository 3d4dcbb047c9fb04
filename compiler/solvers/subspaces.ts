import { maxBy } from "../support/lists.js";
import { Matrix, SingularValueDecomposition } from "./ml-matrix.js";
import { tolerance } from "./tolerances.js";

export type Vector = readonly number[];
/** A matrix as plain data. */
export type Rows = readonly Vector[];

export function dot(left: ArrayLike<number>, right: ArrayLike<number>): number {
  let sum = 0;
  for (let index = 0; index < left.length; index++) sum += left[index] * right[index];
  return sum;
}

/** The part of a vector that is orthogonal to an orthonormal basis. The second pass removes the first one's rounding. */
export function residualOf(vector: Vector, basis: readonly Vector[]): number[] {
  let residual = [...vector];
  for (const direction of [...basis, ...basis]) {
    const share = dot(residual, direction);
    residual = residual.map((entry, index) => entry - share * direction[index]);
  }
  return residual;
}

/** Adds a direction to an orthonormal basis, and says whether the vector lay outside its span. */
export function extendBasis(
  basis: Vector[],
  vector: Vector,
  size = Math.hypot(...vector),
): boolean {
  const residual = residualOf(vector, basis);
  const length = Math.hypot(...residual);
  if (length <= tolerance.rank * size) return false;
  basis.push(residual.map((entry) => entry / length));
  return true;
}

export function basisOf(vectors: readonly Vector[]): Vector[] {
  const basis: Vector[] = [];
  for (const vector of vectors) extendBasis(basis, vector);
  return basis;
}

/** An orthonormal basis of all that is orthogonal to a given one. */
export function complementOf(basis: readonly Vector[], dimension: number): Vector[] {
  const all = [...basis];
  const axes = Matrix.eye(dimension).to2DArray();
  const clearance = (axis: Vector): number => Math.hypot(...residualOf(axis, all));
  while (all.length < dimension) extendBasis(all, maxBy(axes, clearance));
  return all.slice(basis.length);
}

/** The pseudo-inverse, and an orthonormal basis of the null space. Singular values far below `size` count as zero. */
export function pseudoInverseOf(
  matrix: Matrix,
  size = matrix.norm(),
): { inverse: Matrix; nullSpace: Vector[] } {
  const {
    diagonal,
    leftSingularVectors: left,
    rightSingularVectors: right,
  } = new SingularValueDecomposition(matrix, { autoTranspose: true });
  const inverse = Matrix.zeros(matrix.columns, matrix.rows);
  const rowSpace: Vector[] = [];
  diagonal.forEach((value, index) => {
    if (!(value > tolerance.rank * size)) return;
    inverse.add(
      right.getColumnVector(index).mmul(left.getColumnVector(index).transpose()).div(value),
    );
    rowSpace.push(right.getColumn(index));
  });
  return { inverse, nullSpace: complementOf(rowSpace, matrix.columns) };
}
