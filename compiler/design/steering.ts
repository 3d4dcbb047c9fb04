// One linear law that steers a linear plant back to its table. It regulates to the steady state that is nearest to the
// middle of the ranges. All matrices here count signals from their middles in half ranges.
import type { AffineForm } from "../automaton/affine-form.js";
import type { Automaton } from "../automaton/automaton.js";
import { inputLimitsOf } from "../automaton/derived/input-limits.js";
import {
  previousOf,
  scaledFormOf,
  scaledUpdateOf,
  unitOf,
} from "../automaton/derived/linear-plant.js";
import { isReal, middleOf } from "../automaton/signal.js";
import { Matrix } from "../solvers/ml-matrix.js";
import { dot, pseudoInverseOf } from "../solvers/subspaces.js";
import { indicesWhere } from "../support/lists.js";
import { solveRiccati } from "./lqr.js";

/**
 * One row for each output of the table, on its real parameters and a constant. `effort` is the price of the inputs
 * beside that of the states. A high price gives a low gain, which saturation harms least (Lin and Saberi, 1993).
 * Undefined if the plant is not linear or cannot be stabilised, or if `effort` is not positive.
 */
export function steeringLawOf(automaton: Automaton, effort: number): number[][] | undefined {
  const { states, inputs } = automaton;
  const reals = indicesWhere(states, isReal);
  const moving = reals.filter((index) => ["plant", "previous"].includes(states[index].role));
  const fixed = reals.filter((index) => !moving.includes(index));
  const driven = indicesWhere(inputs, ({ isAuxiliary }) => !isAuxiliary);
  const updates = moving.map((index) => scaledUpdateOf(automaton, index));
  if (moving.length === 0 || !inputs.every(isReal) || !(effort > 0)) return undefined;
  if (!updates.every((form) => form !== undefined)) return undefined;

  const columnsOf = (columns: readonly number[]): Matrix =>
    new Matrix(updates.map((form: AffineForm) => columns.map((column) => form[column])));
  const A = columnsOf(moving);
  const B = columnsOf(driven.map((input) => states.length + input));
  const E = columnsOf([...fixed, states.length + inputs.length]);
  const K = gainOf(automaton, { moving, driven, A, B }, effort);
  if (!K) return undefined;

  // The steady state of least norm solves (I − A)·x − B·u = E·p, and the law is u − K·(state − x).
  const balance = new Matrix(moving.length, moving.length + driven.length);
  balance.setSubMatrix(Matrix.eye(moving.length).sub(A), 0, 0);
  balance.setSubMatrix(Matrix.mul(B, -1), 0, moving.length);
  const steady = pseudoInverseOf(balance).inverse.mmul(E);
  const toLaw = new Matrix(driven.length, moving.length + driven.length);
  toLaw.setSubMatrix(K, 0, 0).setSubMatrix(Matrix.eye(driven.length), 0, moving.length);
  const ahead = toLaw.mmul(steady);

  const middles = reals.map((index) => middleOf(states[index]));
  return driven.map((input, row) => {
    const unit = unitOf(inputs[input]);
    const slopes = reals.map((index) => {
      const scaled = moving.includes(index)
        ? -K.get(row, moving.indexOf(index))
        : ahead.get(row, fixed.indexOf(index));
      return (unit * scaled) / unitOf(states[index]);
    });
    const atMiddle = middleOf(inputs[input]) + unit * ahead.get(row, fixed.length);
    return [...slopes, atMiddle - dot(slopes, middles)];
  });
}

interface Plant {
  /** The positions of its states and of its inputs in the automaton. */
  readonly moving: readonly number[];
  readonly driven: readonly number[];
  readonly A: Matrix;
  readonly B: Matrix;
}

/** Of an input with a rate limit, the regulator chooses the change, as a share of that limit. */
function gainOf(
  automaton: Automaton,
  { moving, driven, A, B }: Plant,
  effort: number,
): Matrix | undefined {
  const rates = driven.map((input) => rateLimitOf(automaton, input));
  const holding = new Matrix(driven.length, moving.length);
  const weights = Matrix.eye(moving.length);
  driven.forEach((input, row) => {
    const column = moving.indexOf(previousOf(automaton, input));
    if (column < 0) return;
    weights.set(column, column, rates[row] === undefined ? 0 : effort);
    if (rates[row] !== undefined) holding.set(row, column, 1);
  });
  const steps = Matrix.diag(rates.map((rate) => rate ?? 1));
  const prices = Matrix.eye(driven.length).mul(effort);
  const regulator = solveRiccati(Matrix.add(A, B.mmul(holding)), B.mmul(steps), weights, prices);
  return regulator && steps.mmul(new Matrix(regulator.K)).sub(holding);
}

/** The tightest limit on an input's change from one sample to the next, if it has one. */
function rateLimitOf(automaton: Automaton, input: number): number | undefined {
  const { nodes, states } = automaton;
  const [now, before] = [states.length + input, previousOf(automaton, input)];
  const limits = inputLimitsOf(automaton).flatMap(({ node }) => {
    const condition = nodes[node];
    const form = condition.kind === "threshold" && scaledFormOf(automaton, condition.operand);
    const isRate = form && before >= 0 && form[now] * form[before] < 0;
    return isRate && form[form.length - 1] < 0
      ? [-form[form.length - 1] / Math.abs(form[now])]
      : [];
  });
  return limits.length > 0 ? Math.min(...limits) : undefined;
}
