import { tolerance } from "../tolerances.js";

/**
 * A small square matrix, row after row. A program has many thousands of these, most of one entry,
 * and `ml-matrix` takes far longer to make one than to multiply two.
 */
export type Square = readonly number[];

export function identity(size: number, value = 1): number[] {
  const result = new Array<number>(size * size).fill(0);
  for (let index = 0; index < size; index++) result[index * (size + 1)] = value;
  return result;
}

/** left + factor · right. */
export function plus(left: Square, right: Square, factor = 1): number[] {
  const result = left.slice();
  for (let index = 0; index < result.length; index++) result[index] += factor * right[index];
  return result;
}

/** The sum of the products of corresponding entries. */
export function inner(left: Square, right: Square): number {
  let sum = 0;
  for (let index = 0; index < left.length; index++) sum += left[index] * right[index];
  return sum;
}

export function product(left: Square, right: Square, size: number): number[] {
  const result = left.slice();
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < size; column++) {
      let sum = 0;
      for (let at = 0; at < size; at++) sum += left[row * size + at] * right[at * size + column];
      result[row * size + column] = sum;
    }
  }
  return result;
}

export function symmetrised(matrix: Square, size: number): number[] {
  return matrix.map(
    (entry, at) => (entry + matrix[(at % size) * size + Math.floor(at / size)]) / 2,
  );
}

/** The lower factor L of L Lᵀ, or undefined if the matrix is not positive definite. */
export function cholesky(matrix: Square, size: number): number[] | undefined {
  const lower = matrix.slice();
  for (let column = 0; column < size; column++) {
    for (let row = column; row < size; row++) {
      let sum = lower[row * size + column];
      for (let at = 0; at < column; at++) sum -= lower[row * size + at] * lower[column * size + at];
      if (row === column && !(sum > 0)) return undefined;
      lower[row * size + column] =
        row === column ? Math.sqrt(sum) : sum / lower[column * (size + 1)];
    }
  }
  return lower;
}

/** The inverse of a positive definite matrix, from its factor. */
export function inverseFrom(lower: Square, size: number): number[] {
  const result = identity(size);
  for (let start = 0; start < size * size; start += size) {
    for (let row = 0; row < size; row++) {
      for (let at = 0; at < row; at++)
        result[start + row] -= lower[row * size + at] * result[start + at];
      result[start + row] /= lower[row * (size + 1)];
    }
    for (let row = size - 1; row >= 0; row--) {
      for (let at = row + 1; at < size; at++)
        result[start + row] -= lower[at * size + row] * result[start + at];
      result[start + row] /= lower[row * (size + 1)];
    }
  }
  return result;
}

const BISECTIONS = 12;

/** Nearly the longest step along a direction, up to `most`, that keeps a matrix positive definite. */
export function longestStep(matrix: Square, direction: Square, size: number, most: number): number {
  if (size === 1) return direction[0] < 0 ? Math.min(most, -matrix[0] / direction[0]) : most;
  const isDefinite = (step: number): boolean =>
    cholesky(plus(matrix, direction, step), size) !== undefined;
  if (isDefinite(most)) return most;
  let step = most / 2;
  while (step > tolerance.shortestStep && !isDefinite(step)) step /= 2;
  for (let count = 0, more = step / 2; count < BISECTIONS; count++, more /= 2)
    if (isDefinite(step + more)) step += more;
  return step;
}
