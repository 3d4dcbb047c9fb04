import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compile, loadModel, reduce } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { parseController } from "../../runtime/index.js";
import {
  doubleIntegratorProblem,
  integratorProblem,
  loadJson,
  program,
  signals,
} from "../support/problems.js";
import { testEach } from "../support/sizes.js";
import { root, run, scratch } from "../support/tools.js";

const bounded = (b) =>
  program({
    parameters: signals("p", 1),
    variables: [{ name: "z" }],
    c: [1],
    A: [[-1], [1], [-2]],
    b,
    B: [[1], [0], [0]],
  });
const partition = (b) => ({
  format: "mpc-compile/partition@1",
  parameters: signals("p", 1),
  outputs: ["u"],
  regions: [{ A: [[1], [-1]], b, F: [[1]], g: [0] }],
});
const fileWith = (text) => join(scratch({ "case.json": text }), "case.json");
/** "@" stands for a word that `JSON.stringify` does not write. */
const fileWithWord = (contents, word) => fileWith(JSON.stringify(contents).replace('"@"', word));
const warningsOf = async (contents) => (await loadJson(contents)).warnings;

describe("a key that an object has twice", () => {
  test.each([
    ["b", loadModel, bounded([0, 1, 1])],
    ["max", loadModel, integratorProblem()],
    ["A", reduce, partition([1, 1])],
  ])("%s is refused with both lines", async (key, read, contents) => {
    const lines = JSON.stringify(contents, null, 1).split("\n");
    const index = lines.findIndex((line) => line.includes(`"${key}":`));
    lines.splice(index, 0, `"${key}" : 1,`);
    await expect(read(fileWith(lines.join("\r\n")))).rejects.toThrow(
      `case.json:${index + 2}: One object has the key "${key}" twice, here and on line ${index + 1}.`,
    );
  });

  test("is found however it is spelt, and not within a string", async () => {
    const text = JSON.stringify(integratorProblem({ name: '}"R": {"R":\\' }));
    expect((await loadModel(fileWith(text))).warnings).toEqual([]);
    await expect(loadModel(fileWith(text.replace("{", '{"\\u0052":1,')))).rejects.toThrow(
      '"R" twice',
    );
  });

  test("is refused in a controller", () => {
    const text = readFileSync(join(root, "test/fixtures/controller-v1.json"), "utf8");
    expect(() => parseController(text.replace("{", '{"roots": [0],'))).toThrow(
      /"roots" twice, on lines 1 and \d+/,
    );
  });
});

describe.each([
  ["b[2]", bounded([0, 1, "@"])],
  ["terminalSet.h[1]", integratorProblem({ terminalSet: { H: [[1], [-1]], h: [1, "@"] } })],
  [
    "modes[0].guard.h",
    integratorProblem({ modes: [{ A: 1, B: 1, guard: { H: [1, 0], h: "@" } }] }),
  ],
  ["outputs[0].max", integratorProblem({ outputs: [{ name: "y", max: "@" }], C: 1 })],
  [
    "inputs[0].deltaMax",
    integratorProblem({ inputs: [{ name: "u", min: -1, max: 1, deltaMax: "@" }] }),
  ],
])("the bound %s", (key, contents) => {
  const load = (word) => loadModel(fileWithWord(contents, word));

  test("is none if infinite, and if null with a warning", async () => {
    const [doubtful, plain] = [await load("null"), await load('"inf"')];
    expect(doubtful.warnings).toEqual([expect.stringContaining(`case.json: "${key}" is null`)]);
    expect((await compile(doubtful)).controller).toEqual((await compile(plain)).controller);
    for (const word of ['"inf"', "Infinity", "1e999"])
      expect((await load(word)).warnings).toEqual([]);
  });

  test.each(["NaN", "-Infinity", '"-inf"', "-1e999"])("is refused as %s", async (word) => {
    await expect(load(word)).rejects.toThrow(`"${key}" must be a finite number, or "inf"`);
  });
});

test.each([
  [{ inputs: [{ name: "u", values: [-1, 0, 1], max: 0.5 }] }, /"inputs\[0\]".*Delete 1 if/],
  [{ outputs: [{ name: "y", max: 1, soft: 0 }], C: 1 }, /"outputs\[0\]".*weight zero/],
  [
    {
      modes: [
        { A: 1, B: 1 },
        { A: 0.5, B: 1, guard: { H: [1, 0], h: 0 } },
      ],
    },
    /"modes\[0\]".*never apply/,
  ],
])("a limit without effect gives warning %#", async (keys, message) => {
  expect(await warningsOf(integratorProblem(keys))).toEqual([expect.stringMatching(message)]);
});

testEach({
  quick: [
    ["simulate", "problem.json"],
    ["reduce", "partition.json"],
  ],
  large: [
    ["verify", "problem.json", "--points=5"],
    ["sweep", "problem.json", "--set=horizon=1,2", "--jobs=1"],
  ],
})("%s shows a warning once", (...args) => {
  const folder = scratch({
    "problem.json": JSON.stringify(integratorProblem({ terminalSet: { H: 1, h: null } })),
    "partition.json": JSON.stringify(partition([null, null])),
  });
  expect(run(folder, ...args).stderr.match(/^warning: .* null,/gm)).toEqual([
    args[0] === "reduce"
      ? 'warning: partition.json: "regions[0].b[0]", "regions[0].b[1]" are null,'
      : 'warning: problem.json: "terminalSet.h" is null,',
  ]);
});

describe("a period", () => {
  test.each([
    ["a discrete integrator", [1, 0.1], [0, 1], 1],
    ["a discrete lag behind a delay", [0.8, 0.2], [0, 0], 1],
    ["a discrete inverted pendulum", [1.05, 0.1], [1, 1.05], 1],
    ["a continuous integrator", [0, 1], [0, 0], 0],
    ["a continuous lag", [-0.5, 1], [0, -0.1], 0],
    ["a continuous inverted pendulum", [0, 1], [1, 0], 0],
    ["a fast unstable plant", [5, 1], [0, 1], 0],
  ])("beside %s", async (_, first, second, count) => {
    const modes = [{ A: [first, second], B: [0, 1] }];
    expect(await warningsOf(doubleIntegratorProblem({ modes, samplingTime: 0.1 }))).toEqual(
      new Array(count).fill(expect.stringMatching(/"samplingTime".*looks discrete/)),
    );
  });

  test.each([{ Ts: 0.1 }, { dt: 0.1 }, { modes: [{ A: 1, B: 1, Ts: 0.1 }] }])(
    "as in %j is refused, with the difference",
    async (keys) => {
      await expect(loadJson(integratorProblem(keys))).rejects.toThrow(
        /(Ts|dt)" is not a key.*already discrete.*delete it.*"samplingTime" means.*dx\/dt/,
      );
    },
  );
});
