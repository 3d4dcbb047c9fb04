import { compile, invariantSet, lqr } from "mpc-compile";
import { describe, expect, test } from "vitest";
import {
  doubleIntegratorProblem,
  integratorProblem,
  loadJson,
  program,
  signals,
  verifiedLookup,
} from "../support/problems.js";
import { dice } from "../support/property.js";
import { automatonOf, compiled, integrator, near } from "../support/tools.js";

const GOLDEN = (1 + Math.sqrt(5)) / 2;
const state = (keys) => [{ name: "x", min: -5, max: 5, ...keys }];
const input = (keys) => [{ name: "u", min: -1, max: 1, ...keys }];

// Each answer is worked out by hand for x⁺ = x + u and one step, unless the keys say otherwise.
describe("what designers expect", () => {
  test.each([
    ["a terminal weight", { P: [[3]] }, [1], -0.75],
    ["a reference", { P: [[1]], references: signals("r", 2) }, [1, 2], 0.5],
    [
      "a measured disturbance",
      { P: [[1]], disturbances: signals("d", 1), modes: [{ A: 1, B: 1, E: 2 }] },
      [1, -0.25],
      -0.25,
    ],
    ["a weight on moves", { P: [[1]], Rdelta: [[2]] }, [1, 1], 0.25],
    ["a limit on moves", { P: [[1]], inputs: input({ deltaMin: -0.25 }) }, [1, 0.5], 0.25],
    ["an output bound", { outputs: [{ name: "y", max: 2 }], C: [[2]] }, [1.5], -0.5],
    [
      "a tracked output",
      { outputs: [{ name: "y" }], C: [[2]], references: signals("r", 4), Qy: 1, Py: 1 },
      [0, 1],
      0.4,
    ],
    ["a soft bound", { outputs: [{ name: "y", max: 1, soft: 0.5 }], C: [[1]] }, [4], -0.25],
    [
      "a squared soft bound",
      { outputs: [{ name: "y", max: 1, softSquared: 1 }], C: [[1]] },
      [2],
      -0.5,
    ],
    ["a soft state", { states: state({ soft: 1 }), modes: [{ A: 2, B: 1 }] }, [5], -0.5],
    ["move blocking", { horizon: 2, blocks: [2], P: [[1]] }, [1], -3 / 7],
    ["continuous time", { samplingTime: Math.LN2, modes: [{ A: -1, B: 2 }], P: [[1]] }, [2], -0.5],
    ["the LQR cost", { P: "lqr" }, [1], 1 - GOLDEN],
    ["a terminal set", { terminalSet: { H: [[1]], h: [0.5] } }, [1.25], -0.75],
    [
      "finite inputs",
      { horizon: 2, inputs: [{ name: "u", values: [-1, 0, 1] }], R: 0.1 },
      [0.6],
      -1,
    ],
    [
      "a 1-norm with a reference",
      { norm: 1, R: 0.5, P: 1, references: signals("r", 2) },
      [1, 1.5],
      0.5,
    ],
  ])("%s", async (_, keys, parameters, expected) => {
    const lookup = await verifiedLookup(integratorProblem(keys));
    expect(lookup(...parameters)).toEqual(near(expected));
  });

  test("the LQR set is where the regulator never saturates", async () => {
    const lookup = await verifiedLookup(integratorProblem({ P: "lqr", terminalSet: "lqr" }));
    expect([lookup(GOLDEN + 0.999), lookup(GOLDEN + 1.001)]).toEqual([near(-1), undefined]);
  });

  test("the LQR cost and set keep the closed loop feasible, and bring it to rest", async () => {
    const lookup = await verifiedLookup(
      doubleIntegratorProblem({ horizon: 3, P: "lqr", terminalSet: "lqr" }),
    );
    const random = dice(1);
    const starts = random
      .list(200, () => [random.real(-5, 5), random.real(-5, 5)])
      .filter((x) => lookup(...x));
    expect(starts.length).toBeGreaterThan(30);
    for (let [position, speed] of starts) {
      for (let step = 0; step < 60; step++) {
        const [u] = lookup(position, speed);
        [position, speed] = [position + speed + u, speed + u / 2];
      }
      expect([position, speed]).toEqual(near(0, 0));
    }
  });
});

describe("in the language", () => {
  test("squares, a squared violation and blocks", async () => {
    const blocked = await integrator(2, (m) => {
      m.blocks([2]);
      m.minimize`next(x)^2 + quadratic(${[[1]]}, [u])`;
    });
    expect(blocked(1)).toEqual(near(-3 / 7));
    const soft = await integrator(1, (m) => m.minimize`u * u + violation(next(x) <= 1)^2`);
    expect([soft(2), soft(0)]).toEqual([near(-0.5), near(0)]);
  });

  test("a fixed charge against a quadratic cost switches on a circle", async () => {
    const lookup = await compiled((m) => {
      const x = ["a", "b"].map((name) => m.state(name, { range: [-1, 1] }));
      m.input("reset", { boolean: true });
      m.next`${x} = if reset then [0, 0] else ${x}`;
      m.horizon(1);
      m.minimize`0.25 * reset`;
      m.terminalCost`a^2 + b^2`;
    });
    expect([lookup(0.3, 0.399), lookup(0.3, 0.401), lookup(-0.501, 0)]).toEqual([[0], [1], [1]]);
  });

  test("lqr solves the Riccati equation", () => {
    const { P, K } = lqr([[1]], [[1]], [[1]], [[1]]);
    expect([P, K]).toEqual([[near(GOLDEN)], [near(GOLDEN - 1)]]);
    expect(() => lqr([[2]], [[0]], [[1]], [[1]])).toThrow("no regulator stabilises");
  });

  test("invariantSet holds exactly the states whose trajectories keep the bounds", () => {
    const A = [
      [0.8, 0.7],
      [-0.3, 0.7],
    ];
    const { H, h } = invariantSet(A, {
      H: [
        [1, 0],
        [-1, 0],
        [0, 1],
        [0, -1],
      ],
      h: [1, 2, 1, 1],
    });
    const random = dice(2);
    for (const start of random.list(2000, () => [random.real(-2, 1), random.real()])) {
      let [x, stays] = [start, true];
      for (let step = 0; step < 200; step++) {
        x = A.map(([first, second]) => first * x[0] + second * x[1]);
        stays &&= x[0] <= 1 && x[0] >= -2 && Math.abs(x[1]) <= 1;
      }
      expect(H.every((row, index) => row[0] * start[0] + row[1] * start[1] <= h[index])).toBe(
        stays,
      );
    }
  });

  test("a concave cost is refused, with its input", async () => {
    const automaton = automatonOf((m) => {
      m.parameter("x", { range: [0, 1] });
      m.input("u", { range: [-1, 1] });
      m.horizon(1);
      m.minimize`-(u - x)^2`;
    });
    await expect(compile(automaton)).rejects.toThrow(/not convex.*"u"/s);
  });
});

const bare = (keys) =>
  program({
    parameters: signals("p", 1),
    variables: [{ name: "z" }],
    c: [1],
    A: [[-1]],
    b: [0],
    B: [[1]],
    ...keys,
  });

test("a variable with no bound at all follows its optimum", async () => {
  const lookup = await verifiedLookup(
    bare({ A: [], b: [], B: [], H: [[1e-3]], F: [[-5]], c: [0] }),
  );
  expect(lookup(1)[0] / 5000).toBeCloseTo(1, 9);
});

test.each([
  ["a concave weight", integratorProblem({ R: [[-1]] }), /"R".*not convex.*u1/],
  ["a concave H", bare({ H: [[-1]] }), /"H".*not convex.*z/],
  ["an unbounded program", bare({ c: [-1] }), /"c".*unbounded.*"z" grows/],
  [
    "a parameter with no range",
    bare({ parameters: [{ name: "p", min: 0 }] }),
    /"parameters\[0\].*range/,
  ],
  ["another norm", integratorProblem({ norm: 3 }), /"norm".*not supported/],
  [
    "an endless quadratic cost",
    integratorProblem({ horizon: "infinite" }),
    /"horizon".*not supported/,
  ],
  ["a matrix of the wrong size", doubleIntegratorProblem({ Q: [[1, 0, 0]] }), /"Q"/],
  ["a misspelt key", integratorProblem({ Rdleta: 1 }), /Rdleta.*"Rdelta"/],
  [
    "an LQR with a reference",
    integratorProblem({ P: "lqr", references: signals("r", 1) }),
    /"P".*"references"/,
  ],
])("%s is refused with its cause and key", async (_, contents, message) => {
  await expect(loadJson(contents)).rejects.toThrow(message);
});

test("an equality that cancels all curvature leaves a convex program", async () => {
  const square = [0.1, 0.7].map((left) => [0.1, 0.7].map((right) => left * right));
  const lookup = await verifiedLookup(
    bare({
      variables: [{ name: "y" }, { name: "z" }],
      H: square,
      c: [0, 0],
      A: [
        [1, 0],
        [-1, 0],
      ],
      b: [3, 1],
      B: [[0], [0]],
      Aeq: [[0.3, 2.1]],
      beq: [0],
      Beq: [[1]],
    }),
  );
  const [y, z] = lookup(0.5);
  expect(0.3 * y + 2.1 * z).toBeCloseTo(0.5, 9);
});

test.each([1e9, 1e20])("a bound of %d that stands for none changes nothing", async (huge) => {
  const A = [
    [1, 0],
    [-1, 0],
    [0, 1],
    [0, -1],
    [1, 1],
  ];
  const variables = [{ name: "a" }, { name: "b" }];
  const contents = bare({
    variables,
    H: [
      [1, 0],
      [0, 1],
    ],
    F: [[1], [2]],
    c: undefined,
    A,
    b: [huge, huge, huge, huge, 0.5],
    B: undefined,
  });
  const lookup = await verifiedLookup(contents);
  expect([lookup(-1), lookup(1)]).toEqual([near(-0.25, 0.75), near(-1, -2)]);
});

test("such a limit on an input is refused", async () => {
  const automaton = await loadJson(integratorProblem({ inputs: signals("u", 1e9) }));
  await expect(compile(automaton)).rejects.toThrow(/"u1" moves "x1".*limits near/);
});

test("an unstable plant over a long horizon gets the regulator's gain", async () => {
  const keys = {
    states: signals("x", 1),
    inputs: signals("u", 2),
    modes: [{ A: 2, B: 1 }],
    horizon: 30,
  };
  expect((await verifiedLookup(integratorProblem(keys), 10))(0.5)).toEqual(near(-GOLDEN / 2));
});
