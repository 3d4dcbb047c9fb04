import {
  negative,
  ONE,
  precise,
  PreciseMatrix,
  product,
  quotient,
  ZERO,
} from "../../solvers/double-double.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { ActiveSet, QuadraticProgram } from "./program.js";

/**
 * The equations Hz + Aᵀλ = p and Az = q, for the active rows A, in double-double arithmetic. Both sides
 * list the variables first and then the active rows.
 *
 * Gaussian elimination takes the active rows first, then their multipliers, and last the directions that
 * they leave free. That is the null-space method: H need only be positive definite along those directions,
 * and a simple bound costs next to nothing.
 */
export class KktSystem {
  private readonly matrix: PreciseMatrix;
  /** Entry (step, row) is the multiple of that step's pivot row which was added to the row. */
  private readonly factors: PreciseMatrix;
  private readonly reciprocals: PreciseMatrix;
  private readonly pivotRows: number[] = [];
  private readonly pivotColumns: number[] = [];
  /** For each step, where its pivot row and its factors are not zero. */
  private readonly rowEntries: number[][] = [];
  private readonly factorEntries: number[][] = [];
  private readonly isPivotRow: Uint8Array;
  private activeCount = 0;

  constructor(private readonly program: QuadraticProgram) {
    const capacity = 2 * program.variableCount;
    this.matrix = new PreciseMatrix(capacity, capacity);
    this.factors = new PreciseMatrix(capacity, capacity);
    this.reciprocals = new PreciseMatrix(1, capacity);
    this.isPivotRow = new Uint8Array(capacity);
  }

  private get size(): number {
    return this.program.variableCount + this.activeCount;
  }

  /** False if the rows are dependent, or leave a flat direction free. */
  factor(active: ActiveSet): boolean {
    const { matrix, program } = this;
    const { variableCount, curvature } = program;
    if (active.length > variableCount) return false;
    this.assemble(active);
    for (let row = variableCount; row < this.size; row++) {
      const variable = this.largestEntryOf(row);
      if (Math.abs(matrix.rounded(row, variable)) <= tolerance.dependentRow) return false;
      this.eliminate(row, variable);
    }
    for (let slot = 0; slot < active.length; slot++)
      this.eliminate(this.pivotColumns[slot], variableCount + slot);
    const least = tolerance.preciseRoundoff * curvature.largest;
    for (let variable = 0; variable < variableCount; variable++) {
      if (this.isPivotRow[variable]) continue;
      if (matrix.rounded(variable, variable) <= least) return false;
      this.eliminate(variable, variable);
    }
    return true;
  }

  /** Solves for each column of `sides`, which it uses up. */
  solve(sides: PreciseMatrix, solution: PreciseMatrix): void {
    this.substituteForwards(sides, this.size);
    this.substituteBackwards(sides, solution, this.size);
  }

  /** Solves Aᵀλ = p alone, for one column. Returns how far p is from the span of the active rows. */
  express(sides: PreciseMatrix, solution: PreciseMatrix): number {
    const stepCount = 2 * this.activeCount;
    this.substituteForwards(sides, stepCount);
    this.substituteBackwards(sides, solution, stepCount);
    return Math.hypot(...this.pivotRows.slice(stepCount).map((row) => sides.rounded(row, 0)));
  }

  private assemble(active: ActiveSet): void {
    const { matrix } = this;
    const { variableCount, hessian, normals } = this.program;
    this.activeCount = active.length;
    this.pivotRows.length = 0;
    this.pivotColumns.length = 0;
    this.isPivotRow.fill(0);
    matrix.clear();
    for (let variable = 0; variable < variableCount; variable++)
      matrix.copyRow(variable, hessian, variable);
    active.forEach((row, slot) => {
      for (let variable = 0; variable < variableCount; variable++) {
        const entry = precise(normals[row * variableCount + variable]);
        matrix.set(variableCount + slot, variable, entry);
        matrix.set(variable, variableCount + slot, entry);
      }
    });
  }

  private largestEntryOf(row: number): number {
    const { matrix } = this;
    let best = 0;
    for (let column = 1; column < this.program.variableCount; column++)
      if (Math.abs(matrix.rounded(row, column)) > Math.abs(matrix.rounded(row, best)))
        best = column;
    return best;
  }

  private eliminate(pivotRow: number, column: number): void {
    const { matrix, isPivotRow, size } = this;
    const step = this.pivotRows.push(pivotRow) - 1;
    this.pivotColumns.push(column);
    isPivotRow[pivotRow] = 1;
    const reciprocal = quotient(ONE, matrix.at(pivotRow, column));
    this.reciprocals.set(0, step, reciprocal);
    matrix.set(pivotRow, column, ZERO);
    const columns: number[] = [];
    for (let other = 0; other < size; other++)
      if (matrix.rounded(pivotRow, other) !== 0) columns.push(other);
    this.rowEntries[step] = columns;
    const rows: number[] = (this.factorEntries[step] = []);
    for (let row = 0; row < size; row++) {
      if (isPivotRow[row] || matrix.rounded(row, column) === 0) continue;
      const factor = negative(product(matrix.at(row, column), reciprocal));
      this.factors.set(step, row, factor);
      matrix.set(row, column, ZERO);
      matrix.addSparseRow(row, factor, pivotRow, columns);
      rows.push(row);
    }
  }

  private substituteForwards(sides: PreciseMatrix, stepCount: number): void {
    const { factors, pivotRows } = this;
    for (let step = 0; step < stepCount; step++) {
      if (sides.isZeroRow(pivotRows[step])) continue;
      for (const row of this.factorEntries[step])
        sides.addRow(row, factors.at(step, row), sides, pivotRows[step]);
    }
  }

  /** The unknowns of later steps count as zero. */
  private substituteBackwards(
    sides: PreciseMatrix,
    solution: PreciseMatrix,
    stepCount: number,
  ): void {
    const { matrix } = this;
    solution.clear();
    for (let step = stepCount - 1; step >= 0; step--) {
      const row = this.pivotRows[step];
      for (const column of this.rowEntries[step])
        if (!solution.isZeroRow(column))
          sides.addRow(row, negative(matrix.at(row, column)), solution, column);
      solution.addRow(this.pivotColumns[step], this.reciprocals.at(0, step), sides, row);
    }
  }
}
