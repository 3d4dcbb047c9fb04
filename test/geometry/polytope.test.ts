import { expect, test } from "vitest";
import { AffinePool } from "../../compiler/geometry/affine-pool.js";
import { largestBall } from "../../compiler/geometry/ball.js";
import { commonPoint, difference, isCovered } from "../../compiler/geometry/difference.js";
import { classifyFacets, reaches } from "../../compiler/geometry/facet-sides.js";
import { Polytope, Side } from "../../compiler/geometry/polytope.js";
import { negated, normalised, valueAt } from "../../compiler/solvers/affine.js";
import { solveByHighs } from "../../compiler/solvers/lp/highs.js";
import { programOnUnitBox } from "../../compiler/solvers/lp/linear-program.js";
import { contains, randomHalfspace } from "../support/geometry.js";
import { forAllDice } from "../support/property.js";

function randomCuts(dice, dimension, count) {
  const isRound = dice.chance(0.5);
  return dice.list(count, () => randomHalfspace(dice, dimension, isRound));
}

function lowestVertex({ vertices, vertexCount, dimension }, objective) {
  return Math.min(
    ...Array.from({ length: vertexCount }, (_, vertex) =>
      valueAt(objective, vertices, vertex * dimension),
    ),
  );
}

function expectSameSet(dice, polytope, halfspaces, digits) {
  for (let trial = 0; trial < 4; trial++) {
    const objective = Float64Array.of(...dice.point(polytope.dimension), 0);
    const { value } = solveByHighs(programOnUnitBox(objective, halfspaces));
    expect(lowestVertex(polytope, objective)).toBeCloseTo(value, digits);
  }
}

test("vertices span the same set as the half-spaces, and no facet is redundant", () =>
  forAllDice(300, (dice) => {
    const dimension = dice.integer(1, 6);
    const halfspaces = randomCuts(dice, dimension, dice.integer(1, 12));
    const polytope = Polytope.unitBox(dimension).clipAll(halfspaces);
    expect(polytope !== undefined).toBe(largestBall(dimension, halfspaces) !== undefined);
    if (!polytope) return;
    expectSameSet(dice, polytope, halfspaces, 7);
    for (const facet of polytope.innerFacets()) {
      const others = polytope.facets.filter((other) => other !== facet);
      expect(largestBall(dimension, [...others, negated(facet)])).toBeDefined();
    }
  }));

test("cuts that differ by about the tolerance lose no vertex", () =>
  forAllDice(300, (dice) => {
    const dimension = dice.integer(2, 5);
    const halfspaces = dice
      .list(4, () => randomHalfspace(dice, dimension, true))
      .map((halfspace) =>
        Float64Array.of(...halfspace.slice(0, -1), -Math.abs(halfspace.at(-1)) || -0.5),
      )
      .flatMap((halfspace) =>
        dice.list(5, () =>
          normalised(halfspace.map((entry) => entry + 10 ** dice.real(-10, -8) * dice.real())),
        ),
      );
    expectSameSet(dice, Polytope.unitBox(dimension).clipAll(halfspaces), halfspaces, 6);
  }));

test("a difference is disjoint and holds exactly the points that are left", () =>
  forAllDice(200, (dice) => {
    const dimension = dice.integer(1, 4);
    const polytope = Polytope.unitBox(dimension).clipAll(randomCuts(dice, dimension, 2));
    if (!polytope) return;
    const removed = randomCuts(dice, dimension, dice.integer(1, 5));
    const pieces = difference(polytope, removed);
    for (const point of dice.list(50, () => dice.point(dimension))) {
      const isLeft =
        contains(polytope, point) && removed.some((halfspace) => valueAt(halfspace, point) > 0);
      expect(pieces.filter((piece) => contains(piece, point))).toHaveLength(isLeft ? 1 : 0);
    }
    const common = polytope.clipAll(removed);
    expect(isCovered(polytope, pieces)).toBe(!common);
    if (!common) return;
    expect(isCovered(polytope, [...pieces, common])).toBe(true);
    expect(pieces.some((piece) => commonPoint(piece, common))).toBe(false);
  }));

test("a pool joins vectors within its tolerance, wherever its buckets end", () =>
  forAllDice(500, (dice) => {
    const pool = new AffinePool(1e-9);
    const vector = dice.point(6);
    expect(pool.intern(vector)).toBe(0);
    expect(pool.intern(vector.map((entry) => entry + dice.pick([-0.99e-9, 0.99e-9])))).toBe(0);
    expect(pool.intern(vector.map((entry) => entry + 2e-9))).toBe(1);
  }));

test("the SIMD kernel puts each facet where its vertices are", () =>
  forAllDice(100, (dice) => {
    const dimension = dice.integer(1, 6);
    // Planes that touch a ball give up to 64 facets, and vertices for more than one page of memory.
    const tangents = dice.list(dice.integer(0, 52), () =>
      normalised(Float64Array.of(...dice.point(dimension), 0)).with(dimension, -0.9),
    );
    const polytope = Polytope.unitBox(dimension).clipAll(tangents);
    for (const plane of [...randomCuts(dice, dimension, 5), polytope.facets[0]]) {
      const side = classifyFacets(polytope.skeleton, plane, 1e-9);
      expect(side).toBe(polytope.sideOf(plane, 1e-9));
      if (side !== Side.Both) continue;
      const expected = polytope.facets.map((facet) => {
        const vertices = polytope.verticesOn(facet);
        const face = { vertices, vertexCount: vertices.length / dimension, dimension };
        return [plane, negated(plane)].map((each) => lowestVertex(face, each) < -1e-9);
      });
      expect(
        polytope.facets.map((_, facet) => [
          reaches(facet, Side.Inside),
          reaches(facet, Side.Outside),
        ]),
      ).toEqual(expected);
    }
  }));
