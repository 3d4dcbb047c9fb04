import { type Affine, truncated } from "../../../solvers/affine.js";
import {
  negative,
  precise,
  PreciseMatrix,
  quotient,
  squareRoot,
} from "../../../solvers/double-double.js";
import type { QuadraticProgram } from "../../../synthesis/mpqp/program.js";

/**
 * Writes the variables as the unconstrained optimum plus T v, where the cost is half the squared length of v. T is
 * lower triangular, so a limit on the first moves has a short normal. All this is done with twice the digits.
 */
export class ChangeOfVariables {
  /** Row i is variable i, as a function of v, and as one of the parameters where v is zero. */
  private readonly ofVector: PreciseMatrix;
  private readonly optimum: PreciseMatrix;

  constructor(private readonly program: QuadraticProgram) {
    const { variableCount, parameterCount, hessian, gradient } = program;
    const rest = hessian.copy();
    const directions = PreciseMatrix.identity(variableCount);
    this.ofVector = new PreciseMatrix(variableCount, variableCount);
    this.optimum = new PreciseMatrix(variableCount, parameterCount + 1);
    for (let axis = variableCount - 1; axis >= 0; axis--) {
      const pivot = rest.at(axis, axis);
      for (let earlier = 0; earlier < axis; earlier++) {
        const factor = negative(quotient(rest.at(earlier, axis), pivot));
        rest.addRow(earlier, factor, rest, axis);
        directions.addRow(earlier, factor, directions, axis);
      }
      directions.scaleRow(axis, quotient(precise(1), squareRoot(pivot)));
      const slope = new PreciseMatrix(1, parameterCount + 1);
      for (let variable = axis; variable < variableCount; variable++)
        slope.addRow(0, directions.at(axis, variable), gradient, variable);
      for (let variable = axis; variable < variableCount; variable++) {
        this.ofVector.set(variable, axis, directions.at(axis, variable));
        this.optimum.addRow(variable, negative(directions.at(axis, variable)), slope, 0);
      }
    }
  }

  /** A function of the parameters and the variables, as its slopes in v and its value where v is zero. */
  of(level: Affine): { normal: number[]; offset: Affine } {
    const { variableCount, parameterCount } = this.program;
    const given = truncated(level, parameterCount);
    const sumOf = (matrix: PreciseMatrix, first: number, column: number): number =>
      matrix.weightedSum(first, column, level, parameterCount, variableCount);
    return {
      normal: Array.from({ length: variableCount }, (_, axis) => sumOf(this.ofVector, 0, axis)),
      offset: given.map((entry, axis) => sumOf(this.optimum, entry, axis)),
    };
  }
}
