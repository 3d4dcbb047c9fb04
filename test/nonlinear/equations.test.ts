// What a model's equations mean, before any blend is made of them.
import { join } from "node:path";
import { compile, discretize, emitFiles, loadModel } from "mpc-compile";
import { expect, test } from "vitest";
import { valuesOf } from "../../compiler/automaton/evaluation.js";
import { Curves, isNonlinear, problemRootsOf } from "../../compiler/automaton/nonlinear/curves.js";
import { schedulingSignalsOf } from "../../compiler/automaton/nonlinear/scheduling-signals.js";
import { Tangents } from "../../compiler/automaton/nonlinear/tangents.js";
import { Members } from "../../compiler/design/scheduling/members.js";
import { SteadyStates } from "../../compiler/design/scheduling/operating-point.js";
import { OnlineController } from "../../compiler/online/online-controller.js";
import { formulaGroupsOf } from "../../compiler/report/problem/problem-part.js";
import { emittedStepOf } from "../../compiler/simulation/emitted-controller.js";
import { dynamicsOf } from "../../compiler/verify/trial-loops.js";
import { matWriter } from "../support/mat-file.js";
import { integrated, pendulum, templateOf } from "../support/nonlinear.js";
import { loadJson } from "../support/problems.js";
import { dice, forAllDice } from "../support/property.js";
import { LARGE } from "../support/sizes.js";
import { automatonOf, lookupIn, near, scratch } from "../support/tools.js";

const closeTo = (values, digits) => values.map((value) => expect.closeTo(value, digits));
const swinging =
  (torque) =>
  ([angle, speed]) => [speed, torque - 9.81 * Math.sin(angle) - 0.1 * speed * Math.abs(speed)];

function cart(stateUpdates) {
  return automatonOf((m) => {
    const x = [m.state("position", { range: [-5, 5] }), m.state("speed", { range: [-2, 2] })];
    m.input("force", { range: [-1, 1] });
    stateUpdates(m, x);
    m.horizon(2);
    m.minimize`next(position)^2 + force^2`;
  });
}

test("linear derivatives give the table of their exact discretisation, and the header its period", async () => {
  const { A, B } = discretize(
    [
      [0, 1],
      [0, -0.1],
    ],
    [0, 1],
    0.5,
  );
  const byHand = await compile(cart((m, x) => m.next`${x} = ${A} * ${x} + ${B} * force`));
  const automaton = cart((m) => {
    m.period(0.5);
    m.derivative`[position, speed] = [speed, force - 0.1 * speed]`;
  });
  const { controller } = await compile(automaton);
  expect(controller.form).toBe("tree");
  expect(controller.laws.flat(2)).toEqual(closeTo(byHand.controller.laws.flat(2), 12));
  expect(emitFiles(controller, automaton)["example.h"]).toContain("#define EXAMPLE_PERIOD 5e-1\n");
});

test("a switch between linear equations is exact too", () => {
  const automaton = automatonOf((m) => {
    m.period(0.3);
    m.state("current", { range: [0, 4] });
    m.state("voltage", { range: [0, 9] });
    m.input("closed", { boolean: true });
    m.derivative`current = 2 - (1 - closed) * voltage`;
    m.derivative`voltage = (1 - closed) * current - voltage / 3`;
  });
  expect(isNonlinear(automaton)).toBe(false);
  for (const closed of [0, 1]) {
    const rates = ([current, voltage]) => [
      2 - (1 - closed) * voltage,
      (1 - closed) * current - voltage / 3,
    ];
    expect(dynamicsOf(automaton)([1, 5], [closed])).toEqual(
      closeTo(integrated(rates, [1, 5], 0.3), 10),
    );
  }
});

test("a step follows the model's own equations, and its tangents are their derivatives", () => {
  const automaton = automatonOf(pendulum());
  const { nodes, states } = automaton;
  return forAllDice(10, ({ real }) => {
    const [start, torque] = [[real(-2, 2), real(1, 8)], real(-14, 14)];
    const instant = { step: 0, state: [...start, 0, 0], input: [torque] };
    const endWith = (push) => integrated(swinging(torque + push), start, 0.05);
    expect(dynamicsOf(automaton)(instant.state, instant.input).slice(0, 2)).toEqual(
      closeTo(endWith(0), 6),
    );
    const slopes = [...new Tangents(nodes, instant).slopesOf(states[1].next.node)];
    const [, byTorque] = slopes.find(([id]) => nodes[id].kind === "input");
    expect(byTorque).toBeCloseTo((endWith(1e-3)[1] - endWith(-1e-3)[1]) / 2e-3, 4);
  });
});

test.each(["sqrt", "exp", "log", "sin", "cos", "tan", "atan", "tanh"])(
  "%s has its value and its slope",
  (name) => {
    const { nodes, outputs } = automatonOf((m) => {
      m.parameter("x", { range: [0.1, 1] });
      m.output(templateOf(`y = ${name}(x) / x^1.5`));
    });
    const exact = (x) => Math[name](x) / x ** 1.5;
    const tangents = new Tangents(nodes, { step: 0, state: [0.6], input: [] });
    expect(tangents.values[outputs[0].node]).toBeCloseTo(exact(0.6), 12);
    expect([...tangents.slopesOf(outputs[0].node).values()]).toEqual(
      closeTo([(exact(0.6 + 1e-6) - exact(0.6 - 1e-6)) / 2e-6], 6),
    );
  },
);

test("the report shows the derivatives as they were written", () => {
  const [dynamics] = formulaGroupsOf(automatonOf(pendulum()));
  expect(dynamics.lines[1].formula).toMatch(
    /^dspeed\/dt = .*9\.81 sin\(angle\) − \(0\.1 speed\) · abs\(speed\)/,
  );
});

test("of two factors, the one that stays constant is scheduled", () => {
  const automaton = automatonOf((m) => {
    m.state("x", { range: [-1, 1] });
    m.state("y", { range: [1, 2] });
    m.parameter("speed", { range: [1, 9] });
    m.parameter("load", { range: [1, 2] });
    m.input("u", { range: [-1, 1] });
    m.next`[x, y] = [speed * x + u / load^2 + sqrt(load), log(y) + 1]`;
  });
  const signals = schedulingSignalsOf(new Curves(automaton, problemRootsOf(automaton)));
  expect(signals).toEqual({ parameters: [2, 3], moving: [1], further: [] });
});

test("a member of any operating point has the true steady states", () => {
  const automaton = automatonOf(pendulum());
  const members = new Members(automaton);
  const steady = new SteadyStates(automaton).at(new Map([[0, 1]]));
  expect([steady.isSteady, ...steady.input]).toEqual([true, expect.closeTo(9.81 * Math.sin(1), 5)]);
  const point = [-1.5, 3, 0, 0, 0];
  const linear = members.problemAt({ point, reaches: [1, 1] });
  const state = [...steady.state, ...members.driftsAround(point)(steady.state)];
  expect(dynamicsOf(linear)(state, steady.input)).toEqual(closeTo(state, 6));
});

test("nonlinear MPC finds the plan that a search over all plans does", () => {
  const online = new OnlineController(automatonOf(pendulum()));
  const [start, previous, target] = [[1.1, -3], 4, 0.8];
  const costOf = (torque) => {
    let [state, cost] = [start, 0.01 * (torque - previous) ** 2];
    for (let step = 0; step < 4; step++) {
      state = integrated(swinging(torque), state, 0.05, 10);
      cost += 10 * (state[0] - target) ** 2 + 0.2 * state[1] ** 2;
    }
    return cost;
  };
  const torques = Array.from({ length: 601 }, (_, at) => previous - 6 + 0.02 * at);
  const outputs = [];
  expect(online.evaluate([...start, previous, target], outputs)).toBe(0);
  expect(costOf(outputs[0])).toBeLessThanOrEqual(Math.min(...torques.map(costOf)) * (1 + 1e-5));
});

test("on line, a quadratic cost gets the table's answer", async () => {
  const automaton = cart((m) => m.next`[position, speed] = [position + speed, speed + force]`);
  const outputs = [];
  new OnlineController(automaton).evaluate([0.5, -0.2], outputs);
  expect(outputs).toEqual(near(...lookupIn((await compile(automaton)).controller)(0.5, -0.2)));
});

test.each([
  [2, 0.02],
  [2, 0.1],
  [3, 0.05],
])("a limit on a length in %i dimensions lies inside its ball, to within %d", (size, tolerance) => {
  const automaton = automatonOf((m) => {
    m.parameter("radius", { range: [1, 3] });
    const entries = Array.from({ length: size }, (_, at) => m.input(`u${at}`, { range: [-3, 3] }));
    m.constrain`norm2(${entries}, ${tolerance}) <= radius`;
  });
  expect(isNonlinear(automaton)).toBe(false);
  const { point } = dice(size);
  for (let count = 0; count < 300; count++) {
    const direction = Array.from(point(size));
    const holdsAt = (length) => {
      const input = direction.map((entry) => (length * entry) / Math.hypot(...direction));
      return valuesOf(automaton.nodes, { step: 0, state: [2], input })[
        automaton.constraints[0].node
      ];
    };
    expect([holdsAt(2 * (1 - tolerance)), holdsAt(2 + 1e-9)]).toEqual([1, 0]);
  }
});

const AT_POINTS = {
  format: "mpc-compile/problem@1",
  states: ["x", "y"].map((name) => ({ name, min: -1, max: 1, constrain: false })),
  inputs: [{ name: "u", min: -1, max: 1 }],
  schedule: { name: "speed", values: [10, 20, 40] },
  horizon: 2,
  norm: 2,
  Q: [
    [1, 0],
    [0, 1],
  ],
  R: 1,
};
const MODES = [0.5, 0.7, 0.9].map((pole) => ({
  A: [
    [pole, 0.1],
    [0, 1 - pole],
  ],
  B: [[0.2], [pole]],
}));
const paged = (key) =>
  MODES[0][key].map((row, at) =>
    row.map((_, column) => MODES.map((mode) => mode[key][at][column])),
  );

test.each([
  ["a mode for each", () => loadJson({ ...AT_POINTS, modes: MODES })],
  ["a last index", () => loadJson({ ...AT_POINTS, modes: { A: paged("A"), B: paged("B") } })],
  [
    "a MAT-file",
    () => {
      const { file, pages } = matWriter();
      const [A, B] = ["A", "B"].map((key) => pages(MODES.map((mode) => mode[key])));
      const schedule = { name: "speed", values: [[10, 20, 40]] };
      const variables = {
        A,
        B,
        schedule,
        Q: AT_POINTS.Q,
        R: 1,
        N: 2,
        xmin: -1,
        xmax: 1,
        umin: -1,
        umax: 1,
      };
      return loadModel(join(scratch({ "plant.mat": file(variables) }), "plant.mat"));
    },
  ],
])("matrices at operating points are interpolated, from %s", async (_, load) => {
  const advance = dynamicsOf(await load());
  for (const [speed, pole] of [
    [10, 0.5],
    [15, 0.6],
    [20, 0.7],
    [35, 0.85],
    [40, 0.9],
  ])
    expect(advance([1, -1, speed], [0.5])).toEqual(near(pole, 1.5 * pole - 1, speed));
});

test("each operating point of a JSON problem gets the table of its own matrices", async () => {
  const blend = lookupIn(
    (await compile(await loadJson({ ...AT_POINTS, modes: MODES }))).controller,
  );
  const single = lookupIn(
    (await compile(await loadJson({ ...AT_POINTS, schedule: undefined, modes: [MODES[1]] })))
      .controller,
  );
  expect(blend(0.7, -0.4, 20)).toEqual(near(...single(0.7, -0.4)));
});

test.each([
  [{ modes: MODES.slice(1) }, /"modes" has 2 entries, but "schedule" has 3 operating points/],
  [
    { modes: MODES, schedule: { name: "speed", values: [3, 2, 1] } },
    /"schedule.values" needs two or more rising/,
  ],
  [
    {
      modes: {
        A: [
          [
            [1, 2],
            [1, 2],
          ],
          [
            [1, 2],
            [1, 2],
          ],
        ],
        B: [1, 1],
      },
    },
    /"modes.A" has a last index of length 2, but needs 3/,
  ],
])("a fault in a schedule is named: %#", (keys, message) =>
  expect(loadJson({ ...AT_POINTS, ...keys })).rejects.toThrow(message),
);

test(
  "a schedule takes an offset-free estimator with a rate limit, and a delay in fixed point",
  LARGE,
  async () => {
    const problem = {
      format: "mpc-compile/problem@1",
      states: [{ name: "x", min: -2, max: 2 }],
      inputs: [{ name: "u", min: -1, max: 1, deltaMin: -0.3, deltaMax: 0.3 }],
      schedule: { name: "speed", values: [10, 20, 30] },
      modes: [
        { A: 0.8, B: 0.2 },
        { A: 0.9, B: 0.3 },
        { A: 1.02, B: 0.4 },
      ],
      references: [{ name: "r", min: -1.5, max: 1.5 }],
      ...{ horizon: 2, norm: 2, Q: 1, Rdelta: 0.1 },
    };
    for (const [keys, load] of [
      [{ estimator: { offsetFree: true } }, 0.05],
      [{ delay: 1 }, 0],
    ]) {
      const automaton = await loadJson({ ...problem, ...keys });
      const { controller } = await compile(automaton, { number: "fixed" });
      const emitted = emittedStepOf(automaton, controller);
      const [state, commands] = [emitted.init(), [0]];
      let x = 0;
      for (let sample = 0; sample < 300; sample++) {
        const [before] = commands;
        emitted.step(state, [x, 20, 0.5], commands);
        x = 0.9 * x + 0.3 * (keys.delay ? before : commands[0]) + load;
      }
      expect(x).toBeCloseTo(0.5, 3);
    }
  },
);
