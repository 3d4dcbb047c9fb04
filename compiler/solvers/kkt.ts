import { tolerance } from "./tolerances.js";

/**
 * Solves min ½ zᵀHz + gᵀz with some rows held as equalities, by the null-space method. H need only
 * be positive definite along the directions that the rows leave free.
 */
export class KktSystem {
  private activeCount = 0;
  /** An orthogonal matrix, column after column. The first columns span the active rows. */
  private readonly orthogonal: Float64Array;
  /** Row i holds active row i in terms of those columns; it is lower triangular. */
  private readonly triangle: Float64Array;
  /** The Cholesky factor of H on the other columns, in the same positions. */
  private readonly cholesky: Float64Array;
  private readonly coordinates: Float64Array;
  private readonly gradient: Float64Array;

  constructor(
    private readonly hessian: Float64Array,
    private readonly size: number,
  ) {
    this.orthogonal = new Float64Array(size * size);
    this.triangle = new Float64Array(size * size);
    this.cholesky = new Float64Array(size * size);
    this.coordinates = new Float64Array(size);
    this.gradient = new Float64Array(size);
  }

  /** Row i is `matrix[i * size]` onwards. False if the rows are dependent, or leave a flat direction free. */
  factor(matrix: Float64Array, rows: readonly number[]): boolean {
    const { size, orthogonal } = this;
    orthogonal.fill(0);
    for (let index = 0; index < size; index++) orthogonal[index * size + index] = 1;
    this.activeCount = 0;
    for (const row of rows) if (!this.activate(matrix, row * size)) return false;
    return this.factorCurvature();
  }

  /** Fills `point` and `multipliers` for a gradient g, where the active rows take given values. */
  solve(
    linear: Float64Array,
    targets: Float64Array,
    point: Float64Array,
    multipliers: Float64Array,
  ): void {
    const { size, activeCount, triangle, cholesky, coordinates } = this;
    point.fill(0);
    for (let slot = 0; slot < activeCount; slot++) {
      let sum = targets[slot];
      for (let other = 0; other < slot; other++)
        sum -= triangle[slot * size + other] * coordinates[other];
      coordinates[slot] = sum / triangle[slot * size + slot];
      this.addColumn(point, slot, coordinates[slot]);
    }
    if (activeCount < size) this.loadGradient(linear, point);
    for (let column = activeCount; column < size; column++) {
      let sum = -this.along(column, this.gradient, 0);
      for (let other = activeCount; other < column; other++)
        sum -= cholesky[column * size + other] * coordinates[other];
      coordinates[column] = sum / cholesky[column * size + column];
    }
    for (let column = size - 1; column >= activeCount; column--) {
      let sum = coordinates[column];
      for (let other = column + 1; other < size; other++)
        sum -= cholesky[other * size + column] * coordinates[other];
      coordinates[column] = sum / cholesky[column * size + column];
      this.addColumn(point, column, coordinates[column]);
    }
    this.loadGradient(linear, point);
    this.express(this.gradient, 0, multipliers);
    for (let slot = 0; slot < activeCount; slot++) multipliers[slot] = -multipliers[slot];
  }

  /** Fills `weights` with the combination of the active rows that is nearest to a vector. */
  express(vector: Float64Array, start: number, weights: Float64Array): void {
    const { size, activeCount, triangle } = this;
    for (let slot = activeCount - 1; slot >= 0; slot--) {
      let sum = this.along(slot, vector, start);
      for (let other = slot + 1; other < activeCount; other++)
        sum -= triangle[other * size + slot] * weights[other];
      weights[slot] = sum / triangle[slot * size + slot];
    }
  }

  /** How far a vector is from the span of the active rows. */
  distanceOf(vector: Float64Array, start: number): number {
    let squares = 0;
    for (let column = this.activeCount; column < this.size; column++)
      squares += this.along(column, vector, start) ** 2;
    return Math.sqrt(squares);
  }

  /** dᵀHd / dᵀd. */
  curvatureAlong(direction: Float64Array): number {
    this.loadGradient(undefined, direction);
    let [curvature, squares] = [0, 0];
    for (let index = 0; index < this.size; index++) {
      curvature += direction[index] * this.gradient[index];
      squares += direction[index] * direction[index];
    }
    return curvature / squares;
  }

  /** One Householder reflection turns the first free column towards the new row. */
  private activate(matrix: Float64Array, start: number): boolean {
    const { size, triangle, coordinates, gradient: mirror } = this;
    const slot = this.activeCount;
    let squares = 0;
    for (let column = 0; column < size; column++) {
      coordinates[column] = this.along(column, matrix, start);
      if (column >= slot) squares += coordinates[column] * coordinates[column];
    }
    if (squares <= tolerance.roundoff * tolerance.roundoff) return false;
    const diagonal = coordinates[slot] > 0 ? -Math.sqrt(squares) : Math.sqrt(squares);
    for (let column = 0; column < slot; column++)
      triangle[slot * size + column] = coordinates[column];
    triangle[slot * size + slot] = diagonal;
    coordinates[slot] -= diagonal;
    mirror.fill(0);
    for (let column = slot; column < size; column++)
      this.addColumn(mirror, column, coordinates[column]);
    const factor = 1 / (diagonal * coordinates[slot]);
    for (let column = slot; column < size; column++) {
      const weight = factor * coordinates[column];
      for (let index = 0; index < size; index++)
        this.orthogonal[column * size + index] += weight * mirror[index];
    }
    this.activeCount++;
    return true;
  }

  private factorCurvature(): boolean {
    const { size, activeCount, orthogonal, cholesky } = this;
    for (let row = activeCount; row < size; row++) {
      this.loadGradient(undefined, orthogonal, row * size);
      for (let column = activeCount; column <= row; column++) {
        let sum = this.along(column, this.gradient, 0);
        for (let other = activeCount; other < column; other++)
          sum -= cholesky[row * size + other] * cholesky[column * size + other];
        if (column === row && sum <= tolerance.singularCurvature) return false;
        cholesky[row * size + column] =
          column === row ? Math.sqrt(sum) : sum / cholesky[column * size + column];
      }
    }
    return true;
  }

  /** g + Hz. */
  private loadGradient(linear: Float64Array | undefined, point: Float64Array, start = 0): void {
    const { size, hessian, gradient } = this;
    for (let row = 0; row < size; row++) {
      let sum = linear ? linear[row] : 0;
      for (let index = 0; index < size; index++)
        sum += hessian[row * size + index] * point[start + index];
      gradient[row] = sum;
    }
  }

  private along(column: number, vector: Float64Array, start: number): number {
    const { size, orthogonal } = this;
    let sum = 0;
    for (let index = 0; index < size; index++)
      sum += orthogonal[column * size + index] * vector[start + index];
    return sum;
  }

  private addColumn(target: Float64Array, column: number, weight: number): void {
    const { size, orthogonal } = this;
    for (let index = 0; index < size; index++)
      target[index] += weight * orthogonal[column * size + index];
  }
}
