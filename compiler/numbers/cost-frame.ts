import type { CostAxis, StoredSignal } from "../../runtime/controller.js";
import { spanOf } from "../automaton/intervals.js";
import type { Vector } from "../solvers/subspaces.js";
import { monomialsOf } from "./rows.js";
import { fractionBitsFor } from "./signals.js";

/**
 * A rounded cost is a polynomial in each parameter's distance from the middle of its range. In the
 * parameters themselves, its terms would cancel with the square of that middle.
 */
export function costAxisOf(signal: StoredSignal): CostAxis {
  const middle = (signal.min + signal.max) / 2;
  if (signal.fractionBits === undefined) return [Math.fround(middle) + 0, 1];
  const origin = Math.round(middle) + 0;
  return [origin, 2 ** fractionBitsFor(spanOf([signal.min - origin, signal.max - origin]))];
}

/** That distance, as a stored signal of its own. */
export function distanceOf(signal: StoredSignal, [origin, gain]: CostAxis): StoredSignal {
  const { min, max, fractionBits } = signal;
  return {
    min: (min - origin) * gain,
    max: (max - origin) * gain,
    ...(fractionBits !== undefined && { fractionBits: fractionBits + Math.log2(gain) }),
  };
}

/** The coefficients of a cost in the distances from some origins, all in the model's units. */
export function centredCost(cost: Vector, origins: Vector): number[] {
  const monomials = monomialsOf(origins.length);
  const linearAt = (axis: number): number =>
    monomials.findIndex((axes) => axes.length === 1 && axes[0] === axis);
  const centred = [...cost];
  monomials.forEach((axes, entry) => {
    if (axes.length > 0)
      centred[0] += axes.reduce((term, axis) => term * origins[axis], cost[entry]);
    if (axes.length < 2) return;
    const [first, second] = axes;
    centred[linearAt(first)] += cost[entry] * origins[second];
    centred[linearAt(second)] += cost[entry] * origins[first];
  });
  return centred;
}

/** The most by which such a cost changes when distances within `reaches` are off by `errors`. */
export function sensitivityOf(cost: Vector, reaches: Vector, errors: Vector): number {
  const productOf = (axes: Vector, share: number): number =>
    axes.reduce((product, axis) => product * (reaches[axis] + share * errors[axis]), 1);
  return monomialsOf(reaches.length).reduce(
    (sum, axes, entry) => sum + Math.abs(cost[entry]) * (productOf(axes, 1) - productOf(axes, 0)),
    0,
  );
}
