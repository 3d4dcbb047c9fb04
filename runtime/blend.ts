// The search of a blend: the members around a point answer in turn, and their outputs are interpolated.
import { narrowed, toStored } from "./arithmetic.js";
import {
  type BlendAxis,
  type BlendController,
  type StoredNumbers,
  storedNumbersOf,
} from "./controller.js";
import { createFormulas } from "./formulas.js";
import { type Search, Status } from "./status.js";

/** A weight of one in fixed point. Its product with a stored number stays far below 2⁵³. */
export const WEIGHT_BITS = 24;

/** The grid of one axis as stored numbers. */
export function storedGridOf(
  { format, parameters }: StoredNumbers,
  { parameter, values }: BlendAxis,
): number[] {
  return values.map((value) => toStored(value, format, parameters[parameter]));
}

/** The parameters, and room for the results of either set of formulas. */
export function pointLengthOf({ parameters, blend }: BlendController): number {
  return parameters.length + Math.max(blend.axes.length, blend.formulas.drifts.results.length);
}

/** `searches` has one for each member. */
export function createBlendSearch(
  controller: BlendController,
  searches: readonly Search[],
): Search {
  const { axes, isNearest } = controller.blend;
  const stored = storedNumbersOf(controller);
  const { format, parameters, outputs: limits } = stored;
  const isFixed = format === "fixed";
  const one = isFixed ? 2 ** WEIGHT_BITS : 1;
  const rounded = format === "f32" ? Math.fround : (value: number): number => value;
  const grids = axes.map((axis) => storedGridOf(stored, axis));
  const [addPlaces, addDrifts] = [
    createFormulas(controller, "places"),
    createFormulas(controller, "drifts"),
  ];
  const [cells, shares] = [new Int32Array(axes.length), new Float64Array(axes.length)];
  const point = new Float64Array(pointLengthOf(controller));
  const [answer, totals] = [new Float64Array(limits.length), new Float64Array(limits.length)];

  function locate(axis: number): void {
    const grid = grids[axis];
    const value = Math.min(
      grid[grid.length - 1],
      Math.max(grid[0], point[parameters.length + axis]),
    );
    let cell = 0;
    while (value > grid[cell + 1]) cell++;
    const [past, width] = [rounded(value - grid[cell]), rounded(grid[cell + 1] - grid[cell])];
    const share = isFixed ? Math.trunc((past * one) / width) : rounded(past / width);
    cells[axis] = cell;
    shares[axis] = isNearest ? one * Number(share > one / 2) : share;
  }

  return (given, outputs): Status | undefined => {
    for (let index = 0; index < parameters.length; index++) point[index] = given[index];
    addPlaces(0, point);
    for (let axis = 0; axis < axes.length; axis++) locate(axis);
    totals.fill(0);
    let status: Status = Status.Ok;
    for (let corner = 0; corner < 2 ** axes.length; corner++) {
      let member = 0;
      let weight = one;
      for (let axis = 0; axis < axes.length; axis++) {
        const side = (corner >> axis) & 1;
        const product = weight * (side === 1 ? shares[axis] : rounded(one - shares[axis]));
        member = member * grids[axis].length + cells[axis] + side;
        weight = isFixed ? narrowed(product, WEIGHT_BITS) : rounded(product);
      }
      if (weight === 0) continue;
      addDrifts(member, point);
      const ending = searches[member](point, answer);
      if (ending === undefined) return undefined;
      if (status !== Status.Outside && ending !== Status.Ok) status = ending;
      for (let index = 0; index < limits.length; index++)
        totals[index] = rounded(totals[index] + rounded(weight * answer[index]));
    }
    for (let index = 0; index < limits.length; index++) {
      const total = isFixed ? narrowed(totals[index], WEIGHT_BITS) : totals[index];
      outputs[index] = Math.min(limits[index].max, Math.max(limits[index].min, total));
    }
    return status;
  };
}
