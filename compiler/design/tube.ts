import { oneNormOf } from "../solvers/affine.js";
import { FreeProgram } from "../solvers/lp/free-program.js";
import { Matrix } from "../solvers/ml-matrix.js";
import { dot, pseudoInverseOf, type Rows, type Vector } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { indicesWhere, sumOf } from "../support/lists.js";
import type { Fail } from "./arguments.js";
import { closedUnder } from "./invariant-set.js";

// How far a bounded disturbance can push a linear plant from its plan while a feedback acts on the error, and
// the terminal set in which that feedback keeps all constraints for ever (Chisci, Rossiter and Zappa, 2001).
// The disturbance is a symbol in the updates until the model is whole, which shows how much of it each constraint on a
// next state sees directly. With a delay, the table's state is a prediction, so its disturbance is that of n samples
// earlier, and each constraint also gives up what the samples in between can add.
/** A constraint: at most zero. Each signal spans [-1, 1]. */
export interface TubeRow {
  /** On the moving states, on the parameters with a last 1, and on the inputs. */
  readonly states: Vector;
  readonly parameters: Vector;
  readonly inputs: Vector;
  /** What disturbances add to it that no feedback can answer in time. */
  readonly exposure: number;
  /** A row of the user's terminal set bounds only the plan, and not the errors within the horizon. */
  readonly isTerminal: boolean;
}

/** x⁺ = Ax + Bu + Ep + Ww with w in the unit box, and p⁺ = Sp. The last parameter is the constant 1. */
export interface DisturbedPlant {
  readonly A: Matrix;
  readonly B: Matrix;
  readonly E: Matrix;
  readonly S: Matrix;
  readonly W: Matrix;
  readonly rows: readonly TubeRow[];
  readonly horizon: number;
  /** The steady state should be as near to this state as it can. */
  readonly rest: Vector;
}

const MOST_STEPS = 100_000;
/** The steady state is placed where it could bear this many times the disturbance, if there is such a place. */
const COMFORTABLE = 1.5;
const MOST_SCALE = 1000;
const FREE = { min: -Infinity, max: Infinity };

export class Tube {
  /** How many times the disturbance the constraints could bear, and the row that gives way first. */
  readonly capacity: number;
  readonly tightestRow: number;
  private readonly closedLoop: Matrix;
  /** For each row, how far all errors can move it by step 0 … N, and in the end. */
  private readonly drifts: readonly (readonly number[])[];
  private readonly limits: readonly number[];
  /** The steady states and inputs, one row each, as functions of the parameters. */
  private readonly steady: Matrix;

  /** The feedback is u = −K·x, and must be stable. */
  constructor(
    private readonly plant: DisturbedPlant,
    private readonly K: Matrix,
  ) {
    const { A, B, E, rows, horizon } = plant;
    this.closedLoop = Matrix.sub(A, B.mmul(K));
    const sums = rows.map((row) => this.driftsOf(row));
    this.drifts = sums.map((sum) => sum.slice(0, horizon + 1));
    this.limits = rows.map(
      (row, index) =>
        (sums[index].at(-1) ?? 0) + (row.isTerminal ? -sums[index][horizon] : row.exposure),
    );

    const balance = new Matrix(A.rows, A.rows + B.columns)
      .setSubMatrix(Matrix.sub(A, Matrix.eye(A.rows)), 0, 0)
      .setSubMatrix(B, 0, A.rows);
    const { inverse, nullSpace } = pseudoInverseOf(balance);
    this.steady = inverse.mmul(E).neg();
    const widest = this.widestMargin(nullSpace);
    this.capacity = widest.scale;
    this.tightestRow = widest.row;
    if (this.capacity > 1)
      this.moveTowardsRest(nullSpace, Math.min(COMFORTABLE, (1 + this.capacity) / 2));
  }

  /** By how much a row must be tightened at each step of the horizon. */
  tighteningOf(row: number): number[] {
    return this.drifts[row].slice(0, -1).map((drift) => drift + this.plant.rows[row].exposure);
  }

  /** Rows on the states and parameters that are at most zero in the terminal set. */
  terminalSet(fail: Fail): number[][] {
    const { A, S } = this.plant;
    const bounds = [
      ...A.getRow(0).map(() => FREE),
      ...S.getRow(0)
        .slice(1)
        .map(() => ({ min: -1, max: 1 })),
    ];
    const cuts = (row: Vector, set: Rows): boolean => {
      const farthest = FreeProgram.minimise(
        row.slice(0, -1).map((entry) => -entry),
        set,
        bounds,
      );
      if (farthest.status === "infeasible") return false;
      return (
        farthest.status !== "optimal" || row[row.length - 1] - farthest.value > tolerance.highs
      );
    };
    return closedUnder([...this.steadyRows(), ...this.firstRows()], this.stepBefore(), cuts, fail);
  }

  /** Which of some points lie in the terminal set. It needs no LP, and so serves to compare feedbacks. */
  countInside(points: readonly Vector[], steps: number): number {
    const stepBefore = this.stepBefore();
    let inside = points;
    for (let step = 0, rows = this.firstRows(); step < steps; step++, rows = stepBefore(rows))
      inside = inside.filter((point) => rows.every((row) => dot(row, point) <= 0));
    return inside.length;
  }

  /** The sums of what each earlier disturbance adds to a row, until further ones no longer count. */
  private driftsOf({ states, inputs }: TubeRow): number[] {
    const { W, horizon } = this.plant;
    let gain = Matrix.rowVector(states).sub(Matrix.rowVector(inputs).mmul(this.K));
    const negligible = tolerance.roundoff * gain.norm();
    const sums = [0];
    while (sums.length <= horizon || gain.norm() > negligible) {
      if (sums.length > MOST_STEPS) return [...sums, Infinity];
      sums.push(sums[sums.length - 1] + gain.mmul(W).abs().sum());
      gain = gain.mmul(this.closedLoop);
    }
    return sums;
  }

  /** Each row at the steady state of the middle parameters: its slopes along the free directions, and its value. */
  private atSteadyState(directions: readonly Vector[]): { slopes: number[]; value: number }[] {
    const centre = this.steady.getColumn(this.steady.columns - 1);
    return this.plant.rows.map(({ states, inputs, parameters }) => ({
      slopes: directions.map((direction) => dot([...states, ...inputs], direction)),
      value: dot([...states, ...inputs], centre) + parameters[parameters.length - 1],
    }));
  }

  private widestMargin(directions: readonly Vector[]): { scale: number; row: number } {
    if (this.limits.includes(Infinity)) return { scale: 0, row: this.limits.indexOf(Infinity) };
    const rows = this.atSteadyState(directions).map(({ slopes, value }, index) => [
      ...slopes,
      this.limits[index],
      value,
    ]);
    const bounds = [...directions.map(() => FREE), { min: -MOST_SCALE, max: MOST_SCALE }];
    const cost = [...directions.map(() => 0), -1];
    const best = FreeProgram.minimise(cost, rows, bounds);
    if (best.status !== "optimal") return { scale: 0, row: 0 };
    // A row that is met exactly need not be what binds. That one gains the most when it is left out.
    const scaleWithout = (index: number): number => {
      const noRow = rows[index].map(() => 0);
      const freed = FreeProgram.minimise(cost, rows.with(index, noRow), bounds);
      return freed.status === "optimal" ? -freed.value : 0;
    };
    const heights = rows.map((row) => dot(row, [...best.point, 1]));
    const binding = indicesWhere(heights, (height) => height >= -tolerance.interior);
    const gains = -best.value > 1 ? [] : binding.map(scaleWithout);
    return {
      scale: Math.max(0, -best.value),
      row: binding.at(Math.max(0, gains.indexOf(Math.max(...gains)))) ?? 0,
    };
  }

  /** Picks the steady state that is nearest to `rest` in the 1-norm, among those that bear a multiple of the disturbance. */
  private moveTowardsRest(directions: readonly Vector[], scale: number): void {
    const { rest } = this.plant;
    const constant = this.steady.columns - 1;
    const centre = this.steady.getColumn(constant);
    const noDistance = rest.map(() => 0);
    const bearing = this.atSteadyState(directions).map(({ slopes, value }, index) => [
      ...slopes,
      ...noDistance,
      value + scale * this.limits[index],
    ]);
    const distances = rest.flatMap((wanted, state) =>
      [1, -1].map((sign) => [
        ...directions.map((direction) => sign * direction[state]),
        ...noDistance.with(state, -1),
        sign * (centre[state] - wanted),
      ]),
    );
    const cost = [...directions.map(() => 0), ...rest.map(() => 1)];
    const nearest = FreeProgram.minimise(
      cost,
      [...bearing, ...distances],
      cost.map(() => FREE),
    );
    if (nearest.status !== "optimal") throw new Error("A steady state that was found has gone");
    const moved = centre.map((value, entry) =>
      sumOf(directions, (direction, index) => nearest.point[index] * direction[entry], value),
    );
    this.steady.setColumn(constant, moved);
  }

  /** The terminal law is u = −K·x + F·p, which rests at the steady state. */
  private feedforward(): Matrix {
    const all = this.steady.to2DArray();
    const stateCount = this.closedLoop.rows;
    return this.K.mmul(new Matrix(all.slice(0, stateCount))).add(new Matrix(all.slice(stateCount)));
  }

  /** The constraints at step N under the terminal law. */
  private firstRows(): number[][] {
    const feedforward = this.feedforward();
    return this.plant.rows.map(({ states, parameters, inputs, exposure, isTerminal }, index) => {
      const ofInputs = Matrix.rowVector(inputs);
      const onStates = Matrix.rowVector(states).sub(ofInputs.mmul(this.K));
      const onParameters = Matrix.rowVector(parameters).add(ofInputs.mmul(feedforward));
      return raised(
        [...onStates.getRow(0), ...onParameters.getRow(0)],
        isTerminal ? 0 : exposure + this.drifts[index][this.plant.horizon],
      );
    });
  }

  /** Parameters whose steady state breaks a constraint would be cut off only after infinitely many steps. */
  private steadyRows(): number[][] {
    return this.plant.rows.flatMap(({ states, parameters, inputs }, index) => {
      const row = Matrix.rowVector([...states, ...inputs])
        .mmul(this.steady)
        .add(Matrix.rowVector(parameters))
        .getRow(0);
      const reach = oneNormOf(row.slice(0, -1));
      const margin = this.limits[index] + tolerance.steadyMargin * reach;
      return reach > tolerance.rank ? [raised([...states.map(() => 0), ...row], margin)] : [];
    });
  }

  /** What rows ask of the step before. A disturbance reaches the end of the next plan through N steps of feedback. */
  private stepBefore(): (rows: number[][]) => number[][] {
    const { B, E, S, W, horizon } = this.plant;
    const stateCount = B.rows;
    const transition = Matrix.zeros(stateCount + S.rows, stateCount + S.rows)
      .setSubMatrix(this.closedLoop, 0, 0)
      .setSubMatrix(B.mmul(this.feedforward()).add(E), 0, stateCount)
      .setSubMatrix(S, stateCount, stateCount);
    let arriving = W;
    for (let step = 0; step < horizon; step++) arriving = this.closedLoop.mmul(arriving);
    return (rows) =>
      rows.map((row) =>
        raised(
          Matrix.rowVector(row).mmul(transition).getRow(0),
          Matrix.rowVector(row.slice(0, stateCount)).mmul(arriving).abs().sum(),
        ),
      );
  }
}

function raised(row: number[], amount: number): number[] {
  return row.with(-1, row[row.length - 1] + amount);
}
