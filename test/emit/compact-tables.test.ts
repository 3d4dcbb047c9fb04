import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compile, emitFiles, loadModel } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { checkOf } from "../../compiler/forms/index.js";
import { layoutOf } from "../../compiler/forms/table/layout.js";
import { plainTableOf } from "../../compiler/forms/table/plain-table.js";
import { roundingMismatches } from "../../compiler/forms/table/rounding-check.js";
import { proveOptimality } from "../../compiler/verify/proof/optimality.js";
import { storedMismatches } from "../../compiler/verify/stored-check.js";
import { createEvaluator, parseController } from "../../runtime/index.js";
import {
  answersOf,
  expectClean,
  importChecked,
  lookupsInC,
  SANITIZERS,
} from "../support/emitted.js";
import { loadJson } from "../support/problems.js";
import { dice } from "../support/property.js";
import { testEach, LARGE } from "../support/sizes.js";
import { lacksCheckers, lacksShared, shared } from "../support/tools.js";
import { wideProgram } from "../support/wide-problems.js";

async function expectEmitted(number, budget) {
  const { contents, points } = wideProgram(dice(1), {
    count: 7,
    rank: 6,
    variableCount: 4,
    rowCount: 3,
    isOdd: true,
  });
  const automaton = await loadJson(contents);
  const files = emitFiles((await compile(automaton, { number, budget })).controller);
  const controller = parseController(files["controller.json"]);
  expect([JSON.parse(files["controller.json"]).format, controller.mirror]).toEqual([
    "mpc-compile/controller@1+compact",
    0,
  ]);
  expect(controller.lists !== undefined).toBe(budget === 0);

  const all = [
    ...points,
    ...checkOf(controller)
      .samples(3000, 2)
      .map(({ parameters }) => parameters),
  ];
  const expected = answersOf(createEvaluator(controller), all);
  expect(lookupsInC(files, "case", all, ["-O1", ...SANITIZERS])).toEqual(expected);
  expect(answersOf((await importChecked(files, "case")).evaluate, all)).toEqual(expected);
  expect([
    ...roundingMismatches(controller, all),
    ...storedMismatches(automaton, controller),
  ]).toEqual([]);
  expect(controller.rounded?.bound.boundary ?? 0).toBeLessThan(1e-3);
  expectClean(files);

  const widths = {
    case_real: number === "f64" ? 8 : 4,
    uint_least8_t: 1,
    uint_least16_t: 2,
    uint_least32_t: 4,
  };
  const arrays = [...files["case.c"].matchAll(/^static const (\w+) \w+\[(\d+)\]/gm)];
  const ofProjection = controller.projection.flat().filter(Boolean).length * widths.case_real;
  expect(arrays.reduce((sum, [, type, length]) => sum + widths[type] * length, ofProjection)).toBe(
    layoutOf(controller).bytes,
  );
}

testEach(
  {
    quick: [["f32", 0]],
    large: [
      ["f64", 0],
      ["fixed", 0],
      ["f64", 1],
      ["f32", 1],
      ["fixed", 1],
    ],
  },
  test.skipIf(lacksCheckers),
)(
  "a compact table in %s, with the budget %d, gives the same bits in C and TypeScript",
  expectEmitted,
);

describe("the compact format as released", () => {
  // Never regenerate this file.
  const text = readFileSync(
    new URL("../fixtures/controller-v1-compact.json", import.meta.url),
    "utf8",
  );

  test("gives its answers", () => {
    // With s = (a + b) / 2: u = 1 + 2 s between its limits, and no answer beyond |s| = 0.9.
    const points = [
      [0.25, 0.25],
      [-0.5, 0.25],
      [1, 0.5],
      [-1, -0.5],
      [1, 1],
      [-1, -1],
      [0, NaN],
    ];
    expect(answersOf(createEvaluator(parseController(text)), points)).toEqual([
      [0, 1.5],
      [0, 0.75],
      [0, 2],
      [0, 0],
      [1, 1],
      [1, 1],
      [2, 1],
    ]);
  });

  test.each([
    [(table) => delete table.projection, '"projection" must be a list'],
    [(table) => table.projection[0].pop(), '"projection[0]" must be a list of length 3'],
    [(table) => (table.mirror = 3), '"mirror"'],
    [(table) => (table.lists[0] = []), '"lists[0]" must be a list that is not empty'],
    [(table) => (table.lists[0][1] = 2), '"lists[0]"'],
    [(table) => (table.regions[0][0] = 2), '"regions[0][0]"'],
    [(table) => (table.regions[1][1] = 6), '"regions[1]"'],
    [(table) => (table.nodes[0][2] = 5), '"nodes[0][2]"'],
  ])("is refused after damage %#", (damage, message) => {
    const table = JSON.parse(text);
    damage(table);
    expect(() => parseController(JSON.stringify(table))).toThrow(message);
  });
});

test.skipIf(lacksShared)(
  "a compact table with safeguards is proved with its clamping",
  LARGE,
  async () => {
    const automaton = await loadModel(join(shared, "cases/field/soft-servo.ts"));
    const { controller } = await compile(automaton, { budget: 0.05 });
    expect(proveOptimality(automaton, controller).mismatches).toEqual([]);
    // The test would show nothing if the laws kept their limits by themselves.
    const unclamped = { ...plainTableOf(controller), reliesOnClamping: undefined };
    expect(proveOptimality(automaton, unclamped).mismatches).not.toEqual([]);
  },
);
