import type { Vectors } from "./vectors.js";

/**
 * A sum of weighted squares, as Uᵀ D U with a unit upper triangle U. It lies in a square matrix from `start` on, with D on the
 * diagonal. A square joins by Gentleman's rotations, which need no root. Each pivot is then a sum and never a difference,
 * so the weights may lie far apart. The row is used up.
 */
export function addSquare(
  vectors: Vectors,
  matrix: Float64Array,
  start: number,
  row: Float64Array,
  weight: number,
): void {
  const { length: size } = row;
  let left = weight;
  for (let axis = 0; axis < size; axis++) {
    const entry = row[axis];
    if (entry === 0) continue;
    const first = start + axis * size;
    const weighted = vectors.rounded(left * entry);
    const pivot = vectors.plusProduct(matrix[first + axis], weighted, entry);
    const kept = vectors.rounded(matrix[first + axis] / pivot);
    const mixed = vectors.rounded(weighted / pivot);
    matrix[first + axis] = pivot;
    left = vectors.rounded(left * kept);
    for (let later = axis + 1; later < size; later++) {
      const own = matrix[first + later];
      const given = row[later];
      row[later] = vectors.plusProduct(given, -entry, own);
      matrix[first + later] = vectors.plusProduct(vectors.rounded(kept * own), mixed, given);
    }
  }
}
