import {
  buildAutomaton,
  buildSearchTree,
  buildTable,
  enumerateModes,
  mergeRegions,
  synthesize,
} from "mpc-compile";
import { expect, test } from "vitest";
import { solveSubproblem } from "../../compiler/synthesis/mplp/piece.js";
import { contains } from "../support/geometry.js";
import { dice, forAllDice } from "../support/property.js";
import { randomLinearProblem, randomPlant } from "../support/random-model.js";
import { testAtTwoSizes } from "../support/sizes.js";
import { compiled, expectVerified, integrator, near } from "../support/tools.js";

/** Goes stage by stage, so that a problem with no feasible state is checked as well. */
function expectAgreement(model) {
  const automaton = buildAutomaton(model);
  const tree = buildSearchTree(mergeRegions(synthesize(enumerateModes(automaton))));
  return expectVerified(automaton, buildTable(automaton, tree), 60);
}

testAtTwoSizes(
  "random hybrid problems agree with the on-line solver",
  { quick: 8, large: 60 },
  (count) =>
    forAllDice(count, (dice) => expectAgreement(randomPlant(dice, { control: true }).model)),
);

// The tree would paper over a hole or an overlap, so this looks at the regions themselves.
testAtTwoSizes(
  "the solved regions of random hybrid problems hold each state exactly once",
  { quick: 40, large: 400 },
  (count) => forAllDice(count, expectPartition),
);

test.each([1045, 1183])(
  "so they do for plant %i, whose optimal cost is zero on whole regions",
  (seed) => expectPartition(dice(seed)),
);

function expectPartition(random) {
  const { partitions } = synthesize(
    enumerateModes(buildAutomaton(randomPlant(random, { control: true }).model)),
  );
  for (const regions of partitions) {
    const points = random.list(200, () => random.point(regions[0].polytope.dimension));
    const counts = points.map(
      (point) => regions.filter(({ polytope }) => contains(polytope, point)).length,
    );
    expect(new Set(counts)).toEqual(new Set([1]));
  }
}

testAtTwoSizes(
  "random linear problems, degenerate and badly scaled, agree with the on-line solver",
  { quick: 10, large: 80 },
  (count) => forAllDice(count, (dice) => expectAgreement(randomLinearProblem(dice))),
);

test("a terminal equality is reached through sets with no interior", async () => {
  const lookup = await compiled((m) => {
    m.state("position", { range: [-2, 2] });
    m.state("speed", { range: [-2, 2] });
    m.input("u", { range: [-1, 1] });
    m.next`[position, speed] = [position + speed, speed + u]`;
    m.horizon(2);
    m.terminalSet`[position, speed] == 0`;
  });
  // The only way is the deadbeat law u = −position − 2 speed.
  expect(lookup(0.5, -0.1)).toEqual(near(-0.3));
  expect(lookup(1.5, 0)).toBeUndefined();
});

test("weights that vary along the horizon put the effort where it is cheap", async () => {
  const withWeights = (weights) =>
    integrator(2, (m) => {
      m.minimize`${(step) => weights[step]} * abs(u)`;
      m.terminalSet`x == 0`;
    });
  expect((await withWeights([1, 2]))(1.25)).toEqual(near(-1));
  expect((await withWeights([2, 1]))(1.25)).toEqual(near(-0.25));
});

test("a limit on Δu starts from the previous input", async () => {
  const lookup = await integrator(1, (m, u) => {
    m.previous(u);
    m.constrain`abs(delta(u)) <= 0.25`;
    m.terminalCost`abs(x)`;
  });
  expect(lookup(1, 0.5)).toEqual(near(0.25));
  expect(lookup(0.1, 0)).toEqual(near(-0.1));
});

test("a soft constraint gives way only where it must", async () => {
  const lookup = await integrator(
    1,
    (m) => m.minimize`abs(u) + 10 * violation(-0.5 <= next(x) <= 0.5)`,
  );
  expect([0.3, 1, 2].map((x) => lookup(x))).toEqual([near(0), near(-0.5), near(-1)]);
});

test("a fixed charge is saved by an input of exactly zero", async () => {
  const lookup = await integrator(
    1,
    (m) => m.minimize`abs(next(x)) + (if u > 0 then 0.5 else 0)`,
    [0, 1],
  );
  expect([-0.4, -0.6].map((x) => lookup(x))).toEqual([near(0), near(0.6)]);
});

test("a constraint with a gap is met on one side of it", async () => {
  const lookup = await integrator(1, (m) => {
    m.constrain`u == 0 or abs(u) >= 0.5`;
    m.terminalCost`abs(x)`;
  });
  expect([0.2, 0.3, -0.7].map((x) => lookup(x))).toEqual([near(0), near(-0.5), near(0.7)]);
});

test("a concave cost is solved through modes", async () => {
  const lookup = await integrator(1, (m) => m.minimize`0.5 * abs(u) - abs(next(x))`);
  expect([0.1, -0.1].map((x) => lookup(x))).toEqual([near(1), near(-1)]);
});

test("of equally good inputs the least is chosen, or the first listed", async () => {
  const real = await integrator(1, (m) => m.terminalSet`abs(x) <= 1`);
  expect(real(-0.5)).toEqual(near(-0.5));
  const finite = await compiled((m) => {
    m.parameter("x", { range: [-1, 1] });
    m.input("u", { values: [3, 1, 2] });
    m.horizon(2);
    m.minimize`abs(x)`;
  });
  expect(finite(0.5)).toEqual([3]);
});

test("a plant with no real signal at all is a shortest-path problem", async () => {
  const lookup = await compiled((m) => {
    m.state("floor", { values: [0, 1, 2, 3] });
    m.input("move", { values: [-1, 0, 1] });
    m.next`floor = floor + move`;
    m.horizon(2);
    m.constrain`0 <= next(floor) <= 3`;
    m.minimize`${(step) => step + 1} * abs(move)`;
    m.terminalSet`floor == 3`;
  });
  expect([0, 1, 2, 3].map((floor) => lookup(floor))).toEqual([undefined, [1], [1], [0]]);
});

test("a reset to a constant, which leaves only rounding error as a slope, loses no piece", () => {
  const flat = (slope, constant) => Float64Array.of(slope, 0, constant);
  const term = [flat(4.9e-17, 0.1), flat(9.7e-17, 0.2), Float64Array.of(0.25, 0.25, 0)];
  const subproblem = {
    stateCount: 1,
    variableCount: 1,
    rows: [],
    jumps: [],
    strict: [],
    cost: [term, [Float64Array.of(0, -0.1, 0)]],
  };
  const costs = solveSubproblem(subproblem).costs.map((cost) => [...cost]);
  // At x = 0.5 the best input is 0.3, where the maximum starts to rise.
  expect(Math.max(...costs.map(([slope, constant]) => 0.5 * slope + constant))).toBeCloseTo(
    0.17,
    12,
  );
});

test("a constraint that sums many hinges stays small", async () => {
  const knots = Array.from({ length: 40 }, (_, index) => index / 40);
  const lookup = await integrator(1, (m) => {
    m.constrain`sum(max(${knots.map((knot) => m.real`u - ${knot}`)}, 0)) <= 0.375`;
    m.minimize`-u`;
  });
  expect(lookup(0)).toEqual(near(0.125));
});
