/** With "infeasible" a method has still reached a point that steers back. With "empty" it has none. */
export type Ending = "solved" | "infeasible" | "empty" | "capped";

/** What solves a control problem at each call, in one number format. */
export interface Method {
  /** Of the last solve. Its iterations are nodes if it searches a tree. */
  readonly iterations: number;
  readonly multiplications: number;
  solve(coordinates: Float64Array): Ending;
  outputAt(index: number): number;
  /** Where optima need not be unique: the cost of the last solve, less a part that no input changes, in units of its own. */
  cost?(): number;
  /** The values that the finite-valued inputs take in it, step by step. One that is held is left out. */
  plan?(): number[];
}
