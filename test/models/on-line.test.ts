import { RANGES, responseOf } from "mpc-compile/models/power";
import { describe, expect, test } from "vitest";
import { DirectEvaluator } from "../../compiler/oracle/direct-evaluation.js";
import { OnlineController } from "../../compiler/online/online-controller.js";
import { simulate } from "../../compiler/simulation/simulate.js";
import { dice } from "../support/property.js";
import { modelFile, shippedAutomaton } from "../support/shipped.js";
import { LARGE } from "../support/sizes.js";
import { automatonOf, root, run } from "../support/tools.js";

describe("voltage control", () => {
  test(
    "the system collapses without control, and the table holds it with the capacitor alone",
    LARGE,
    () => {
      const file = modelFile("voltage-control");
      const { metrics, baselines } = JSON.parse(run(root, "simulate", file, "--json").stdout);
      expect(baselines.uncontrolled.collapsed).toBe(true);
      expect(Math.abs(baselines.uncontrolled.limiterAt - 224)).toBeLessThanOrEqual(5);
      expect(metrics).toMatchObject({
        collapsed: false,
        loadShed: false,
        capacitorAt: 120,
        outsideSteps: 0,
      });
      expect(metrics.finalV3).toBeGreaterThan(0.9);
    },
  );

  test("at 10 s the on-line controller acts at 110 s", LARGE, async () => {
    const automaton = await shippedAutomaton("voltage-control", { period: 10 });
    const { metrics } = simulate(automaton, new OnlineController(automaton), {
      ...automaton.scenarios[0],
      steps: 13,
    });
    expect(metrics).toMatchObject({
      loadShed: false,
      outsideSteps: 0,
      capacitorAt: expect.closeTo(110, 6),
    });
  });

  test("the fitted voltages are near the nonlinear ones", async () => {
    const evaluator = new DirectEvaluator(await shippedAutomaton("voltage-control"), 0);
    const random = dice(1);
    for (let sample = 0; sample < 200; sample++) {
      const [load, tap] = [random.real(...RANGES.load), random.integer(...RANGES.tap)];
      const [fault, extra, shed] = random.list(3, () => random.integer(0, 1));
      const { outputs } = evaluator.advance(0, [load, tap, fault, 0, 0], [0, extra, shed]);
      const [, ...voltages] = responseOf(
        load,
        tap,
        { capacitors: 2 + extra, shed, fault: fault === 1 },
        30,
      );
      expect(outputs).toEqual(voltages.map((voltage) => expect.closeTo(voltage, 2)));
    }
  });
});

test("three-level DTC reaches its bands on line, with no forbidden transition", LARGE, async () => {
  const automaton = await shippedAutomaton("dtc-three-level", { seconds: 0.006 });
  const { metrics, trace } = simulate(
    automaton,
    new OnlineController(automaton),
    automaton.scenarios[0],
  );
  expect(metrics.outsideSteps).toBe(0);
  expect(metrics.riseMilliseconds).toBeLessThan(2);
  expect(
    Math.max(metrics.torqueExcess, metrics.flux2Excess, metrics.largestNeutral - 0.07),
  ).toBeLessThan(0.015);
  const phases = ["ua", "ub", "uc"].map((name) => trace.samples[name]);
  for (let step = 1; step < phases[0].length; step++) {
    // A move in the upper half sums to 1, one in the lower half to −1, and a jump to 0.
    const moves = phases
      .filter((phase) => phase[step] !== phase[step - 1])
      .map((phase) => phase[step] + phase[step - 1]);
    expect(["", "1", "-1", "-1,1"]).toContain(moves.sort().join());
  }
});

test("on line, a state that rounding has taken past its range still has an answer", () => {
  const { evaluate } = new OnlineController(
    automatonOf((m) => {
      m.state("x", { range: [-0.5, 0.5] });
      m.input("u", { range: [-1, 1] });
      m.horizon(2);
      m.next`x = x + u`;
      m.minimize`abs(next(x))`;
    }),
  );
  const outputs = [];
  expect([evaluate([-0.5000000000000001], outputs), outputs[0]]).toEqual([
    0,
    expect.closeTo(0.5, 9),
  ]);
  expect([evaluate([-0.500001], outputs), evaluate([NaN], outputs)]).toEqual([1, 2]);
});
