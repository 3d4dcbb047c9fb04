// A blend in each format and language, with the other features of a loop, and what is refused.
import { readFileSync } from "node:fs";
import { compile, emitFiles, verify } from "mpc-compile";
import { expect, test } from "vitest";
import { emitFurtherFiles } from "../../compiler/emit/further-files.js";
import { OnlineController } from "../../compiler/online/online-controller.js";
import { emittedStepOf } from "../../compiler/simulation/emitted-controller.js";
import { analyze } from "../../compiler/stability/analyze.js";
import { createEvaluator, parseController } from "../../runtime/index.js";
import {
  answersOf,
  expectClean,
  importChecked,
  lookupsInC,
  SANITIZERS,
  stepsInC,
} from "../support/emitted.js";
import { integrated, pendulum, templateOf } from "../support/nonlinear.js";
import { callsInOctave, callsInPython } from "../support/other-targets.js";
import { dice } from "../support/property.js";
import { LARGE, testEach } from "../support/sizes.js";
import {
  automatonOf,
  expectVerified,
  lacks,
  lacksC,
  lacksCheckers,
  lookupIn,
} from "../support/tools.js";

const onGrid = (m, angle) => {
  m.schedule(angle, [-1.5, 0, 1.5]);
  m.schedule("speed", [-3, 3]);
};

function pointsAround({ parameters }, count) {
  const { real } = dice(7);
  const points = Array.from({ length: count }, () =>
    parameters.map(({ min, max }) => Math.fround(real(1.2 * min, 1.2 * max))),
  );
  return [...points, ...parameters.map((_, at) => points[0].with(at, NaN))];
}

/** The library's sine may differ from JavaScript's in its last bit, but fixed point has its own. */
const alike = (rows, number) =>
  number === "fixed"
    ? rows
    : rows.map((row) => row.map((value) => expect.closeTo(value, number === "f32" ? 3 : 9)));

testEach(
  {
    quick: [["table", "fixed"]],
    large: [
      ["table", "f64"],
      ["table", "f32"],
      ["solver", "f64"],
      ["solver", "f32"],
    ],
  },
  test.skipIf(lacksC),
)(
  "a blend of %ss in %s is the same in C and after a stored file, and keeps its rate limit",
  async (form, number) => {
    const automaton = automatonOf(pendulum(onGrid));
    const { controller, summary } = await compile(automaton, { form, number });
    expect(summary.schedule).toMatchObject({ members: 6, lost: 0, grid: { speed: [-3, 3] } });
    const files = emitFiles(controller, automaton);
    const stored = parseController(files["controller.json"]);
    expect(emitFiles(stored, automaton)).toEqual(files);
    await expectVerified(automaton, stored, 300);

    const points = pointsAround(controller, 400);
    const answers = answersOf(createEvaluator(stored), points);
    expect(lookupsInC(files, "example", points, ["-O1", ...SANITIZERS, "-lm"])).toEqual(
      alike(answers, number),
    );
    expect(new Set(answers.map(([status]) => status))).toEqual(new Set([0, 1, 2]));
    points.forEach(([, , previous], at) => {
      if (Math.abs(previous) <= 14)
        expect(Math.abs(answers[at][1] - previous)).toBeLessThanOrEqual(6 + 1e-4);
    });
  },
);

test.skipIf(lacksCheckers || lacks("python3", "octave-cli")).each(["f64", "f32", "fixed"])(
  "a nonlinear step function in %s is the same in every language",
  LARGE,
  async (number) => {
    const automaton = automatonOf((m) => {
      m.period(0.1);
      m.horizon(2);
      m.schedule(m.state("x", { range: [-1, 1] }), [-0.5, 0.5]);
      m.input("u", { range: [-3, 3] });
      m.derivative`x = u - 0.3 * tanh(2 * x) - 0.2 * atan(x) + 0.1 * tan(x / 2) - 0.1 * exp(x) * log(x + 3)`;
      m.delay(1);
      m.minimize`(next(x) - 0.3)^2 + 0.01 * u^2`;
    });
    const { controller } = await compile(automaton, { number });
    const files = emitFiles(controller, automaton);
    // cppcheck takes minutes over the cubics of fixed point.
    if (number !== "fixed") expectClean(files);
    const rows = [0.2, 0.25, NaN, 0.3, -0.6, 1.4, 0.9].map((x) => [x]);
    const module = await importChecked(files, "example");
    const state = module.init();
    const wanted = alike(
      answersOf((given, commands) => module.step(state, given, commands), rows),
      number,
    );
    const further = emitFurtherFiles(["python", "matlab"], files, controller, automaton);
    expect(stepsInC(files, "example", rows)).toEqual(wanted);
    expect(callsInPython(further, "example", rows, true)).toEqual(wanted);
    expect(callsInOctave(further, "example", rows, true)).toEqual(wanted);
  },
);

testEach({
  quick: [["table", "f32", 2]],
  large: [
    ["table", "fixed", 1],
    ["table", "f64", 0],
    ["solver", "f32", 1],
  ],
})(
  "an estimated pendulum has no offset as a %s in %s with a delay of %i, through bad samples",
  async (form, number, delay) => {
    const automaton = automatonOf(
      pendulum((m) => {
        m.estimator({ sensors: ["angle"], offsetFree: true });
        m.delay(delay);
      }),
    );
    const emitted = emittedStepOf(
      automaton,
      (await compile(automaton, { form, number })).controller,
    );
    const memory = emitted.init();
    const torques = new Array(delay + 1).fill(0);
    let state = [0, 0];
    for (let sample = 0; sample < 600; sample++) {
      const commands = [];
      emitted.step(memory, [sample % 50 === 5 ? NaN : state[0], 1], commands);
      expect(Math.abs(commands[0] - torques.at(-1))).toBeLessThanOrEqual(6 + 1e-4);
      torques.push(commands[0]);
      // It is heavier than its model, and its motor is weaker.
      state = integrated(
        ([angle, speed]) => [speed, 0.9 * torques.at(-1 - delay) - 11 * Math.sin(angle)],
        state,
        0.05,
        4,
      );
    }
    expect(state[0]).toBeCloseTo(1, 4);
  },
);

const tuned = (weight) => (m) => {
  m.state("x", { range: [-2, 2] });
  m.previous(m.input("u", { range: [-2, 2] }));
  m.parameter("most", { range: [0.2, 1] });
  if (weight === undefined) m.parameter("q", { range: [0.1, 10] });
  else m.define`q = ${weight}`;
  m.next`x = 0.9 * x + 0.3 * u`;
  m.horizon(2);
  m.constrain`abs(delta(u)) <= most`;
  m.minimize`next(x)^2 + q * delta(u) * delta(u)`;
};

test("a run-time weight gives the table of that weight on its grid, and nearly that between", async () => {
  const { controller, summary } = await compile(automatonOf(tuned()));
  const { q: grid } = summary.schedule.grid;
  for (const [q, digits] of [
    [grid[1], 8],
    [Math.sqrt(grid[1] * grid[2]), 1.5],
  ]) {
    const exact = [];
    new OnlineController(automatonOf(tuned(q))).evaluate([0.3, 0.1, 0.8], exact);
    expect(lookupIn(controller)(0.3, 0.1, 0.8, q)[0]).toBeCloseTo(exact[0], digits);
  }
});

test(
  "finite-valued inputs come from the nearest member, on one thread as on two",
  LARGE,
  async () => {
    const automaton = automatonOf((m) => {
      m.period(10);
      m.horizon(2);
      m.schedule(m.state("level", { range: [0, 1] }), [0.1, 0.4, 0.9]);
      m.input("valve", { values: [0, 0.5, 1] });
      m.derivative`level = (0.3 * valve * (1.5 - level) - 0.15 * sqrt(level)) / 40`;
      m.minimize`abs(next(level) - 0.5)`;
    });
    const { controller } = await compile(automaton);
    const valves = Array.from({ length: 101 }, (_, at) => lookupIn(controller)(at / 100)[0]);
    expect([...new Set(valves)]).toEqual([1, 0.5, 0]);
    expect(emitFiles((await compile(automaton, { jobs: 2 })).controller)).toEqual(
      emitFiles(controller),
    );
  },
);

const FIXTURE = readFileSync(new URL("../fixtures/controller-v3.json", import.meta.url), "utf8");
const cubic = () =>
  automatonOf((m) => {
    m.schedule(m.state("x", { range: [-1, 1] }), [0, 1]);
    m.input("u", { range: [-4, 4] });
    m.next`x = x^3 + u`;
    m.horizon(1);
    m.minimize`next(x)^2`;
  });

test("a blend in format 3 gives its answers, and verify finds a wrong formula or member in it", async () => {
  const lookup = lookupIn(parseController(FIXTURE));
  for (const x of [-1, -0.3, 0.5, 1]) expect(lookup(x)[0]).toBeCloseTo(-(x ** 3), 12);
  const kindsAfter = async (damage) => {
    const stored = JSON.parse(FIXTURE);
    damage(stored.blend);
    const { mismatches } = await verify(cubic(), parseController(JSON.stringify(stored)), {
      points: 50,
    });
    return [...new Set(mismatches.map(({ kind }) => kind))];
  };
  expect(await kindsAfter(() => {})).toEqual([]);
  expect(await kindsAfter(({ formulas }) => (formulas.drifts.tables[0][1] *= 1.1))).toEqual([
    "rounding",
  ]);
  expect(await kindsAfter(({ formulas }) => (formulas.places.values[0] = 0.5))).toEqual([
    "rounding",
  ]);
  expect(
    await kindsAfter(({ members }) =>
      members[1].controller.laws.forEach(([row]) => (row[0] += 0.1)),
    ),
  ).toEqual(["suboptimal"]);
  expect(() => analyze(cubic(), parseController(FIXTURE))).toThrow(
    /nonlinear, so nothing can be proved/,
  );
});

test.each([
  [(blend) => blend.members.pop(), '"blend.members" must be a list of length 2'],
  [(blend) => blend.axes[0].values.reverse(), '"blend.axes[0].values" must be two or more rising'],
  [
    (blend) => (blend.formulas.drifts.values[0] = ["value", 0]),
    '"blend.formulas.drifts.values[0]"',
  ],
  [(blend) => (blend.formulas.drifts.values[0] = ["system", 1]), "a known operator"],
  [(blend) => blend.formulas.drifts.tables[0].pop(), '"blend.formulas.drifts.tables[0]"'],
  [(blend) => (blend.members[0].controller.outputs[0].max = 5), "with its parameters and outputs"],
])("a damaged blend is refused: %#", (damage, message) => {
  const stored = JSON.parse(FIXTURE);
  damage(stored.blend);
  expect(() => parseController(JSON.stringify(stored))).toThrow(message);
});

test.each([
  ["x = 2 + sin(x) + 0.1 * u", /no steady state within its ranges/],
  ["x = a * u", /not controllable at a = 0: there no input moves "x"/],
  ["x = u - x / a", /divides by zero within its ranges, at a = 0\./],
  ["x = u - (a + b + c + d) * x", /too many scheduling signals: .* a, b, c, d/],
  [
    "x = 20 * u * cos(3 * x)",
    /With 1 member, the controller loses \d+ of \d+ loops .* from x = /,
    [0],
  ],
])("a plant that no blend can serve gets its cause: %s", async (formula, message, grid) => {
  const describe = (m) => {
    m.period(0.1);
    m.horizon(1);
    const x = m.state("x", { range: [-1, 1] });
    for (const name of ["a", "b", "c", "d"]) m.parameter(name, { range: [0, 1] });
    m.input("u", { range: [-1, 1] });
    m.derivative(templateOf(formula));
    if (grid) m.schedule(x, grid);
    m.minimize`(next(x) - 0.9)^2 + 0.1 * u^2`;
  };
  await expect(async () => compile(automatonOf(describe))).rejects.toThrow(message);
});

testEach({ quick: ["f64"], large: ["f32", "fixed"] })(
  "in %s, the step function shortens a move that the true plant would take past a limit",
  async (number) => {
    const automaton = automatonOf((m) => {
      m.schedule(m.state("x", { range: [0, 2] }), [0.5]);
      m.previous(m.input("u", { range: [0, 2] }));
      m.next`x = 0.5 * x + u * (1 + 0.05 * x)`;
      m.delay(1);
      m.horizon(1);
      m.constrain`next(x) <= 1.5`;
      m.minimize`(next(x) - 2)^2`;
    });
    const { controller } = await compile(automaton, { number });
    const emitted = emittedStepOf(automaton, controller);
    const advance = (x, u) => 0.5 * x + u * (1 + 0.05 * x);
    const [ahead, commands] = [advance(1.2, 0.55), []];
    expect(emitted.step(emitted.start([1.2], [0.55]), [1.2], commands)).toBe(0);
    expect(advance(ahead, lookupIn(controller)(ahead, 0.55)[0])).toBeGreaterThan(1.505);
    expect(advance(ahead, commands[0])).toBeCloseTo(1.5, 3);
  },
);
