import { buildAutomaton, compile, InputError, loadModel } from "mpc-compile";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createEvaluator, Status } from "../../runtime/index.js";
import * as hard from "../support/hard-problems.js";
import { doubleIntegratorProblem, loadJson, program, signals } from "../support/problems.js";
import { dice, forAllDice } from "../support/property.js";
import { randomPlant } from "../support/random-model.js";
import { escapesOf, faultsOf, faultsOnGrid } from "../support/right-answers.js";
import { LARGE, testAtTwoSizes, testEach } from "../support/sizes.js";
import {
  automatonOf,
  compiled,
  lacksShared,
  lookupIn,
  near,
  root,
  rowsOf,
  run,
  scratch,
  sharedCase,
} from "../support/tools.js";

const FORMATS = ["f64", "f32", "fixed"];

async function expectExact(drawn) {
  expect(await faultsOf(drawn, await loadJson(drawn.contents))).toEqual([]);
}

describe("against exact arithmetic", () => {
  testEach({
    quick: [
      ["heavyWeights", 3],
      ["heavySwitched", 2],
      ["scaledProgram", 6],
    ],
    large: [
      ["heavyWeights", 12],
      ["heavySwitched", 6],
      ["scaledProgram", 25],
      ["integerData", 12],
      ["scaledIntegerData", 25],
    ],
  })("random problems of the kind %s", (kind, count) =>
    forAllDice(count, (random) => expectExact(hard[kind](random))),
  );

  // These numbers draw problems that are rare, and each needs its own part of the compiler.
  test.each([
    ["a condition as faint as rounding", "heavyWeights", 16],
    ["planes that nearly coincide", "heavyWeights", 157],
    ["a heavy linear weight", "heavyWeights", 319],
    ["costs that share a heavy term", "heavySwitched", 67],
    ["an optimum that reaches a strict guard on a corner", "integerData", 345],
    ["a law that a strict one hides", "integerData", 124],
    ["a strict guard that a later input cannot avoid alone", "integerData", 1328],
    ["two strict sides that meet", "integerData", 1530],
    ["a closed edge on a face, which is strict elsewhere", "integerData", 10361],
  ])("%s", (_, kind, number) => expectExact(hard[kind](dice(7919 * number + 13))));
});

testAtTwoSizes(
  "random hybrid models are right at the points of a grid",
  { quick: 3, large: 10 },
  (count) =>
    forAllDice(count, async (random) => {
      const { model } = randomPlant(random, { control: true, round: true });
      expect(await faultsOnGrid(random, buildAutomaton({ ...model, name: "plant" }))).toEqual([]);
    }),
);

async function expectNoEscapes(random, contents) {
  const automaton = await loadJson(contents);
  const { controller: exact } = await compile(automaton, { budget: 0.02 });
  for (const number of FORMATS) {
    const { controller } = await compile(automaton, { budget: 0.02, number });
    expect([number, escapesOf(random, contents, exact, controller)]).toEqual([number, []]);
  }
}

testAtTwoSizes(
  "a loop with a terminal set keeps its answer in every format",
  { quick: 2, large: 8 },
  (count) =>
    forAllDice(count, async (random) => {
      const contents = hard.stabilisedLoop(random);
      await expectNoEscapes(random, contents).catch((error) => {
        // A random plant may have no regulator, or be unable to reach the origin.
        if (!(error instanceof InputError && /"lqr"|no volume/.test(error.message))) throw error;
      });
    }),
);

test.each(FORMATS)("in %s, a range ends at its margin", async (number) => {
  const { controller } = await compile(await loadJson(doubleIntegratorProblem({})), { number });
  const { margin } = controller.rounded ?? controller;
  const statusAt = (share) => createEvaluator(controller)([5 + 5 * share * margin, -1], []);
  expect([statusAt(0.5), statusAt(3)]).toEqual([Status.Ok, Status.Outside]);
  expect(margin).toBeLessThan(1e-5);
});

test("a format too coarse for any margin gives a warning", LARGE, () => {
  const states = ["x1", "x2"].map((name) => ({ name, min: -1e5, max: 1e5 }));
  const inputs = [{ name: "u1", min: -1e4, max: 1e4 }];
  const wide = doubleIntegratorProblem({ states, inputs });
  const narrow = { ...wide, states: [{ name: "x1", min: 1e9, max: 1e9 + 1e4 }, states[1]] };
  const folder = scratch({
    "wide.json": JSON.stringify(wide),
    "narrow.json": JSON.stringify(narrow),
  });
  expect(run(folder, "wide.json", "--number", "f32").stderr).not.toContain("margin");
  const { status, stderr } = run(folder, "narrow.json", "--number", "f32");
  expect([status, stderr]).toEqual([0, expect.stringContaining("more than the widest margin")]);
});

test("weights that double precision cannot hold together are refused, by name", async () => {
  const P = [
    [1e20, 0],
    [0, 1],
  ];
  const automaton = await loadJson(
    doubleIntegratorProblem({
      horizon: 3,
      P,
      R: [[1e-6]],
      Q: [
        [0, 0],
        [0, 0],
      ],
    }),
  );
  await expect(compile(automaton)).rejects.toThrow(
    /weight 1e\+20 on "x1" drowns the weight 1e-6 on "u1"/,
  );
});

test("a concave term is found beside a heavy one", async () => {
  const refusal = compiled((m) => {
    m.parameter("x", { range: [-1, 1] });
    m.input("u", { range: [-1, 1] });
    m.input("w", { range: [-1, 1] });
    m.horizon(1);
    m.minimize`1e12 * (u - x)^2 - w^2`;
  });
  await expect(refusal).rejects.toThrow('curves downwards in "w"');
});

describe("rows of a bare program", () => {
  const withRows = (A, b) =>
    loadJson(
      program({
        parameters: signals("p", 1),
        variables: [{ name: "large" }, { name: "small" }],
        c: [-1e-8, 1e8],
        A: [[-1, 0], [1, 0], [0, -1e8], ...A],
        b: [0, 5e8, -1, ...b],
      }),
    );

  test("one in other units is kept", async () => {
    const automaton = await withRows([[1e-8, 0]], [2]);
    const [large] = lookupIn((await compile(automaton)).controller)(0);
    expect([large / 1e8, automaton.warnings]).toEqual([...near(2), []]);
  });

  test("specks of rounding do not move the ranges that they state", async () => {
    const { inputs } = await loadJson(
      program({
        parameters: signals("p", 1),
        variables: [{ name: "y" }, { name: "z" }],
        c: [1, -1],
        A: [
          [-1, 0],
          [1, 0],
          [0, -1],
          [1e-17, 1],
        ],
        b: [-1e-48, 1, 0, 1],
      }),
    );
    expect(inputs).toMatchObject([
      { min: 0, max: 1 },
      { min: 0, max: 1 },
    ]);
  });

  test("one that is all rounding is left out with a warning", async () => {
    const automaton = await withRows([[1e-17, 0]], [-1e-15]);
    const [large] = lookupIn((await compile(automaton)).controller)(0);
    expect([large / 1e8]).toEqual(near(5));
    expect(automaton.warnings.join()).toMatch(/"A" has rows that look like rounding error.*: 3 /);
  });
});

describe("corners of hybrid models", () => {
  const tableOf = (range, horizon, input, write) =>
    compiled((m) => {
      m.state("x", { range });
      m.state("y", { range: [-2, 4] });
      m.input("u", input);
      m.horizon(horizon);
      write(m);
    });
  const threeLevels = { values: [-1, 0, 1] };

  test("a strict bound holds on a face of a wide range", async () => {
    const lookup = await tableOf([-4000, 3000], 2, threeLevels, (m) => {
      m.next`x = (if x - y <= 0 then x + u else 0.5 * x + u)`;
      m.next`y = 0.5 * y + x`;
      m.constrain`y - u > -2 or u == 0`;
      m.minimize`abs(next(x) - 1) + 0.25 * abs(u) + (if x + y > 0 then 1.5 else 0)`;
    });
    // Both cost 2.5.
    expect([[-1], [0]]).toContainEqual(lookup(1, -1));
  });

  test("a law holds on a segment that is short beside the range", async () => {
    const lookup = await tableOf([-4000, 3000], 2, threeLevels, (m) => {
      m.next`x = (if x + y < 2 then x + u else 0)`;
      m.next`y = y + u`;
      m.constrain`x + y < 0 or y - u >= 0`;
      m.minimize`next(x)^2 + 0.25 * u^2 + (if y - u > 0 then 1.5 else 0)`;
    });
    expect([lookup(1, -1), lookup(2, -1), lookup(-1, -1)]).toEqual([[-1], [-1], [1]]);
  });

  test("a strict bound that only touches a merged mode still holds", async () => {
    const lookup = await tableOf([0, 7], 1, threeLevels, (m) => {
      m.next`x = (if x - y < -1 then x + u else x + 2 * u)`;
      m.next`y = y + u`;
      m.constrain`x - y < 4 or y - u < 2`;
      m.minimize`abs(next(x) - 2) + 0.25 * abs(u) + (if y >= 2 then 1.5 else 0)`;
    });
    expect([lookup(7, 3), lookup(7, 2.5)]).toEqual([undefined, [1]]);
  });
});

test.each(["f32", "fixed"])("in %s, a wide range does not widen the margin", async (number) => {
  const automaton = automatonOf((m) => {
    m.state("x", { range: [-1000, 1000] });
    m.state("v", { range: [-0.7, 0.7] });
    m.input("u", { range: [-0.7, 0.7] });
    m.next`x = x + 0.2 * v + 0.02 * u`;
    m.next`v = v + 0.2 * u`;
    m.horizon(3);
    m.constrain`abs(next(x)) <= 1 and abs(next(v)) <= 0.7`;
    m.terminalSet`v == 0`;
    m.minimize`(next(x) - 2)^2 + 0.01 * u^2`;
  });
  const lookup = lookupIn((await compile(automaton, { number })).controller);
  expect([lookup(1.014, 0)?.length, lookup(1.03, 0)]).toEqual([1, undefined]);
});

test("in fixed point, a loop rides the end of a measurement's range", LARGE, () => {
  const model = `import { defineModel } from "mpc-compile";
export default defineModel((m) => {
  const [position, unit] = [{ range: [297.7, 302.3] }, { range: [-0.7, 0.7] }];
  m.state("x", position);
  m.state("v", unit);
  m.input("u", unit);
  m.next\`x = x + 0.5 * v + 0.125 * u\`;
  m.next\`v = v + 0.5 * u\`;
  m.horizon(4);
  m.constrain\`abs(next(x) - 300) <= 2.3 and abs(next(v)) <= 0.7\`;
  m.terminalSet\`v == 0\`;
  m.minimize\`(next(x) - 302.3)^2 + 0.01 * u^2\`;
  m.step((s) => {
    s.measure("x", position);
    s.measure("v", unit);
    s.command("u", unit);
    s.set\`u = table(x, v)\`;
  });
  m.scenario("ride", { plant: m.plant({ x: 297.7, v: 0 }), period: 1, steps: 300 });
});`;
  const folder = scratch({ "ride.ts": model });
  const { stdout } = run(folder, "simulate", "ride.ts", "--number", "fixed", "--json");
  expect(JSON.parse(stdout).metrics).toMatchObject({ invalidSteps: 0, outsideSteps: 0 });
});

test("an input is not moved off a jump and across a constraint", async () => {
  const lookup = await compiled((m) => {
    m.parameter("x", { range: [-1, 1] });
    m.input("u", { range: [-1, 1] });
    m.horizon(1);
    m.constrain`u >= 0`;
    m.minimize`abs(u - x) + (if u > 0 then 5 else 0)`;
  });
  expect([lookup(0.5), lookup(-0.5)]).toEqual([[0], [0]]);
});

describe.skipIf(lacksShared)("cases from the field", () => {
  const fileOf = (name) => join(root, "../shared/cases/field", name);

  test.each([
    ...["soft-servo.ts", "soft-sign.json", "soft-double-integrator.json", "weights-apart.json"],
    ...["dropped-row.json", "edge-origin.json", "edge-endstop.json", "edge-branch.json"],
    ...["edge-strict.ts", "edge-nudged.ts"],
    ...["check-unstable.json", "check-heavy-terminal.json", "check-big-m.json"],
  ])("%s agrees with its answers", async (name) => {
    const { controller } = await compile(await loadModel(fileOf(name)), { budget: 0.02 });
    const rows = rowsOf(sharedCase(`field/${name.replace(/\.\w+$/, ".csv")}`));
    expect(rows.length).toBeGreaterThan(0);
    for (const row of rows) {
      const found = lookupIn(controller)(
        ...controller.parameters.map((signal) => Number(row[signal.name])),
      );
      // Some answers have six digits, and a zero must be exact.
      const errors = found?.map((value, at) => value / row[controller.outputs[at].name] - 1 || 0);
      expect(
        errors?.every((error) => Math.abs(error) < 2e-6),
        JSON.stringify([row, found]),
      ).toBe(row.feasible === "1" ? true : undefined);
    }
  });

  test.each(["loop-braking", "loop-range-end"])("%s keeps its answer", (name) =>
    expectNoEscapes(dice(1), JSON.parse(sharedCase(`field/${name}.json`))),
  );
});
