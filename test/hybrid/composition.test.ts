import { join } from "node:path";
import loadHighs from "highs";
import { compile, defineModel, loadModel } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { DirectEvaluator } from "../../compiler/oracle/direct-evaluation.js";
import { mldOf } from "../../compiler/online/mld.js";
import { OnlineProblem } from "../../compiler/oracle/online-problem.js";
import { pwaMatricesOf } from "../../compiler/hybrid/pwa-matrices.js";
import { integerHull } from "../../compiler/geometry/hull.js";
import { cutsBy } from "../../compiler/hybrid/cuts.js";
import { flawsOf } from "../../compiler/hybrid/well-posed.js";
import { forAllDice } from "../support/property.js";
import { plantModes } from "../support/pwa.js";
import { LARGE, testAtTwoSizes } from "../support/sizes.js";
import { automatonOf, compiled, near, root, run } from "../support/tools.js";

const highs = await loadHighs();
const dot = (left, right) => left.reduce((sum, entry, index) => sum + entry * right[index], 0);

const first = defineModel((m) => {
  m.parameter("x", { range: [0, 10] });
  m.input("u", { range: [0, 7] });
  m.output`y1 = if x >= 8 then u + 1 else if x >= 4 then x + u - 7 else 2 * u - 6`;
});
const second = defineModel((m) => {
  m.input("y1", { range: [-10, 10] });
  m.output`y2 = if y1 >= 0 then y1 else -y1`;
});

test("Example 3.2 has five modes, in whatever order it is composed", () => {
  for (const components of [
    [first, second],
    [second, first],
  ]) {
    const automaton = automatonOf((m) => m.compose(...components));
    expect([plantModes(automaton).length, flawsOf(automaton)]).toEqual([5, []]);
  }
});

test("Example 3.3 has two answers up to 4, and none beyond 7", async () => {
  const automaton = automatonOf((m) => {
    m.compose(first, { model: second, names: { y2: "u" } });
    m.input("v", { range: [0, 1] });
    m.horizon(1);
  });
  const [overlap, gap] = flawsOf(automaton);
  expect([overlap.kind, overlap.at.x < 4, gap.kind, gap.at.x > 7]).toEqual([
    "overlap",
    true,
    "gap",
    true,
  ]);
  expect(overlap.reason).toMatch(/y1 is 6 or -2/);
  await expect(compile(automaton)).rejects.toThrow("ill-posed");
});

test("a well-posed loop through a saturation compiles", async () => {
  const amplifier = defineModel((m) => {
    for (const name of ["u", "y"]) m.input(name, { range: [-4, 4] });
    m.output`drive = clamp(3 * (u - y), -1.5, 1.5)`;
  });
  const lookup = await compiled((m) => {
    m.state("x", { range: [-3, 3] });
    m.compose({ model: amplifier, names: { drive: "y" } });
    m.next`x = x + y`;
    m.horizon(1);
    m.minimize`abs(next(x)) + 0.01 * abs(u)`;
  });
  // Within its limits y = 3u / 4.
  expect([lookup(-0.75), lookup(3)]).toEqual([near(1), near(-2)]);
});

test.each([
  [(m) => m.compose(first, first), /"x" is already taken/],
  [(m) => m.compose({ model: first, names: { y11: "z" } }), /no signal "y11".*"y1"/],
  [(m) => m.compose({ model: first, settings: { gain: 1 } }), /no setting "gain"/],
  [
    (m) =>
      m.compose(
        first,
        defineModel((inner) => inner.input("y1", { boolean: true })),
      ),
    /"y1" takes only 0, 1/,
  ],
  [(m) => m.compose(7), /m.compose takes/],
  [(m) => m.compose(defineModel((inner) => inner.horizon(1))), /has a horizon/],
])("misuse %# is refused", (describeModel, message) => {
  expect(() => automatonOf(describeModel)).toThrow(message);
});

/** Components in a ring, with gains that make the loop contract, beside the same plant in plain JavaScript. */
function randomComposition(random, count) {
  const parts = random.list(count, () => ({
    weights: random.list(6, () => random.real(-0.6, 0.6)),
    level: random.real(-0.5, 0.5),
  }));
  const components = parts.map(({ weights: [a, b, c, d, e, f], level }, index) => ({
    names: {
      x: `x${index}`,
      flag: `flag${index}`,
      y: `y${index}`,
      port: `y${(index + 1) % count}`,
    },
    model: defineModel((m) => {
      m.state("x", { range: [-2, 2] });
      m.state("flag", { boolean: true });
      m.input("port", { range: [-5, 5] });
      m.input("u", { range: [-1, 1] });
      m.output`y = ${a} * max(port, x) + (if x >= ${level} then ${b} else ${c}) * u`;
      m.next`x = if flag and x <= ${level + 0.4} then ${d} * x + ${e} * u else ${f} * port`;
      m.next`flag = (port + u >= ${level}) or (flag and x >= 1)`;
    }),
  }));
  const advance = (state, u) => {
    const x = (index) => state[2 * index];
    let y = parts.map(() => 0);
    const port = (index) => y[(index + 1) % count];
    for (let round = 0; round < 100; round++)
      y = parts.map(
        ({ weights: [a, b, c], level }, index) =>
          a * Math.max(port(index), x(index)) + (x(index) >= level ? b : c) * u,
      );
    const next = parts.flatMap(({ weights: [, , , d, e, f], level }, index) => {
      const flag = state[2 * index + 1] === 1;
      return [
        flag && x(index) <= level + 0.4 ? d * x(index) + e * u : f * port(index),
        Number(port(index) + u >= level || (flag && x(index) >= 1)),
      ];
    });
    return [...next, ...y];
  };
  const automaton = automatonOf((m) => {
    m.compose(...components);
    m.horizon(2);
    m.minimize`abs(next(x0) - 0.3) + abs(y1) + 0.2 * next(flag1)`;
  });
  return {
    automaton,
    advance,
    start: () => parts.flatMap(() => [random.real(-2, 2), random.integer(0, 1)]),
  };
}

function pwaStep({ modes }, state, u) {
  const [x, flags] = [0, 1].map((parity) => state.filter((_, index) => index % 2 === parity));
  const mode = modes.find(
    ({ finiteStates, guard }) =>
      finiteStates.join() === flags.join() &&
      guard.H.every((row, index) => dot(row, [...x, u]) <= guard.h[index]),
  );
  const affine = (left, right, constants) =>
    constants.map((constant, row) => dot(left[row], x) + right[row][0] * u + constant);
  return [
    ...affine(mode.A, mode.B, mode.f).flatMap((value, index) => [
      value,
      mode.nextFiniteStates[index],
    ]),
    ...affine(mode.C, mode.D, mode.g),
  ];
}

/** Finds δ and z from the inequalities alone, with a cost that pushes them in a random direction. */
function mldStep(mld, x, u, random) {
  const [deltas, zs] = [
    [mld.binaries, "d"],
    [mld.auxiliaries, "z"],
  ].map(([count, letter]) => random.list(count, (index) => `${letter}${index}`));
  const names = [...deltas, ...zs];
  const sum = (weights) =>
    weights
      .map((weight, index) => `${weight < 0 ? "-" : "+"} ${Math.abs(weight)} ${names[index]}`)
      .join(" ");
  const rows = mld.E5.map(
    (constant, row) =>
      `${sum([...mld.E2[row], ...mld.E3[row]])} <= ${mld.E1[row][0] * u + dot(mld.E4[row], x) + constant + 1e-9}`,
  );
  const text = [
    "Minimize",
    sum(names.map(() => random.real())),
    "Subject To",
    ...rows,
    "Bounds",
    ...zs.map((z) => `${z} free`),
    "Binary",
    ...deltas,
    "End",
  ];
  const { Columns } = highs.solve(text.join("\n"), { mip_feasibility_tolerance: 1e-9 });
  const [delta, z] = [deltas, zs].map((some) => some.map((name) => Columns[name].Primal));
  const affine = (...matrices) =>
    matrices[4].map((constant, row) =>
      [x, [u], delta, z].reduce(
        (total, vector, index) => total + dot(matrices[index][row], vector),
        constant,
      ),
    );
  return [
    ...affine(mld.A, mld.B1, mld.B2, mld.B3, mld.B5),
    ...affine(mld.C, mld.D1, mld.D2, mld.D3, mld.D5),
  ];
}

describe("random compositions with a loop", () => {
  testAtTwoSizes(
    "the automaton, the PWA form and the MLD form follow the same trajectory",
    { quick: 1, large: 4 },
    (count) =>
      forAllDice(count, (random) => {
        const { automaton, advance, start } = randomComposition(random, 2);
        expect(flawsOf(automaton)).toEqual([]);
        const pwa = pwaMatricesOf(automaton, plantModes(automaton));
        const mld = mldOf(automaton, cutsBy(automaton, random.pick(["none", "symbolic"])));
        let state = start();
        for (const u of random.list(4, () => random.real())) {
          const expected = advance(state, u);
          const move = new DirectEvaluator(automaton, 0).advance(0, state, [u]);
          expect([...move.state, ...move.outputs]).toEqual(near(...expected));
          expect(pwaStep(pwa, state, u)).toEqual(near(...expected));
          expect(mldStep(mld, state, u, random)).toEqual(
            expected.map((value) => expect.closeTo(value, 5)),
          );
          state = expected.slice(0, state.length);
        }
      }),
  );

  testAtTwoSizes(
    "cuts never change the optimum, and another reader of the LP file finds it",
    { quick: 1, large: 5 },
    (count) =>
      forAllDice(count, (random) => {
        const { automaton, start } = randomComposition(random, random.integer(2, 3));
        const state = start();
        const posed = {
          ...automaton,
          states: automaton.states.map((signal, index) => ({
            ...signal,
            min: state[index],
            max: state[index],
          })),
        };
        const costs = ["none", "symbolic", "geometric"].flatMap((method) => {
          const problem = new OnlineProblem(posed, false, cutsBy(automaton, method));
          const found = [
            problem.solve(state).cost,
            highs.solve(problem.lpFile(state), { mip_rel_gap: 0 }).ObjectiveValue,
          ];
          problem.dispose();
          return found;
        });
        expect(costs).toEqual(costs.map(() => expect.closeTo(costs[0], 4)));
      }),
  );
});

test("the hull of 0-1 points holds no other one", () =>
  forAllDice(100, (random) => {
    const dimension = random.integer(1, 6);
    const cube = random.list(2 ** dimension, (bits) =>
      random.list(dimension, (axis) => (bits >> axis) & 1),
    );
    const share = random.real(0, 1);
    const points = cube.filter(() => random.chance(share));
    const rows = integerHull(points, dimension);
    expect(cube.filter((point) => rows.every((row) => dot([...point, 1], row) <= 0))).toEqual(
      points,
    );
  }));

describe("the paperboy", () => {
  const file = join(root, "models/paperboy.ts");
  const resultOf = (...args) => JSON.parse(run(root, ...args, file, "--json").stdout);

  test("has 168 cells, and 36 after merging", LARGE, () => {
    expect(resultOf("modes")).toEqual({ cells: 168, merged: 36, wellPosed: true });
    expect(resultOf("export", "pwa").modes).toHaveLength(36);
  });

  test("needs no more geometric cuts than symbolic ones", LARGE, async () => {
    const automaton = await loadModel(file);
    const [symbolic, geometric] = ["symbolic", "geometric"].map((method) =>
      mldOf(automaton, cutsBy(automaton, method)),
    );
    expect(geometric.cuts).toBeGreaterThan(0);
    expect(geometric.cuts).toBeLessThanOrEqual(symbolic.cuts);
  });

  test("delivers both items on line", LARGE, () => {
    const { metrics } = resultOf("simulate");
    expect(metrics).toMatchObject({ delivered: 2, outsideSteps: 0 });
    expect(metrics.firstDelivery).toBeLessThan(metrics.secondDelivery);
  });
});

test("a big-M value is the least that the constraints allow", () => {
  const automaton = automatonOf((m) => {
    m.parameter("x", { range: [-1, 1] });
    m.input("u", { range: [-1, 1] });
    m.constrain`abs(x + u) <= 0.5`;
    m.output`y = x + u <= 0`;
  });
  const { E2, E4 } = mldOf(automaton, () => []);
  const bigMs = E2.flatMap(([weight], row) =>
    weight === 0 ? [] : [Math.abs(weight / E4[row][0])],
  );
  expect(bigMs).toEqual([expect.closeTo(0.5, 4), expect.closeTo(0.5, 4)]);
});
