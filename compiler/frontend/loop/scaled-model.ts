import { type AffineForm, affineFormOf } from "../../automaton/affine-form.js";
import type { Automaton, Statement } from "../../automaton/automaton.js";
import { scaledForm } from "../../automaton/derived/linear-plant.js";
import { positionsOf } from "../../automaton/derived/roles.js";
import { isReal, middleOf, radiusOf, restOf, type Signal } from "../../automaton/signal.js";
import { type Fail, matrixOf } from "../../design/arguments.js";
import type { DisturbedPlant, TubeRow } from "../../design/tube.js";
import { Matrix } from "../../solvers/ml-matrix.js";
import { dot, type Rows, type Vector } from "../../solvers/subspaces.js";
import { tolerance } from "../../solvers/tolerances.js";
import { sumOf } from "../../support/lists.js";

/** One inequality, with the statement that it is a part of. */
export interface Inequality {
  readonly form: AffineForm;
  readonly statement: Statement;
  readonly isTerminal: boolean;
}

/** A linear model with uncertainties, in which each signal counts from its middle in half ranges. */
export class ScaledModel {
  /** The columns of an affine form, by what they stand for. */
  private readonly columns: Readonly<
    Record<"moving" | "parameters" | "uncertainties" | "inputs", number[]>
  >;
  private readonly signals: readonly Signal[];
  /** Half of each range. For an uncertainty it includes the allowance for rounding. */
  private readonly radii: readonly number[];

  constructor(
    private readonly automaton: Automaton,
    private readonly fail: Fail,
    allowance: readonly number[] = [],
  ) {
    const { states, inputs } = automaton;
    this.columns = {
      moving: positionsOf(states, "plant", "previous"),
      parameters: positionsOf(states, "parameter").filter((index) => isReal(states[index])),
      uncertainties: positionsOf(states, "uncertainty"),
      inputs: inputs.map((_, input) => states.length + input),
    };
    this.signals = [...states, ...inputs];
    const radii = this.signals.map(radiusOf);
    const disturbed = positionsOf(states, "plant");
    for (const [index, column] of this.columns.uncertainties.entries())
      radii[column] += (allowance.at(index) ?? tolerance.robustRounding) * radii[disturbed[index]];
    this.radii = radii;
  }

  /** With a delay, the table's state is a prediction. The disturbances since its measurement are not in it yet. */
  plantWith(inequalities: readonly Inequality[]): DisturbedPlant {
    const { moving, parameters, uncertainties, inputs } = this.columns;
    const { horizon = 0, delay = 0, states } = this.automaton;
    const updates = moving.map((state) => this.updateOf(state));
    const [A, B, fresh] = [moving, inputs, uncertainties].map(
      (columns) => new Matrix(updates.map((row) => picked(row, columns))),
    );
    const withConstant = (row: Vector): number[] => [
      ...picked(row, parameters),
      row[row.length - 1],
    ];
    const unseen = [fresh];
    while (unseen.length <= delay) unseen.push(A.mmul(unseen[unseen.length - 1]));

    const rows = inequalities.map(({ form, isTerminal }): TubeRow => {
      const row = scaledForm(form, this.signals, this.radii).map(
        (entry) => entry / this.sizeOf(form),
      );
      const onStates = Matrix.rowVector(picked(row, moving));
      const own = Matrix.rowVector(picked(row, uncertainties)).abs().sum();
      const exposure = sumOf(
        unseen.slice(0, delay),
        (error) => onStates.mmul(error).abs().sum(),
        own,
      );
      return {
        states: picked(row, moving),
        parameters: withConstant(row),
        inputs: picked(row, inputs),
        exposure,
        isTerminal,
      };
    });
    return {
      A,
      B,
      E: new Matrix(updates.map(withConstant)),
      S: new Matrix([
        ...parameters.map((state) => withConstant(this.updateOf(state))),
        [...parameters.map(() => 0), 1],
      ]),
      W: unseen[delay],
      rows,
      horizon,
      rest: moving.map(
        (state) => (restOf(states[state]) - middleOf(states[state])) / this.radii[state],
      ),
    };
  }

  /** How much a form varies over the ranges. */
  sizeOf(form: AffineForm): number {
    return Math.hypot(...scaledForm(form, this.signals, this.radii).slice(0, -1)) || 1;
  }

  /** A gain on the plant's own states, as one on all that move. */
  gainOf(K: Rows): Matrix {
    const { moving, inputs } = this.columns;
    const own = moving.filter((state) => this.automaton.states[state].role === "plant");
    const given = matrixOf('its "feedback"', K, [inputs.length, own.length], (reason) =>
      this.fail(`has a ${reason}`),
    );
    return new Matrix(
      inputs.map((input, row) =>
        moving.map((state) =>
          own.includes(state)
            ? (given.get(row, own.indexOf(state)) * this.radii[state]) / this.radii[input]
            : 0,
        ),
      ),
    );
  }

  /** A row on the moving states and the parameters, in the model's units. */
  formOf(row: Vector): AffineForm {
    const columns = [...this.columns.moving, ...this.columns.parameters];
    const noise = tolerance.roundoff * Math.hypot(...row);
    const slopes = this.signals.map((_, column) => {
      const entry = row[columns.indexOf(column)] ?? 0;
      return Math.abs(entry) > noise ? entry / this.radii[column] : 0;
    });
    return [...slopes, row[row.length - 1] - dot(slopes, this.signals.map(middleOf))];
  }

  private updateOf(index: number): number[] {
    const state = this.automaton.states[index];
    const form =
      affineFormOf(this.automaton, state.next.node) ??
      this.fail(`needs a linear plant, but the update of "${state.name}" is not linear.`);
    const fromMiddle = form.with(-1, form[form.length - 1] - middleOf(state));
    return scaledForm(fromMiddle, this.signals, this.radii).map(
      (entry) => entry / this.radii[index],
    );
  }
}

function picked(row: Vector, columns: readonly number[]): number[] {
  return columns.map((column) => row[column]);
}
