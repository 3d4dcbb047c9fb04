import type { Controller, StoredSignal, Table } from "../../runtime/controller.js";
import type { Interval } from "../automaton/signal.js";
import { offUnitBox } from "../hybrid/pwa-system.js";
import { type Affine, constantAffine, identityOn, scaled } from "../solvers/affine.js";
import type { Vector } from "../solvers/subspaces.js";
import { indicesWhere } from "../support/lists.js";
import { type QuadraticForm, quadraticFormOf, substituted } from "../synthesis/quadratic-form.js";

/** The coefficients of a cost, in the order of `monomialsOf`. */
export function costRowOf(form: QuadraticForm): number[] {
  const last = form.length - 1;
  return monomialsOf(last).map(
    ([row = last, column = last]) => (row === column ? 1 : 2) * form[row][column] + 0,
  );
}

/** A cost of the scaled signals as such a row in their units. */
export function costInModelUnits(cost: QuadraticForm, ranges: readonly Interval[]): number[] {
  const scaledSignals = identityOn(ranges.length).map((axis) =>
    Float64Array.from(offUnitBox(axis, ranges)),
  );
  return costRowOf(substituted(cost, scaledSignals, ranges.length));
}

/** A table's row of a cost, given each real parameter as a function of some other variables. */
export function costFormOf(
  row: Vector,
  parameters: readonly Affine[],
  dimension: number,
): QuadraticForm {
  const one = constantAffine(dimension, 1);
  const products = monomialsOf(parameters.length).map((axes, entry) => {
    const [first = one, second = one] = axes.map((axis) => parameters[axis]);
    return [scaled(first, row[entry]), second] as const;
  });
  return quadraticFormOf(dimension, products);
}

/** Of each coordinate of a projection. */
export const COORDINATE_RANGE = { min: -1, max: 1 };

export function realPositionsOf(parameters: readonly StoredSignal[]): number[] {
  return indicesWhere(parameters, ({ values }) => !values);
}

/** For each coefficient of a cost, the real parameters that it multiplies. */
export function monomialsOf(realCount: number): number[][] {
  const axes = Array.from({ length: realCount }, (_, axis) => axis);
  return [
    [],
    ...axes.flatMap((first) => [[first], ...axes.slice(first).map((second) => [first, second])]),
  ];
}

/** A row of a table as one on the real parameters. */
export function onParameters({ projection }: Pick<Controller, "projection">, row: Vector): Vector {
  if (!projection) return row;
  const last = projection[0].length - 1;
  return projection[0].map((_, column) =>
    projection.reduce(
      (sum, coordinate, axis) => sum + row[axis] * coordinate[column],
      column === last ? row[projection.length] : 0,
    ),
  );
}

/** What rounding works on. Any form has signals and may have a projection; only a table has planes and laws. */
export type ExactRows = Omit<Table, "form" | "roots" | "nodes">;
