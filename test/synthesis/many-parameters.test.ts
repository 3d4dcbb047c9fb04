import { join } from "node:path";
import { compile, enumerateModes, loadModel, synthesize, verify } from "mpc-compile";
import { solveQP } from "quadprog";
import { expect, test } from "vitest";
import { proveTable } from "../../compiler/verify/proof/exhaustive.js";
import { proveOptimality } from "../../compiler/verify/proof/optimality.js";
import { expectKnownAnswers } from "../support/known-answers.js";
import { loadJson } from "../support/problems.js";
import { dice, forAllDice } from "../support/property.js";
import { faultsOnGrid } from "../support/right-answers.js";
import { LARGE, testAtTwoSizes } from "../support/sizes.js";
import { automatonOf, expectVerified, lacksShared, lookupIn, shared } from "../support/tools.js";
import { anyWideProgram, wideHybrid, wideProgram } from "../support/wide-problems.js";

const dot = (left, right) => left.reduce((sum, entry, at) => sum + entry * right[at], 0);

/** By quadprog, which counts from 1. `slack` loosens each row. */
function optimumOf({ H, F, c, A, b, B }, point, slack) {
  const padded = (list) => [0, ...list];
  const { solution, message } = solveQP(
    padded(H.map(padded)),
    padded(F.map((row, at) => -dot(row, point) - c[at])),
    padded(H.map((_, variable) => padded(A.map((row) => -row[variable])))),
    padded(b.map((bound, row) => -bound - dot(B[row], point) - slack)),
  );
  return message ? undefined : solution.slice(1);
}

function expectRightAt({ contents, points }, controller) {
  const lookup = lookupIn(controller);
  for (const point of points) {
    const [outputs, optimum] = [lookup(...point), optimumOf(contents, point, 1e-12)];
    if (!optimum && optimumOf(contents, point, 1e-6)) continue;
    expect(outputs, String(point)).toEqual(
      optimum?.slice(0, 2).map((value) => expect.closeTo(value, 6)),
    );
  }
}

function expectProved(automaton, controller) {
  expect(proveTable(synthesize(enumerateModes(automaton)), controller).mismatches).toEqual([]);
  expect(proveOptimality(automaton, controller)?.mismatches ?? []).toEqual([]);
}

testAtTwoSizes(
  "programs with up to 20 parameters agree with quadprog",
  { quick: 8, large: 80 },
  (count) =>
    forAllDice(count, async (random) => {
      const drawn = anyWideProgram(random);
      const automaton = await loadJson(drawn.contents);
      const { controller, summary } = await compile(automaton, {
        budget: random.pick([0.001, 0.1]),
      });
      expectRightAt(drawn, controller);
      if (summary.regions.solved < 40) expectProved(automaton, controller);
    }),
);

testAtTwoSizes(
  "hybrid plants with up to 20 parameters are right at round states",
  { quick: 5, large: 50 },
  (count) =>
    forAllDice(count, async (random) => {
      const automaton = wideHybrid(random, {
        count: random.integer(4, 18),
        rank: random.integer(1, 5),
      });
      expect(await faultsOnGrid(random, automaton)).toEqual([]);
    }),
);

test("a hybrid table is solved on the few combinations that matter, and proved on all its parameters", async () => {
  const automaton = wideHybrid(dice(3), { count: 12, rank: 1 });
  const { controller } = await compile(automaton, { budget: 0.02 });
  expect(controller.projection.length).toBeLessThanOrEqual(3);
  expectProved(automaton, controller);
});

test("a dead time of 28 samples leaves a law on as many combinations as there are moves", async () => {
  const automaton = automatonOf((m) => {
    m.horizon(32);
    m.blocks([1, 31]);
    const [y, ...line] = Array.from({ length: 29 }, (_, at) =>
      m.state(`x${at}`, { range: [-5, 5] }),
    );
    const [u, r] = [m.input("u", { range: [-1, 1] }), m.parameter("r", { range: [-2, 2] })];
    m.next`${y} = 0.9 * ${y} + 0.2 * ${line[0]}`;
    line.forEach((state, at) => m.next`${state} = ${line[at + 1] ?? u}`);
    m.minimize`(next(${y}) - ${r})^2 + 0.1 * ${u}^2`;
  });
  const { controller } = await compile(automaton);
  expect([controller.parameters.length, controller.projection.length]).toEqual([30, 2]);
  await expectVerified(automaton, controller, 1000);
});

test("a light term beside a heavy one keeps its own direction", async () => {
  const automaton = automatonOf((m) => {
    m.horizon(1);
    for (const name of "abcdef") m.parameter(name, { range: [-1, 1] });
    for (const name of "uv") m.input(name, { range: [-9, 9] });
    m.minimize`1e14 * (u + v - a - b)^2 + (u - v - c + d)^2`;
  });
  const lookup = lookupIn((await compile(automaton)).controller);
  expect(lookup(0.5, 0.25, 0.5, -0.5, 1, 1)).toEqual([
    expect.closeTo(0.875, 6),
    expect.closeTo(-0.125, 6),
  ]);
});

test("the proofs cover lists and a mirror, and find a region that a list has lost", async () => {
  const drawn = wideProgram(dice(1), {
    count: 7,
    rank: 6,
    variableCount: 4,
    rowCount: 3,
    isOdd: true,
  });
  const automaton = await loadJson(drawn.contents);
  const { controller } = await compile(automaton, { budget: 0 });
  expect([controller.mirror, controller.lists?.length > 0]).toEqual([0, true]);
  expectRightAt(drawn, controller);
  expectProved(automaton, controller);
  const damaged = { ...controller, lists: controller.lists.map((list) => list.slice(1)) };
  expect(proveTable(synthesize(enumerateModes(automaton)), damaged).mismatches).not.toEqual([]);
});

/** Each row sees the variables far more faintly than the last, as the far end of a chain of masses does. */
function withFadingRows(random) {
  const drawn = wideProgram(random, {
    count: random.integer(4, 7),
    rank: 7,
    variableCount: random.integer(2, 3),
    rowCount: 4,
    isOdd: random.chance(0.5),
  });
  const { A, B, b, H } = drawn.contents;
  const middles = drawn.contents.parameters.map(({ min, max }) => (min + max) / 2);
  const fading = random.pick([1e-2, 1e-3, 1e-4]);
  for (let row = 2 * H.length; row < A.length; row++) {
    A[row] = A[row].map((entry) => entry * fading ** ((row - 2 * H.length) % 4));
    // The parameters must be able to break the row by themselves.
    b[row] -= 3 * dot(B[row], middles);
    B[row] = B[row].map((entry) => 4 * entry);
  }
  return drawn;
}

testAtTwoSizes(
  "programs whose rows nearly coincide agree with quadprog, and are proved",
  { quick: 2, large: 12 },
  (count) =>
    forAllDice(count, async (random) => {
      const drawn = withFadingRows(random);
      const automaton = await loadJson(drawn.contents);
      const { controller, summary } = await compile(automaton);
      expectRightAt(drawn, controller);
      if (summary.regions.solved < 40) expectProved(automaton, controller);
    }),
);

test.skipIf(lacksShared)(
  "a chain of six masses leaves no gap in doubt, and gives the known answers",
  LARGE,
  async () => {
    const automaton = await loadModel(join(shared, "cases/wide/chain12-n3.json"));
    const { controller, stages } = await compile(automaton);
    expect([stages.solved.mayHaveGaps, controller.lists]).toEqual([false, undefined]);
    expectKnownAnswers(automaton, controller, "wide/chain12-n3.csv");
  },
);

/** Sampled this fast, its regions and the bounds of its feasible set nearly coincide. */
function fourIntegrators(random) {
  const period = random.pick([0.02, 0.03, 0.04]);
  const powers = [1, period, period ** 2 / 2, period ** 3 / 6, period ** 4 / 24];
  const share = random.pick([0.5, 1]);
  return {
    format: "mpc-compile/problem@1",
    name: "integrators",
    states: [2, 5, 1, 1].map((size, at) => ({
      name: `x${at}`,
      min: -size,
      max: share * size,
      constrain: at % 2 === 0,
    })),
    inputs: [{ name: "u", min: -1, max: 1 }],
    modes: [
      {
        A: random.list(4, (row) => random.list(4, (column) => powers[column - row] ?? 0)),
        B: random.list(4, (row) => [powers[4 - row]]),
      },
    ],
    horizon: random.pick([3, 4]),
    norm: 2,
    Q: random.list(4, (row) =>
      random.list(4, (column) => (row === column ? random.pick([1, 10]) : 0)),
    ),
    R: [[1]],
    recover: false,
  };
}

testAtTwoSizes(
  "a cell with nothing but slivers still tests the bounds of the feasible set",
  { quick: 2, large: 12 },
  (count) =>
    forAllDice(count, async (random) => {
      const automaton = await loadJson(fourIntegrators(random));
      const { controller } = await compile(automaton);
      expect((await verify(automaton, controller, { points: 3000 })).mismatches).toEqual([]);
    }),
);
