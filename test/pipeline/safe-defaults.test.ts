// What firmware gets at a start, with bad samples and under a large load. The plants run in C beside the emitted code.
import { describe, expect, test } from "vitest";
import { parseController } from "../../runtime/index.js";
import { farFromZero, integratorProblem, problem, signals } from "../support/problems.js";
import { brokenLimitsOf, rigOf } from "../support/rig.js";
import { testEach } from "../support/sizes.js";
import { lacksC, expectVerified } from "../support/tools.js";

const withC = test.skipIf(lacksC);
const inEachFormat = testEach({ quick: ["fixed"], large: ["f64", "f32"] }, withC);
const faultsAt =
  (fault, ...bad) =>
  (sample) =>
    bad.includes(sample) ? { fault } : {};
const statusesOf = (samples) => samples.map(({ status }) => status).join("");
const largest = (samples, measure) => Math.max(...samples.map(measure));

const servo = (keys) =>
  problem({
    states: signals("x", 4, 3),
    inputs: [{ name: "u", min: -1, max: 1, deltaMin: -0.25, deltaMax: 0.25 }],
    modes: [
      {
        A: [
          [1, 0.1],
          [0, 0.9],
        ],
        B: [[0.005], [0.1]],
      },
    ],
    outputs: [{ name: "y" }],
    C: [[1, 0]],
    references: signals("r", 3),
    horizon: 3,
    norm: 2,
    Qy: [[1]],
    Py: [[20]],
    P: [
      [0, 0],
      [0, 3],
    ],
    R: [[0.02]],
    estimator: { offsetFree: true },
    ...keys,
  });

describe("a bad sample", () => {
  inEachFormat("keeps the minimum times, and so does status 1, in %s", async (number) => {
    const heater = problem({
      states: [{ name: "T", min: 0, max: 40 }],
      inputs: [{ name: "on", values: [0, 1], minOn: 4, minOff: 6 }],
      modes: [{ A: [[0.95]], B: [[1.5]] }],
      references: [{ name: "r", min: 10, max: 30 }],
      horizon: 2,
      norm: 1,
      Q: [[1]],
      R: [[0.01]],
    });
    const at = (sample) =>
      sample % 7 === 1 ? { fault: NaN } : sample % 31 === 3 ? { fault: 45 } : {};
    const samples = (await rigOf(heater, { number })).run({
      state: [14],
      input: [0],
      references: [20],
      steps: 200,
      at,
    });
    expect(new Set(statusesOf(samples))).toEqual(new Set("012"));
    expect(samples.map(({ input }) => input).join("")).toMatch(/0+1+0+1+0+1+0/);
    expect(brokenLimitsOf(heater, [0], samples, 0)).toEqual([]);
  });

  inEachFormat("leaves the delay line whole, so that a hard limit holds, in %s", async (number) => {
    const ramp = integratorProblem({
      states: [{ name: "x", min: -3, max: 1.5 }],
      modes: [{ A: [[1]], B: [[0.25]] }],
      references: signals("r", 3),
      R: [[1e-4]],
      P: [[1]],
      delay: 4,
    });
    const { run } = await rigOf(ramp, { number });
    const start = { state: [-1], input: [0], references: [3], steps: 30 };
    const [clean, spoilt] = [run(start), run({ ...start, at: faultsAt(NaN, 3, 7, 8) })];
    expect(statusesOf(spoilt)).toBe("000200022".padEnd(30, "0"));
    expect(largest(spoilt, ({ state }) => state[0])).toBeCloseTo(1.5, 4);
    expect(spoilt.map(({ input }) => input[0])).toEqual(
      clean.map(({ input }) => expect.closeTo(input[0], 4)),
    );
  });

  inEachFormat("far outside its range does not reach the estimate, in %s", async (number) => {
    const { run } = await rigOf(servo(), { number });
    const start = { state: [0, 0], input: [0], references: [1], steps: 150 };
    const [clean, spoilt] = [run(start), run({ ...start, at: faultsAt(65535, 10) })];
    expect(statusesOf(spoilt)).toBe("2".padStart(11, "0").padEnd(150, "0"));
    expect(spoilt.map(({ state }) => state[0])).toEqual(
      clean.map(({ state }) => expect.closeTo(state[0], 3)),
    );
  });

  const blindly = async (keys) => {
    const { run } = await rigOf(servo({ estimator: {}, ...keys }));
    const at = (sample) => (sample >= 5 ? { fault: NaN } : {});
    return run({ state: [-3, 0], input: [0], references: [3], steps: 14, at })
      .slice(4)
      .map(({ input }) => Number(input[0].toFixed(6)));
  };

  withC(
    "is bridged for a few samples, and then the command moves to its fallback within the rate",
    async () => {
      expect(await blindly({})).toEqual([1, 1, 1, 1, 0.75, 0.5, 0.25, 0, 0, 0]);
      expect(await blindly({ badSamples: 1 })).toEqual([1, 1, 0.75, 0.5, 0.25, 0, 0, 0, 0, 0]);
    },
  );

  withC("brings a named fallback at once", async () => {
    const named = (fallback) => ({ inputs: [{ ...servo().inputs[0], fallback }] });
    expect(await blindly(named(-0.5))).toEqual([1, ...new Array(9).fill(-0.5)]);
    expect(await blindly(named("previous"))).toEqual(new Array(10).fill(1));
  });
});

describe("a plant at rest", () => {
  const oven = problem({
    states: [
      { name: "air", min: 280, max: 400 },
      { name: "wall", min: 280, max: 400 },
    ],
    inputs: [{ name: "heat", min: 0, max: 100, deltaMin: -5, deltaMax: 5 }],
    modes: [
      {
        A: [
          [0.8, 0.1],
          [0.05, 0.9],
        ],
        B: [[0.15], [0]],
        f: [29, 14.5],
      },
    ],
    outputs: [{ name: "y" }],
    C: [[1, 0]],
    references: [{ name: "r", min: 290, max: 390 }],
    horizon: 3,
    norm: 2,
    Qy: [[1]],
    Rdelta: [[0.1]],
    estimator: { offsetFree: true },
    delay: 1,
  });
  const atRest = { state: [350, 320], input: [60], references: [350], steps: 60 };

  inEachFormat("stays there after init, and after start, in %s", async (number) => {
    const { run } = await rigOf(oven, { number });
    for (const isTold of [false, true]) {
      const samples = run({ ...atRest, isTold });
      expect(largest(samples, ({ input }) => Math.abs(input[0] - 60))).toBeLessThan(0.02);
    }
  });

  withC("under a load stays there if start is told the command", async () => {
    const samples = (await rigOf(oven)).run({
      ...atRest,
      input: [80],
      at: (sample) => (sample > 0 ? { push: [-3, 0] } : {}),
    });
    expect(largest(samples, ({ input }) => Math.abs(input[0] - 80))).toBeLessThan(1e-6);
  });
});

describe("a large load", () => {
  const tank = (estimator) =>
    problem({
      states: [{ name: "x", min: 0, max: 100, constrain: false }],
      inputs: [{ name: "u", min: 0, max: 1 }],
      modes: [{ A: [[0.8]], B: [[6]], f: [14] }],
      outputs: [{ name: "y", min: 40 }],
      C: [[1]],
      references: [{ name: "r", min: 0, max: 100 }],
      horizon: 2,
      norm: 2,
      Qy: [[1]],
      R: [[0.01]],
      estimator: { offsetFree: true, ...estimator },
    });
  const drained = {
    state: [70],
    input: [0],
    references: [30],
    steps: 600,
    at: () => ({ push: [-10] }),
  };

  inEachFormat("that the input can offset is covered by default, in %s", async (number) => {
    const { status, state } = (await rigOf(tank(), { number })).run(drained).at(-1);
    expect([status, state[0]]).toEqual([0, expect.closeTo(40, 2)]);
  });

  withC("beyond a given range shows in the status", async () => {
    expect((await rigOf(tank({ loadRange: 0.5 }))).run(drained).at(-1).status).toBe(1);
  });
});

describe("ranges far from zero", () => {
  const commandsAbout = async (offset, number, keys) => {
    const { run } = await rigOf(farFromZero(keys, offset), { number });
    const samples = run({
      state: [offset - 1.7],
      input: [offset + 0.3],
      references: [offset + 1.1],
      steps: 30,
    });
    return samples.map(({ input }) => input[0] - offset);
  };

  testEach(
    { quick: [{ delay: 3 }], large: [{}, { estimator: { offsetFree: true }, delay: 1 }] },
    withC,
  )("are as exact in fixed point as those about zero, with %j", async (keys) => {
    const exact = await commandsAbout(4000, "f64", keys);
    const rounded = await commandsAbout(4000, "fixed", keys);
    expect(Math.max(...rounded.map((value, at) => Math.abs(value - exact[at])))).toBeLessThan(5e-5);
  });

  testEach({ quick: ["table"], large: ["solver"] }, withC)(
    "keep a robust %s safe in single precision",
    async (form) => {
      const states = [{ name: "x", min: 3998, max: 4001 }];
      const references = [{ name: "r", min: 3998, max: 4003 }];
      const robust = farFromZero({ states, references, uncertainty: [0.01], delay: 2 });
      const { automaton, controller, run } = await rigOf(robust, { form, number: "f32" });
      expect(controller.roundingAllowance[0]).toBeGreaterThan(1e-4);
      await expectVerified(automaton, parseController(JSON.stringify(controller)), 100);
      const at = () => ({ push: [0.01] });
      const samples = run({ state: [4000], input: [4000], references: [4003], steps: 300, at });
      expect(statusesOf(samples)).toMatch(/^0+$/);
      expect(largest(samples, ({ state }) => state[0])).toBeGreaterThan(4000.9);
      expect(largest(samples, ({ state }) => state[0])).toBeLessThanOrEqual(4001);
    },
  );
});
