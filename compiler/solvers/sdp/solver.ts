// A primal-dual interior-point method for many small blocks. A block's multipliers appear nowhere else, so a sparse
// Cholesky factorisation eliminates them without fill, and only the Lyapunov forms remain coupled. The tests hold it
// against CSDP.
import { sumOf } from "../../support/lists.js";
import { magnitudeOf } from "../affine.js";
import { dot } from "../subspaces.js";
import { tolerance } from "../tolerances.js";
import {
  cholesky,
  identity,
  inner,
  inverseFrom,
  longestStep,
  plus,
  product,
  type Square,
  symmetrised,
} from "./blocks.js";
import { SparseCholesky } from "./sparse-cholesky.js";

/** constant + Σ y[variable] · matrix must be positive semidefinite. No variable comes twice. */
export interface MatrixInequality {
  readonly size: number;
  readonly constant: Square;
  readonly terms: readonly { readonly variable: number; readonly matrix: Square }[];
}

/** Minimise cost · y subject to the inequalities. */
export interface SemidefiniteProgram {
  readonly cost: Float64Array;
  readonly inequalities: readonly MatrixInequality[];
  /** About how large the slacks and the multipliers are at the optimum, if that is known. */
  readonly sizes?: { readonly slack: number; readonly multiplier: number };
}

export interface SemidefiniteSolution {
  /** `stalled`: the method ended short of its accuracy, or of its budget. The point is its last. */
  readonly status: "optimal" | "infeasible" | "unbounded" | "stalled";
  readonly point: Float64Array;
  readonly value: number;
}

export interface SemidefiniteOptions {
  /** Ends the search at a feasible point, given its value and an estimate of the least. */
  readonly isEnough?: (value: number, bound: number) => boolean;
  /** The most multiplications to spend on factoring. */
  readonly work?: number;
}

const MOST_ITERATIONS = 120;
/** The share of the way to the boundary of the cone that a step takes. */
const DAMPING = 0.95;

/** An inequality with its slack S and its multiplier X, both positive definite. */
interface Block extends MatrixInequality {
  readonly positions: Int32Array;
  slack: Square;
  multiplier: Square;
  inverse: Square;
  /** What the slack lacks of the inequality's left side. */
  residual: Square;
}

interface Direction {
  readonly point: Float64Array;
  readonly slacks: readonly Square[];
  readonly multipliers: readonly Square[];
}

/**
 * A primal-dual interior-point method from an infeasible start, with Mehrotra's predictor and
 * corrector and the direction of Helmberg, Rendl, Vanderbei and Wolkowicz (SIAM J. Optim., 1996).
 */
class Solver {
  private readonly cost: Float64Array;
  private readonly blocks: Block[];
  private readonly system: SparseCholesky;
  private readonly order: number;
  private readonly sizeOfConstants: number;
  private point: Float64Array;

  constructor({ cost, inequalities, sizes }: SemidefiniteProgram) {
    this.cost = cost;
    this.point = new Float64Array(cost.length);
    const cliques = inequalities.map(({ terms }) => terms.map(({ variable }) => variable));
    this.system = new SparseCholesky(cost.length, cliques);
    this.order = sumOf(inequalities, ({ size }) => size);
    this.sizeOfConstants = normOf(inequalities.map(({ constant }) => constant));
    const largestCost = magnitudeOf(cost);
    this.blocks = inequalities.map((inequality, index) => {
      const { size, constant } = inequality;
      const positions = cliques[index].flatMap((first, at, all) =>
        all.slice(0, at + 1).map((second) => this.system.positionOf(first, second)),
      );
      return {
        ...inequality,
        positions: Int32Array.from(positions),
        slack: identity(size, sizes?.slack ?? 10 * (1 + normOf([constant]))),
        multiplier: identity(size, sizes?.multiplier ?? 10 * (1 + largestCost)),
        inverse: [],
        residual: [],
      };
    });
  }

  solve({ isEnough, work = Infinity }: SemidefiniteOptions): SemidefiniteSolution {
    const iterations = Math.min(MOST_ITERATIONS, work / (1 + this.system.work));
    let status = this.verdict(isEnough);
    for (let count = 1; !status; count++)
      status = count <= iterations && this.advance() ? this.verdict(isEnough) : "stalled";
    return { status, point: this.point, value: dot(this.cost, this.point) };
  }

  /** Updates the residuals, and says whether they settle the program. */
  private verdict(
    isEnough: SemidefiniteOptions["isEnough"],
  ): SemidefiniteSolution["status"] | undefined {
    const { blocks, cost } = this;
    for (const block of blocks)
      block.residual = combined(plus(block.constant, block.slack, -1), block, this.point);
    const traces = this.tracesWith(blocks.map(({ multiplier }) => multiplier));
    const lengthOf = (vector: Float64Array): number => normOf([Array.from(vector)]);
    const value = dot(cost, this.point);
    const bound = -sumOf(blocks, ({ constant, multiplier }) => inner(constant, multiplier));
    const { semidefinite: accuracy } = tolerance;

    const isFeasible =
      normOf(blocks.map(({ residual }) => residual)) <= accuracy * (1 + this.sizeOfConstants);
    const isBound =
      lengthOf(traces.map((trace, variable) => trace - cost[variable])) <=
      accuracy * (1 + lengthOf(cost));
    const isClosed = Math.abs(value - bound) <= accuracy * (1 + Math.abs(value) + Math.abs(bound));
    if (isFeasible && ((isBound && isClosed) || isEnough?.(value, bound))) return "optimal";
    // Multipliers, or a point, that have grown into a ray prove that the other side has no solution.
    if (lengthOf(traces) < accuracy * bound) return "infeasible";
    const offRay = normOf(blocks.map(({ residual, constant }) => plus(residual, constant, -1)));
    return offRay < -accuracy * value ? "unbounded" : undefined;
  }

  /** For each variable, the inner product of its matrices with one matrix per block. */
  private tracesWith(matrices: readonly Square[]): Float64Array {
    const traces = new Float64Array(this.cost.length);
    this.blocks.forEach(({ terms }, index) => {
      for (const { variable, matrix } of terms) traces[variable] += inner(matrix, matrices[index]);
    });
    return traces;
  }

  /** One iteration. False if rounding has ended the progress. */
  private advance(): boolean {
    const { blocks } = this;
    if (!this.factor()) return false;
    const predictor = this.directionTo(blocks.map(({ size }) => identity(size, 0)));
    const [slackReach, multiplierReach] = this.stepsAlong(predictor, 1);
    const gap = sumOf(blocks, ({ slack, multiplier }) => inner(slack, multiplier));
    const gapAhead = sumOf(blocks, ({ slack, multiplier }, index) =>
      inner(
        plus(slack, predictor.slacks[index], slackReach),
        plus(multiplier, predictor.multipliers[index], multiplierReach),
      ),
    );
    // After a short step the iterate needs centring more than it needs progress.
    const exponent = Math.max(1, 3 * Math.min(slackReach, multiplierReach) ** 2);
    const centre = (Math.min(1, Math.max(0, gapAhead / gap) ** exponent) * gap) / this.order;
    const corrector = this.directionTo(
      blocks.map(({ size }, index) =>
        plus(
          identity(size, centre),
          product(predictor.multipliers[index], predictor.slacks[index], size),
          -1,
        ),
      ),
    );

    const [slackStep, multiplierStep] = this.stepsAlong(corrector, DAMPING);
    if (
      !corrector.point.every(Number.isFinite) ||
      Math.max(slackStep, multiplierStep) < tolerance.semidefinite
    )
      return false;
    this.point = this.point.map((entry, variable) => entry + slackStep * corrector.point[variable]);
    blocks.forEach((block, index) => {
      block.slack = plus(block.slack, corrector.slacks[index], slackStep);
      block.multiplier = plus(block.multiplier, corrector.multipliers[index], multiplierStep);
    });
    return true;
  }

  /** The Schur complement has the entries tr(Fᵢ X Fⱼ S⁻¹). */
  private factor(): boolean {
    const { entries } = this.system;
    entries.fill(0);
    for (const block of this.blocks) {
      const { size, terms, multiplier, positions } = block;
      const lower = cholesky(block.slack, size);
      if (!lower) return false;
      block.inverse = inverseFrom(lower, size);
      let position = 0;
      for (let first = 0; first < terms.length; first++) {
        const weighted = product(
          product(multiplier, terms[first].matrix, size),
          block.inverse,
          size,
        );
        for (let second = 0; second <= first; second++)
          entries[positions[position++]] += inner(terms[second].matrix, weighted);
      }
    }
    this.system.factor();
    return true;
  }

  /** Newton's step to where the residuals vanish and X S equals a target in each block. */
  private directionTo(targets: readonly Square[]): Direction {
    const { blocks, cost } = this;
    const multipliersAfter = (slackChanges: readonly Square[]): Square[] =>
      blocks.map(({ size, multiplier, inverse }, index) =>
        product(
          plus(targets[index], product(multiplier, slackChanges[index], size), -1),
          inverse,
          size,
        ),
      );
    const traces = this.tracesWith(multipliersAfter(blocks.map(({ residual }) => residual)));
    const point = this.system.solve(traces.map((trace, variable) => trace - cost[variable]));
    const slacks = blocks.map((block) => combined(block.residual, block, point));
    const multipliers = multipliersAfter(slacks).map((after, index) =>
      plus(symmetrised(after, blocks[index].size), blocks[index].multiplier, -1),
    );
    return { point, slacks, multipliers };
  }

  private stepsAlong({ slacks, multipliers }: Direction, damping: number): [number, number] {
    let [slackStep, multiplierStep] = [1 / damping, 1 / damping];
    this.blocks.forEach(({ size, slack, multiplier }, index) => {
      slackStep = longestStep(slack, slacks[index], size, slackStep);
      multiplierStep = longestStep(multiplier, multipliers[index], size, multiplierStep);
    });
    return [damping * slackStep, damping * multiplierStep];
  }
}

/** start + Σ point[variable] · matrix. */
function combined(start: Square, { terms }: MatrixInequality, point: Float64Array): Square {
  const sum = start.slice();
  for (const { variable, matrix } of terms)
    for (let index = 0; index < sum.length; index++) sum[index] += point[variable] * matrix[index];
  return sum;
}

function normOf(matrices: readonly Square[]): number {
  return Math.sqrt(sumOf(matrices, (matrix) => inner(matrix, matrix)));
}

export function solveSemidefinite(
  program: SemidefiniteProgram,
  options: SemidefiniteOptions = {},
): SemidefiniteSolution {
  return new Solver(program).solve(options);
}
