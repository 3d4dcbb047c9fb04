import { buildSearchTree, buildTable, mergeRegions } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { layoutOf } from "../../compiler/forms/table/layout.js";
import { commonPoint, isCovered } from "../../compiler/geometry/difference.js";
import { merging } from "../../compiler/reduction/merge/merge.js";
import { colourError, simplified } from "../../compiler/reduction/merge/simplify.js";
import { normalised } from "../../compiler/solvers/affine.js";
import { seededRandom, shuffled } from "../../compiler/support/random.js";
import { OUTSIDE, regionCount } from "../../compiler/synthesis/control-law.js";
import { runHere } from "../../compiler/support/threads/job.js";
import {
  COLOURS,
  fewestRegions,
  lawOf,
  leastDepth,
  polytopesOf,
  randomCells,
} from "../support/partitions.js";
import { dice, forAllDice } from "../support/property.js";
import { testAtTwoSizes } from "../support/sizes.js";
import { unitBox } from "../../compiler/geometry/unit-box.js";

function smallArrangement(random) {
  const dimension = random.integer(2, 4);
  return {
    dimension,
    cells: randomCells(random, {
      dimension,
      planeCount: random.integer(2, dimension === 2 ? 7 : 5),
    }),
  };
}

function expectSameSets(before, after, colours = [...COLOURS, OUTSIDE]) {
  for (const colour of colours) {
    const [original, merged] = [polytopesOf(before, colour), polytopesOf(after, colour)];
    expect(original.every((polytope) => isCovered(polytope, merged))).toBe(true);
    expect(merged.every((polytope) => isCovered(polytope, original))).toBe(true);
  }
}

describe.each(["disjoint", "overlapping"])("%s merging", (method) => {
  testAtTwoSizes(
    "meets the brute-force minimum and proves it, in any order, and is then done",
    { quick: 30, large: 120 },
    (count) =>
      forAllDice(count, (random) => {
        const { dimension, cells } = smallArrangement(random);
        const fewest = COLOURS.reduce(
          (sum, colour) => sum + fewestRegions(cells, colour, method === "disjoint"),
          0,
        );
        const merged = mergeRegions(lawOf(dimension, cells), method);
        expect([regionCount(merged), merged.lowerBound]).toEqual([fewest, fewest]);
        expect(
          regionCount(mergeRegions(lawOf(dimension, shuffled(cells, seededRandom(3))), method)),
        ).toBe(fewest);
        const again = mergeRegions(merged, method);
        for (const colour of COLOURS)
          expect(polytopesOf(again.partitions[0], colour)).toEqual(
            polytopesOf(merged.partitions[0], colour),
          );
      }),
  );

  testAtTwoSizes(
    "stays valid whatever the budget, and no bound passes any result",
    { quick: 2, large: 8 },
    (count) =>
      forAllDice(count, (random) => {
        const dimension = random.integer(2, 4);
        const cells = randomCells(random, {
          dimension,
          planeCount: 18 - 2 * dimension,
          reach: random.pick([1, 0.8]),
        });
        const results = [0, 0.001, 0.02, 0.2].map((budget) =>
          runHere(merging(lawOf(dimension, cells), { method, budget })),
        );
        for (const { partitions } of results) expectSameSets(cells, partitions[0]);
        expect(Math.max(...results.map(({ lowerBound }) => lowerBound))).toBeLessThanOrEqual(
          Math.min(...results.map(regionCount)),
        );
        const [regions] = results[3].partitions;
        const overlap = regions.some((one, at) =>
          regions.slice(0, at).some((other) => commonPoint(one.polytope, other.polytope)),
        );
        expect(overlap && method === "disjoint").toBe(false);
      }),
  );
});

const rectangle = (left, right, bottom, top) =>
  unitBox(2).clipAll(
    [
      [-1, 0, left],
      [1, 0, -right],
      [0, -1, bottom],
      [0, 1, -top],
    ].map((row) => Float64Array.from(row)),
  );

function gridOf(picture) {
  const edge = (index) => (2 * index) / picture.length - 1;
  return picture.flatMap((line, row) =>
    [...line].map((mark, column) => ({
      polytope: rectangle(edge(column), edge(column + 1), edge(row), edge(row + 1)),
      law: mark === "." ? OUTSIDE : 0,
    })),
  );
}

test("a pinwheel, which no full cut can start, is found", () => {
  const cells = gridOf(["...#.", "####.", ".#.#.", ".####", ".#..."]);
  const merged = mergeRegions(lawOf(2, cells), "disjoint");
  expect([regionCount(merged), merged.lowerBound]).toEqual([4, 4]);
});

test("regions reach into each other where that spares a facet", () => {
  const [regions] = mergeRegions(lawOf(2, gridOf(["##", "#."]))).partitions;
  expect(polytopesOf(regions, 0).map((polytope) => polytope.innerFacets().length)).toEqual([1, 1]);
});

test("a small tree is as shallow as any, and known to be", () =>
  forAllDice(100, (random) => {
    const { dimension, cells } = smallArrangement(random);
    const tree = buildSearchTree(lawOf(dimension, cells));
    const { depth } = layoutOf(buildTable({ name: "colours", settings: {} }, tree));
    expect([depth, tree.neededDepth]).toEqual([leastDepth(cells), leastDepth(cells)]);
  }));

describe("simplification", () => {
  test("straightens a step, and reports its height", () => {
    const regions = [
      [rectangle(-1, 0, -1, 0.01), 0],
      [rectangle(0, 1, -1, -0.01), 0],
      [rectangle(-1, 0, 0.01, 1), 1],
      [rectangle(0, 1, -0.01, 1), 1],
    ].map(([polytope, law]) => ({ polytope, law }));
    const law = lawOf(2, regions);
    const [kept, straight] = [0.01, 0.03].map((distance) =>
      mergeRegions(simplified(law, distance)),
    );
    expect([regionCount(kept), colourError(law, kept)]).toEqual([4, 0]);
    expect([regionCount(straight), colourError(law, straight)]).toEqual([
      2,
      expect.closeTo(0.005, 9),
    ]);
  });

  test("never moves the edge of the feasible set, and leaves no gap", () =>
    forAllDice(40, (random) => {
      const dimension = random.integer(2, 3);
      const edge = normalised(
        Float64Array.from(
          dice(random.integer(0, 99)).list(dimension + 1, () => random.real(0.2, 1)),
        ),
      );
      const cells = randomCells(random, { dimension, planeCount: 9 }).flatMap(
        ({ polytope, law }) => [
          { polytope: polytope.clip(edge), law: Math.abs(law) },
          { polytope: polytope.clip(edge.map((entry) => -entry)), law: OUTSIDE },
        ],
      );
      const law = mergeRegions(
        lawOf(
          dimension,
          cells.filter(({ polytope }) => polytope),
        ),
      );
      const [regions] = simplified(law, 0.8).partitions;
      expectSameSets(law.partitions[0], regions, [OUTSIDE]);
      expect(
        isCovered(
          unitBox(dimension),
          regions.map(({ polytope }) => polytope),
        ),
      ).toBe(true);
    }));
});
