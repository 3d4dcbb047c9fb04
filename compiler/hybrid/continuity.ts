import { largestBall } from "../geometry/ball.js";
import {
  type Affine,
  isSameHalfspace,
  magnitudeOf,
  negated,
  subtracted,
  valueAt,
} from "../solvers/affine.js";
import { maximumOver, minimumOver } from "../solvers/lp/solve.js";
import { tolerance } from "../solvers/tolerances.js";
import {
  type AdmissibleCell,
  type AffineCell,
  type Behaviour,
  isAdmissible,
} from "./affine-cells.js";
import { termsOf } from "./pwa-system.js";

/**
 * The admissible cells, less the flat ones that a neighbour's closure already describes. A flat cell,
 * such as u = 0 under the event u > 0, is thus a mode only if something jumps there.
 */
export function essentialCells(cells: readonly AffineCell[]): AdmissibleCell[] {
  const admissible = cells.filter(isAdmissible);
  const solid = new Set(
    admissible.filter(({ guard, witness }) => largestBall(witness.length, guard)),
  );
  const extendsTo = (neighbour: AdmissibleCell, flat: AdmissibleCell): boolean => {
    const holdsFlat = (row: Affine): boolean => minimumOver(flat.guard, row) >= -tolerance.onPlane;
    return (
      neighbour.guard.every((row) => valueAt(row, flat.witness) <= tolerance.onPlane) &&
      neighbour.guard.every((row) => maximumOver(flat.guard, row) <= tolerance.onPlane) &&
      agreeOn(flat.guard, neighbour.behaviour, flat.behaviour) &&
      !neighbour.open.some((row) => holdsFlat(row) && jumpsAcross(row, neighbour, cells))
    );
  };
  return admissible.filter(
    (cell) => solid.has(cell) || ![...solid].some((other) => extendsTo(other, cell)),
  );
}

/** Whether the constraints rule out a flat cell, such as one corner. Only a strict guard keeps a mode off it. */
export function hasFlatGap(cells: readonly AffineCell[]): boolean {
  return cells.some(
    (cell) =>
      !isAdmissible(cell) &&
      cell.guard.length > 0 &&
      !largestBall(cell.guard[0].length - 1, cell.guard),
  );
}

/** Whether dynamics, cost or constraints may jump across one half-space of a cell's guard. */
export function jumpsAcross(
  halfspace: Affine,
  cell: AdmissibleCell,
  cells: readonly AffineCell[],
): boolean {
  const opposite = negated(halfspace);
  return cells.some(({ guard, behaviour }) => {
    if (!guard.some((row) => isSameHalfspace(row, opposite))) return false;
    const face = [...cell.guard, ...guard];
    const touches = minimumOver(face, halfspace) < Infinity;
    return touches && !(behaviour && agreeOn(face, cell.behaviour, behaviour));
  });
}

/** True only if two behaviours are the same where the rows hold. */
function agreeOn(rows: readonly Affine[], left: Behaviour, right: Behaviour): boolean {
  const shapeOf = (behaviour: Behaviour): string =>
    [
      ...behaviour.inequalities.map(({ isStrict }) => isStrict),
      ...termsOf(behaviour).map(({ length }) => length),
    ].join();
  const functionsOf = (behaviour: Behaviour): Affine[] => [
    ...behaviour.values,
    ...behaviour.inequalities.map(({ affine }) => affine),
    ...termsOf(behaviour).flat(),
  ];
  if (shapeOf(left) !== shapeOf(right)) return false;
  const others = functionsOf(right);
  return functionsOf(left).every((own, index) => {
    const jump = subtracted(own, others[index]);
    const limit =
      tolerance.sameCoefficients * Math.max(magnitudeOf(own), magnitudeOf(others[index]));
    return (
      magnitudeOf(jump) === 0 ||
      (maximumOver(rows, jump) <= limit && minimumOver(rows, jump) >= -limit)
    );
  });
}
