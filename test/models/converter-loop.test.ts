import { beforeAll, expect, test } from "vitest";
import { scenarioOf, simulate } from "../../compiler/simulation/simulate.js";
import { converterPlant } from "../../models/lib/converter/circuit.js";
import { stepsInC } from "../support/emitted.js";
import { generatedFolder, generatedTable, shippedAutomaton } from "../support/shipped.js";
import { LARGE } from "../support/sizes.js";
import { buckFile, filesIn, lacksC, run, scratch } from "../support/tools.js";

const generated = generatedFolder("buck-converter");
const CIRCUIT = { xl: 3, xc: 70, rl: 0.05, rc: 0.001, ro: 1 };
const NOMINAL = { vs: 1.8, ro: 1, voRef: 1, iLMax: 3 };

let automaton, controller;
beforeAll(async () => {
  automaton = await shippedAutomaton("buck-converter");
  controller = generatedTable("buck-converter");
});

const loopOf = (name, changes) =>
  simulate(automaton, controller, { ...scenarioOf(automaton, name), ...changes });

test("the start-up settles within ten periods, and beats both baselines", LARGE, () => {
  const { status, stdout } = run(scratch(), "simulate", buckFile, "--out", generated, "--json");
  const { scenario, metrics, baselines } = JSON.parse(stdout);
  expect([status, scenario]).toEqual([0, "start-up"]);
  expect(metrics.settlingPeriods).toBeLessThanOrEqual(10);
  expect(metrics.overshootPercent).toBeLessThan(3);
  expect(metrics.steadyErrorPercent).toBeLessThan(1);
  expect(metrics.overshootPercent).toBeLessThan(baselines["nu=1"].overshootPercent);
  expect(metrics.settlingPeriods).toBeLessThan(baselines["current-mode PI"].settlingPeriods);
  // The comparator opens the switch exactly at the limit.
  expect(baselines["current-mode PI"].peakCurrent).toBeCloseTo(3, 7);
});

test.each(["input-up", "input-down", "load-light", "load-heavy"])(
  "no offset remains after %s",
  (name) => {
    const { metrics } = loopOf(name);
    expect(metrics).toMatchObject({ settled: true, outsideSteps: 0, invalidSteps: 0 });
    expect(metrics.steadyErrorPercent).toBeLessThan(0.1);
  },
);

test("the current is held in a short circuit, and the voltage returns after it", () => {
  const { metrics } = loopOf("short-circuit");
  expect(metrics.peakCurrent).toBeLessThan(3.06);
  expect(metrics.steadyPeakCurrent).toBeGreaterThan(2.7);
  const plant = converterPlant(CIRCUIT, (step) => ({ ...NOMINAL, ro: step < 40 ? 0.05 : 1 }));
  expect(loopOf("short-circuit", { plant }).metrics.overshootPercent).toBeLessThan(5);
  expect(loopOf("short-circuit", { plant }).metrics.steadyErrorPercent).toBeLessThan(0.1);
});

test.each([
  [0.8, 0.8],
  [1.2, 0.8],
  [0.8, 2],
])("nor does an offset come from an inductor %f and a capacitor %f times their values", (l, c) => {
  const circuit = { ...CIRCUIT, xl: 3 * l, xc: 70 * c, rl: 0.1 };
  const plant = converterPlant(circuit, (step) => ({ ...NOMINAL, ro: step < 40 ? 1 : 1e4 }));
  expect(loopOf("load-light", { plant }).metrics.steadyErrorPercent).toBeLessThan(0.2);
});

test.skipIf(lacksC)(
  "the C step needs no math library, and gives the simulator's duty cycles to the bit",
  () => {
    const { samples } = loopOf("short-circuit").trace;
    const rows = samples.d.map((_, at) =>
      ["iL", "vo", "vs", "voRef", "iLMax"].map((name) => samples[name][at]),
    );
    const faults = [
      [NaN, 1, 1.8, 1, 3],
      [1, 1, 0, 1, 3],
      [3.5, 0.1, 1.8, 1, 3],
      [1, 1, -1.8, 1, 3],
    ];
    expect(stepsInC(filesIn(generated), "buck_converter", [...rows, ...faults], ["-O2"])).toEqual([
      ...samples.d.map((d) => [0, d]),
      ...[2, 2, 1, 2].map((status) => [status, 0]),
    ]);
  },
);
