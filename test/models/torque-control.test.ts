// The emitted C of dtc.ts and dtc-drive.ts, around a motor that shares no code with them.
import { emitFiles, InputError } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { countsOn } from "../../bench/cortex-m/emulator.js";
import { stepCallsOf } from "../../bench/cortex-m/step-calls.js";
import { torqueControlCalls } from "../../bench/cortex-m/torque-control-calls.js";
import { scenarioOf, simulate, simulateBaseline } from "../../compiler/simulation/simulate.js";
import { benchIn, GRID, type Run, switchingRatios, worstOf } from "../support/drive-bench.js";
import { stepsInC } from "../support/emitted.js";
import { dice } from "../support/property.js";
import { compiledModel, shippedAutomaton } from "../support/shipped.js";
import { LARGE, testEach } from "../support/sizes.js";
import { lacksC, lacksEmulator, scratch } from "../support/tools.js";

const RULE = { form: "rule" };

async function filesOf(model: string, settings: object, number = "f32") {
  const { automaton, controller } = await compiledModel(model, settings, { number });
  return emitFiles(controller, automaton);
}

async function benchOf(model: string, settings: object, number = "f32") {
  return benchIn(scratch(await filesOf(model, settings, number)), model.replace("-", "_"));
}

function expectWithinBands(results): void {
  expect(worstOf(results, "faults")).toBe(0);
  expect(worstOf(results, "torqueExcess")).toBeLessThanOrEqual(0.012);
  expect(worstOf(results, "flux2Excess")).toBeLessThanOrEqual(0.01);
}

function expectLikeYardstick(results, runs: readonly Run[]): void {
  const { mean, worst } = switchingRatios(results, benchIn(scratch())(runs));
  expect(mean).toBeLessThanOrEqual(1.02);
  expect(worst).toBeLessThanOrEqual(1.1);
}

describe.skipIf(lacksC)("dtc.ts on the bench", () => {
  const random = dice(3);
  const between: Run[] = random.list(40, () => ({
    speed: random.real(-0.9, 0.9),
    torque: random.real(-1, 1),
    supply: random.real(0.9, 1.1),
  }));
  const some = GRID.filter((_, at) => at % 14 === 0);

  test("the yardstick switches as the thesis's table does at its point", () => {
    const [{ hertz }] = benchIn(scratch())([{ speed: 0.8, torque: 0.8, seconds: 2 }]);
    expect(Math.abs(hertz / 495 - 1)).toBeLessThan(0.03);
  });

  testEach({
    quick: [["rule", "f32", some]],
    large: [
      ["table", "f32", [...GRID, ...between]],
      ["rule", "fixed", [...GRID, ...between]],
    ],
  })(
    "the %s in %s keeps its bands, and switches like the exact rule",
    async (form, number, runs) => {
      const bench = await benchOf("dtc", { form }, number);
      const results = bench(runs);
      expectWithinBands(results);
      expectLikeYardstick(results, runs);

      expectWithinBands(bench(some.map((run) => ({ ...run, bands: 0.5 }))));
      const reversals = bench([
        { speed: 0.8, lastSpeed: -0.8, torque: 1 },
        { speed: 0.5, torque: 1, lastTorque: -1 },
        { speed: 0.5, torque: -1, lastTorque: 1 },
      ]);
      expectWithinBands(reversals);
      expect(worstOf(reversals, "riseSeconds")).toBeLessThan(0.005);
    },
  );

  test.each([{ machine: "II" }, { machine: "III" }, { delay: 0 }])(
    "so does the rule for %j",
    LARGE,
    async (settings) => {
      const runs = some.map((run) => ({ ...run, ...settings }));
      const results = (await benchOf("dtc", { ...RULE, ...settings }))(runs);
      expectWithinBands(results);
      expectLikeYardstick(results, runs);
    },
  );

  test("both forms pick the same vectors, and answer for any measurements", LARGE, async () => {
    const around = (middle: number, reach: number): number => middle + random.real(-reach, reach);
    const rows = random.list(20_000, () => {
      const [angle, torque, flux2] = [around(0, 4), around(0, 0.12), around(0.9, 0.15)];
      const fluxes = [0.95, 0.89].flatMap((flux) => [
        flux * Math.cos(angle),
        flux * Math.sin(angle),
      ]);
      return [
        ...fluxes,
        around(0, 1),
        1.6,
        torque - 0.08,
        torque + 0.08,
        flux2 - 0.11,
        flux2 + 0.11,
      ];
    });
    const wild = random.list(2000, () => random.list(10, () => random.pick([0, around(0, 3)])));
    const [table, rule] = [await filesOf("dtc", { form: "table" }), await filesOf("dtc", RULE)].map(
      (files) => stepsInC(files, "dtc", [...rows, ...wild]),
    );
    // One choice that rounding decides changes the next few too.
    const differing = rows.filter((_, at) => table[at].join() !== rule[at].join());
    expect(differing.length).toBeLessThan(20);
    expect([...table, ...rule].filter(([status]) => status !== 0)).toEqual([]);
  });

  test.skipIf(lacksEmulator)("both keep to 900 instructions and 64 KiB", LARGE, async () => {
    const compiled = (form: string) => compiledModel("dtc", { form }, { number: "f32" });
    const calls = torqueControlCalls((await compiled("table")).controller);
    for (const form of ["table", "rule"]) {
      const { automaton, controller } = await compiled(form);
      const footprint = countsOn("cortex-m4f", stepCallsOf(automaton, controller, calls));
      expect(footprint.instructions).toBeLessThanOrEqual(900);
      expect(footprint.flashBytes).toBeLessThanOrEqual(64 * 1024);
    }
  });
});

describe.skipIf(lacksC)("dtc-drive.ts on the bench", () => {
  const START = { isAtRest: true, torque: 0, seconds: 2, settling: 1 };

  testEach({
    quick: [[RULE, "f32"]],
    large: [
      [RULE, "fixed"],
      [{ ...RULE, delay: 0 }, "f32"],
      [{ ...RULE, machine: "II" }, "f32"],
    ],
  })("with %j in %s it starts a motor, and then follows the torque", async (settings, number) => {
    const bench = await benchOf("dtc-drive", settings, number);
    const starts = bench([0, 0.3, -0.8].map((speed) => ({ ...START, ...settings, speed })));
    expect(worstOf(starts, "peakCurrent")).toBeLessThan(1.2);
    expect(worstOf(starts, "readySeconds")).toBeLessThan(0.6);
    const [underLoad] = bench([{ ...START, ...settings, speed: 0, torque: 1 }]);
    expect(underLoad.peakCurrent).toBeLessThan(1.5);
    expect(underLoad.readySeconds).toBeLessThan(1);

    const runs = [0.2, 0.5, 0.9].flatMap((speed) =>
      [-1, 1].flatMap((lastTorque) =>
        [{}, { rr: 1.5, supply: 0.9 }].map((flaw) => ({ ...START, speed, lastTorque, ...flaw })),
      ),
    );
    const results = bench(runs.map((run) => ({ ...run, ...settings })));
    expect(worstOf([...starts, ...results], "faults")).toBe(0);
    expect(worstOf(results, "riseSeconds")).toBeLessThan(0.02);
    expect(worstOf(results, "torqueError")).toBeLessThan(0.03);
    expect(worstOf(results, "torqueExcess")).toBeLessThan(0.05);
  });

  test("a reference beyond pull-out gets most of the pull-out torque, which is 1.64", async () => {
    const [{ torqueError }] = (await benchOf("dtc-drive", RULE))([
      { ...START, speed: 0.5, torque: 3, settling: 1.5 },
    ]);
    expect(3 + torqueError).toBeGreaterThan(1.45);
  });
});

test.skipIf(lacksC)("the simulator's bench agrees with the one in C", LARGE, async () => {
  const { automaton, controller } = await compiledModel("dtc", RULE, { number: "f32" });
  const { metrics } = simulate(automaton, controller, scenarioOf(automaton));
  const [{ hertz }] = (await benchOf("dtc", RULE))([{ speed: 0.8, torque: 0.8 }]);
  expect(Math.abs(metrics.switchingHz / hertz - 1)).toBeLessThan(0.04);
  expect(metrics.torqueExcess).toBeLessThan(0.012);
});

test("the hysteresis baseline holds both bands at the thesis's point, near 500 Hz", async () => {
  const scenario = { ...scenarioOf(await shippedAutomaton("dtc-feasibility")), steps: 8000 };
  const { metrics } = simulateBaseline("", scenario.baselines["hysteresis DTC"], scenario);
  expect(Math.abs(metrics.switchingHz / 500 - 1)).toBeLessThan(0.05);
  expect(Math.max(metrics.torqueExcess, metrics.flux2Excess)).toBeLessThan(0.01);
});

test.each([
  [{ currentLimit: 0.4 }, /cannot be magnetised.*above 0.52/],
  [{ flux2Band: 1 }, /reaches down to zero/],
  [{ deadTime: 3e-5 }, /shorter than samplingTime/],
])("dtc-drive.ts refuses %j with its cause", async (settings, message) => {
  const error = await shippedAutomaton("dtc-drive", { ...RULE, ...settings }).catch(
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toMatch(message);
});
