// The estimator is designed on unit ranges, which is why one set of default noise levels serves any units. Loads enter
// the updates and never the outputs, so a formula on the states means the same with and without them. The steady-state
// target is affine in the parameters. It is substituted into the cost, and needs no parameter and no solve at run time.
import type { NodeId, State } from "../../automaton/automaton.js";
import { unitOf } from "../../automaton/derived/linear-plant.js";
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import { positionsOf } from "../../automaton/derived/roles.js";
import { valuesOf } from "../../automaton/evaluation.js";
import { reachOf } from "../../automaton/intervals.js";
import { isReal, radiusOf, restOf, type Signal } from "../../automaton/signal.js";
import type { Fail } from "../../design/arguments.js";
import { kalmanFilterOf, undetectableStatesOf } from "../../design/kalman.js";
import { Matrix } from "../../solvers/ml-matrix.js";
import {
  basisOf,
  extendBasis,
  pseudoInverseOf,
  residualOf,
  type Rows,
} from "../../solvers/subspaces.js";
import { tolerance } from "../../solvers/tolerances.js";
import { maxBy, sumOf } from "../../support/lists.js";
import { OperatingCells } from "./operating-cells.js";
import { type EstimatorOptions, levelsOf } from "./options.js";
import { largestOffsetLoadOf } from "./rest-residuals.js";

// The design of the estimator. All matrices are scaled so that each state, sensor and input spans [-1, 1].
/** A constant that nobody measures, and what one unit of it adds to the update of each state. */
export interface Load {
  readonly signal: Signal;
  readonly column: readonly number[];
}

/** Each gain has a row for each estimated state and a column for each sensor, in the model's units. */
export interface Filter {
  /** The positions of the estimated states among all. */
  readonly estimated: readonly number[];
  readonly gain: Rows;
  /** The gain of the first sample, which moves the estimate all the way to the measurements. */
  readonly firstGain: Rows;
}

/** A filter for each of a plant's operating cells. */
export interface Estimator {
  readonly cells: OperatingCells;
  readonly filters: readonly Filter[];
}

/** The default noise levels, as shares of half a range. A little on each state keeps the gain from falling to zero. */
const NOISE = { sensor: 1e-3, input: 3e-3, state: 1e-4, load: 1e-3 };
/** A load on a state covers at least this share of half that state's range in each step. */
const LEAST_STATE_LOAD = 0.01;
/** A load's default range is at most so many times its usual size, so that fixed point keeps its digits. */
const WIDEST_LOAD = 16;

/** The estimated states of a model, as a linear system that the sensors see. */
class ObservedPlant {
  readonly estimated: readonly number[];
  readonly states: readonly State[];
  readonly radii: readonly number[];
  readonly sensorRadii: readonly number[];
  readonly A: Matrix;
  readonly C: Matrix;
  /** One column for each input. */
  readonly inputColumns: readonly number[][];

  constructor(
    private readonly dynamics: Dynamics,
    fail: Fail,
  ) {
    const { states, inputs, sensors = [] } = dynamics;
    this.estimated = positionsOf(states, "plant", "load").filter((index) => isReal(states[index]));
    if (this.estimated.length === 0) fail("has no real state to estimate.");
    this.states = this.estimated.map((index) => states[index]);
    this.radii = this.states.map(radiusOf);
    const rowOf = (node: NodeId, subject: string): number[] =>
      this.slopesOf(node) ??
      fail(
        `is a Kalman filter, and needs a plant that is linear in its states, but ${subject} is not. Leave the estimator out and measure all states, or write the observer in a step function.`,
      );
    this.A = new Matrix(
      this.states.map(({ name, next }) => rowOf(next.node, `the update of "${name}"`)),
    ).divColumnVector([...this.radii]);
    const seen = sensors.map(({ name, node }) => rowOf(node, `the sensor "${name}"`));
    this.sensorRadii = seen.map(
      (row, index) =>
        sumOf(row, Math.abs) ||
        fail(
          `has the sensor "${sensors[index].name}", which shows no real state. Leave it out of "sensors".`,
        ),
    );
    this.C = new Matrix(seen).divColumnVector([...this.sensorRadii]);
    this.inputColumns = inputs.map((_, input) => this.columnOf(input));

    const unseen = undetectableStatesOf(this.A, this.C).map(
      (index) => `"${this.states[index].name}"`,
    );
    if (unseen.length > 0) {
      fail(
        `cannot see ${unseen.join(" and ")}: the plant is not detectable. No sensor (${sensors.map(({ name }) => name).join(", ")}) ` +
          "ever shows that motion, and it does not die away. Measure a signal that depends on it.",
      );
    }
  }

  /** How an expression changes over half the range of each estimated state; undefined if that varies. */
  private slopesOf(id: NodeId): number[] | undefined {
    const node = this.dynamics.nodes[id];
    const zero = this.estimated.map(() => 0);
    const shared = (left: NodeId, right: NodeId): number[] | undefined => {
      const [first, second] = [this.slopesOf(left), this.slopesOf(right)];
      if (!first || !second) return undefined;
      // Two positions of a circuit's switches can have the same matrix but for rounding.
      const allowed = tolerance.roundoff * Math.hypot(...first);
      return first.every((slope, at) => Math.abs(slope - second[at]) <= allowed)
        ? first
        : undefined;
    };
    switch (node.kind) {
      case "state":
        return this.estimated.map((state, column) =>
          state === node.index ? this.radii[column] : 0,
        );
      case "scheduled":
        return this.slopesOf(node.operand)?.map((slope) => node.factors[0] * slope);
      case "maximum":
        return shared(node.left, node.right);
      case "choice":
        return shared(node.whenTrue, node.whenFalse);
      case "linear":
        return node.terms.reduce<number[] | undefined>((sum, { weight, node: term }) => {
          const slopes = this.slopesOf(term);
          return slopes && sum?.map((entry, column) => entry + weight * slopes[column]);
        }, zero);
      default:
        return zero;
    }
  }

  /** The secant between an input's limits, which also serves where it acts through a switch. */
  private columnOf(input: number): number[] {
    const { nodes, states, inputs } = this.dynamics;
    const [low, high] = [inputs[input].min, inputs[input].max].map((limit) =>
      valuesOf(nodes, {
        step: 0,
        state: states.map(restOf),
        input: inputs.map(restOf).with(input, limit),
      }),
    );
    return this.states.map(
      ({ next }, row) => (high[next.node] - low[next.node]) / 2 / this.radii[row],
    );
  }
}

/**
 * One load for each independent sensor, which is what removes every offset (Maeder, Borrelli and Morari, 2009).
 * A load is taken to enter where an input does, or else at a state, if the sensors can then tell it from the others.
 */
export function loadsFor(dynamics: Dynamics, options: EstimatorOptions, fail: Fail): Load[] {
  const plant = new ObservedPlant(dynamics, fail);
  const { A, C, states, radii, inputColumns } = plant;
  const atInputs = dynamics.inputs.map((input, index) => ({
    at: input,
    size: Math.min(reachOf(input), 2 * radiusOf(input)),
    scaled: inputColumns[index].map((entry) => entry / unitOf(input)),
  }));
  const atStates = states.map((state, row) => {
    const byInputs = sumOf(inputColumns, (column) => Math.abs(column[row]));
    const share = Math.max(byInputs, Math.abs(1 - A.get(row, row)), LEAST_STATE_LOAD);
    return {
      at: state,
      size: share * radii[row],
      scaled: radii.map((radius, other) => (other === row ? 1 / radius : 0)),
    };
  });

  // The columns of [A − I, loads; C, 0] must stay independent.
  const change = Matrix.sub(A, Matrix.eye(A.rows));
  const speed = change.norm() || 1;
  const basis = basisOf(
    states.map((_, column) => [
      ...change.getColumn(column).map((entry) => entry / speed),
      ...C.getColumn(column),
    ]),
  );
  const unseen = plant.sensorRadii.map(() => 0);
  const novelty = ({ scaled }: (typeof atStates)[number]): number =>
    Math.hypot(...residualOf([...scaled, ...unseen], basis)) / Math.hypot(...scaled);
  const chosen = atInputs.filter(({ scaled }) => extendBasis(basis, [...scaled, ...unseen]));
  for (;;) {
    const best = maxBy(atStates, novelty);
    if (!extendBasis(basis, [...best.scaled, ...unseen])) break;
    chosen.push(best);
  }

  const names = chosen.map(({ at }) => ({ name: `${at.name}Load` }));
  const given = levelsOf(options, "loadRange", names, fail);
  return chosen.map(({ at, scaled, size }, load) => {
    const column = dynamics.states.map((_, index) => {
      const row = plant.estimated.indexOf(index);
      return row < 0 ? 0 : scaled[row] * radii[row];
    });
    const reach = given?.[load] ?? defaultRangeOf(dynamics, column, size);
    return {
      signal: {
        ...names[load],
        min: -reach,
        max: reach,
        ...(!given && reach > size && { usualSize: size }),
        ...(at.unit && { unit: at.unit }),
        description: `the estimated load that adds to ${at.name}`,
      },
      column,
    };
  });
}

/** A load's range covers all that the inputs can offset. It grows from its usual size in quarters of that. */
function defaultRangeOf(dynamics: Dynamics, column: readonly number[], size: number): number {
  const offset = largestOffsetLoadOf(dynamics, column, WIDEST_LOAD * size);
  const quarters = Math.ceil((4 * offset) / size - tolerance.estimateMargin);
  return size * Math.max(1, quarters / 4);
}

export function estimatorFor(dynamics: Dynamics, options: EstimatorOptions, fail: Fail): Estimator {
  const cells = new OperatingCells(dynamics);
  const filters = cells.designs(dynamics, (linear, where) =>
    filterFor(linear, options, (reason) => fail(where + reason)),
  );
  return { cells, filters };
}

function filterFor(dynamics: Dynamics, options: EstimatorOptions, fail: Fail): Filter {
  const plant = new ObservedPlant(dynamics, fail);
  const { A, C, states, radii, sensorRadii } = plant;
  const sensorLevels = levelsOf(options, "measurementNoise", dynamics.sensors ?? [], fail);
  const sensorNoise = sensorRadii.map(
    (radius, index) => (sensorLevels ? sensorLevels[index] / radius : NOISE.sensor) ** 2,
  );
  const { M } = kalmanFilterOf(
    [A, C],
    [processNoiseOf(plant, options, fail), Matrix.diag(sensorNoise)],
    (reason) => fail(`cannot be designed: ${reason}`),
  );

  const ofPlant = Matrix.diag(states.map(({ role }) => Number(role === "plant")));
  const inModelUnits = (gain: Rows): Rows =>
    gain.map((row, state) =>
      row.map((entry, sensor) =>
        Math.abs(entry) < tolerance.roundoff ? 0 : (entry * radii[state]) / sensorRadii[sensor],
      ),
    );
  return {
    estimated: plant.estimated,
    gain: inModelUnits(M),
    firstGain: inModelUnits(pseudoInverseOf(C.mmul(ofPlant)).inverse.to2DArray()),
  };
}

function processNoiseOf(
  { states, radii, inputColumns }: ObservedPlant,
  options: EstimatorOptions,
  fail: Fail,
): Matrix {
  const [own, loads] = ["plant", "load"].map((wanted) =>
    states.filter(({ role }) => role === wanted),
  );
  const ownLevels = levelsOf(options, "processNoise", own, fail);
  const loadLevels = levelsOf(options, "loadNoise", loads, fail);
  const levels = states.map((state, row) => {
    if (state.role === "load") {
      const usual = NOISE.load * ((state.usualSize ?? radii[row]) / radii[row]);
      return loadLevels ? loadLevels[loads.indexOf(state)] / radii[row] : usual;
    }
    return ownLevels ? ownLevels[own.indexOf(state)] / radii[row] : NOISE.state;
  });
  const covariance = Matrix.diag(levels.map((level) => level ** 2));
  if (ownLevels) return covariance;
  const throughInputs = new Matrix(inputColumns).mul(NOISE.input);
  return covariance.add(throughInputs.transpose().mmul(throughInputs));
}
