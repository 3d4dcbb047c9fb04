import { join } from "node:path";
import { emitFiles, InfeasibleError, instantiateStep, loadModel } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { emittedStepOf } from "../../compiler/simulation/emitted-controller.js";
import { scenarioOf, simulate, simulateBaseline } from "../../compiler/simulation/simulate.js";
import { THREE_LEVEL_INVERTER, THREE_LEVEL_VECTORS } from "../../models/lib/drive/index.js";
import {
  addExtrapolation,
  addMinimalSwitching,
  checkSolvable,
  errorGainOf,
  firstStepsOf,
} from "../../models/lib/methods/index.js";
import { expectClean, stepsInC } from "../support/emitted.js";
import { dice } from "../support/property.js";
import { compiledModel, modelFile } from "../support/shipped.js";
import { LARGE, testEach } from "../support/sizes.js";
import { filesIn, lacksCheckers, run, scratch } from "../support/tools.js";

const ANY = { range: [-1e9, 1e9] };

async function built(name, settings = {}, number = "f64") {
  const { automaton, controller } = await compiledModel(name, settings, { number });
  const loop = (scenario, changes) =>
    simulate(automaton, controller, { ...scenarioOf(automaton, scenario), ...changes });
  const baseline = (label) =>
    simulateBaseline(label, scenarioOf(automaton).baselines[label], scenarioOf(automaton)).metrics;
  return { automaton, controller, loop, baseline, emitted: emittedStepOf(automaton, controller) };
}

/** The rule as the inverter's snubbers state it, apart from the kit's own. */
function isAllowed(from, to) {
  const moved = [0, 1, 2].filter((phase) => from[phase] !== to[phase]);
  const sum = moved.reduce((total, phase) => total + from[phase] + to[phase], 0);
  return (
    moved.every((phase) => Math.abs(from[phase] - to[phase]) === 1) &&
    (moved.length < 2 || (moved.length === 2 && sum === 0))
  );
}

describe("extrapolation", () => {
  const numbers = THREE_LEVEL_VECTORS.map((_, number) => number);
  const successorsOf = (from) => numbers.filter((to) => THREE_LEVEL_INVERTER.isAllowed(from, to));

  test("a vector has at most 13 successors and 121 sequences, and every path is allowed and adds no transition", () => {
    expect(Math.max(...numbers.map((from) => successorsOf(from).length))).toBe(13);
    expect(
      Math.max(...numbers.map((from) => successorsOf(from).flatMap(successorsOf).length)),
    ).toBe(121);
    const paths = firstStepsOf(THREE_LEVEL_INVERTER);
    const lengths = numbers.flatMap((start) =>
      numbers.map((goal) => {
        let [at, steps, transitions] = [start, 0, 0];
        for (; at !== goal && steps < 9; at = paths[at][goal], steps++) {
          expect(isAllowed(THREE_LEVEL_VECTORS[at], THREE_LEVEL_VECTORS[paths[at][goal]])).toBe(
            true,
          );
          transitions += THREE_LEVEL_INVERTER.transitions(at, paths[at][goal]);
        }
        expect(transitions).toBe(
          THREE_LEVEL_VECTORS[start].reduce(
            (sum, u, phase) => sum + Math.abs(u - THREE_LEVEL_VECTORS[goal][phase]),
            0,
          ),
        );
        return steps;
      }),
    );
    expect(Math.max(...lengths)).toBe(4);
  });

  /** From mode 0, each of some others can be entered and held. Each moves two outputs in [0, 1] its own way. */
  function choiceAmong(slopes, transitions, start, bend = 0) {
    return instantiateStep((s) => {
      const system = {
        modes: slopes.length + 1,
        isAllowed: (from, to) => to > 0 && (from === 0 || from === to),
        transitions: (from, to) => (from === to ? 0 : (transitions[to - 1] ?? 1)),
        stepsFrom:
          ([first, second, time]) =>
          (mode) =>
            s.vector`[[${first}, ${second} + ${bend} * ${time}] + ${[[0, 0], ...slopes]}[${mode}], ${time} + 1]`,
        outputsOf: (state) => state.slice(0, 2),
      };
      const goals = [
        { min: 0, max: 1 },
        { min: 0, max: 1, isQuadratic: bend !== 0 },
      ];
      const { mode, cost, relaxed } = addExtrapolation(s, system, {
        state: s.vector`[${start}, 0]`,
        previous: s.real`0`,
        goals,
        horizon: 2,
      });
      s.set`${["a", "b", "c"].map((name) => s.command(name, ANY))} = ${[mode, cost, relaxed]}`;
    })([]);
  }

  test("Example 7.4: two transitions for ten steps beat one for four, and a third sequence is no candidate", () => {
    const slopes = [
      [0.25, 0],
      [0.05, -0.05],
      [-0.1, 0],
    ];
    expect(choiceAmong(slopes, [1, 2, 1], [0, 0.5])).toEqual([2, expect.closeTo(1 / 5, 12), 0]);
    expect(choiceAmong(slopes, [1, 3, 1], [0, 0.5])).toEqual([1, expect.closeTo(1 / 4, 12), 0]);
  });

  test("a parabola may turn and leave by the other bound", () => {
    // 0.5 + 0.1 k − 0.01 k (k − 1) reaches 0 at k = (11 + √321) / 2.
    expect(choiceAmong([[0, 0.1]], [1], [0.5, 0.5], -0.02)[1]).toBeCloseTo(
      2 / (11 + Math.sqrt(321)),
      9,
    );
  });

  test("bounds are relaxed from the last", () => {
    expect(
      choiceAmong(
        [
          [-0.1, -0.1],
          [0.1, 0.1],
        ],
        [1, 2],
        [0, 1],
      ),
    ).toEqual([2, expect.closeTo(0.2, 12), 1]);
    expect(
      choiceAmong(
        [
          [-0.2, 0],
          [-0.1, 0],
        ],
        [1, 2],
        [0, 0.5],
      ).toSpliced(1, 1),
    ).toEqual([2, 2]);
  });

  test.each([
    [{}, 0.8, undefined],
    [{}, 0.6, [-1, 0, 1]],
    [{ vdc: 2 }, 0.8, [-1, 0, 1]],
  ])("Example 7.5 with %j at the speed %f", async (settings, speed, vector) => {
    const { emitted } = await built("dtc-extrapolation", { horizon: 1, ...settings });
    const commands = [];
    const state = { ...emitted.init(), v_uaPrev: -1 };
    emitted.step(
      state,
      [-0.0622, 1.0131, 0.0321, 0.9268, 0.0398, speed, 0.3373, 0.4788, 0.967, 1.015, 0.07],
      commands,
    );
    if (vector) expect(commands).toEqual([...vector, 0]);
    else expect(commands[3]).toBe(2);
  });

  testEach({ quick: [1], large: [2] })(
    "at N = %i no measurement, however wild, leads to a forbidden transition",
    async (horizon) => {
      const { emitted } = await built("dtc-extrapolation", { horizon });
      const [state, random] = [emitted.init(), dice(4)];
      const visited = new Set();
      for (let step = 0, last = [0, 0, 0]; step < 5000; step++) {
        const commands = [];
        emitted.step(
          state,
          random.list(11, () =>
            random.chance(0.01) ? random.pick([NaN, 1e300, 0]) : random.real(-1.2, 1.2),
          ),
          commands,
        );
        expect(isAllowed(last, commands)).toBe(true);
        last = commands;
        visited.add(commands.slice(0, 3).join());
      }
      expect(visited.size).toBeGreaterThan(20);
    },
  );

  testEach({ quick: [0.8], large: [0.2, 0.4, 0.6] })(
    "at the speed %f, N = 2 holds the bands at under 210 Hz, and less than hysteresis DTC",
    async (speed) => {
      const { loop, baseline } = await built("dtc-extrapolation", { speed, seconds: 0.3 });
      const { metrics } = loop();
      expect(metrics).toMatchObject({ forbiddenTransitions: 0, invalidSteps: 0 });
      expect(metrics.switchingHz).toBeLessThan(
        Math.min(210, baseline("hysteresis DTC").switchingHz),
      );
      expect(
        Math.max(metrics.torqueExcess, metrics.flux2Excess, metrics.largestNeutral - 0.07),
      ).toBeLessThan(0.02);
    },
  );

  test(
    "in f32 it follows a step of the torque, and then switches about as often",
    LARGE,
    async () => {
      const [exact, single] = [
        await built("dtc-extrapolation", {}),
        await built("dtc-extrapolation", {}, "f32"),
      ].map(({ loop }) => loop("torque-step").metrics);
      expect(single.riseMilliseconds).toBeLessThan(3);
      expect(Math.abs(single.switchingHz / exact.switchingHz - 1)).toBeLessThan(0.15);
    },
  );
});

describe("minimal switching", () => {
  test("at 50 rad/s it switches at least 45 % less than classic DTC", LARGE, async () => {
    const { loop, baseline } = await built("minimal-switching");
    const { metrics } = loop();
    expect(metrics.switches).toBeLessThan(0.55 * baseline("classic DTC").switches);
    expect(metrics.torqueExcess).toBeLessThan(0.04);
  });

  test("the speed is tracked through ω + lag · ω̇, and cannot be without it", LARGE, async () => {
    const { metrics, trace } = (
      await built("minimal-switching", { output: "speed", lag: 0.1, tolerance: 1 })
    ).loop();
    expect(trace.samples.speed[10_000]).toBeCloseTo(50 - 10 / Math.E, 0);
    expect(metrics.finalSpeedError).toBeLessThan(0.4);
    await expect(built("minimal-switching", { output: "speed", lag: 0 })).rejects.toThrow(
      /no mode raises the speed/,
    );
    await expect(built("minimal-switching", { vdc: 225 })).rejects.toThrow(
      /no mode raises the torque/,
    );
  });

  test("it serves any switched system, and takes the least bad mode where none will do", () => {
    const system = (flows) => ({
      modes: flows.length,
      states: ["x"],
      flow: (s, [x], mode) => s.vector`${flows}[${mode}] - sin(${x})`,
      outputs: [{ name: "x", of: (s, [x]) => s.real`exp(${x})`, tolerance: 0.1 }],
    });
    const nextMode = (flows) =>
      instantiateStep((s) => {
        const [x, previous] = [s.measure("x"), s.measure("previous")];
        const { mode, isSolved } = addMinimalSwitching(s, system(flows), {
          state: [x],
          previous,
          references: [s.real`1`],
        });
        s.set`${[s.command("a", ANY), s.command("b", ANY)]} = ${[mode, isSolved]}`;
      });
    const step = nextMode([3, -3, -1, 1]);
    expect([step([0, 0]), step([0.2, 0]), step([0.2, 1]), step([-0.2, 1])]).toEqual([
      [0, 1],
      [2, 1],
      [1, 1],
      [3, 1],
    ]);
    expect(nextMode([3, 1])([0.2, 0])).toEqual([1, 0]);
    expect(() => checkSolvable(system([3, 0.5]), [[1], [0.2]], "")).toThrow(
      /at x = 0.2, no mode lowers x/,
    );
  });

  test("the gain of a modified output is the area under its impulse response", () => {
    expect([[2], [1, 0.3], [2, 3, 1]].map(errorGainOf)).toEqual(
      [0.5, 1, 0.5].map((gain) => expect.closeTo(gain, 6)),
    );
    expect(errorGainOf([1, 1, 1])).toBeCloseTo(1 / Math.tanh(Math.PI / (2 * Math.sqrt(3))), 4);
    expect(() => errorGainOf([2, 1, 1, 1])).toThrow("stable polynomial");
  });
});

describe("the permanent-magnet machine", () => {
  test("the design is the published one, and the step keeps under its bound", async () => {
    const { metrics } = (await built("pmsm-tracking")).loop();
    for (const [key, published] of Object.entries({
      p: 2.879,
      q: 0.1111,
      r: 0.0672,
      costBound: 1120.23,
      safeLevel: 4986.07,
    }))
      expect(Math.abs(metrics[key] / published - 1)).toBeLessThan(0.01);
    expect(metrics.cost).toBeLessThan(metrics.costBound);
    expect([metrics.staysSafe, metrics.finalSpeedError < 1]).toEqual([true, true]);
  });

  testEach({ quick: ["fixed"], large: ["f64"] })("in %s a ramp is tracked", async (number) => {
    const { metrics } = (await built("pmsm-tracking", { acceleration: 200 }, number)).loop("ramp", {
      steps: 40_000,
    });
    expect([metrics.largestSpeedError < 1, metrics.invalidSteps]).toEqual([true, 0]);
  });

  test("rule (62) is rule (28)", async () => {
    const [cheap, full] = [
      (await built("pmsm-tracking")).emitted,
      (await built("pmsm-tracking", { rule: "full" })).emitted,
    ];
    const random = dice(2);
    const rows = random.list(20_000, () =>
      [3, 3, 6, 300, 300, 100].map((size) => size * random.real()),
    );
    const [ofCheap, ofFull] = [cheap, full].map(({ step, init }) =>
      rows.map((row) => ((commands) => [step(init(), row, commands), ...commands].join())([])),
    );
    expect(ofCheap).toEqual(ofFull);
    expect(new Set(ofCheap).size).toBe(12);
  });

  test.each([
    // With (25) and (26): ψ'Δ = 12.067 and κ φ'Δ = 1.944.
    [{ vdc: 10 }, /step profile is not attainable: it needs a dc-link voltage of 12.22 V/],
    [{ acceleration: 1e4 }, /ramp profile is not attainable/],
    [{ speed: 400 }, /beyond kappa/],
    [{ speed: 200 }, /outside the safe set/],
  ])("%j is refused", async (settings, message) => {
    const error = await loadModel(modelFile("pmsm-tracking"), settings).catch((thrown) => thrown);
    expect([error instanceof InfeasibleError, error.message]).toEqual([
      true,
      expect.stringMatching(message),
    ]);
  });
});

testEach({ quick: ["f64"], large: ["f32"] })(
  "sliding mode in %s tracks within its voltage, and better than field orientation",
  async (number) => {
    const { loop, baseline } = await built("sliding-mode", {}, number);
    const { metrics } = loop();
    expect(metrics.largestVoltage).toBeLessThanOrEqual(220);
    expect(metrics.speedErrorPercent).toBeLessThan(
      Math.min(1, baseline("field-oriented").speedErrorPercent),
    );
    expect(Math.max(metrics.flux2ErrorPercent, metrics.loadErrorPercent)).toBeLessThan(5);
    await expect(built("sliding-mode", { lambda2: 0.7 })).rejects.toThrow("does not converge");
  },
);

testEach(
  {
    quick: [["pmsm-tracking", {}, "f64"]],
    large: [
      ["dtc-extrapolation", { horizon: 2 }, "f32"],
      ["pmsm-tracking", {}, "fixed"],
      ["dtc-extrapolation", { horizon: 1 }, "f64"],
      ["minimal-switching", {}, "f64"],
      ["sliding-mode", {}, "f64"],
    ],
  },
  test.skipIf(lacksCheckers),
)("the C of %s %j in %s gives the simulator's commands", async (name, settings, number) => {
  const { automaton, controller, loop, emitted } = await built(name, settings, number);
  const { samples } = loop(undefined, { steps: 4000 }).trace;
  const rowsOf = (names) =>
    samples[names[0]].map((_, at) => names.map((signal) => samples[signal][at]));
  const files = emitFiles(controller, automaton);
  const found = stepsInC(files, name.replace("-", "_"), rowsOf(emitted.measurementNames));
  const wanted = rowsOf(emitted.commandNames);
  // Only the last bit of a sine can differ, and the sliding-mode law amplifies it.
  const allowed = name === "sliding-mode" ? 1e-7 : 0;
  expect(
    found.filter(
      ([status, ...commands], at) =>
        status !== 0 ||
        commands.some((value, index) => Math.abs(value - wanted[at][index]) > allowed),
    ),
  ).toEqual([]);
  expectClean(files);
});

test("a model without a table compiles, and the commands that need one say so", LARGE, () => {
  const folder = scratch({ "points.csv": "x\n1\n" });
  expect(run(folder, modelFile("pmsm-tracking"), "--self-test", "--out", "out").status).toBe(0);
  expect(filesIn(join(folder, "out"))["pmsm_tracking.h"]).not.toContain("_eval");
  for (const command of [
    ["verify", modelFile("pmsm-tracking")],
    ["eval", "out/controller.json", "points.csv"],
  ])
    expect(run(folder, ...command)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("without a table"),
    });
});
