// A limit whose excess costs its square needs no variable. While it is passed, that square is folded into the Hessian,
// and the hard limits are orthogonal in the metric that results. The iterations are those that its slack would take.
import type { SolverProgram } from "./program.js";
import { HELD, NONE, Solver } from "./solver.js";
import { addSquare } from "./squares.js";

/** In place of a slot: a folded level comes back to its limit. */
const RETURNING = -2;

export class FoldingSolver extends Solver {
  private readonly compliances: Float64Array;
  /** For each level, the side on which it is folded, or 0. */
  private readonly folds: Int8Array;
  /** The Hessian as `addSquare` keeps it, and the inverses of its pivots. */
  private readonly hessian: Float64Array;
  private readonly inverses: Float64Array;
  private readonly course: Float64Array;
  private returning = NONE;

  constructor(program: SolverProgram, format: "f64" | "f32") {
    super(program, format);
    const { length: width } = this.vector;
    this.compliances = Float64Array.from(program.compliances ?? [], this.vectors.rounded);
    this.folds = new Int8Array(program.normals.length);
    this.hessian = new Float64Array(width * width);
    this.inverses = new Float64Array(width);
    this.course = new Float64Array(width);
    this.factors.metric = this.inverses;
  }

  protected override releaseAll(): void {
    super.releaseAll();
    this.folds.fill(0);
    this.rebuildHessian();
    this.refactor();
  }

  protected override express(): boolean {
    const { factors, vectors, course, row } = this;
    const isAcross = this.expressed(row, this.side);
    factors.rate = vectors.rounded((isAcross ? factors.rate : 0) + this.compliances[row]);
    if (isAcross) course.set(factors.across);
    else course.fill(0);
    this.toVariables();
    return isAcross || this.compliances[row] > 0;
  }

  protected override direction(): Float64Array {
    return this.course;
  }

  protected override ratioTest(isIndependent: boolean): void {
    const { factors, vectors, folds, course } = this;
    super.ratioTest(isIndependent);
    for (let row = 0; row < folds.length; row++) {
      if (folds[row] === 0) continue;
      const normal = this.normals[row];
      const fall = folds[row] * vectors.plusDot(0, normal, 0, course, normal.length);
      factors.multiplications += 2 * course.length;
      if (!(fall > 0)) continue;
      const limit = this.limits[row][folds[row] > 0 ? 1 : 0];
      const excess = Math.max(0, folds[row] * vectors.rounded(this.levelOf(row) - limit));
      if (!(vectors.rounded(excess * this.tolerances.lead) < vectors.rounded(this.step * fall)))
        continue;
      this.step = vectors.rounded(excess / fall);
      this.blocker = RETURNING;
      this.returning = row;
    }
  }

  protected override change(): void {
    const { folds, segments, row, blocker, returning } = this;
    if (blocker === RETURNING) {
      folds[returning] = 0;
      segments[returning] = 0;
      this.rebuildHessian();
    } else if (blocker === NONE && this.compliances[row] > 0) {
      folds[row] = this.side;
      segments[row] = HELD;
      this.fold(row);
      this.row = NONE;
    } else {
      super.change();
      return;
    }
    this.refactor();
  }

  protected override takeFrom(slot: number, amount: number): void {
    const { course, vector } = this;
    course.fill(0);
    this.factors.takeFrom(course, slot, amount);
    this.toVariables();
    this.vectors.addScaled(vector, 1, course, 0, vector.length);
  }

  /** Taking a square out again would cancel digits. */
  private rebuildHessian(): void {
    const { folds, hessian } = this;
    const { length: width } = this.course;
    hessian.fill(0);
    for (let axis = 0; axis < width; axis++) hessian[axis * width + axis] = 1;
    for (let row = 0; row < folds.length; row++) if (folds[row] !== 0) this.fold(row);
  }

  private fold(row: number): void {
    const { vectors, course } = this;
    this.load(row);
    addSquare(vectors, this.hessian, 0, course, vectors.rounded(1 / this.compliances[row]));
    this.factors.multiplications += (3 * course.length * (course.length + 3)) / 2;
  }

  private load(row: number): void {
    const [{ course }, normal] = [this, this.normals[row]];
    for (let axis = 0; axis < course.length; axis++)
      course[axis] = axis < normal.length ? normal[axis] : 0;
  }

  /** The working set in the metric of a new Hessian. */
  private refactor(): void {
    const { factors, vectors, hessian, inverses } = this;
    const { length: width } = inverses;
    for (let axis = 0; axis < width; axis++)
      inverses[axis] = vectors.rounded(1 / hessian[axis * width + axis]);
    const { count } = factors;
    factors.count = 0;
    for (let slot = 0; slot < count; slot++) {
      this.expressed(this.rows[slot], this.sides[slot]);
      factors.add();
    }
  }

  /** Takes a normal apart on the axes along which the Hessian is diagonal. */
  private expressed(row: number, side: number): boolean {
    const { vectors, hessian, course } = this;
    const { length: width } = course;
    this.load(row);
    for (let axis = 0; axis < width; axis++)
      for (let later = axis + 1; later < width; later++)
        course[later] = vectors.plusProduct(
          course[later],
          -hessian[axis * width + later],
          course[axis],
        );
    this.factors.multiplications += width * width;
    return this.factors.express(course, side);
  }

  /** Turns a force along those axes into the move of the vector that it causes. */
  private toVariables(): void {
    const { vectors, hessian, course } = this;
    const { length: width } = course;
    for (let axis = width - 1; axis >= 0; axis--) {
      let move = vectors.rounded(course[axis] * this.inverses[axis]);
      for (let later = axis + 1; later < width; later++)
        move = vectors.plusProduct(move, -hessian[axis * width + later], course[later]);
      course[axis] = move;
    }
  }
}
