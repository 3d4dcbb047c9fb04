import { compile } from "mpc-compile";
import { expect, test } from "vitest";
import { loopsAsCsv } from "../../compiler/cli/files/loop-csv.js";
import { defaultLoopsOf, simulateDefault } from "../../compiler/simulation/default-scenario.js";
import { goalsOf } from "../../compiler/automaton/derived/goals.js";
import { metricsOf } from "../../compiler/simulation/default/metrics.js";
import { setupOf } from "../../compiler/simulation/default/setup.js";
import { scenarioOf, simulate, simulateBaseline } from "../../compiler/simulation/simulate.js";
import { loadJson } from "../support/problems.js";
import { LARGE, testEach } from "../support/sizes.js";
import { automatonOf, near, rowsOf } from "../support/tools.js";

/** x⁺ = 0.5 x + u + d, which follows r in one step wherever the input allows. */
function lag(more = () => {}) {
  return automatonOf((m) => {
    m.state("x", { range: [-4, 4], unit: "m" });
    const r = m.parameter("r", { range: [-2, 2] });
    m.parameter("d", { range: [-0.5, 0.5], nominal: 0.25 });
    m.input("u", { range: [-2, 2], unit: "N", fallback: 0.5 });
    m.next`x = 0.5 * x + u + d`;
    m.horizon(1);
    more(m, r);
    m.constrain`abs(next(x)) <= 3`;
    m.minimize`(next(x) - next(r))^2`;
  });
}

async function loopsOf(automaton, options) {
  return defaultLoopsOf(automaton, (await compile(automaton, options)).controller);
}

const clamp = (value, limit) => Math.max(-limit, Math.min(limit, value));

test("references step, other parameters rest, and each start runs the model's dynamics", async () => {
  const { scenario, loops, starts, references } = await loopsOf(lag());
  expect(starts).toEqual([{ x: 0 }, { x: 3.2 }, { x: -3.2 }]);
  expect(references).toEqual({
    r: [
      [0, 0],
      [20, 1],
      [40, -1],
    ],
  });
  expect(scenario.plots).toEqual([
    { signal: "x", unit: "m", bounds: [3, -3] },
    { signal: "r", unit: "m", bounds: [] },
    { signal: "u", unit: "N", bounds: [-2, 2] },
  ]);
  loops.forEach(({ trace, metrics }, index) => {
    const path = [starts[index].x];
    for (let step = 0; step < 60; step++) {
      const free = 0.5 * path[step] + 0.25;
      path.push(free + clamp([0, 1, -1][Math.floor(step / 20)] - free, 2));
    }
    expect(trace.signals.x).toEqual(near(...path));
    expect(metrics).toMatchObject({ settlingSteps: 1, brokenSteps: 0, outsideSteps: 0 });
    expect(metrics["finalError.r"]).toBeLessThan(1e-9);
  });
});

test("a preview sees the step coming", async () => {
  const { loops } = await loopsOf(
    lag((m, r) => {
      m.preview(r, 2);
      m.simulation({ start: { x: 0 }, references: { r: [[3, 1]] }, steps: 5 });
    }),
  );
  const { r, r_1, x } = loops[0].trace.samples;
  expect([r, r_1, x]).toEqual([[0, 0, 0, 1, 1], [0, 0, 1, 1, 1], near(0, 0, 0, 1, 1)]);
  expect(loops[0].metrics["rmsError.r"]).toBeCloseTo(0, 8);
});

test("gain, loads and noise reach the loop, and a broken bound is judged on the plant", async () => {
  const simulation = {
    start: { x: 1 },
    references: { r: 2, d: 0 },
    gain: { u: 0.8 },
    load: {
      u: [[100, 0.5]],
      x: [
        [200, 2],
        [203, 0],
      ],
    },
    noise: { x: 0.01 },
    steps: 400,
  };
  const { loops, scenario } = await loopsOf(lag((m) => m.simulation(simulation)));
  const rows = rowsOf(loopsAsCsv(loops));
  const [x, u, seen] = ["x", "u", "measured.x"].map((name) => rows.map((row) => Number(row[name])));
  const loadAt = (step) => (step >= 100 ? 0.5 : 0) + (step >= 200 && step < 203 ? 2 : 0);
  expect(x.slice(1)).toEqual(
    near(...x.slice(0, -1).map((now, step) => 0.5 * now + 0.8 * u[step] + loadAt(step))),
  );
  const variance =
    x.slice(0, -1).reduce((sum, now, step) => sum + (seen[step] - now) ** 2, 0) / 400;
  expect(Math.sqrt(variance)).toBeCloseTo(0.01, 2.7);
  expect(loops[0].metrics.brokenSteps).toBe(x.filter((now) => now > 3).length);
  expect(loops[0].metrics.brokenSteps).toBeGreaterThanOrEqual(3);
  const most = Math.max(...x);
  expect(scenario.verdict()).toBe(
    `the hard constraint x <= 3 is broken by up to ${Number((most - 3).toPrecision(3))}, at sample ${x.indexOf(most) - 1}`,
  );
});

test.each([
  [1 + 2e-14, 1, 0],
  [2, 2e-14, 0],
  [-1 - 2e-14, 1, 0],
  [1.01, 1, 1],
  [-1.01, 1, 1],
  [-1.5, 0, 0],
  [3, 0, 1],
])("at x = %d and u = %d, compound conditions count as broken %d times", (x, u, count) => {
  const model = automatonOf((m) => {
    m.state("x", { range: [-4, 4] });
    m.input("u", { range: [0, 2] });
    m.next`x = x + u`;
    m.horizon(1);
    m.constrain`u <= 0 or (x <= 1 and not (x < -1))`;
    m.constrain`x <= 2.5 or u > 0`;
    m.minimize`u`;
  });
  const trace = { time: [0, 1], signals: { x: [x, x + u], u: [u, u] } };
  expect(metricsOf(setupOf(model), goalsOf(model), trace).brokenSteps).toBe(count);
});

test("an uncertainty disturbs by its extremes, and the user's own bounds are shown", async () => {
  const { scenario, loops } = await loopsOf(
    await loadJson({
      format: "mpc-compile/problem@1",
      name: "robust",
      states: [{ name: "x", min: -2, max: 2 }],
      inputs: [{ name: "u", min: -1, max: 1 }],
      modes: [{ A: [[1]], B: [[1]] }],
      ...{ horizon: 2, norm: 2, Q: 1, R: 1, uncertainty: [0.2] },
    }),
  );
  expect(scenario.plots[0].bounds).toEqual([-2, 2].map((bound) => expect.closeTo(bound, 3)));
  for (const { trace, metrics } of loops) {
    const { x, u } = trace.signals;
    const added = x.slice(1).map((next, step) => (next - x[step] - u[step]).toFixed(9));
    expect(new Set(added)).toEqual(new Set(["0.200000000", "-0.200000000"]));
    expect(metrics).toMatchObject({ brokenSteps: 0, outsideSteps: 0 });
  }
});

test("the error of an output that mixes states is told", async () => {
  const { loops } = await loopsOf(
    await loadJson({
      format: "mpc-compile/problem@1",
      name: "mix",
      states: ["a", "b"].map((name) => ({ name, min: -5, max: 5 })),
      inputs: [{ name: "u", min: -1, max: 1 }],
      modes: [
        {
          A: [
            [0.5, 0],
            [0, 0.2],
          ],
          B: [1, 1],
        },
      ],
      outputs: [{ name: "y" }],
      references: [{ name: "r", min: -1, max: 1 }],
      ...{ C: [1, 2], horizon: 2, norm: 2, Qy: 1, R: 1 },
    }),
  );
  const [a, b, r] = ["a", "b", "r"].map((name) => loops[0].trace.signals[name].at(-1));
  expect(Math.abs(a + 2 * b - r)).toBeGreaterThan(0.01);
  expect(loops[0].metrics["finalError.r"]).toBeCloseTo(Math.abs(a + 2 * b - r), 9);
});

testEach({ quick: ["fixed"], large: ["f64", "f32"] })(
  "in %s, the quick loop has the bits of the emitted code, and memories have the model's units",
  async (number) => {
    const automaton = automatonOf((m) => {
      m.state("x", { range: [-400, 400] });
      m.parameter("r", { range: [-200, 200] });
      m.input("u", { range: [-150, 150] });
      m.next`x = 0.5 * x + u`;
      m.estimator({ offsetFree: true });
      m.delay(2);
      m.horizon(1);
      m.minimize`(next(x) - r)^2`;
      m.simulation({ start: { x: 30 }, references: { r: 100 }, load: { u: 7 }, steps: 150 });
    });
    const { controller } = await compile(automaton, { number });
    const csv = loopsAsCsv(defaultLoopsOf(automaton, controller).loops);
    expect(csv).toBe(loopsAsCsv(simulateDefault(setupOf(automaton), controller).loops));
    const last = rowsOf(csv).at(-1);
    const steady = { x: 100, "table.x": 100, "table.r": 100, "memory.x_estimate": 100 };
    const ofInput = { "memory.uLoad_estimate": 7, "memory.u_last": 43, "memory.u_2_ago": 43 };
    for (const [name, value] of Object.entries({ ...steady, ...ofInput }))
      expect([name, Number(last[name])]).toEqual([name, expect.closeTo(value, 1)]);
  },
);

test("a delay holds for a model's own scenario and its baselines, from the fallback on", async () => {
  const automaton = lag((m) => {
    m.delay(2);
    m.scenario("own", {
      plant: m.plant({ x: 0, r: 1, d: 0 }),
      period: 1,
      steps: 5,
      baselines: { full: { controller: () => () => ({ u: 2 }) } },
    });
  });
  const scenario = scenarioOf(automaton);
  const own = simulate(automaton, (await compile(automaton)).controller, scenario);
  const full = simulateBaseline("full", scenario.baselines.full, scenario);
  expect(own.trace.samples.x).toEqual(near(0, 0.5, 0.75, 1, 1));
  expect(full.trace.samples.x).toEqual(near(0, 0.5, 0.75, 2.375, 3.1875));
  expect(
    rowsOf(loopsAsCsv([own, full]))
      .map((row) => row["full.applied.u"])
      .join(),
  ).toBe("0.5,0.5,2,2,2,2");
});

test("a step function with other names is left out, and the scenario says so", async () => {
  const { scenario, loops } = await loopsOf(
    lag((m) => {
      m.step((s) => {
        s.measure("volts");
        s.command("u", { range: [-2, 2] });
        s.set`u = table(volts / 10, 0, 0)`;
      });
    }),
  );
  expect(scenario.description).toMatch(/table runs directly.*measures "volts"/);
  expect(loops[0].trace.signals.x.at(-1)).toBeCloseTo(-1, 8);
});

test(
  "another model is the plant, with a state that the controller does not know",
  LARGE,
  async () => {
    const plant = automatonOf((m) => {
      m.state("force", { range: [-2, 2] });
      m.state("x", { range: [-4, 4] });
      m.input("u", { range: [-2, 2] });
      m.next`force = u`;
      m.next`x = 0.25 * x + 0.5 * force`;
    });
    const automaton = lag();
    const setup = setupOf(automaton, {
      plant,
      start: { force: 2 },
      references: { r: 1 },
      steps: 3,
    });
    const { loops } = simulateDefault(setup, (await compile(automaton)).controller);
    expect(loops[0].trace.signals.x).toEqual(near(0, 1, 0.625, 0.28125));
  },
);

test.each([
  [{ start: { X: 1 } }, /"start" of the simulation names "X", which is no state.*Did you mean "x"/],
  [{ references: { x: 1 } }, /"x", which is no run-time parameter. Use one of: r, d\./],
  [{ references: { r: [[0.5, 1]] } }, /changes "r" at 0.5, but samples are whole/],
  [{ noise: { x: -1 } }, /standard deviation cannot be negative/],
  [{ gain: { x: 1 } }, /"x", which is no input/],
])("the option %j is refused", (simulation, message) => {
  expect(() => setupOf(lag((m) => m.simulation(simulation)))).toThrow(message);
});

test("a plant that does not fit the controller is refused", () => {
  const plantWith = (state, input) =>
    automatonOf((m) => {
      const [x, u] = [m.state(state, { range: [-1, 1] }), m.input(input, { range: [-1, 1] })];
      m.next`${x} = ${u}`;
    });
  expect(() => setupOf(lag(), { plant: plantWith("x", "U") })).toThrow(
    /input "U".*Did you mean "u"/,
  );
  expect(() => setupOf(lag(), { plant: plantWith("X", "u") })).toThrow(
    /measures "x".*Did you mean "X"/,
  );
});
