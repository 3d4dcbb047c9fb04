import { beforeAll, describe, expect, test } from "vitest";
import { expectKnownAnswers } from "../support/known-answers.js";
import { dice } from "../support/property.js";
import { plantModes, stepsAt } from "../support/pwa.js";
import { compiledModel, generatedTable, shippedAutomaton } from "../support/shipped.js";
import { LARGE, testEach } from "../support/sizes.js";
import { buckFile, expectVerified, lacksShared, lookupIn, root, run } from "../support/tools.js";

describe("with the default settings", () => {
  let automaton, controller;
  beforeAll(async () => {
    automaton = await shippedAutomaton("buck-converter");
    controller = generatedTable("buck-converter");
  });

  test("the table has the signals of the interface", () => {
    expect(controller.parameters.map(({ name }) => name)).toEqual([
      "iL",
      "vo",
      "dPrev",
      "voRef",
      "iLMax",
    ]);
    expect(controller.outputs.map(({ name }) => name)).toEqual(["d"]);
  });

  test.skipIf(lacksShared)("every row solved by SciPy agrees in feasibility and cost", () => {
    expectKnownAnswers(automaton, controller, "buck-converter.csv");
  });

  test("a current exactly at its limit is feasible, and one just above is not", () => {
    const lookup = lookupIn(controller);
    const random = dice(3);
    for (let trial = 0; trial < 2000; trial++) {
      const [limit, ...others] = [
        random.real(1, 3),
        random.real(0.1, 0.7),
        random.real(0, 1),
        random.real(0.2, 1),
      ];
      expect(lookup(limit, ...others, limit)).toBeDefined();
      expect(lookup(limit + 1e-8, ...others, limit)).toBeUndefined();
    }
  });

  test("from rest the table starts at full duty, to the last bit", () => {
    expect(lookupIn(controller)(0, 0, 0, 1, 3)).toEqual([1]);
  });
});

test("the table in generated/ has no hole and no wrong answer", LARGE, () => {
  const { status, stdout } = run(root, "verify", buckFile, "--json");
  expect(JSON.parse(stdout)).toMatchObject({
    table: expect.stringContaining("controller.json"),
    points: 10_000,
    mismatches: [],
  });
  expect(status).toBe(0);
});

testEach({
  quick: [{ nu: 1, horizon: 3 }],
  large: [
    { nu: 1, horizon: 1 },
    { nu: 2, horizon: 3 },
    { nu: 4, horizon: 2 },
    { nu: 5, horizon: 1 },
    { nu: 2, xl: 1, xc: 20, rc: 0.05, ro: 4 },
    { nu: 2, rl: 0, rc: 0, q2: 0 },
    { nu: 2, xl: 20, xc: 1000, q1: 300, q2: 0.001 },
  ],
})("the table for %j agrees with the on-line solver", async (settings) => {
  const { automaton, controller } = await compiledModel("buck-converter", settings);
  await expectVerified(automaton, controller, 200);
});

test("where the switch opens between subperiods, the model is the circuit itself", async () => {
  const [xl, xc, rl, rc, ro, nu] = [2, 30, 0.1, 0.04, 3, 4];
  const automaton = await shippedAutomaton("buck-converter", { xl, xc, rl, rc, ro, nu });
  const modes = plantModes(automaton);
  expect(modes).toHaveLength(nu);

  // Kirchhoff's laws on the inductor current and the capacitor voltage, by the midpoint rule.
  const output = ([current, capacitor]) => (ro * (capacitor + rc * current)) / (ro + rc);
  const slope = (state, source) => [
    (source - rl * state[0] - output(state)) / xl,
    (state[0] - output(state) / ro) / xc,
  ];
  const advanced = (state, rate, time) => state.map((entry, index) => entry + time * rate[index]);
  const [iL, vo, duty, steps] = [0.4, 0.5, 0.75, 40_000];
  let state = [iL, vo - rc * (iL - vo / ro)];
  for (let step = 0; step < steps; step++) {
    const source = step < duty * steps ? 1 : 0;
    state = advanced(
      state,
      slope(advanced(state, slope(state, source), Math.PI / steps), source),
      (2 * Math.PI) / steps,
    );
  }
  const [{ next }] = stepsAt(automaton, modes, [iL, vo, 0, 0.5, 3, duty + 1e-12]);
  expect(next.slice(0, 2)).toEqual([expect.closeTo(state[0], 7), expect.closeTo(output(state), 7)]);
});
