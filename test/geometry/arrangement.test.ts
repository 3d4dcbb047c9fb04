import { Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { enumerateCells, wholeBox } from "../../compiler/geometry/arrangement.js";
import { normalised, valueAt } from "../../compiler/solvers/affine.js";
import { randomHalfspace } from "../support/geometry.js";
import { forAllDice } from "../support/property.js";

function subsets(items, size) {
  if (size === 0) return [[]];
  return items.flatMap((item, index) =>
    subsets(items.slice(index + 1), size - 1).map((rest) => [item, ...rest]),
  );
}

/** Buck's formula (3.2). */
function mostCells(planes, dimension) {
  let total = 0;
  for (let size = 0; size <= dimension; size++) total += subsets(planes, size).length;
  return total;
}

test("hyperplanes in general position make as many cells as Buck's formula says", () =>
  forAllDice(150, (dice) => {
    const dimension = dice.integer(1, 4);
    const rows = dice.list(dice.integer(dimension, 8), () => [...dice.point(dimension + 1)]);
    // The formula counts in the whole space, so shrink the arrangement until its vertices fit.
    const vertices = subsets(rows, dimension).flatMap((active) =>
      solve(
        new Matrix(active.map((row) => row.slice(0, -1))),
        Matrix.columnVector(active.map((row) => row.at(-1))),
      ).to1DArray(),
    );
    const reach = 2 * Math.max(...vertices.map(Math.abs));
    // Beyond this they are so nearly parallel that some cells are thinner than the tolerance.
    if (reach > 1e3) return;
    const planes = rows.map((row) =>
      normalised(Float64Array.of(...row.slice(0, -1), row.at(-1) / reach)),
    );
    expect(enumerateCells(wholeBox(dimension), planes)).toHaveLength(mostCells(planes, dimension));
  }));

test("in a degenerate arrangement each point has the marking of exactly one cell", () =>
  forAllDice(150, (dice) => {
    const dimension = dice.integer(1, 4);
    const planes = dice.list(dice.integer(1, 8), () => randomHalfspace(dice, dimension, true));
    const markings = enumerateCells(wholeBox(dimension), planes).map(({ marking }) =>
      marking.join(),
    );
    expect(markings.length).toBeLessThanOrEqual(mostCells(planes, dimension));
    expect(new Set(markings).size).toBe(markings.length);
    for (const point of [
      new Float64Array(dimension),
      ...dice.list(40, () => dice.point(dimension)),
    ]) {
      expect(markings).toContain(planes.map((plane) => valueAt(plane, point) <= 0).join());
    }
  }));
