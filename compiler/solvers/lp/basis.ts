import { tolerance } from "../tolerances.js";

/**
 * A simplex basis in inequality form: one active row per variable, with the inverse of their
 * matrix. Edge j changes the row in slot j by one and leaves the other active rows unchanged.
 */
export class Basis {
  /** The row that is active in each slot. */
  readonly rows: Int32Array;
  /** Edge j occupies entries j·size to (j + 1)·size − 1. */
  readonly edges: Float64Array;
  /** The row last given to `express`, as a combination of the active rows. */
  readonly weights: Float64Array;

  constructor(readonly size: number) {
    this.rows = new Int32Array(size);
    this.edges = new Float64Array(size * size);
    this.weights = new Float64Array(size);
  }

  /** Starts at the corner of the box that minimises the cost, which is dual feasible. */
  startAtBounds(cost: Float64Array, firstBoundRow: number): void {
    const { size, rows, edges } = this;
    edges.fill(0);
    for (let variable = 0; variable < size; variable++) {
      const atUpper = cost[variable] < 0;
      rows[variable] = firstBoundRow + 2 * variable + (atUpper ? 1 : 0);
      edges[variable * size + variable] = atUpper ? 1 : -1;
    }
  }

  copyFrom(other: Basis): void {
    this.rows.set(other.rows);
    this.edges.set(other.edges);
  }

  /** Fills `weights` for the row whose coefficients start at `matrix[start]`. */
  express(matrix: Float64Array, start: number): void {
    const { size, edges, weights } = this;
    // Each sum would wait for its own additions, so two run side by side.
    for (let slot = 0; slot < size; slot += 2) {
      const next = slot + 1 < size ? slot + 1 : slot;
      let first = 0;
      let second = 0;
      for (let index = 0; index < size; index++) {
        const entry = matrix[start + index];
        first += entry * edges[slot * size + index];
        second += entry * edges[next * size + index];
      }
      weights[slot] = first;
      weights[next] = second;
    }
  }

  /** Fills `weights` for a bound: 2i is the lower bound of variable i, and 2i + 1 the upper. */
  expressBound(bound: number): void {
    const { size, edges, weights } = this;
    const sign = bound % 2 === 0 ? -1 : 1;
    for (let slot = 0; slot < size; slot++)
      weights[slot] = sign * edges[slot * size + (bound >> 1)];
  }

  /** Puts the row last given to `express` into a slot, by a rank-one update. */
  exchange(slot: number, row: number): void {
    const { size, edges, weights } = this;
    const pivotEdge = slot * size;
    const reciprocal = 1 / weights[slot];
    for (let index = 0; index < size; index++) {
      // An edge is zero in every variable that another active bound holds.
      if (edges[pivotEdge + index] === 0) continue;
      const entry = edges[pivotEdge + index] * reciprocal;
      for (let other = 0; other < size; other++)
        edges[other * size + index] -= weights[other] * entry;
      edges[pivotEdge + index] = entry;
    }
    this.rows[slot] = row;
  }

  /**
   * Inverts the active rows afresh with partial pivoting, which clears the error of earlier
   * updates and may reorder the slots. Row i starts at `matrix[i * stride + offset]`.
   * Returns false if the rows are dependent.
   */
  refactor(matrix: Float64Array, stride: number, offset: number): boolean {
    const { size, rows, edges, weights } = this;
    const active = Array.from(rows);
    rows.fill(-1);
    edges.fill(0);
    for (let slot = 0; slot < size; slot++) edges[slot * size + slot] = 1;
    for (const row of active) {
      this.express(matrix, row * stride + offset);
      let best = -1;
      for (let slot = 0; slot < size; slot++) {
        if (rows[slot] >= 0) continue;
        if (best < 0 || Math.abs(weights[slot]) > Math.abs(weights[best])) best = slot;
      }
      if (Math.abs(weights[best]) < tolerance.roundoff) return false;
      this.exchange(best, row);
    }
    return true;
  }
}
