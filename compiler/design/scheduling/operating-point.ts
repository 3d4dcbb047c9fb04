import { rememberedBy } from "../../automaton/derived/linear-plant.js";
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import { positionsOf, restingValueOf } from "../../automaton/derived/roles.js";
import type { Instant } from "../../automaton/evaluation.js";
import { withEulerSteps } from "../../automaton/nonlinear/curves.js";
import { instantAt } from "../../automaton/nonlinear/domain.js";
import { Tangents } from "../../automaton/nonlinear/tangents.js";
import { isReal, middleOf, radiusOf, type Signal } from "../../automaton/signal.js";
import { clamped } from "../../solvers/linear.js";
import { Matrix, solve } from "../../solvers/ml-matrix.js";
import { dot } from "../../solvers/subspaces.js";
import { tolerance } from "../../solvers/tolerances.js";
import { seededRandom } from "../../support/random.js";
// Where a nonlinear plant is linearised: as near to a steady state as the ranges allow.

export interface OperatingPoint extends Instant {
  readonly isSteady: boolean;
}

const MOST_ITERATIONS = 40;
/** After a first search from the resting values, so many more start elsewhere. */
const FURTHER_STARTS = 4;
/** Of many steady states, this weight picks the one nearest to the resting values. */
const PULL = 1e-4;
/** The first damping of Levenberg and Marquardt, and the factor by which it changes. */
const [FIRST_DAMPING, DAMPING_FACTOR] = [1e-2, 8];

/** Finds steady states by least squares. Signals count in half ranges, and each equation is scaled by its slopes. */
export class SteadyStates {
  private readonly plant: Dynamics;
  private readonly signals: readonly Signal[];
  private readonly resting: readonly number[];

  constructor(dynamics: Dynamics) {
    const { states, inputs } = dynamics;
    this.plant = withEulerSteps({ ...dynamics, sensors: undefined });
    this.signals = [...states, ...inputs];
    this.resting = positionsOf(states, "plant").filter(
      (index) => isReal(states[index]) && rememberedBy(dynamics, index) < 0,
    );
  }

  /** `pinned` has values for some states, by their positions. Any other parameter is at its nominal value. */
  at(pinned: ReadonlyMap<number, number> = new Map()): OperatingPoint {
    const { plant, signals } = this;
    const rest = signals.map(innerRestOf);
    const given = new Set<number>();
    for (const [index, value] of pinned) {
      given.add(this.columnOf(index));
      rest[this.columnOf(index)] = value;
    }
    const inputs = plant.inputs.map((_, input) => plant.states.length + input);
    const free = [...this.resting, ...inputs].filter(
      (column) => !given.has(column) && isReal(signals[column]) && radiusOf(signals[column]) > 0,
    );

    const random = seededRandom(1);
    const elsewhere = (value: number, column: number): number =>
      free.includes(column)
        ? middleOf(signals[column]) + radiusOf(signals[column]) * (1.8 * random() - 0.9)
        : value;
    const first = this.searched(rest, rest, free);
    for (let count = 0; count < FURTHER_STARTS && !first.isSteady && free.length > 0; count++) {
      const other = this.searched(rest.map(elsewhere), rest, free);
      if (other.isSteady) return other;
    }
    return first;
  }

  /** A state that remembers an input has that input's value. */
  private columnOf(state: number): number {
    const input = rememberedBy(this.plant, state);
    return input < 0 ? state : this.plant.states.length + input;
  }

  private instantOf(point: readonly number[]): Instant {
    const { state, input } = instantAt(this.plant, point);
    return { step: 0, state: state.map((_, index) => point[this.columnOf(index)]), input };
  }

  /** How much each state changes in a sample, and the slopes of that over half of each range. */
  private changesAt(point: readonly number[]): { changes: number[]; slopes: number[][] } {
    const { plant, signals, resting } = this;
    const tangents = new Tangents(plant.nodes, this.instantOf(point));
    const changes = resting.map(
      (index) => tangents.values[plant.states[index].next.node] - point[index],
    );
    const slopes = resting.map((index) => {
      const row = signals.map((_, column) => -Number(column === index));
      for (const [end, slope] of tangents.slopesOf(plant.states[index].next.node)) {
        const node = plant.nodes[end];
        if (node.kind === "state") row[this.columnOf(node.index)] += slope;
        if (node.kind === "input") row[plant.states.length + node.index] += slope;
      }
      return row.map((slope, column) => slope * radiusOf(signals[column]));
    });
    return { changes, slopes };
  }

  private searched(
    start: readonly number[],
    rest: readonly number[],
    free: readonly number[],
  ): OperatingPoint {
    const { signals } = this;
    let [point, local] = [start, this.changesAt(start)];
    const scales = local.slopes.map((row, at) => Math.hypot(...row, local.changes[at]) || 1);
    const residualsAt = (values: readonly number[], { changes }: typeof local): number[] => [
      ...changes.map((change, at) => change / scales[at]),
      ...free.map((column) => (PULL * (values[column] - rest[column])) / radiusOf(signals[column])),
    ];
    const slopesAlong = (column: number): number[] => [
      ...local.slopes.map((row, at) => row[column] / scales[at]),
      ...free.map((other) => (other === column ? PULL : 0)),
    ];
    let damping = FIRST_DAMPING;
    for (let count = 0; count < MOST_ITERATIONS; count++) {
      const residuals = residualsAt(point, local);
      // A signal stays at the end of its range while the descent leads beyond that.
      const moved = free.filter((column) => {
        const { min, max } = signals[column];
        return point[column] !== (dot(slopesAlong(column), residuals) > 0 ? min : max);
      });
      if (moved.length === 0) break;
      const slopes = new Matrix(moved.map(slopesAlong));
      const curvature = slopes
        .mmul(slopes.transpose())
        .add(Matrix.eye(moved.length, moved.length, damping));
      if (!Number.isFinite(curvature.sum())) break;
      const step = solve(curvature, slopes.mmul(Matrix.columnVector(residuals))).getColumn(0);
      const trial = [...point];
      moved.forEach((column, at) => {
        trial[column] = clamped(
          point[column] - step[at] * radiusOf(signals[column]),
          signals[column],
        );
      });
      const there = this.changesAt(trial);
      const isBetter = Math.hypot(...residualsAt(trial, there)) < Math.hypot(...residuals);
      if (isBetter) [point, local] = [trial, there];
      damping *= isBetter ? 1 / DAMPING_FACTOR : DAMPING_FACTOR;
      if (damping < PULL ** 2 && Math.hypot(...step) < tolerance.rank) break;
    }
    const isSteady = local.changes.every(
      (change, at) => Math.abs(change) <= tolerance.steadyState * Math.hypot(...local.slopes[at]),
    );
    // What rounding leaves of a zero would spoil the symmetry of a table.
    const cleaned = point.map((value, column) =>
      Math.abs(value) < tolerance.rank * radiusOf(signals[column]) ? 0 : value,
    );
    return { ...this.instantOf(cleaned), isSteady };
  }
}

/** On the end of a range a plant is often singular, as an empty tank is. */
function innerRestOf(signal: Signal): number {
  const value = restingValueOf(signal);
  const isOnEnd =
    isReal(signal) &&
    signal.nominal === undefined &&
    (value === signal.min || value === signal.max);
  return isOnEnd ? middleOf(signal) : value;
}
