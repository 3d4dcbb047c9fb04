// What a few trial loops can miss: narrow intervals, limits with curves, and points between those that were tried.
import { compile, defineModel } from "mpc-compile";
import { expect, test } from "vitest";
import { ConflictFinder } from "../../compiler/online/conflict.js";
import { SequentialProblem } from "../../compiler/online/sequential-problem.js";
import { emittedStepOf } from "../../compiler/simulation/emitted-controller.js";
import { integrated, templateOf } from "../support/nonlinear.js";
import { LARGE } from "../support/sizes.js";
import { automatonOf, lookupIn } from "../support/tools.js";

function firstOrder(m, formula, range, horizon = 2) {
  m.period(0.1);
  m.horizon(horizon);
  m.state("x", { range: [-1, 1] });
  m.input("u", { range: [-1, 1] });
  m.parameter("p", { range });
  m.derivative(templateOf(formula));
}

test("a gain that spans three decades gets a stable loop at each of them", async () => {
  const { controller } = await compile(
    automatonOf((m) => {
      firstOrder(m, "x = -x + p * u", [0.1, 100], 3);
      m.minimize`next(x)^2 + 0.0001 * u^2`;
    }),
  );
  const [lookup, decay] = [lookupIn(controller), Math.exp(-0.1)];
  for (let p = 0.1; p <= 100; p *= 1.1) {
    let x = 0.01;
    for (let step = 0; step < 100; step++) x = decay * x + (1 - decay) * p * lookup(x, p)[0];
    expect(Math.abs(x), `at ${p}`).toBeLessThan(1e-4);
  }
});

test("a limit with a curve is broken by no more than twice what the summary says", async () => {
  const { controller, summary } = await compile(
    automatonOf((m) => {
      firstOrder(m, "x = -x + 2 * u", [1, 10]);
      m.constrain`u * p <= 2`;
      m.minimize`next(x)^2 + 0.001 * u^2`;
    }),
  );
  const lookup = lookupIn(controller);
  const speeds = Array.from({ length: 901 }, (_, at) => 1 + at / 100);
  const worst = Math.max(...speeds.map((p) => p * lookup(-1, p)[0] - 2));
  expect(worst / 10).toBeLessThan(Math.max(4e-3, 2 * summary.schedule.violation));
  expect(worst).toBeLessThan(0.04);
});

test.each(["next(x) <= 1", "next(x) < 1"])("%s is held against the true plant", async (limit) => {
  const automaton = automatonOf((m) => {
    m.horizon(1);
    m.state("x", { range: [0, 2] });
    m.input("u", { range: [0, 2] });
    m.next`x = 0.1 * x + 0.4 * u^2`;
    m.schedule("x", [0.3]);
    m.constrain(templateOf(limit));
    m.minimize`(next(x) - 2)^2`;
  });
  await expect(compile(automaton)).rejects.toThrow(/loses \d+ of .* Add m.previous for "u"/);
});

test("nonlinear MPC leaves the end of a range at which an input has no effect", () => {
  const problem = new SequentialProblem(
    automatonOf((m) => {
      m.horizon(1);
      m.state("x", { range: [0, 2] });
      m.input("u", { range: [0, 2] });
      m.next`x = u^2`;
      m.minimize`(next(x) - 1.44)^2`;
    }),
  );
  expect(problem.solve([0]).plan[0][0]).toBeCloseTo(1.2, 3);
});

test.each([
  ["x = (p - 0.33) * u", /not controllable at p = 0.33:/],
  ["x = u - x / (p - 0.33)^2", /divides by zero within its ranges, at p = 0.33\./],
  ["x = u - x / abs(p - 0.33)", /divides by zero within its ranges, at p = 0.33\./],
])("a single bad point within a range is found: %s", async (formula, message) => {
  const describe = (m) => {
    firstOrder(m, formula, [0, 1]);
    m.minimize`next(x)^2 + u^2`;
  };
  await expect(async () => compile(automatonOf(describe))).rejects.toThrow(message);
});

test("the first step finds a state behind a thermistor", async () => {
  const resistance = (T) => 10 * Math.exp(3950 * (1 / (T + 273.15) - 1 / 298.15));
  const automaton = automatonOf((m) => {
    m.period(1);
    m.horizon(2);
    m.state("T", { range: [0, 150] });
    m.previous(m.input("u", { range: [0, 1] }));
    m.parameter("r", { range: [30, 130] });
    m.derivative`T = (20 - T + 150 * u) / 50`;
    m.output`R = 10 * exp(3950 * (1 / (T + 273.15) - 1 / 298.15))`;
    m.estimator({ sensors: ["R"], offsetFree: true });
    m.minimize`(next(T) - r)^2 + 100 * delta(u)^2`;
  });
  const emitted = emittedStepOf(automaton, (await compile(automaton)).controller);
  for (const T of [30, 75, 130]) {
    const [measured, holding, commands] = [[resistance(T), T], (T - 20) / 150, []];
    expect(emitted.step(emitted.start(measured, [holding]), measured, commands)).toBe(0);
    expect(commands[0]).toBeCloseTo(holding, 3);
  }
});

const motor = (inductance) => (m) => {
  m.period(0.02);
  m.horizon(1);
  m.state("i", { range: [-12, 12] });
  m.state("w", { range: [-200, 200] });
  m.input("v", { range: [-12, 12] });
  m.derivative`i = (v - i - 0.05 * w) / ${inductance}`;
  m.derivative`w = 50 * i - 0.002 * w * abs(w)`;
  m.delay(1);
  m.minimize`next(w)^2 + v^2`;
};

test("equations that the step function cannot integrate are refused", () => {
  expect(() => automatonOf(motor(3e-5))).toThrow(/too stiff for the step function/);
});

test("a stiff motor is predicted over its delay", LARGE, async () => {
  const automaton = automatonOf(motor(3e-4));
  const { controller } = await compile(automaton);
  const [emitted, commands] = [emittedStepOf(automaton, controller), []];
  const rates = ([i, w]) => [(1 - i - 0.05 * w) / 3e-4, 50 * i - 0.002 * w * Math.abs(w)];
  const ahead = integrated(rates, [2, 3], 0.02, 2000);
  emitted.step(emitted.start([2, 3], [1]), [2, 3], commands);
  expect(commands[0]).toBeCloseTo(lookupIn(controller)(...ahead)[0], 2);
});

test("a speed that scales a curve gets an axis", LARGE, async () => {
  const { summary } = await compile(
    automatonOf((m) => {
      m.period(0.1);
      m.horizon(10);
      m.blocks([2, 8]);
      m.state("e", { range: [-2, 2] });
      m.state("psi", { range: [-0.5, 0.5] });
      m.input("d", { range: [-0.5, 0.5] });
      m.parameter("v", { range: [1, 30] });
      m.derivative`e = v * sin(psi)`;
      m.derivative`psi = v * tan(d) / 2.7`;
      m.minimize`next(e)^2 + next(psi)^2 + d^2`;
    }),
  );
  expect(summary.schedule.grid.v.length).toBeGreaterThan(2);
  expect(summary.schedule.extraCost).toBeLessThan(0.1);
});

test("an estimator borrows a gain where a pipe carries nothing", () => {
  const { stepFunction } = automatonOf((m) => {
    m.period(1);
    m.horizon(1);
    for (const name of ["upper", "lower"]) m.state(name, { range: [0, 1] });
    m.input("u", { range: [0, 0.3] });
    m.define`flow = if upper >= lower then 0.3 * sqrt(upper - lower) else -0.3 * sqrt(lower - upper)`;
    m.derivative`upper = (u - flow) / 5`;
    m.derivative`lower = (flow - 0.3 * sqrt(lower)) / 5`;
    m.estimator({ sensors: ["lower"] });
    m.minimize`(next(lower) - 0.3)^2 + u^2`;
  });
  expect(stepFunction.isGenerated).toBe(true);
});

test("a component with derivatives is refused, since it would be joined after sampling", () => {
  const part = defineModel((m) => {
    m.period(1);
    m.state("x", { range: [0, 1] });
    m.derivative`x = -x`;
  });
  expect(() => automatonOf((m) => m.compose(part))).toThrow(/has derivatives/);
});

test.each([false, true])("an infeasible state is explained, with loads: %s", (offsetFree) => {
  const finder = new ConflictFinder(
    automatonOf((m) => {
      firstOrder(m, "x = u + p * x^3", [1, 20]);
      if (offsetFree) m.estimator({ offsetFree });
      m.constrain`next(x) >= -0.95`;
      m.constrain`next(x) <= 0.9`;
      m.minimize`next(x)^2 + u^2`;
    }),
  );
  const reasonAt = (...state) => finder.reasonAt([...state, 0]);
  expect(reasonAt(0.85, 8)).toMatchObject({
    horizonStep: 0,
    constraints: [{ text: "next(x) <= 0.9" }],
  });
  expect(reasonAt(0.85, 1).kind).toBe("edge");
});

test("nonlinear MPC shares the steady-state target, so a dear input is no lost loop", async () => {
  const automaton = automatonOf((m) => {
    m.period(0.2);
    m.horizon(3);
    m.state("x", { range: [-1, 1] });
    m.input("u", { range: [-3, 3] });
    m.parameter("r", { range: [-0.8, 0.8] });
    m.derivative`x = u - x - x^3`;
    m.estimator({ offsetFree: true });
    m.minimize`(next(x) - r)^2 + 2 * u^2`;
  });
  const [r, load] = [0.6, 0.1];
  const { plan } = new SequentialProblem(automaton).solve([r, r, load]);
  const { controller, summary } = await compile(automaton);
  const [held] = lookupIn(controller)(r, r, load);
  expect(plan[0][0]).toBeCloseTo(held, 3);
  expect(new SequentialProblem(automaton).solve([r, r, 0]).plan[0][0]).toBeCloseTo(r + r ** 3, 4);
  expect(Math.abs(summary.schedule.extraCost)).toBeLessThan(0.1);
});
