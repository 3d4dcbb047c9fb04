import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compile, emitFiles } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { checkOf } from "../../compiler/forms/index.js";
import { createEvaluator, parseController } from "../../runtime/index.js";
import {
  answersOf,
  expectClean,
  expectSilent,
  importChecked,
  lookupsInC,
  SANITIZERS,
} from "../support/emitted.js";
import { doubleIntegratorProblem, loadJson } from "../support/problems.js";
import { LARGE, testEach } from "../support/sizes.js";
import { lacksCheckers, lacksEmulator, rowsOf, run, scratch } from "../support/tools.js";

const speed = (keys) => ({
  states: [
    { name: "x", min: -5, max: 5 },
    { name: "v", min: -2, max: 2, ...keys },
  ],
});
const KINDS = {
  "one variable": { horizon: 1 },
  hard: { horizon: 5 },
  "priced, with recovery": { horizon: 11, ...speed({ soft: 30 }), recover: true },
  squared: { horizon: 4, ...speed({ softSquared: 300 }) },
};
const switched = (name) => ({ name, values: [-1, 0, 1] });
const OTHER_METHODS = {
  stages: { horizon: 6, norm: 1 },
  decoder: { horizon: 8, inputs: [switched("u")], recover: false },
  branching: {
    ...{
      horizon: 3,
      recover: false,
      R: [
        [1, 0],
        [0, 1],
      ],
    },
    inputs: [switched("u"), { name: "w", min: -1, max: 1 }],
    modes: [
      {
        A: [
          [1, 1],
          [0, 1],
        ],
        B: [
          [1, 0.1],
          [0.5, 0.2],
        ],
      },
    ],
  },
};

async function filesOf(kind, number) {
  const automaton = await loadJson(doubleIntegratorProblem(KINDS[kind] ?? OTHER_METHODS[kind]));
  return emitFiles((await compile(automaton, { form: "solver", number, budget: 0.05 })).controller);
}

testEach(
  {
    quick: [["squared", "f32"]],
    large: Object.keys(KINDS).flatMap((kind) => [
      [kind, "f64"],
      [kind, "f32"],
    ]),
  },
  test.skipIf(lacksCheckers),
)("a solver (%s) in %s gives the same bits in C and TypeScript", async (kind, number) => {
  const files = await filesOf(kind, number);
  const controller = parseController(files["controller.json"]);
  const points = [
    [NaN, 0],
    [0, Infinity],
    [6, 0],
    [-5.5, -2],
    ...checkOf(controller)
      .samples(2000, 2)
      .map(({ parameters }) => parameters),
  ];
  const expected = answersOf(createEvaluator(controller), points);
  expect(new Set(expected.map(([status]) => status))).toEqual(new Set([0, 1, 2]));
  expect(lookupsInC(files, "case", points, ["-O1", ...SANITIZERS])).toEqual(expected);
  expect(answersOf((await importChecked(files, "case")).evaluate, points)).toEqual(expected);
  expectClean(files);

  const capped = { ...controller, solver: { ...controller.solver, cap: 0 } };
  const stopped = answersOf(createEvaluator(capped), points);
  expect(stopped.some(([status]) => status === 3)).toBe(true);
  expect(lookupsInC(emitFiles(capped), "case", points)).toEqual(stopped);
});

test.skipIf(lacksEmulator).each(["-O0", "-Os", "-O2"])(
  "the header's stack is enough at %s, and nothing else takes RAM",
  LARGE,
  async (level) => {
    for (const [kind, number] of [
      ["priced, with recovery", "f32"],
      ["hard", "f64"],
      ["one variable", "f32"],
      ...Object.keys(OTHER_METHODS).map((kind) => [kind, "f32"]),
    ]) {
      const files = await filesOf(kind, number);
      const folder = scratch(files);
      expectSilent(
        folder,
        "arm-none-eabi-gcc",
        level,
        "-mcpu=cortex-m4",
        "-mthumb",
        "-fstack-usage",
        "-c",
        "case.c",
      );
      const frames = readFileSync(join(folder, "case.su"), "utf8").match(/\d+(?=\tstatic)/g);
      const claimed = Number(/STACK_BYTES (\d+)/.exec(files["case.h"])[1]);
      expect(frames.reduce((sum, bytes) => sum + Number(bytes), 0)).toBeLessThanOrEqual(claimed);
      expect(files["case.c"]).not.toMatch(/^\s*static (?!const|inline)[^(]*$/m);
    }
  },
);

test.skipIf(lacksCheckers)("every command works on a solver with an estimator", LARGE, () => {
  const contents = doubleIntegratorProblem({
    horizon: 6,
    recover: true,
    estimator: {},
    outputs: [{ name: "y" }],
    C: [[1, 0]],
  });
  const folder = scratch({
    "case.json": JSON.stringify(contents),
    "points.csv": "x1,x2\n0,0\n4,0\n9,9\n",
  });
  const succeeding = (...args) => {
    const { status, stdout, stderr } = run(folder, ...args);
    expect(status, stderr).toBe(0);
    return stdout;
  };
  const flags = ["--form", "solver", "--number", "f32", "--budget", "0.1"];
  succeeding("case.json", ...flags, "--self-test", "--out", "out");
  expect(
    rowsOf(succeeding("eval", "out/controller.json", "points.csv")).map(({ status }) => status),
  ).toEqual(["ok", "ok", "outside"]);
  succeeding("verify", "case.json", "--out", "out", "--points", "300");
  expect(succeeding("simulate", "case.json", "--out", "out")).toContain("scenario");
  expect(succeeding("sweep", "case.json", ...flags, "--set", "horizon=2,3")).toContain(
    "iterations",
  );
  expect(run(folder, "analyze", "case.json", "--out", "out").stderr).toContain("Compile a table");
  const out = scratch({
    "main.c":
      '#include "case.h"\nint case_self_test(void);\nint main(void) { return case_self_test(); }\n',
  });
  expectSilent(
    out,
    "cc",
    `-I${folder}/out`,
    "main.c",
    `${folder}/out/case.c`,
    `${folder}/out/case_self_test.c`,
    "-lm",
    "-o",
    "main",
  );
  expectSilent(out, "./main");
});

describe("the solver format as released", () => {
  // Never regenerate this file.
  const text = readFileSync(
    new URL("../fixtures/controller-v1-solver.json", import.meta.url),
    "utf8",
  );

  test("gives its answers", () => {
    // x⁺ = x + u with the cost x⁺² + u², |u| ≤ 1 and |x⁺| ≤ 3: u = −x / 2 between its limits, and none beyond |x| = 4.
    expect(
      answersOf(createEvaluator(parseController(text)), [[1], [-3], [4], [4.5], [NaN]]),
    ).toEqual([
      [0, expect.closeTo(-0.5, 12)],
      [0, expect.closeTo(1, 12)],
      [0, expect.closeTo(-1, 12)],
      [1, 0],
      [2, 0],
    ]);
  });

  test.each([
    [(table) => delete table.solver, '"solver" must be an object'],
    [({ solver }) => solver.normals[0].push(1, 1), '"solver.normals[0]"'],
    [({ solver }) => solver.levels.pop(), '"solver.levels"'],
    [({ solver }) => (solver.limits[0][0] = null), '"solver.limits[0]'],
    [({ solver }) => (solver.prices = []), '"solver.prices"'],
    [({ solver }) => (solver.cap = 1e9), '"solver.cap"'],
  ])("is refused after damage %#", (damage, message) => {
    const table = JSON.parse(text);
    damage(table);
    expect(() => parseController(JSON.stringify(table))).toThrow(message);
  });
});
