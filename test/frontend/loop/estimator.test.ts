import { compile, discretize, emitFiles } from "mpc-compile";
import { expect, test } from "vitest";
import { emittedStepOf } from "../../../compiler/simulation/emitted-controller.js";
import { expectClean, importChecked, runInC } from "../../support/emitted.js";
import { advance, diagonal, dot, FORMATS, regulatedPlant } from "../../support/loops.js";
import { loadJson, problem } from "../../support/problems.js";
import { forAllDice } from "../../support/property.js";
import { LARGE, testAtTwoSizes, testEach } from "../../support/sizes.js";
import { automatonOf, lacksC, lacksCheckers, lookupIn } from "../../support/tools.js";

const QUICKLY = { budget: 0.02 };

const SERVO = problem({
  samplingTime: 0.02,
  states: [
    { name: "angle", min: -3.5, max: 3.5 },
    { name: "speed", min: -20, max: 20 },
  ],
  inputs: [{ name: "volts", min: -12, max: 12 }],
  modes: [
    {
      A: [
        [0, 1],
        [0, -8],
      ],
      B: [0, 30],
    },
  ],
  outputs: [{ name: "encoder" }],
  C: [1, 0],
  references: [{ name: "target", min: -3, max: 3 }],
  horizon: 10,
  blocks: [1, 1, 8],
  norm: 2,
  Qy: 100,
  R: 0.02,
  estimator: { offsetFree: true },
  delay: 1,
  recover: true,
});

/** A step function that keeps its state, from the measurements to the status and the commands. */
async function controllerFor(automaton, options = {}) {
  const { controller } = await compile(automaton, { ...QUICKLY, ...options });
  const emitted = emittedStepOf(automaton, controller);
  const start = (applied) => {
    const state = emitted.init();
    if (applied) emitted.applied(state, applied);
    return (...measurements) => {
      const commands = [];
      return [emitted.step(state, measurements, commands), ...commands];
    };
  };
  return { controller, start, measurementNames: emitted.measurementNames };
}

/** A motor in C, integrated in fine steps, whose amplifier gets each command one sample late. It prints each sample. */
const servoRig = (gain, angle, speed) => `#include <stdio.h>
#include "case.h"
int main(void) {
  case_state state;
  double angle = ${angle}, speed = ${speed}, applied = 0.0;
  case_init(&state);
  for (int sample = 0; sample < 300; sample++) {
    case_real measurements[2], commands[1];
    measurements[0] = CASE_MEASUREMENT_ENCODER_FROM_UNITS(angle);
    measurements[1] = CASE_MEASUREMENT_TARGET_FROM_UNITS(2.5);
    const double row[2] = {(double)case_step(&state, measurements, commands), angle};
    fwrite(row, sizeof row, 1, stdout);
    for (int part = 0; part < 200; part++) {
      angle += 1e-4 * speed;
      speed += 1e-4 * (-8.0 * speed + 30.0 * ${gain} * (applied + (sample >= 150 ? -5.2 : 0.0)));
    }
    applied = (double)CASE_COMMAND_VOLTS_TO_UNITS(commands[0]);
  }
  return 0;
}
`;

testEach({ quick: ["f32"], large: ["f64", "fixed"] }, test.skipIf(lacksC))(
  "a servo with one sensor, a wrong gain, a load step and a delay settles with no offset in %s",
  async (number) => {
    const automaton = await loadJson(SERVO);
    const { controller } = await compile(automaton, { ...QUICKLY, number });
    const files = emitFiles(controller, automaton);
    for (const rig of [servoRig(0.85, 0, 0), servoRig(1.15, 0, 0), servoRig(1.15, -5.25, -30)]) {
      const printed = runInC(files, rig, []);
      const [statuses, angles] = [0, 1].map((column) =>
        printed.filter((_, at) => at % 2 === column),
      );
      expect(angles[149]).toBeCloseTo(2.5, 4);
      expect(Math.min(...angles.slice(150))).toBeLessThan(2.49);
      for (const angle of angles.slice(-30)) expect(angle).toBeCloseTo(2.5, 4);
      expect(new Set(statuses.slice(60))).toEqual(new Set([0]));
    }
  },
);

test.skipIf(lacksCheckers).each(FORMATS)(
  "its step function is clean C and TypeScript in %s",
  LARGE,
  async (number) => {
    const automaton = await loadJson({ ...SERVO, recover: false, delay: 3 });
    const files = emitFiles(
      (await compile(automaton, { ...QUICKLY, number })).controller,
      automaton,
    );
    expectClean(files);
    expect((await importChecked(files, "case")).measurementNames).toEqual(["encoder", "target"]);
  },
);

testAtTwoSizes(
  "random plants follow their references under a load and a wrong gain",
  { quick: 5, large: 60 },
  (count) =>
    forAllDice(count, async (random) => {
      const plant = regulatedPlant(random, ["lag", "integrator", "servo", "oscillator", "tanks"]);
      const { states, inputs } = plant;
      const C = inputs.map((_, output) => states.map((__, state) => Number(state === output)));
      const contents = {
        ...plant,
        states: states.map((state) => ({ ...state, constrain: false })),
        outputs: inputs.map((_, index) => ({ name: `y${index}` })),
        C,
        references: inputs.map((_, index) => ({ ...states[index], name: `r${index}` })),
        Qy: diagonal(inputs.map((_, index) => states[index].max ** -2)),
        P: plant.Q,
        horizon: inputs.length > 1 ? 2 : 6,
        blocks: [1, 1],
        estimator: { offsetFree: true },
        delay: random.integer(0, 2),
      };
      const step = (
        await controllerFor(await loadJson(contents), { number: random.pick(FORMATS) })
      ).start();
      const targets = contents.references.map(({ max }) => 0.02 * max);
      const [gain, load] = [random.pick([0.85, 1.15]), random.real(-0.2, 0.2)];
      const queue = random.list(contents.delay, () => inputs.map(() => 0));
      let state = states.map(() => 0);
      for (let sample = 0; sample < 2000; sample++) {
        queue.push(step(...C.map((row) => dot(row, state)), ...targets).slice(1));
        state = advance(
          plant,
          state,
          queue.shift().map((command, at) => gain * command + load * inputs[at].max),
        );
      }
      targets.forEach((target, index) => expect(state[index] / target).toBeCloseTo(1, 2));
    }),
);

/** Two lags in series, whose second state shows the first. The plant has a leak that the model lacks. */
async function settled(addProblem, ...parameters) {
  const { start, controller } = await controllerFor(
    automatonOf((m) => {
      m.horizon(3);
      m.state("inner", { range: [0, 40] });
      m.state("outer", { range: [0, 40] });
      m.input("u", { range: [0, 10] });
      m.next`[inner, outer] = [0.6 * inner + 1.2 * u + 1, 0.7 * outer + 0.3 * inner]`;
      m.estimator({ sensors: ["outer"], offsetFree: true });
      addProblem(m);
    }),
  );
  const step = start();
  let [inner, outer] = [10, 10];
  for (let sample = 0; sample < 600; sample++) {
    const [, u] = step(outer, ...parameters);
    [inner, outer] = [0.6 * inner + u + 1, 0.7 * outer + 0.3 * inner - 0.5];
  }
  return { outer, names: controller.parameters.map(({ name }) => name) };
}

test.each([
  ["squares", (m) => m.minimize`(next(outer) - 21)^2 + 0.1 * next(inner)^2 + 2 * u^2`],
  ["norms", (m) => m.minimize`5 * abs(next(outer) - 21) + 0.1 * abs(inner) + 0.5 * abs(u)`],
  ["a soft constraint", (m) => m.minimize`(outer - 21)^2 + u^2 + 50 * violation(abs(inner) <= 35)`],
  ["a set point on a state that is not measured", (m) => m.minimize`(next(inner) - 21)^2 + u^2`],
])("a cost with %s gets its steady-state target", async (_, addCost) => {
  const { outer, names } = await settled(addCost);
  expect(outer).toBeCloseTo(21, 6);
  expect(names).toEqual(["inner", "outer", "uLoad"]);
});

test("a previewed reference is followed with no offset, in either form", async () => {
  const declared = (m, name) => m.parameter(name, { range: [10, 30] });
  const shifted = await settled(
    (m) => {
      m.preview(declared(m, "r"), 2);
      m.minimize`(next(outer) - next(r))^2 + u^2`;
    },
    17,
    17,
  );
  const listed = await settled(
    (m) => {
      const r = [declared(m, "now"), declared(m, "later")];
      m.minimize`(next(outer) - ${(k) => r[Math.min(k, 1)]})^2 + u^2`;
    },
    17,
    17,
  );
  expect([shifted.outer, listed.outer]).toEqual([expect.closeTo(17, 6), expect.closeTo(17, 6)]);
});

test("without offsetFree a load leaves an offset, and with an exact model the estimate finds the state", async () => {
  const contents = { ...SERVO, estimator: {}, delay: 0, recover: false };
  const { start, controller } = await controllerFor(await loadJson(contents));
  const { A, B } = discretize(SERVO.modes[0].A, SERVO.modes[0].B, SERVO.samplingTime);
  const [ofTrueState, ends] = [lookupIn(controller), []];
  for (const load of [0, 2]) {
    const step = start();
    let state = [1, 3];
    for (let sample = 0; sample < 400; sample++) {
      const target = Math.sin(sample / 10);
      const [, volts] = step(state[0], sample < 200 ? target : 0);
      if (load === 0 && sample > 150 && sample < 200)
        expect(volts).toBeCloseTo(ofTrueState(...state, target)[0], 5);
      state = A.map((row, index) => dot(row, state) + B[index] * (volts + load));
    }
    ends.push(Math.abs(state[0]) > 0.01);
  }
  expect(ends).toEqual([false, true]);
});

test.each([1, 3])(
  "with a delay of %i, a hybrid loop is the undelayed one, later",
  async (delay) => {
    const next = (x, u, before) => (x <= 1 ? 0.9 * x : 0.5 * x + 0.4) + 0.3 * u + 0.1 * before;
    const { start, controller, measurementNames } = await controllerFor(
      automatonOf((m) => {
        m.horizon(2);
        m.state("x", { range: [-5, 5] });
        m.parameter("r", { range: [-2, 2] });
        m.previous(m.input("u", { range: [-2, 2] }));
        m.next`x = (if x <= 1 then 0.9 * x else 0.5 * x + 0.4) + 0.3 * u + 0.1 * uPrev`;
        m.constrain`abs(delta(u)) <= 0.7`;
        m.minimize`abs(next(x) - r)`;
        m.delay(delay);
      }),
    );
    expect([measurementNames, controller.parameters.length]).toEqual([["x", "r"], 3]);
    const [step, table] = [start([0]), lookupIn(controller)];
    const [states, applied] = [[-4], new Array(delay).fill(0)];
    for (let sample = 0; sample < 25; sample++) {
      applied.push(step(states[sample], 1.5)[1]);
      states.push(next(states[sample], applied[sample], applied[sample - 1] ?? 0));
    }
    for (let sample = delay; sample < 25; sample++)
      expect(applied[sample]).toBeCloseTo(table(states[sample], 1.5, applied[sample - 1])[0], 9);
    expect(states.at(-1)).toBeCloseTo(1.5, 3);
  },
);

const lag = (m) => {
  m.horizon(2);
  m.state("x", { range: [-5, 5] });
  m.input("u", { range: [-2, 2] });
  m.next`x = 0.8 * x + 0.5 * u`;
};

test.each(FORMATS)(
  "a model's own step function calls the estimator with control(…) in %s",
  async (number) => {
    const { start } = await controllerFor(
      automatonOf((m) => {
        lag(m);
        m.estimator({ offsetFree: true });
        m.delay(1);
        m.minimize`(next(x) - 1)^2 + u^2`;
        m.step((s) => {
          s.measure("counts", { range: [0, 4095] });
          s.command("duty", { range: [0, 1] });
          s.command("seen", { range: [-5, 5] });
          s.command("load", { range: [-5, 5] });
          s.set`duty = 0.5 + control((counts - 2048) / 400) / 4`;
          s.set`[seen, load] = [xEstimate, uLoadEstimate]`;
        });
      }),
      { number },
    );
    const step = start();
    let [x, duty] = [0, 0.5];
    for (let sample = 0; sample < 300; sample++)
      [x, duty] = [0.8 * x + 2 * (duty - 0.5) - 0.3, step(2048 + 400 * x)[1]];
    expect(x).toBeCloseTo(1, 4);
    expect(step(2048 + 400 * x).slice(2)).toEqual([expect.closeTo(1, 3), expect.closeTo(-0.6, 3)]);
  },
);

test("the step measures the outputs, then the disturbances, then the references", async () => {
  const namesWith = async (keys) =>
    (await loadJson({ ...SERVO, ...keys })).stepFunction?.measurements.map(({ name }) => name);
  const disturbed = {
    disturbances: [{ name: "wind", min: -1, max: 1 }],
    modes: [{ ...SERVO.modes[0], E: [0, 1] }],
  };
  expect(await namesWith(disturbed)).toEqual(["encoder", "wind", "target"]);
  expect(await namesWith({ estimator: undefined })).toEqual(["encoder", "target"]);
  expect(await namesWith({ estimator: false })).toEqual(["angle", "speed", "target"]);
  expect(await namesWith({ estimator: { sensors: ["speed", "encoder"] } })).toEqual([
    "speed",
    "encoder",
    "target",
  ]);
  expect(await namesWith({ estimator: undefined, delay: undefined })).toBeUndefined();
});

test("more measurement noise makes the commands calmer", async () => {
  const unrestWith = async (measurementNoise) => {
    const step = (
      await controllerFor(
        await loadJson({ ...SERVO, recover: false, horizon: 3, estimator: { measurementNoise } }),
      )
    ).start();
    return Math.abs(
      Array.from({ length: 40 }, (_, sample) => step(sample === 39 ? 0.01 : 0, 0)[1]).at(-1),
    );
  };
  expect(await unrestWith(0.1)).toBeLessThan((await unrestWith(0.001)) / 10);
});

test.each([
  [{ C: [0, 1] }, /cannot see "angle": the plant is not detectable/],
  [{ C: [0, 1], estimator: undefined }, /measures the "outputs".*cannot see "angle"/],
  [{ estimator: { offsetfree: true } }, /Did you mean "offsetFree"/],
  [{ estimator: { measurementNoise: [1, 2] } }, /2 entries in "measurementNoise".*encoder/],
  [{ estimator: { measurementNoise: 0 } }, /above zero/],
  [{ estimator: { loadNoise: 1 } }, /only with "offsetFree"/],
  [{ estimator: { sensors: "encodr" } }, /Did you mean "encoder"/],
  [{ estimator: "yes" }, /true or false/],
  [{ delay: 0.5 }, /"delay" must be a whole number/],
  [{ outputs: [{ name: "target" }] }, /two measurements named "target"/],
  [
    {
      modes: [
        { ...SERVO.modes[0], guard: { H: [0, 1, 0], h: 0 } },
        {
          A: [
            [0, 1],
            [0, -2],
          ],
          B: [0, 30],
        },
      ],
    },
    /linear in its states/,
  ],
])("%j is refused", async (keys, message) => {
  await expect(loadJson({ ...SERVO, ...keys })).rejects.toThrow(message);
});

test.each([
  [
    (m) => (m.constrain`next(x) <= 1`, m.estimator({ offsetFree: true })),
    /Move it above the first next/,
  ],
  [(m) => (m.delay(1), m.delay(2)), /m.delay twice/],
  [
    (m) => (m.delay(1), m.step((s) => (s.command("c", { range: [0, 1] }), s.set`c = table(0)`))),
    /Call control\(x\)/,
  ],
  [(m) => m.step((s) => s.define`c = control(1) + control(2)`), /call it once/],
  [(m) => m.step((s) => s.define`c = control(1, 2)`), /control takes 1 values \(x\)/],
])("a model that misuses them is refused (%#)", (misuse, message) => {
  expect(() => automatonOf((m) => (lag(m), misuse(m)))).toThrow(message);
});

test("an estimate that rides the end of a range keeps its answer", async () => {
  const step = (await controllerFor(await loadJson({ ...SERVO, recover: false }))).start();
  const { A, B } = discretize(SERVO.modes[0].A, SERVO.modes[0].B, SERVO.samplingTime);
  const [statuses, speeds] = [new Set(), []];
  let [state, applied] = [[2.9, 1], 0];
  for (let sample = 0; sample < 80; sample++) {
    const [status, volts] = step(state[0], sample < 30 ? 2.9 : -2.9);
    [state, applied] = [A.map((row, index) => dot(row, state) + B[index] * applied), volts];
    statuses.add(status);
    speeds.push(state[1]);
  }
  expect([Math.min(...speeds), statuses]).toEqual([expect.closeTo(-20, 2), new Set([0])]);
});
