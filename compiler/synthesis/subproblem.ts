import { AffinePool } from "../geometry/affine-pool.js";
import { Polytope } from "../geometry/polytope.js";
import type { Interval } from "../language/automaton.js";
import { type ConvexCost, middleOf, type Mode, radiusOf } from "../hybrid/pwa-system.js";
import {
  added,
  type Affine,
  composed,
  constantAffine,
  constantOf,
  coordinateAffine,
  magnitudeOf,
  maximumOnUnitBox,
  minimumOnUnitBox,
  normalised,
  scaled,
  slopeOf,
  widened,
} from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import type { ParametricProgram } from "./parametric-simplex.js";

/**
 * A convex function of the scaled state x: the least cost(x, z) over the z in [-1, 1]ᵐ that meet
 * the rows, and infinite where there is none. The cost-to-go is a minimum of such functions.
 */
export interface Subproblem {
  readonly stateCount: number;
  readonly variableCount: number;
  readonly rows: readonly Affine[];
  readonly cost: ConvexCost;
}

/**
 * The Bellman step for one mode and one piece of the next cost-to-go. The variables are the mode's
 * real inputs and then the successor's own. Undefined if a row alone shows it to be infeasible.
 */
export function prependMode(
  mode: Mode,
  inputCount: number,
  successor: Subproblem,
  successorBox: readonly Interval[],
): Subproblem | undefined {
  const { stateCount } = successor;
  const variableCount = inputCount + successor.variableCount;
  const dimension = stateCount + variableCount;
  const nextState = mode.next.map((update, axis) => {
    const centred = added(
      widened(update, dimension),
      constantAffine(dimension, -middleOf(successorBox[axis])),
    );
    return scaled(centred, 1 / radiusOf(successorBox[axis]));
  });
  const carried = Array.from({ length: successor.variableCount }, (_, index) =>
    coordinateAffine(dimension, stateCount + inputCount + index),
  );
  const substitution = [...nextState, ...carried];
  const own = (affine: Affine): Affine => widened(affine, dimension);
  const pulledBack = (affine: Affine): Affine => composed(affine, substitution, dimension);

  const rows = [
    ...[...mode.guard, ...mode.constraints].map(own),
    ...successor.rows.map(pulledBack),
    ...Polytope.unitBox(stateCount).facets.map((facet) => composed(facet, nextState, dimension)),
  ].filter((row) => maximumOnUnitBox(row) > tolerance.feasibility);
  if (rows.some((row) => minimumOnUnitBox(row) > tolerance.feasibility)) return undefined;
  const cost = [
    ...mode.cost.map((term) => term.map(own)),
    ...successor.cost.map((term) => term.map(pulledBack)),
  ];
  return { stateCount, variableCount, rows: distinct(rows.map(normalised)), cost };
}

export function distinct(affines: readonly Affine[]): Affine[] {
  const largest = affines.reduce(
    (size, affine) => Math.max(size, magnitudeOf(affine)),
    Number.MIN_VALUE,
  );
  const pool = new AffinePool(Math.max(Number.MIN_VALUE, tolerance.roundoff * largest));
  for (const affine of affines) pool.intern(affine);
  return pool.items;
}

/** A subproblem as a linear program, with one more variable for each maximum in its cost. */
export interface EpigraphForm {
  readonly program: ParametricProgram;
  /** The subproblem's cost, as a function of the state and all the program's variables. */
  readonly objective: Affine;
}

export function epigraphForm(subproblem: Subproblem): EpigraphForm {
  const { stateCount, variableCount } = subproblem;
  const terms = subproblem.cost.map(distinct);
  const maxima = terms.filter((term) => term.length > 1);
  const size = variableCount + maxima.length;
  const dimension = stateCount + size;
  const lower = new Float64Array(size).fill(-1);
  const upper = new Float64Array(size).fill(1);
  const rows = subproblem.rows.map((row) => widened(row, dimension));
  const objective = terms
    .filter((term) => term.length === 1)
    .reduce(
      (sum, [affine]) => added(sum, widened(affine, dimension)),
      constantAffine(dimension, 0),
    );

  maxima.forEach((term, index) => {
    // The maximum is floor + unit · t. A typical slope as the unit keeps most rows balanced.
    const floor = term.reduce(
      (bound, affine) => Math.max(bound, minimumOnUnitBox(affine)),
      -Infinity,
    );
    const ceiling = term.reduce(
      (bound, affine) => Math.max(bound, maximumOnUnitBox(affine)),
      -Infinity,
    );
    const slopes = term
      .map(slopeOf)
      .filter((slope) => slope > 0)
      .sort((left, right) => left - right);
    const unit = slopes.at(Math.floor(slopes.length / 2)) ?? 1;
    const axis = stateCount + variableCount + index;
    upper[variableCount + index] = (ceiling - floor) / unit + 1;
    objective[axis] = unit;
    objective[dimension] += floor;
    for (const affine of term) {
      const row = widened(affine, dimension);
      row[axis] = -unit;
      row[dimension] = constantOf(affine) - floor;
      rows.push(normalised(row));
    }
  });

  const gradient = objective.slice(stateCount, dimension);
  const largest = magnitudeOf(gradient);
  const cost = gradient.map((entry) =>
    Math.abs(entry) > tolerance.roundoff * largest ? entry / largest : 0,
  );
  return { program: { parameterCount: stateCount, cost, lower, upper, rows }, objective };
}
