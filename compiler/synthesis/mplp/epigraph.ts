import {
  added,
  type Affine,
  constantAffine,
  constantOf,
  coordinateAffine,
  largestMagnitude,
  magnitudeOf,
  maximumOnUnitBox,
  minimumOnUnitBox,
  normalised,
  scaled,
  slopeOf,
  widened,
  withoutNoise,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { distinct, type Subproblem } from "../subproblem.js";
import type { ParametricProgram } from "./parametric-simplex.js";

/** A subproblem as a linear program, with one more variable for each maximum in its cost. */
export interface EpigraphForm {
  readonly program: ParametricProgram;
  /** The subproblem's cost, as a function of the state and all the program's variables. */
  readonly objective: Affine;
  /** Each maximum that the cost squares, as a function of the same. */
  readonly hinges: readonly Affine[];
}

export function epigraphForm(subproblem: Subproblem): EpigraphForm {
  const { stateCount, variableCount } = subproblem;
  const terms = subproblem.cost.map((term) => withoutHiddenPieces(distinct(term)));
  const maxima = terms.filter((term) => term.length > 1);
  const squared = (subproblem.quadratic?.hinges ?? []).map((term) =>
    withoutHiddenPieces(distinct(term)),
  );
  const size = variableCount + [...maxima, ...squared].filter((term) => term.length > 1).length;
  const dimension = stateCount + size;
  const lower = new Float64Array(size).fill(-1);
  const upper = new Float64Array(size).fill(1);
  const rows = subproblem.rows.map((row) => widened(row, dimension));
  const affinePart = terms
    .filter((term) => term.length === 1)
    .reduce(
      (sum, [affine]) => added(sum, widened(affine, dimension)),
      constantAffine(dimension, 0),
    );

  let variable = variableCount;
  // In a QP the state's part is left out, since a range far wider than the inputs' reach would add to the weight.
  const typicalSlopeOf = (affine: Affine): number =>
    subproblem.quadratic ? slopeOf(affine.subarray(stateCount)) : slopeOf(affine);
  const variableAbove = (term: readonly Affine[], isSquared: boolean): Affine => {
    if (term.length === 1) return widened(term[0], dimension);
    // The maximum is floor + unit · t. A typical slope as the unit keeps most rows balanced.
    const floor = largestOf(term, minimumOnUnitBox);
    const slopes = term.map(typicalSlopeOf).sort((left, right) => left - right);
    const unit = Math.max(
      slopes[Math.floor(slopes.length / 2)],
      tolerance.smallestCostUnit * largestOf(term, slopeOf),
    );
    const axis = stateCount + variable;
    upper[variable++] = (largestOf(term, maximumOnUnitBox) - floor) / unit + 1;
    for (const affine of term) {
      // A square is least at zero anyway, and this row would be active with no multiplier.
      if (isSquared && magnitudeOf(affine) === 0) continue;
      const row = widened(affine, dimension);
      row[axis] = -unit;
      row[dimension] = constantOf(affine) - floor;
      rows.push(normalised(row));
    }
    return coordinateAffine(dimension, axis, unit, floor);
  };
  const objective = maxima
    .map((term) => variableAbove(term, false))
    .reduce((sum, maximum) => added(sum, maximum), affinePart);
  const hinges = squared.map((term) => variableAbove(term, true));

  const gradient = objective.slice(stateCount, dimension);
  // An input that the cost ignores may be left with rounding error as its weight.
  const noise =
    tolerance.roundoff *
    largestMagnitude([gradient, ...terms.filter((term) => term.length === 1).flat()]);
  const weights = withoutNoise(gradient, noise);
  const cost = scaled(weights, 1 / (magnitudeOf(weights) || 1));
  return { program: { parameterCount: stateCount, cost, lower, upper, rows }, objective, hinges };
}

function largestOf(term: readonly Affine[], measure: (affine: Affine) => number): number {
  return term.reduce((largest, affine) => Math.max(largest, measure(affine)), -Infinity);
}

/** Drops the pieces of a maximum that never rise above another's lowest value, as constants do. */
function withoutHiddenPieces(term: readonly Affine[]): Affine[] {
  const floor = largestOf(term, minimumOnUnitBox);
  const highest = term.find((affine) => minimumOnUnitBox(affine) === floor);
  const noise = tolerance.roundoff * Math.abs(floor);
  return term.filter((affine) => affine === highest || maximumOnUnitBox(affine) > floor + noise);
}
