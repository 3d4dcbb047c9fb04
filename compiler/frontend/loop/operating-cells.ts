// The step function of a nonlinear plant takes its gains from the cell of a grid that the plant is in. A gain only
// multiplies an error, so a jump between two cells leaves no offset. A linear plant has one cell.
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import type { Instant } from "../../automaton/evaluation.js";
import {
  clampedTo,
  type Expression,
  joined,
  number,
  operation,
  scalarProduct,
} from "../../automaton/expression.js";
import { Curves, hasCurves, plantRootsOf } from "../../automaton/nonlinear/curves.js";
import { schedulingSignalsOf } from "../../automaton/nonlinear/scheduling-signals.js";
import { pointText, radiusOf, restOf } from "../../automaton/signal.js";
import { linearPlantAt } from "../../design/scheduling/linearisation.js";
import { SteadyStates } from "../../design/scheduling/operating-point.js";
import type { Rows } from "../../solvers/subspaces.js";
import { InputError } from "../../support/diagnostics.js";
import { cartesianProduct, minBy } from "../../support/lists.js";
import { type Chooser, ProgramBuilder } from "../step/program-builder.js";

/** The cells along each signal, where there are one, two or three signals. */
const CELL_COUNTS = [16, 7, 4];

interface CellAxis {
  readonly state: number;
  readonly count: number;
}

export class OperatingCells {
  readonly isCurved: boolean;
  /** One for each cell. The last axis changes fastest. */
  readonly points: readonly Instant[];
  private readonly axes: readonly CellAxis[] = [];

  constructor(private readonly dynamics: Dynamics) {
    const { nodes, states, inputs } = dynamics;
    const roots = plantRootsOf(dynamics);
    this.isCurved = hasCurves(nodes, roots);
    this.points = [{ step: 0, state: states.map(restOf), input: inputs.map(restOf) }];
    if (!this.isCurved) return;

    const { parameters, moving } = schedulingSignalsOf(new Curves(dynamics, roots));
    const signals = [...parameters, ...moving].slice(0, CELL_COUNTS.length);
    this.axes = signals.map((state) => ({ state, count: CELL_COUNTS[signals.length - 1] }));
    const middles = this.axes.map(({ state, count }) => {
      const { min, max } = states[state];
      return Array.from({ length: count }, (_, cell) => min + ((max - min) * (cell + 0.5)) / count);
    });
    const steadyStates = new SteadyStates(dynamics);
    this.points = cartesianProduct(middles).map((values) =>
      steadyStates.at(new Map(values.map((value, axis) => [signals[axis], value]))),
    );
  }

  /**
   * A design for each cell, on the linear plant that stands there for a given one. `where` is for messages. A few cells
   * may have none, as where a pipe between two tanks carries nothing. They take that of the nearest.
   */
  designs<Design>(plant: Dynamics, design: (linear: Dynamics, where: string) => Design): Design[] {
    if (!this.isCurved) return [design(plant, "")];
    const signals = this.axes.map(({ state }) => plant.states[state]);
    const places = this.points.map((point) => this.axes.map(({ state }) => point.state[state]));
    const errors: InputError[] = [];
    const found = this.points.flatMap((point, cell) => {
      const where = signals.length > 0 ? `at ${pointText(signals, places[cell])} ` : "";
      try {
        return [{ place: places[cell], design: design(linearPlantAt(plant, point), where) }];
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        errors.push(error);
        return [];
      }
    });
    if (errors.length >= found.length) throw errors[0];
    const distanceBetween = (from: readonly number[], to: readonly number[]): number =>
      Math.hypot(...signals.map((signal, axis) => (from[axis] - to[axis]) / radiusOf(signal)));
    return places.map(
      (place) => minBy(found, (other) => distanceBetween(place, other.place)).design,
    );
  }

  /** Returns what turns the value of each cell into that of the cell at some states. */
  chooserAt(builder: ProgramBuilder, stateOf: (index: number) => Expression): Chooser {
    return builder.chooser(this.cellAt(builder, stateOf));
  }

  cellAt(builder: ProgramBuilder, stateOf: (index: number) => Expression): Expression {
    const terms = this.axes.map(({ state, count }, axis) => {
      const { min, max } = this.dynamics.states[state];
      const place = operation(
        "*",
        operation("-", stateOf(state), number(min)),
        number(count / (max - min)),
      );
      const within = clampedTo({ min: 0, max: count - 0.5 }, place);
      const later = this.axes.length - 1 - axis;
      // An entry of a table is found by rounding down, which is quicker than the library's floor.
      const offsets = Array.from({ length: count }, (_, cell) => cell * count ** later);
      return later === 0 ? within : builder.chooser(within)(offsets);
    });
    return terms.length > 0 ? builder.stored("cell", joined("+", terms)) : number(0);
  }
}

/** The sum of some values, with one row of weights for each cell. */
export function weightedInCell(
  choose: Chooser,
  rows: Rows,
  values: readonly Expression[],
): Expression {
  const weights = values.map((_, column) => choose(rows.map((row) => row[column])));
  return scalarProduct([number(0), ...weights], [number(0), ...values]);
}
