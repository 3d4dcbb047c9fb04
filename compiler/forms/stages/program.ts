// The written steps of a horizon as the constants of the interior-point method. The variables for maxima become inputs, equal
// rows are stored once, and the cost is scaled so that its lightest term is one.
import type { Given, Stage, StagedProgram, StageLimit } from "../../../runtime/stages/program.js";
import type { Automaton } from "../../automaton/automaton.js";
import { isReal, middleOf, ofTableOutputs, radiusOf } from "../../automaton/signal.js";
import { boundsOver, combine, type Linear } from "../../solvers/linear.js";
import {
  downwardDirection,
  eigensystemOf,
  Matrix,
  solve,
  symmetricPartOf,
} from "../../solvers/ml-matrix.js";
import { tolerance } from "../../solvers/tolerances.js";
import { cached } from "../../support/lists.js";
import { unknownWorstCaseOf } from "../solving/compile.js";
import type { Horizon, WrittenStage } from "./horizon.js";
import { isGiven, type WrittenLimit } from "./stage-writer.js";

/** An input's range costs this many times more to leave than any other hard limit. */
const RANGE_PRICE = 100;
/** Only a solve that has stalled reaches this many iterations. */
const STALLED = 150;
const FEEDBACK_STEPS = 100;

interface StageCost {
  readonly gradient: readonly Linear[];
  readonly squares: readonly (readonly [row: number, weight: number])[];
}

export class StagedProgramWriter {
  private readonly inputCount: number;
  private readonly size: number;
  private readonly rows = new Map<string, number[]>();
  private readonly rowNumbers = new Map<string, number>();
  private readonly costs: readonly StageCost[];
  private readonly heaviest: number;
  private readonly unit: number;

  constructor(
    private readonly automaton: Automaton,
    private readonly horizon: Horizon,
  ) {
    const { stages, start } = horizon;
    this.inputCount =
      automaton.inputs.length + Math.max(...stages.map(({ writer }) => writer.maximumCount));
    this.size = this.inputCount + start.length;
    this.costs = stages.map((stage) => this.costOf(stage));
    const sizes = stages
      .flatMap(({ writer }, stage) => [
        Math.max(...this.costs[stage].gradient.map((slope) => this.reachOf(slope))),
        ...writer.linear.map(
          ([factor, term]) => this.reachOf(factor) * Math.hypot(...this.slopesOf(term)),
        ),
        ...this.costs[stage].squares.map(([, weight]) => weight),
        ...writer.limits.map(({ price, squarePrice = 0 }) =>
          price ? this.reachOf(price) : squarePrice,
        ),
      ])
      .filter((size) => size > 0);
    this.heaviest = sizes.reduce((most, size) => Math.max(most, size), 0) || 1;
    // The tolerances of a solve count in this unit, so a heavy term cannot hide the light ones.
    this.unit = sizes.reduce(
      (least, size) => (size > tolerance.roundoff * this.heaviest ? Math.min(least, size) : least),
      this.heaviest,
    );
    for (const { writer } of stages) {
      const isNegative = ({ price }: WrittenLimit): boolean =>
        price !== undefined && this.boundsOf(price).min < -tolerance.roundoff * this.heaviest;
      if (writer.limits.some(isNegative))
        writer.refuse(
          "a convex cost, and this one bends downwards at a maximum or a minimum, at least for some values of its prices",
        );
    }
  }

  /** A hard limit costs `hardness` times the heaviest term. */
  program(hardness: number): StagedProgram {
    const { automaton, horizon, inputCount, unit } = this;
    const { inputs } = automaton;
    const hardPrice = (hardness * this.heaviest) / unit;
    const [first] = horizon.stages;
    const stages = horizon.stages.map(({ writer, next, ranges }, stage): Stage => {
      const updates = next.length > 0 ? next : first.next;
      return {
        dynamics: updates.map((update) => this.rowOf(update)),
        offsets: updates.map(givenOf),
        gradient: this.costs[stage].gradient.map((slope) => givenOf(combine([[1 / unit, slope]]))),
        squares: this.costs[stage].squares.map(([row, weight]) => [row, weight / unit]),
        limits: [
          ...ranges.flatMap((row) => this.limitsOf({ row }, RANGE_PRICE * hardPrice)),
          ...writer.limits.flatMap((limit) => this.limitsOf(limit, hardPrice)),
          // The method needs a limit, and a bare program may have none.
          ...(stage === 0 && ranges.length === 0
            ? [
                {
                  row: this.rowOf(combine([])),
                  base: [-1],
                  price: [hardPrice],
                  compliance: 0,
                  isHard: true,
                },
              ]
            : []),
        ],
      };
    });
    const gains = inputs.map((input, index) => [index, radiusOf(input), middleOf(input)] as const);
    return {
      inputCount,
      rows: [...this.rows.values()],
      start: horizon.start.map(givenOf),
      stages,
      feedback: this.feedbackFor(first.next),
      firstMultiplier: hardPrice / 4,
      gains: ofTableOutputs(inputs, gains),
      cap: STALLED,
      worstCase: unknownWorstCaseOf(automaton),
    };
  }

  /** The slopes of an expression on the variables, with the maxima before the states. */
  private slopesOf({ terms }: Linear): number[] {
    const [{ length: inputs }, { length: states }] = [this.automaton.inputs, this.horizon.start];
    return Array.from({ length: this.size }, (_, axis) => {
      if (axis < inputs) return terms.get(axis) ?? 0;
      return (
        terms.get(axis < this.inputCount ? axis + states : axis - this.inputCount + inputs) ?? 0
      );
    });
  }

  private numberOf(row: number[]): number {
    const key = row.join();
    cached(this.rows, key, () => row.map((entry) => entry + 0));
    return cached(this.rowNumbers, key, () => this.rowNumbers.size);
  }

  private rowOf(expression: Linear): number {
    return this.numberOf(this.slopesOf(expression));
  }

  private boundsOf({ terms, constant }: Linear): { min: number; max: number } {
    const { states } = this.automaton;
    const ranges = [
      ...states.filter(isReal).map(() => ({ min: -1, max: 1 })),
      ...states.filter((state) => !isReal(state)),
    ];
    return boundsOver(
      { terms: new Map(Array.from(terms, ([column, weight]) => [-1 - column, weight])), constant },
      ranges,
    );
  }

  private reachOf(given: Linear): number {
    const { min, max } = this.boundsOf(given);
    return Math.max(-min, max);
  }

  private costOf({ writer }: WrittenStage): StageCost {
    const hessian = Matrix.zeros(this.size, this.size);
    const linear = [...writer.linear];
    for (const [left, right] of writer.products) {
      hessian.add(
        Matrix.columnVector(this.slopesOf(left)).mmul(Matrix.rowVector(this.slopesOf(right))),
      );
      linear.push([givenPartOf(left), right], [givenPartOf(right), left]);
    }
    const slopes = linear.map(([, expression]) => this.slopesOf(expression));
    const gradient = Array.from({ length: this.size }, (_, axis) =>
      combine(linear.map(([factor], term) => [slopes[term][axis], factor])),
    );
    if (downwardDirection(hessian))
      writer.refuse("a cost that is convex at each step, and this one curves downwards");
    const { realEigenvalues: values, eigenvectorMatrix: vectors } = eigensystemOf(
      symmetricPartOf(hessian),
    );
    const least = Number.EPSILON * this.size * Math.max(...values);
    const squares = values.flatMap((value, at) =>
      value > least ? [[this.numberOf(vectors.getColumn(at)), 2 * value] as const] : [],
    );
    return { gradient, squares };
  }

  /** None if it cannot matter. */
  private limitsOf({ row, price, squarePrice }: WrittenLimit, hardPrice: number): StageLimit[] {
    const isHard = price === undefined && squarePrice === undefined;
    const isIdle = isGiven(row) && (!isHard || this.boundsOf(row).max <= 0);
    if (isIdle || (price && this.reachOf(price) <= tolerance.roundoff * this.heaviest)) return [];
    const length = Math.hypot(...row.terms.values()) || 1;
    const unitRow = combine([[1 / length, row]]);
    return [
      {
        row: this.rowOf(unitRow),
        base: givenOf(unitRow),
        price: price ? givenOf(combine([[length / this.unit, price]])) : [hardPrice],
        compliance: squarePrice ? this.unit / (2 * squarePrice * length ** 2) : 0,
        isHard,
      },
    ];
  }

  /** The regulator for unit weights, over a long horizon. */
  private feedbackFor(next: readonly Linear[]): number[][] {
    const { inputCount, size } = this;
    if (next.length === 0) return Array.from({ length: inputCount }, () => []);
    const dynamics = new Matrix(next.map((update) => this.slopesOf(update)));
    const [B, A] = [
      dynamics.subMatrix(0, next.length - 1, 0, inputCount - 1),
      dynamics.subMatrix(0, next.length - 1, inputCount, size - 1),
    ];
    let [P, K] = [Matrix.eye(next.length), Matrix.zeros(inputCount, next.length)];
    for (let step = 0; step < Math.min(FEEDBACK_STEPS, this.horizon.stages.length); step++) {
      const seen = B.transpose().mmul(P);
      K = solve(seen.mmul(B).add(Matrix.eye(inputCount)), seen.mmul(A)).mul(-1);
      const loop = Matrix.add(A, B.mmul(K));
      P = loop
        .transpose()
        .mmul(P)
        .mmul(loop)
        .add(K.transpose().mmul(K))
        .add(Matrix.eye(next.length));
    }
    return K.to2DArray().map((row) =>
      row.map((entry) => (Math.abs(entry) < tolerance.roundoff ? 0 : entry)),
    );
  }
}

function givenPartOf({ terms, constant }: Linear): Linear {
  return { terms: new Map([...terms].filter(([column]) => column < 0)), constant };
}

function givenOf(expression: Linear): Given {
  const { terms, constant } = givenPartOf(expression);
  return [constant + 0, ...[...terms].flatMap(([column, weight]) => [-1 - column, weight])];
}
