import type { Affine } from "./affine.js";
import { tolerance } from "./tolerances.js";

/** Minimise ½ xᵀHx + gᵀx with every row at most zero. H is positive semidefinite, and the rows bound x. */
export interface DenseProgram {
  readonly hessian: readonly (readonly number[])[];
  readonly gradient: readonly number[];
  readonly rows: readonly Affine[];
}

const MOST_ITERATIONS = 100;
/** How much of the way to the boundary a step may go. */
const STEP_SHARE = 0.995;

/**
 * Mehrotra's predictor–corrector method. It needs no unique optimum and no independent rows, but the
 * feasible set must have an interior. Returns the best point that it reaches, with its error.
 */
export function solveByInteriorPoint(program: DenseProgram): { point: number[]; error: number } {
  const { hessian, gradient, rows } = program;
  const size = gradient.length;
  const scale = Math.max(1, ...gradient.map(Math.abs));
  let point = gradient.map(() => 0);
  let slacks = rows.map((row) => Math.max(1, -row[size]));
  let multipliers = slacks.map((slack) => scale / slack);
  let best = { point, error: Infinity };
  for (let iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
    const slope = hessian.map((row, index) => dot(row, point, size) + gradient[index]);
    const dual = withRows(slope, rows, multipliers);
    const primal = rows.map((row, index) => dot(row, point, size) + row[size] + slacks[index]);
    const gap = dot(slacks, multipliers, rows.length);
    const dualScale = Math.max(1, ...multipliers);
    const error = Math.max(
      gap,
      ...primal.map(Math.abs),
      ...dual.map((entry) => Math.abs(entry) / dualScale),
    );
    if (error < best.error) best = { point, error };
    if (!(error > tolerance.interiorPoint) || gap < tolerance.interiorPoint ** 2) break;

    const weights = multipliers.map((multiplier, index) => multiplier / slacks[index]);
    const solve = normalEquations(program, weights);
    const towards = (products: readonly number[]): Direction => {
      const pulls = products.map(
        (product, index) => weights[index] * primal[index] - product / slacks[index],
      );
      const move = solve(withRows(dual, rows, pulls).map((entry) => -entry));
      const slackMove = rows.map((row, index) => -primal[index] - dot(row, move, size));
      const multiplierMove = slackMove.map(
        (entry, index) => -products[index] / slacks[index] - weights[index] * entry,
      );
      const reach = Math.min(reachOf(slacks, slackMove), reachOf(multipliers, multiplierMove));
      return { move, slackMove, multiplierMove, reach };
    };
    const products = slacks.map((slack, index) => slack * multipliers[index]);
    const predictor = towards(products);
    const length = Math.min(1, predictor.reach);
    const predictedGap = dot(
      moved(slacks, predictor.slackMove, length),
      moved(multipliers, predictor.multiplierMove, length),
      rows.length,
    );
    const centre = ((predictedGap / gap) ** 3 * gap) / rows.length;
    // After a short predictor step its second-order term is unreliable, and is damped.
    const corrector = towards(
      products.map(
        (product, index) =>
          product + length * predictor.slackMove[index] * predictor.multiplierMove[index] - centre,
      ),
    );
    const step = Math.min(1, STEP_SHARE * corrector.reach);
    point = moved(point, corrector.move, step);
    slacks = moved(slacks, corrector.slackMove, step);
    multipliers = moved(multipliers, corrector.multiplierMove, step);
  }
  return best;
}

interface Direction {
  readonly move: readonly number[];
  readonly slackMove: readonly number[];
  readonly multiplierMove: readonly number[];
  /** The step at which a slack or a multiplier would reach zero. */
  readonly reach: number;
}

function dot(left: ArrayLike<number>, right: ArrayLike<number>, length: number): number {
  let sum = 0;
  for (let index = 0; index < length; index++) sum += left[index] * right[index];
  return sum;
}

function moved(values: readonly number[], direction: readonly number[], step: number): number[] {
  return values.map((value, index) => value + step * direction[index]);
}

function reachOf(values: readonly number[], direction: readonly number[]): number {
  return values.reduce(
    (reach, value, index) =>
      direction[index] < 0 ? Math.min(reach, -value / direction[index]) : reach,
    Infinity,
  );
}

/** A vector plus a combination of the rows' normals. */
function withRows(
  vector: readonly number[],
  rows: readonly Affine[],
  weights: readonly number[],
): number[] {
  const sum = [...vector];
  rows.forEach((row, index) => {
    for (let column = 0; column < sum.length; column++) sum[column] += weights[index] * row[column];
  });
  return sum;
}

/** Solves with H + AᵀWA. A pivot that rounding has eaten is made huge, which leaves its direction out. */
function normalEquations(
  { hessian, rows }: DenseProgram,
  weights: readonly number[],
): (right: readonly number[]) => number[] {
  const size = hessian.length;
  const factor = hessian.map((row) => Float64Array.from(row));
  rows.forEach((row, index) => {
    for (let first = 0; first < size; first++) {
      const weight = weights[index] * row[first];
      if (weight !== 0)
        for (let second = 0; second <= first; second++)
          factor[first][second] += weight * row[second];
    }
  });
  factor.forEach((row, first) => {
    for (let second = 0; second < first; second++)
      row[second] = (row[second] - dot(row, factor[second], second)) / factor[second][second];
    const pivot = row[first] - dot(row, row, first);
    row[first] = pivot > Number.EPSILON * row[first] ? Math.sqrt(pivot) : 1e64;
  });
  return (right): number[] => {
    const result = [...right];
    for (let row = 0; row < size; row++)
      result[row] = (result[row] - dot(factor[row], result, row)) / factor[row][row];
    for (let row = size - 1; row >= 0; row--) {
      result[row] /= factor[row][row];
      for (let earlier = 0; earlier < row; earlier++)
        result[earlier] -= factor[row][earlier] * result[row];
    }
    return result;
  };
}
