// The methods of the solver form in closed loop: warm starts, caps, and with the other features of a loop.
import { readFileSync } from "node:fs";
import { compile, emitFiles, verify } from "mpc-compile";
import { expect, test } from "vitest";
import { emitFurtherFiles } from "../../compiler/emit/further-files.js";
import { QuadraticProblem } from "../../compiler/oracle/quadratic-problem.js";
import { emittedStepOf } from "../../compiler/simulation/emitted-controller.js";
import { dynamicsOf } from "../../compiler/verify/trial-loops.js";
import { controllerText } from "../../runtime/file/write.js";
import { createEvaluator, parseController } from "../../runtime/index.js";
import { answersOf, expectClean, SANITIZERS, stepsInC } from "../support/emitted.js";
import { templateOf } from "../support/nonlinear.js";
import { callsInOctave, callsInPython } from "../support/other-targets.js";
import { doubleIntegratorProblem, loadJson } from "../support/problems.js";
import { dice, forAllDice } from "../support/property.js";
import { LARGE, testAtTwoSizes, testEach } from "../support/sizes.js";
import { automatonOf, lacks, lacksCheckers, lookupIn } from "../support/tools.js";

const SOLVER = { form: "solver", budget: 0.01 };
const SQUARES = "(next(x) - r)^2 + 0.3 * next(v)^2 + 0.05 * delta(u)^2";
const METHODS = {
  "active set": { horizon: 10, cost: SQUARES },
  priced: { horizon: 7, cost: `${SQUARES} + 5 * violation(abs(next(v)) <= 0.7)` },
  folded: { horizon: 3, cost: `${SQUARES} + 50 * violation(abs(next(v)) <= 0.7)^2` },
  stages: { horizon: 8, cost: "abs(next(x) - r) + 0.5 * abs(next(v)) + 0.1 * abs(delta(u))" },
  decoder: { horizon: 7, cost: SQUARES, values: [-1, -0.5, 0, 0.5, 1] },
  branching: { horizon: 4, cost: `${SQUARES} + w^2`, values: [-1, -0.5, 0, 0.5, 1], trims: true },
};

/** A mass whose force has a rate limit. */
function mass(method, more = () => {}, update = "v = 0.95 * v + 0.25 * push") {
  const { horizon, cost, values, trims } = METHODS[method];
  return automatonOf((m) => {
    m.horizon(horizon);
    m.state("x", { range: [-5, 5] });
    m.state("v", { range: [-2, 2] });
    m.parameter("r", { range: [-3, 3] });
    m.previous(m.input("u", values ? { values } : { range: [-1, 1] }));
    if (trims) m.input("w", { range: [-0.2, 0.2] });
    m.define(templateOf(trims ? "push = u + w" : "push = u"));
    m.next`x = x + 0.25 * v`;
    m.next(templateOf(update));
    more(m);
    m.constrain`abs(delta(u)) <= 0.5`;
    m.constrain`abs(next(v)) <= 1.5`;
    m.minimize(templateOf(cost));
  });
}

testAtTwoSizes(
  "a warm solve gives what a cold one does, whatever it starts from",
  { quick: 1, large: 6 },
  (count) =>
    forAllDice(count, async (random) => {
      for (const method of count > 1 ? ["active set", "priced", "decoder"] : ["active set"]) {
        const [automaton, number] = [mass(method), random.pick(["f64", "f32"])];
        const { controller } = await compile(automaton, { ...SOLVER, number });
        const [emitted, cold, advance] = [
          emittedStepOf(automaton, controller),
          createEvaluator(controller),
          dynamicsOf(automaton),
        ];
        const memory = emitted.init();
        const guesses = Object.keys(memory).filter((field) => field.startsWith("guess"));
        let [state, kept] = [[0, 0, 0, 0], 0];
        for (let step = 0; step < 600; step++) {
          if (step % 20 === 0)
            state = [random.real(-5.2, 5.2), random.real(-2, 2), random.real(-3, 3), state[3]];
          if (step % 7 === 0)
            for (const field of guesses)
              memory[field] = random.pick([random.integer(-1, 60), random.integer(0, 9), NaN]);
          const [commands, wanted] = [[], []];
          expect(emitted.step(memory, state.slice(0, 3), commands)).toBe(cold(state, wanted));
          expect(commands[0], `${method} at ${state}`).toBeCloseTo(
            wanted[0],
            number === "f32" ? 3 : 8,
          );
          kept += Number(memory.guess0 >= 1);
          state = advance(state, commands);
        }
        expect(kept).toBeGreaterThan(100);
      }
    }),
);

test
  .skipIf(lacksCheckers || lacks("python3", "octave-cli"))
  .each(["active set", "priced", "decoder"])(
  "a warm step function (%s) gives the same bits in each language",
  LARGE,
  async (method) => {
    const automaton = mass(method);
    const { controller } = await compile(automaton, { ...SOLVER, number: "f32" });
    const rows = Array.from({ length: 10 }, (_, step) => [step === 5 ? NaN : -4 + step / 4, 1, 2]);
    const [emitted, files] = [
      emittedStepOf(automaton, controller),
      emitFiles(controller, automaton),
    ];
    const wanted = answersOf(emitted.step.bind(undefined, emitted.init()), rows);
    const further = emitFurtherFiles(["python", "matlab"], files, controller, automaton);
    expect(stepsInC(files, "example", rows, ["-O1", ...SANITIZERS])).toEqual(wanted);
    for (const callsIn of [callsInPython, callsInOctave])
      expect(callsIn(further, "example", rows, true)).toEqual(wanted);
    expectClean(files);
  },
);

testEach({
  quick: [["decoder", "f32"]],
  large: Object.keys(METHODS).flatMap((method) => [
    [method, "f64"],
    [method, "f32"],
  ]),
})(
  "%s in %s keeps its rate through a delay, a load, bad samples and a kick",
  async (method, number) => {
    const automaton = mass(method, (m) => {
      m.delay(1);
      m.estimator({ sensors: ["x"], offsetFree: !METHODS[method].values });
    });
    const emitted = emittedStepOf(
      automaton,
      (await compile(automaton, { ...SOLVER, number })).controller,
    );
    const [memory, statuses] = [emitted.init(), new Set()];
    let [x, v, acting] = [0, 0, [0, 0]];
    for (let step = 0; step < 400; step++) {
      const commands = [];
      if (step === 150) x = 6.5;
      statuses.add(emitted.step(memory, [step >= 40 && step < 43 ? NaN : x, 2], commands));
      expect(Math.abs(commands[0] - acting[0])).toBeLessThan(0.5 + 1e-5);
      const load = METHODS[method].values ? 0 : 0.1;
      [x, v, acting] = [
        x + 0.25 * v,
        0.95 * v + 0.25 * (acting[0] + (acting[1] ?? 0) + load),
        commands,
      ];
    }
    expect([...statuses].sort()).toEqual([0, 1, 2]);
    expect(Math.abs(x - 2)).toBeLessThan(METHODS[method].values ? 0.4 : 1e-3);
  },
);

test.each(["folded", "stages", "decoder", "branching"])(
  "%s serves as the members of a blend",
  LARGE,
  async (method) => {
    const automaton = automatonOf((m) => {
      const { cost, values, trims } = METHODS[method];
      m.horizon(2);
      m.state("x", { range: [-2, 2] });
      m.state("v", { range: [-1, 1] });
      m.parameter("r", { range: [-1, 1] });
      m.parameter("drag", { range: [0.4, 0.8] });
      m.previous(m.input("u", values ? { values: [-1, 0, 1] } : { range: [-1, 1] }));
      if (trims) m.input("w", { range: [-0.2, 0.2] });
      m.next`x = 0.8 * x + 0.5 * v`;
      m.next(templateOf(`v = drag * v + 0.3 * ${trims ? "(u + w)" : "u"}`));
      m.minimize(templateOf(cost));
    });
    const { controller, summary } = await compile(automaton, SOLVER);
    expect(summary.schedule.extraCost).toBeLessThan(0.05);
    const read = parseController(controllerText(controller));
    expect((await verify(automaton, read, { points: 60 })).mismatches).toEqual([]);
    if (!lacksCheckers) expectClean(emitFiles(read, automaton));
  },
);

test.each([
  ["decoder", 9],
  ["branching", 17],
])("at its cap, %s gives an admissible plan with status 3", LARGE, async (method, nodes) => {
  const automaton = mass(method, (m) => m.form("solver", { nodes }));
  const { controller, summary } = await compile(automaton);
  expect(summary.capped.capped > 0).toBe(method === "decoder");
  expect(Math.abs(summary.capped.extraCost)).toBeLessThan(1);
  const hurried = { ...controller, integer: { ...controller.integer, cap: 8 } };
  const [evaluate, { real, pick }] = [createEvaluator(hurried), dice(1)];
  const points = Array.from({ length: 300 }, () => [
    real(-3, 3),
    real(),
    real(-3, 3),
    pick(METHODS[method].values),
  ]);
  const answers = answersOf(evaluate, points);
  expect(answers.some(([status]) => status === 3)).toBe(true);
  expect(
    answers.filter(
      ([, u], at) => Math.abs(u - points[at][3]) > 0.5 || !METHODS[method].values.includes(u),
    ),
  ).toEqual([]);
});

test.each([
  ["active set", "f64"],
  ["priced", "f32"],
  ["folded", "f32"],
])("a cap on the iterations of %s in %s cuts only long solves", LARGE, async (method, number) => {
  const automaton = mass(method, (m) => m.form("solver", { iterations: 3 }));
  const { controller, summary } = await compile(automaton, { ...SOLVER, number });
  const whole = await compile(mass(method), { ...SOLVER, number });
  expect([summary.solver.cap, summary.capped.capped > 0]).toEqual([3, true]);
  expect(whole.summary.capped).toBeUndefined();
  const stored = parseController(controllerText(controller));
  expect((await verify(automaton, stored, { points: 200 })).mismatches).toEqual([]);
  // The same cap is a fault in a model that has not asked for it.
  expect((await verify(mass(method), stored, { points: 200 })).mismatches).not.toEqual([]);

  const { real } = dice(1);
  const points = Array.from({ length: 300 }, () => [real(-3, 3), real(), real(-3, 3), real()]);
  const [answers, exact] = [stored, whole.controller].map((own) =>
    answersOf(createEvaluator(own), points),
  );
  expect(new Set(answers.map(([status]) => status))).toEqual(new Set([0, 3]));
  answers.forEach(([status, u], at) => {
    if (status === 0) expect(u).toBe(exact[at][1]);
    expect(Math.abs(u - points[at][3])).toBeLessThan(0.5 + 1e-5);
  });
});

test.each(["stages", "decoder"])("%s takes no cap on iterations", async (method) => {
  const automaton = mass(method, (m) => m.form("solver", { iterations: 3 }));
  await expect(compile(automaton)).rejects.toThrow(/cap the active-set method/);
});

test(
  "a long horizon takes memory in proportion, and gives the short one's answers",
  LARGE,
  async () => {
    const compiled = async (horizon) =>
      compile(await loadJson(doubleIntegratorProblem({ horizon, recover: false })), SOLVER);
    const [short, long, longer] = [await compiled(30), await compiled(70), await compiled(140)];
    expect([short, long].map(({ controller }) => controller.form)).toEqual(["solver", "stages"]);
    for (const sizeOf of [
      (own) => own.tableBytes,
      (own) => own.solver.stackBytes,
      (own) => own.solver.multiplications / own.solver.cap,
    ])
      expect(sizeOf(longer.summary) / sizeOf(long.summary)).toBeLessThan(2.1);
    for (const point of [
      [3, 1],
      [-4.5, 0.2],
      [0.1, -0.05],
    ])
      expect(lookupIn(longer.controller)(...point)[0]).toBeCloseTo(
        lookupIn(short.controller)(...point)[0],
        6,
      );
  },
);

test.each(["table", "solver"])(
  "a shared slack charges the worst excess once, as a %s",
  async (form) => {
    const automaton = await loadJson({
      format: "mpc-compile/problem@1",
      states: [{ name: "x", min: -3, max: 3, constrain: false }],
      inputs: [{ name: "u", min: -9, max: 9 }],
      outputs: [{ name: "y", max: 1, softSquared: 3, softShared: true }],
      C: 1,
      modes: [{ A: 1, B: 1 }],
      ...{ horizon: 4, norm: 2, Q: 0, P: 0, R: 1, delay: 1 },
    });
    // From x = 3 only the first move lowers the worst excess, so the cost is u² + 3 (2 + u)².
    expect(lookupIn((await compile(automaton, { form })).controller)(3)[0]).toBeCloseTo(-1.5, 6);
  },
);

const FIXTURES = ["decoder", "branching", "stages", "folded"].map((method) => [
  method,
  new URL(`../fixtures/controller-v4-${method}.json`, import.meta.url),
]);

test.each(FIXTURES)("the stored %s opens whole, and is right", async (method, file) => {
  const text = readFileSync(file, "utf8");
  const controller = parseController(text);
  expect(JSON.parse(controllerText(controller))).toEqual({
    ...JSON.parse(text),
    format: "mpc-compile/controller@4",
  });
  expect(
    (await verify({ ...mass(method), horizon: 2 }, controller, { points: 20 })).mismatches,
  ).toEqual([]);
});

test.each([
  [0, ({ integer }) => integer.moves[1].links.push(7), "integer.moves[1].links"],
  [0, ({ integer }) => integer.moves[0].allowed.pop(), "integer.moves[0].allowed"],
  [0, ({ integer }) => integer.decoder.centres[1].pulls.push(1), "centres[1].pulls"],
  [1, ({ integer }) => (integer.targets[0][0] = 99), "integer.targets[0][0]"],
  [1, ({ integer }) => (integer.cap = 1e12), "integer.cap"],
  [2, ({ stages }) => (stages.stages[0].limits[0].row = 99), "limits[0].row"],
  [2, ({ stages }) => stages.start[0].push(9, 1), "stages.start"],
  [3, ({ solver }) => solver.compliances.pop(), "solver.compliances"],
])("a damaged solver is refused: %#", (fixture, damage, key) => {
  const stored = JSON.parse(readFileSync(FIXTURES[fixture][1], "utf8"));
  damage(stored);
  expect(() => parseController(JSON.stringify(stored))).toThrow(key);
});

testEach({
  quick: [[1e7, "f32"]],
  large: [
    [1e4, "f32"],
    [1e6, "f32"],
    [1e7, "f64"],
    [1e9, "f32"],
  ],
})(
  "a soft limit of weight %d in %s does not drown the light terms, or is refused",
  async (weight, number) => {
    const modelWith = (price) =>
      automatonOf((m) => {
        m.horizon(8);
        m.state("x", { range: [-5, 5] });
        m.state("v", { range: [-2, 2] });
        m.input("u", { range: [-1, 1] });
        m.next`x = x + 0.5 * v + 0.125 * u`;
        m.next`v = v + 0.5 * u`;
        m.recover(false);
        m.minimize`abs(next(x)) + 0.1 * abs(u) + ${price} * violation(abs(next(v)) <= 1)`;
      });
    const compiled = await compile(modelWith(weight), { ...SOLVER, number }).catch(
      (error) => error,
    );
    if (compiled instanceof Error)
      return expect([weight > 1e4, compiled.message]).toEqual([
        true,
        expect.stringMatching(/weights/),
      ]);
    // The limit is not reached from these states, so its weight does not matter.
    const light = new QuadraticProblem(modelWith(0));
    for (const state of [
      [0.3, -0.22],
      [-0.32, 0.01],
      [0.05, 0.1],
    ])
      expect(light.solve(state, lookupIn(compiled.controller)(...state)).cost).toBeCloseTo(
        light.solve(state).cost,
        3,
      );
  },
);
