// The Newton step of a chain of stages, by Riccati's recursion in the form of sums of squares. Its work grows with the stages.
import { addSquare } from "../solver/squares.js";
import type { Vectors } from "../solver/vectors.js";
import type { StagedProgram } from "./program.js";

export class Riccati {
  /** The variables of a stage. */
  readonly size: number;
  /** For each stage, the gradient that is put in, and then the step. */
  readonly steps: Float64Array[];
  private readonly inputCount: number;
  private readonly rows: readonly Float64Array[];
  /** For each stage, the Hessian of its cost and all later ones, as `addSquare` keeps it. */
  private readonly hessians: Float64Array;
  private readonly row: Float64Array;

  constructor(
    private readonly program: StagedProgram,
    private readonly vectors: Vectors,
    private readonly curvature: number,
  ) {
    this.inputCount = program.inputCount;
    this.size = program.inputCount + program.start.length;
    this.rows = program.rows.map((row) => Float64Array.from(row, vectors.rounded));
    this.steps = program.stages.map(() => new Float64Array(this.size));
    this.hessians = new Float64Array(program.stages.length * this.size ** 2);
    this.row = new Float64Array(this.size);
  }

  plusRow(sum: number, row: number, point: Float64Array): number {
    return this.vectors.plusDot(sum, this.rows[row], 0, point, this.size);
  }

  addRow(target: Float64Array, factor: number, row: number): void {
    this.vectors.addScaled(target, factor, this.rows[row], 0, this.size);
  }

  /** Starts a stage's Hessian with what the later stages make of its variables. */
  open(stage: number): void {
    const { hessians, size, inputCount, row } = this;
    const { dynamics } = this.program.stages[stage];
    const [start, next] = [stage * size * size, (stage + 1) * size * size];
    hessians.fill(0, start, next);
    for (let axis = 0; axis < size; axis++) hessians[start + axis * (size + 1)] = this.curvature;
    for (let axis = inputCount; axis < size && next < hessians.length; axis++) {
      row.set(this.rows[dynamics[axis - inputCount]]);
      for (let later = axis + 1; later < size; later++)
        this.addRow(row, hessians[next + axis * size + later], dynamics[later - inputCount]);
      addSquare(this.vectors, hessians, start, row, hessians[next + axis * (size + 1)]);
    }
  }

  addSquare(stage: number, row: number, weight: number): void {
    this.row.set(this.rows[row]);
    addSquare(this.vectors, this.hessians, stage * this.size * this.size, this.row, weight);
  }

  /** Takes the inputs out of a stage's gradient, after those of all later stages. */
  back(stage: number): void {
    const { vectors, hessians, size, inputCount, steps } = this;
    const { dynamics } = this.program.stages[stage];
    const gradient = steps[stage];
    for (let axis = inputCount; axis < size && stage + 1 < steps.length; axis++)
      this.addRow(gradient, steps[stage + 1][axis], dynamics[axis - inputCount]);
    for (let axis = 0; axis < inputCount; axis++) {
      const first = (stage * size + axis) * size;
      for (let later = axis + 1; later < size; later++)
        gradient[later] = vectors.plusProduct(
          gradient[later],
          -hessians[first + later],
          gradient[axis],
        );
      gradient[axis] = vectors.rounded(gradient[axis] / hessians[first + axis]);
    }
  }

  /** Finds a stage's step, after that of the stage before it. */
  forward(stage: number): void {
    const { vectors, hessians, size, inputCount, steps } = this;
    const step = steps[stage];
    for (let axis = inputCount; axis < size; axis++)
      step[axis] =
        stage > 0
          ? this.plusRow(
              0,
              this.program.stages[stage - 1].dynamics[axis - inputCount],
              steps[stage - 1],
            )
          : 0;
    for (let axis = inputCount - 1; axis >= 0; axis--) {
      const first = (stage * size + axis) * size;
      let move = -step[axis];
      for (let later = axis + 1; later < size; later++)
        move = vectors.plusProduct(move, -hessians[first + later], step[later]);
      step[axis] = move;
    }
  }
}
