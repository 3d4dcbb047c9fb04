// What fits best to a plant that rests at its measurements. The residuals are the errors of the sensors, and the
// changes of the plant's real states in one sample. The estimate first removes those of the sensors. What is left is
// then made least by the hidden states, and only after them by the inputs or the loads.
import { unitOf } from "../../automaton/derived/linear-plant.js";
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import { fallbackOf, restOf } from "../../automaton/signal.js";
import { Matrix } from "../../solvers/ml-matrix.js";
import { pseudoInverseOf, type Rows } from "../../solvers/subspaces.js";
import { tolerance } from "../../solvers/tolerances.js";
import { restResidualsOf } from "./rest-residuals.js";

/** Each gain has a column for each residual, in the model's units, and gives the change that removes them. */
export interface RestFit {
  /** The states whose changes are residuals, after those of the sensors. */
  readonly resting: readonly number[];
  /** Whether the sensors show every state of the plant. */
  readonly isMatched: boolean;
  /** The inputs from which the fit sets out. */
  readonly origin: readonly number[];
  /** With no loads. */
  readonly inputGain: Rows;
  /** How far each input makes up for one unit that another is held off its best value. */
  readonly coupling: Rows;
  /** With the inputs as they are. It has a row for each estimated state, the loads included. */
  readonly estimateGain: Rows;
}

/** A direction that moves the scaled residuals less than this is left alone, since it would only magnify noise. */
const LEAST_EFFECT = 1e-4;

/** The states that remember an input are no part of `estimated`. */
export function restFitOf(automaton: Dynamics, estimated: readonly number[]): RestFit {
  const { states, inputs, sensors = [] } = automaton;
  const { resting, slopes, atMiddle } = restResidualsOf(automaton);
  // A slow state counts as much as a fast one.
  const sizes = atMiddle.map((_, row) => Math.hypot(...slopes.map((column) => column[row])) || 1);
  const count = sensors.length + resting.length;
  const columnsOf = (columns: readonly number[]): Matrix =>
    matrixOf(count, columns.length, (row, at) => slopes[columns[at]][row] / sizes[row]);
  const [own, loads] = ["plant", "load"].map((role) =>
    estimated.filter((index) => states[index].role === role),
  );
  const [byStates, byLoads] = [own, loads].map(columnsOf);
  const byInputs = columnsOf(inputs.map((_, input) => states.length + input));

  const ofSensors = matrixOf(count, count, (row, at) => Number(row === at && row < sensors.length));
  const matching = inverseOf(product(ofSensors, byStates), tolerance.rank);
  const hidden = Matrix.eye(own.length).sub(product(matching, ofSensors, byStates));
  const afterMatching = Matrix.eye(count).sub(product(byStates, matching));
  const settling = product(inverseOf(product(byStates, hidden), LEAST_EFFECT), afterMatching);
  const toStates = Matrix.add(matching, settling);
  const left = Matrix.eye(count).sub(product(byStates, toStates));
  const effects = product(left, byInputs);
  const toInputs = product(inverseOf(effects, LEAST_EFFECT), left);
  const toLoads = product(inverseOf(product(left, byLoads), LEAST_EFFECT), left);
  const besideLoads = product(toStates, Matrix.eye(count).sub(product(byLoads, toLoads)));

  const inModelUnits = (gain: Matrix, row: number, unit: number): number[] =>
    sizes.map((size, column) => -(unit * withoutSpeck(gain.get(row, column))) / size);
  const normal = product(effects.transpose(), effects);
  const matters = (input: number): boolean => normal.get(input, input) > LEAST_EFFECT ** 2;
  return {
    resting,
    isMatched: hidden.to1DArray().every((entry) => withoutSpeck(entry) === 0),
    origin: inputs.map((input, index) => (matters(index) ? restOf(input) : fallbackOf(input))),
    inputGain: inputs.map((input, row) => inModelUnits(toInputs, row, unitOf(input))),
    coupling: inputs.map((input, row) =>
      inputs.map((other, column) =>
        row === column || !matters(row)
          ? 0
          : (-withoutSpeck(normal.get(row, column) / normal.get(row, row)) * unitOf(input)) /
            unitOf(other),
      ),
    ),
    estimateGain: estimated.map((index) =>
      own.includes(index)
        ? inModelUnits(besideLoads, own.indexOf(index), unitOf(states[index]))
        : inModelUnits(toLoads, loads.indexOf(index), unitOf(states[index])),
    ),
  };
}

function withoutSpeck(value: number): number {
  return Math.abs(value) < tolerance.rank ? 0 : value;
}

function matrixOf(
  rows: number,
  columns: number,
  entry: (row: number, column: number) => number,
): Matrix {
  const matrix = new Matrix(rows, columns);
  return matrix.apply((row, column) => matrix.set(row, column, entry(row, column)));
}

function product(...factors: readonly Matrix[]): Matrix {
  return factors.reduce((left, right) => left.mmul(right));
}

/** Singular values up to `least` count as zero. */
function inverseOf(matrix: Matrix, least: number): Matrix {
  if (matrix.isEmpty()) return new Matrix(matrix.columns, matrix.rows);
  return pseudoInverseOf(matrix, least / tolerance.rank).inverse;
}
