import { expect, test } from "vitest";
import { AffinePool } from "../../compiler/geometry/affine-pool.js";
import { largestBall } from "../../compiler/geometry/ball.js";
import { commonPoint, difference, isCovered } from "../../compiler/geometry/difference.js";
import { HalfspacePolytope } from "../../compiler/geometry/halfspace-polytope.js";
import { PlaneBatch } from "../../compiler/geometry/plane-batch.js";
import { VertexPolytope } from "../../compiler/geometry/vertex-polytope.js";
import { Side } from "../../compiler/geometry/polytope.js";
import { negated, normalised, valueAt } from "../../compiler/solvers/affine.js";
import { solveByHighs } from "../../compiler/solvers/lp/highs.js";
import { programOnUnitBox } from "../../compiler/solvers/lp/linear-program.js";
import { contains, randomHalfspace } from "../support/geometry.js";
import { forAllDice } from "../support/property.js";
import { unitBox } from "../../compiler/geometry/unit-box.js";

function randomCuts(dice, dimension, count) {
  const isRound = dice.chance(0.5);
  return dice.list(count, () => randomHalfspace(dice, dimension, isRound));
}

function expectSameSet(dice, polytope, halfspaces, digits) {
  for (let trial = 0; trial < 4; trial++) {
    const objective = Float64Array.of(...dice.point(polytope.dimension), 0);
    const { value } = solveByHighs(programOnUnitBox(objective, halfspaces));
    expect(-polytope.maximumOf(negated(objective))).toBeCloseTo(value, digits);
  }
}

test("a polytope is the same set as its half-spaces, and no facet is redundant", () =>
  forAllDice(300, (dice) => {
    const dimension = dice.integer(1, 6);
    const halfspaces = randomCuts(dice, dimension, dice.integer(1, 12));
    const polytope = unitBox(dimension).clipAll(halfspaces);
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
    expectSameSet(dice, VertexPolytope.unitBox(dimension).clipAll(halfspaces), halfspaces, 6);
  }));

test("a difference is disjoint and holds exactly the points that are left", () =>
  forAllDice(200, (dice) => {
    const dimension = dice.integer(1, 4);
    const polytope = unitBox(dimension).clipAll(randomCuts(dice, dimension, 2));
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

test("a batch of planes puts each facet where its vertices are", () =>
  forAllDice(100, (dice) => {
    const dimension = dice.integer(1, 6);
    // Planes that touch a ball give many vertices.
    const tangents = dice.list(dice.integer(0, 52), () =>
      normalised(Float64Array.of(...dice.point(dimension), 0)).with(dimension, -0.9),
    );
    const polytope = VertexPolytope.unitBox(dimension).clipAll(tangents);
    const planes = [...randomCuts(dice, dimension, dice.integer(0, 31)), polytope.facets[0]];
    const batch = new PlaneBatch(planes, 1e-9);
    batch.classify(polytope);
    planes.forEach((plane, lane) => {
      const has = (set) => ((set >> lane) & 1) === 1;
      const side = polytope.sideOf(plane, 1e-9);
      expect([has(batch.below), has(batch.above)]).toEqual([
        side !== Side.Outside,
        side !== Side.Inside,
      ]);
      if (side !== Side.Both) return;
      const expected = polytope.facets.flatMap((facet) =>
        [-1, 1].map((sign) => polytope.faceOn(facet).exceeds(plane, sign, 1e-9)),
      );
      expect(batch.ofSides.slice(0, expected.length).map(has)).toEqual(expected);
    });
  }));

test("half-spaces and vertices give the same answers, cut after cut", () =>
  forAllDice(300, (dice) => {
    const dimension = dice.integer(1, 6);
    const first = randomCuts(dice, dimension, dice.integer(0, 8));
    let [known, asked] = [VertexPolytope, HalfspacePolytope].map((kind) =>
      kind.unitBox(dimension).clipAll(first),
    );
    for (const cut of randomCuts(dice, dimension, 6)) {
      expect(asked === undefined).toBe(known === undefined);
      if (!known) return;
      if (dice.chance(0.3)) asked = asked.tidied();
      expect(asked.innerFacets().map(String).sort()).toEqual(
        known.innerFacets().map(String).sort(),
      );
      expect([...asked.corners(), asked.centre()].every((point) => known.contains(point))).toBe(
        true,
      );
      expect(asked.largestBall().radius).toBeCloseTo(known.largestBall().radius, 8);
      expect(asked.maximumOf(cut)).toBeCloseTo(known.maximumOf(cut), 8);
      expect(asked.sideOf(cut)).toBe(known.sideOf(cut));
      for (const facet of known.innerFacets()) {
        const faces = [known, asked].map((polytope) =>
          polytope.faceOn(polytope.innerFacets().find((own) => String(own) === String(facet))),
        );
        expect(valueAt(facet, faces[1].middle())).toBeCloseTo(0, 8);
        expect(faces[1].exceeds(cut, 1, 1e-8)).toBe(faces[0].exceeds(cut, 1, 1e-8));
      }
      if (!known.reachesInto(cut))
        expect(!asked.closure().touching(cut)).toBe(!known.closure().touching(cut));
      const side = dice.integer(0, 1);
      [known, asked] = [known, asked].map((polytope) => polytope.split(cut, 1e-9)[side]);
    }
  }));
