import {
  capacityOf,
  paddedLength,
  SECOND_PASS_BELOW,
  SOLVER_TOLERANCES,
  type SolverProgram,
} from "./program.js";
import { type Vectors, VECTORS } from "./vectors.js";

/**
 * The normals of the working set, as a unit triangular matrix times orthogonal vectors. Those keep their lengths,
 * so no square root is needed. A pivot is a sum of squares and not a difference, which is what lets single
 * precision take heavy weights. The emitted code does the same operations in the same order.
 */
export class Factors {
  count = 0;
  multiplications = 0;
  /** After `express`: the part of the normal across the working set, and its square. */
  readonly across: Float64Array;
  rate = 0;
  /** The rest of it as a combination of the working set, and the square below which that is rounding. */
  readonly weights: Float64Array;
  noise = 0;
  /** What each axis weighs in a scalar product, if not one. */
  metric: Float64Array | undefined;

  private readonly vectors: Vectors;
  private readonly width: number;
  private readonly basis: Float64Array;
  private readonly squares: Float64Array;
  /** Row i starts at i (i − 1) / 2. The normal that is being expressed has the row after the last. */
  private readonly triangle: Float64Array;

  constructor(
    private readonly program: SolverProgram,
    private readonly format: "f64" | "f32",
  ) {
    const capacity = capacityOf(program);
    this.vectors = VECTORS[format];
    this.width = paddedLength(program, program.variableCount);
    this.across = new Float64Array(this.width);
    this.weights = new Float64Array(capacity);
    this.basis = new Float64Array(capacity * this.width);
    this.squares = new Float64Array(capacity);
    this.triangle = new Float64Array(startOf(capacity + 1));
  }

  copy(): Factors {
    const copy = new Factors(this.program, this.format);
    for (const key of ["across", "weights", "basis", "squares", "triangle"] as const)
      copy[key].set(this[key]);
    const { count, multiplications, rate, noise } = this;
    return Object.assign(copy, { count, multiplications, rate, noise });
  }

  /** Takes a normal, times a sign, apart. Returns whether it is independent of the working set. */
  express(normal: ArrayLike<number>, sign: number): boolean {
    const { across, weights, triangle, count, width, vectors } = this;
    const start = startOf(count);
    for (let axis = 0; axis < width; axis++)
      across[axis] = axis < normal.length ? sign * normal[axis] : 0;
    triangle.fill(0, start, start + count);
    this.project();
    if (this.rate < SECOND_PASS_BELOW) this.project();

    let size = 1;
    for (let slot = 0; slot < count; slot++) weights[slot] = triangle[start + slot];
    for (let slot = count - 1; slot >= 0; slot--) {
      const weight = weights[slot];
      size = vectors.plusProduct(size, weight, weight);
      vectors.addScaled(weights, -weight, triangle, startOf(slot), slot);
    }
    this.multiplications += width + startOf(count + 1) + 1;
    this.noise = vectors.rounded(size * SOLVER_TOLERANCES[this.format].dependent);
    return count < weights.length && this.rate > this.noise;
  }

  /** The normal that was just expressed joins the working set. */
  add(): void {
    this.basis.set(this.across, this.count * this.width);
    this.squares[this.count++] = this.rate;
  }

  /** Lowers the level of a slot's normal at a vector by an amount, and changes no earlier slot's. */
  takeFrom(vector: Float64Array, slot: number, amount: number): void {
    const { basis, width, vectors } = this;
    const share = vectors.rounded(amount / this.squares[slot]);
    vectors.addScaled(vector, -share, basis, slot * width, width);
    this.multiplications += width + 1;
  }

  /** The vector that puts each held level on its limit, given its excess at zero. The excesses become the multipliers. */
  balance(excesses: Float64Array, vector: Float64Array): void {
    const { basis, squares, triangle, weights, count, width, vectors } = this;
    vector.fill(0);
    for (let slot = 0; slot < count; slot++) {
      let left = excesses[slot];
      for (let earlier = 0; earlier < slot; earlier++)
        left = vectors.plusProduct(left, -triangle[startOf(slot) + earlier], weights[earlier]);
      weights[slot] = left;
      excesses[slot] = vectors.rounded(left / squares[slot]);
      vectors.addScaled(vector, -excesses[slot], basis, slot * width, width);
    }
    for (let slot = count - 1; slot >= 0; slot--)
      vectors.addScaled(excesses, -excesses[slot], triangle, startOf(slot), slot);
    this.multiplications += count * (count + width);
  }

  /** What the leaving vector gave to each later normal is carried along, and mixed into their vectors in turn. */
  remove(leaving: number): void {
    const { basis, squares, triangle, count, width, vectors } = this;
    const { across: carried, weights: shares } = this;
    let carriedSquare = squares[leaving];
    for (let axis = 0; axis < width; axis++) carried[axis] = basis[leaving * width + axis];
    for (let slot = leaving + 1; slot < count; slot++)
      shares[slot] = triangle[startOf(slot) + leaving];
    for (let slot = leaving + 1; slot < count; slot++) {
      const share = shares[slot];
      const weighted = vectors.rounded(share * carriedSquare);
      const square = vectors.plusProduct(squares[slot], share, weighted);
      const kept = vectors.rounded(squares[slot] / square);
      const mixed = vectors.rounded(weighted / square);
      for (let axis = 0; axis < width; axis++) {
        const entry = basis[slot * width + axis];
        basis[(slot - 1) * width + axis] = vectors.plusProduct(entry, share, carried[axis]);
        carried[axis] = vectors.plusProduct(vectors.rounded(kept * carried[axis]), -mixed, entry);
      }
      squares[slot - 1] = square;
      carriedSquare = vectors.rounded(carriedSquare * kept);
      for (let later = slot + 1; later < count; later++) {
        const entry = triangle[startOf(later) + slot];
        triangle[startOf(later) + slot] = vectors.plusProduct(
          vectors.rounded(kept * entry),
          mixed,
          shares[later],
        );
        shares[later] = vectors.plusProduct(shares[later], -entry, share);
      }
      for (let column = 0; column < slot - 1; column++)
        triangle[startOf(slot - 1) + column] =
          triangle[startOf(slot) + column + Number(column >= leaving)];
      this.multiplications += 5 + 3 * width + 3 * (count - slot - 1);
    }
    this.count--;
  }

  /** One pass of the modified method of Gram and Schmidt. */
  private project(): void {
    const { across, basis, triangle, count, width, vectors } = this;
    for (let slot = 0; slot < count; slot++) {
      const sum = this.productWith(basis, slot * width);
      const share = vectors.rounded(sum / this.squares[slot]);
      triangle[startOf(count) + slot] = vectors.rounded(triangle[startOf(count) + slot] + share);
      vectors.addScaled(across, -share, basis, slot * width, width);
    }
    this.rate = this.productWith(across, 0);
    this.multiplications += count * (2 * width + 1) + width;
  }

  private productWith(source: Float64Array, start: number): number {
    const { across, metric, width, vectors } = this;
    if (!metric) return vectors.plusDot(0, source, start, across, width);
    let sum = 0;
    for (let axis = 0; axis < width; axis++)
      sum = vectors.plusProduct(
        sum,
        vectors.rounded(source[start + axis] * across[axis]),
        metric[axis],
      );
    this.multiplications += width;
    return sum;
  }
}

export function startOf(row: number): number {
  return (row * (row - 1)) / 2;
}
