import { type Input, type Interval, middleOf, radiusOf, type Signal } from "../automaton/signal.js";
import { type Affine, scaled, shifted } from "../solvers/affine.js";
import type { Place } from "../support/diagnostics.js";
import { sumOf } from "../support/lists.js";

/** A convex function: the sum of its terms, each the maximum of some affine functions. */
export type ConvexCost = readonly (readonly Affine[])[];

export type Product = readonly [left: Affine, right: Affine];

/** The quadratic terms of a cost, which are added up. */
export interface Quadratic {
  readonly products: readonly Product[];
  /** Each is the square of a maximum that is never negative. */
  readonly hinges: readonly (readonly Affine[])[];
}

/** The same terms with each of their affine functions changed. */
export function mapQuadratic(
  { products, hinges }: Quadratic,
  change: (affine: Affine) => Affine,
): Quadratic {
  return {
    products: products.map(([left, right]) => [change(left), change(right)]),
    hinges: hinges.map((pieces) => pieces.map(change)),
  };
}

export function joinedQuadratic(parts: readonly Quadratic[]): Quadratic {
  return {
    products: parts.flatMap(({ products }) => products),
    hinges: parts.flatMap(({ hinges }) => hinges),
  };
}

/** The terms of a cost as lists of affine functions, for comparing two. */
export function termsOf({
  cost,
  quadratic,
}: Pick<Mode, "cost" | "quadratic">): (readonly Affine[])[] {
  // The empty lists keep the three kinds apart.
  return [...cost, [], ...(quadratic?.products ?? []), [], ...(quadratic?.hinges ?? [])];
}

/**
 * One affine piece of a PWA system (2.9). Its functions take the real states and then the real
 * inputs, each scaled to [-1, 1], and give values in the model's units.
 */
export interface Mode {
  /** The finite-valued states, as a position in `combinationsOf(states)`. */
  readonly discreteState: number;
  /** The values of the finite-valued inputs. */
  readonly discreteInputs: readonly number[];
  /** The closure of the mode's cell, as half-spaces with unit normals. */
  readonly guard: readonly Affine[];
  /** The model's constraints in this mode, in the same form. */
  readonly constraints: readonly Affine[];
  /** The guards beyond which dynamics, cost or constraints may jump, and the strict constraints. */
  readonly jumps: readonly Affine[];
  /** The jumps whose boundary is not part of the mode. On other boundaries either side will do. */
  readonly strict: readonly Affine[];
  /** See `hasFlatGap`. Merging it with its neighbours could close that gap. */
  readonly isBesideFlatGap?: boolean;
  /** The next value of each real state. */
  readonly next: readonly Affine[];
  readonly nextDiscreteState: number;
  readonly outputs: readonly Affine[];
  readonly cost: ConvexCost;
  /** Added to `cost`. Absent if the problem has no such term anywhere. */
  readonly quadratic?: Quadratic;
}

/** The modes at one step of the horizon. */
export interface Stage {
  /** The interval of each real state that is scaled to [-1, 1] at this step. */
  readonly box: readonly Interval[];
  readonly modes: readonly Mode[];
}

/** What the feasibility scheme adds to a system whose modes are those that keep the bounds. */
export interface HeldInputs {
  /** The price of each combination of the inputs, for each discrete state. */
  readonly prices: readonly (readonly number[])[];
  /** The modes of step 0 without the bounds. Their cost is the distance from the bounds at step 1. */
  readonly recovery: readonly Mode[];
  readonly isSemiExplicit: boolean;
}

/** A PWA system and its control problem, unrolled over the horizon. */
export interface PwaSystem {
  readonly states: readonly Signal[];
  readonly inputs: readonly Input[];
  /** Steps 0 … N − 1. The box of step 0 is the table's range. */
  readonly stages: readonly Stage[];
  /** Step N. Its modes have no inputs and no next state, only the terminal set and cost. */
  readonly terminal: Stage;
  readonly place: Place;
  /** Whether the horizon is infinite. Step 1 then stands for all later steps, on one box. */
  readonly isEndless: boolean;
  readonly isQuadratic: boolean;
  /** The steps at which the inputs repeat those of the step before. */
  readonly heldSteps: readonly number[];
  readonly heldInputs?: HeldInputs;
}

/** A row in the model's units, with its constant last, as a function of the scaled signals. */
export function onUnitBox(row: readonly number[], ranges: readonly Interval[]): Affine {
  const constant = sumOf(ranges, (range, axis) => row[axis] * middleOf(range), row[ranges.length]);
  return Float64Array.of(...ranges.map((range, axis) => row[axis] * radiusOf(range)), constant);
}

/** The reverse: a function of the scaled signals as a row in the model's units. */
export function offUnitBox(affine: Affine, ranges: readonly Interval[]): number[] {
  const slopes = ranges.map((range, axis) => affine[axis] / radiusOf(range));
  const constant = sumOf(
    ranges,
    (range, at) => -slopes[at] * middleOf(range),
    affine[ranges.length],
  );
  // Adding zero turns −0, which JSON cannot hold, into 0.
  return [...slopes, constant].map((entry) => entry + 0);
}

/** A function with values in the model's units, as one whose values are scaled to a range. */
export function inUnitRange(value: Affine, range: Interval): Affine {
  return scaled(shifted(value, -middleOf(range)), 1 / radiusOf(range));
}

/** A scaled point in the model's units. It is within the ranges, and on their ends exactly. */
export function fromUnitBox(point: Float64Array, ranges: readonly Interval[]): number[] {
  return ranges.map(({ min, max }, axis) =>
    point[axis] >= 1 ? max : Math.max(min, min + ((max - min) * (1 + point[axis])) / 2),
  );
}
