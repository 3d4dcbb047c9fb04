import { readFileSync, readdirSync } from "node:fs";
import { expect, test } from "vitest";
import { createEvaluator, parseController, Status } from "../../runtime/index.js";
import { controllerText } from "../../runtime/file/write.js";

// Format 1 as released. Every later release must read it: never regenerate this file.
const TEXT = readFileSync(new URL("../fixtures/controller-v1.json", import.meta.url), "utf8");

test("a table in format 1 gives its answers", () => {
  const evaluate = createEvaluator(parseController(TEXT));
  const answer = (...parameters) => {
    const outputs = [];
    return [evaluate(parameters, outputs), ...outputs];
  };
  expect(answer(4, 0)).toEqual([Status.Ok, expect.closeTo(1, 12)]);
  expect(answer(4, 1)).toEqual([Status.Ok, expect.closeTo(1.5, 12)]);
  expect(answer(1, 1)).toEqual([Status.Ok, 2]);
  expect(answer(9, 0)).toEqual([Status.Outside, 0.5]);
  expect(answer(4, 0.5)).toEqual([Status.Outside, 0.5]);
  expect(answer(11, NaN)).toEqual([Status.Invalid, 0.5]);
  expect(answer(4)).toEqual([Status.Invalid, 0.5]);
});

test("a table in format 2, with safeguards and origins, gives its answers", () => {
  const text = readFileSync(new URL("../fixtures/controller-v2.json", import.meta.url), "utf8");
  const evaluate = createEvaluator(parseController(text));
  const answer = (...parameters) => {
    const outputs = [];
    return [evaluate(parameters, outputs), ...outputs];
  };
  // The parameters are the state, its reference and the last input, which may move by 1.
  expect(answer(4000, 4000, 4000)).toEqual([Status.Ok, 4000]);
  expect(answer(3999, 4001, 3998)).toEqual([Status.Ok, expect.closeTo(3999, 5)]);
  expect(answer(4005, 4000, 4002)).toEqual([Status.Outside, expect.closeTo(4001, 5)]);
  expect(answer(NaN, 4000, 4003)).toEqual([Status.Invalid, expect.closeTo(4002, 5)]);
  expect(answer(4000, 4000, NaN)).toEqual([Status.Invalid, 3996]);
  const stored = JSON.parse(text);
  stored.safeguards.limiters[0].outputs = [1];
  expect(() => parseController(JSON.stringify(stored))).toThrow('"safeguards.limiters[0].outputs"');
});

test.each([
  [
    "a link that loops",
    (table) => (table.nodes[1][2] = 0),
    '"nodes[1][2]" must be a whole number from 2',
  ],
  ["a plane that is not there", (table) => table.planes.pop(), /"nodes\[\d+\]\[0\]"/],
  ["a short row", (table) => table.laws[1][0].pop(), '"laws[1][0]" must be a list of length 2'],
  [
    "a null for a number",
    (table) => (table.planes[0][0] = null),
    '"planes[0]" must be a list of finite numbers',
  ],
  ["a missing root", (table) => table.roots.pop(), '"roots" must be a list of length 2'],
  [
    "a fallback beyond the limits",
    (table) => (table.outputs[0].fallback = 3),
    '"outputs[0].fallback"',
  ],
  [
    "a later format",
    (table) => (table.format = "mpc-compile/controller@5"),
    "needs a newer release",
  ],
  ["another kind of file", (table) => delete table.format, "not a controller"],
])("%s is refused", (_, damage, message) => {
  const table = JSON.parse(TEXT);
  damage(table);
  expect(() => parseController(JSON.stringify(table))).toThrow(message);
});

test("a file that is cut short is refused", () => {
  expect(() => parseController(TEXT.slice(0, -20))).toThrow("cut short");
});

// The semi-explicit format as released. Never regenerate this file either.
const RUNS = readFileSync(new URL("../fixtures/controller-v1-runs.json", import.meta.url), "utf8");

test("a table with runs gives its answers", () => {
  const evaluate = createEvaluator(parseController(RUNS));
  const flowAt = (...parameters) => {
    const outputs = [];
    return evaluate(parameters, outputs) === Status.Ok ? outputs[0] : undefined;
  };
  // level⁺ = level + flow within [2, 6]: hold while that lasts, then the longest run, or steer back.
  expect([flowAt(4.5, 1), flowAt(5.5, 1), flowAt(3.5, -2), flowAt(9.5, 1)]).toEqual([1, -1, 1, -2]);
});

test.each([
  [(table) => delete table.runs, '"runs" must be a list'],
  [(table) => table.runs[1][0].ranks.pop(), '"runs[1][0].ranks" must be a list of length 3'],
  [(table) => (table.runs[0][1].law = 3), '"runs[0][1].law"'],
  [(table) => (table.runs[0][1].root = 999), '"runs[0][1].root"'],
])("damage %# to the runs is refused", (damage, message) => {
  const table = JSON.parse(RUNS);
  damage(table);
  expect(() => parseController(JSON.stringify(table))).toThrow(message);
});

// The format with costs as released. Never regenerate this file either.
const COSTS = readFileSync(
  new URL("../fixtures/controller-v1-costs.json", import.meta.url),
  "utf8",
);

test("a table with costs gives its answers", () => {
  const evaluate = createEvaluator(parseController(COSTS));
  const resetAt = (...parameters) => {
    const outputs = [];
    return evaluate(parameters, outputs) === Status.Ok ? outputs[0] : undefined;
  };
  // It resets outside the circle of radius 0.5.
  expect([resetAt(0.3, 0.39), resetAt(-0.3, 0.41), resetAt(2, 0)]).toEqual([0, 1, undefined]);
});

test.each([
  [(table) => delete table.costs, '"costs" must be a list'],
  [(table) => table.costs[0].pop(), '"costs[0]" must be a list of length 6'],
  [(table) => (table.contests[0] = []), '"contests[0]" must be a list that is not empty'],
  [(table) => (table.contests[0][1][1] = 9), '"contests[0][1][1]"'],
])("damage %# to the costs is refused", (damage, message) => {
  const table = JSON.parse(COSTS);
  damage(table);
  expect(() => parseController(JSON.stringify(table))).toThrow(message);
});

// Rounded numbers as released. Never regenerate these files either.
test.each(["f32", "fixed"])(
  "a table in %s gives its answers, and is refused when damaged",
  (format) => {
    const text = readFileSync(
      new URL(`../fixtures/controller-v1-${format}.json`, import.meta.url),
      "utf8",
    );
    const outputs = [];
    expect(createEvaluator(parseController(text))([0.3], outputs)).toBe(Status.Ok);
    expect(outputs).toEqual([
      format === "f32" ? Math.fround(0.3) : Math.round(0.3 * 2 ** 25) / 2 ** 25,
    ]);
    const table = JSON.parse(text);
    table.rounded.planes.pop();
    expect(() => parseController(JSON.stringify(table))).toThrow('"rounded.planes"');
  },
);

test("rounded costs, which count from the middle of the range, pick the cheaper law", () => {
  const text = readFileSync(
    new URL("../fixtures/controller-v1-fixed-costs.json", import.meta.url),
    "utf8",
  );
  const evaluate = createEvaluator(parseController(text));
  // With d = x − 100, the costs are d² / 2 and d² / 5 + 0.3, which cross at d = ±1.
  for (const [x, b] of [
    [98.999, 1],
    [99.001, 0],
    [100.999, 0],
    [101.001, 1],
  ]) {
    const outputs = [];
    evaluate([x], outputs);
    expect(outputs).toEqual([b, expect.closeTo((100 - x) * [0.5, 0.4][b], 4)]);
  }
  expect(() => parseController(text.replace("costFrame", "other"))).toThrow('"rounded.costFrame"');
});

// The margin as released. Never regenerate this file either.
test("a table answers within its margin, and one without a margin only within its ranges", () => {
  const text = readFileSync(
    new URL("../fixtures/controller-v1-margin.json", import.meta.url),
    "utf8",
  );
  const { rounded, ...exact } = parseController(text);
  const statusesOf = (table, ...points) => points.map((x) => createEvaluator(table)([x], []));
  // x lies in [-1, 1], and is feasible up to 0.5.
  expect(statusesOf(exact, -1 - 5e-10, -1 - 2e-9, 0.5 + 5e-10, 0.5 + 2e-9)).toEqual([0, 1, 0, 1]);
  expect(statusesOf({ ...exact, rounded }, 0.5 + 1e-7, 0.5 + 1e-6)).toEqual([0, 1]);
  expect(statusesOf({ ...exact, margin: undefined }, -1, -1 - 5e-10)).toEqual([0, 1]);
  expect(() => parseController(text.replace('"margin": 1e-9', '"margin": 0.5'))).toThrow(
    '"margin"',
  );
});

const FIXTURES = new URL("../fixtures/", import.meta.url);

test.each(readdirSync(FIXTURES).filter((file) => file.startsWith("controller-")))(
  "%s is written again as it was read",
  (file) => {
    const text = readFileSync(new URL(file, FIXTURES), "utf8");
    const controller = parseController(text);
    expect(JSON.parse(controllerText(controller))).toEqual(JSON.parse(text));
    expect(JSON.parse(JSON.stringify(controller))).toEqual(JSON.parse(text));
  },
);
