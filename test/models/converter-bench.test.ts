// The converter as it meets a real board: late, with parts out of tolerance, and far from its nominal point.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compile, loadModel } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { emittedStepOf } from "../../compiler/simulation/emitted-controller.js";
import { scenarioOf, simulate } from "../../compiler/simulation/simulate.js";
import { compiledModel, generatedTable, shippedAutomaton } from "../support/shipped.js";
import { LARGE, testEach } from "../support/sizes.js";
import { buckFile, root, run, scratch } from "../support/tools.js";

const NOMINAL = { vs: 1.8, ro: 1, voRef: 1, iLMax: 3 };
const CHANGED_AT = 60;
const SI = {
  inductance: 47e-6,
  capacitance: 47e-6,
  frequency: 100e3,
  inputVoltage: 24,
  outputVoltage: 12,
  currentLimit: 6,
  loadResistance: 6,
};

const from = (point) => () => ({ ...NOMINAL, ...point });
const stepTo = (change) => (period) => ({ ...NOMINAL, ...(period >= CHANGED_AT && change) });
const STARTS = {
  "a start": from({}),
  "a start at vs = 5.2": from({ vs: 5.2 }),
  "a start to voRef = 0.3": from({ voRef: 0.3 }),
  "a start with iLMax = 1": from({ iLMax: 1, ro: 4 }),
  "a start with iLMax = 1 at a high duty cycle": from({ iLMax: 1, ro: 4, vs: 1.2 }),
  "a soft start": (period) => ({ ...NOMINAL, voRef: Math.min(1, period / 30) }),
};
const STEPS = {
  "a higher input": stepTo({ vs: 3 }),
  "a lower input": stepTo({ vs: 1.2 }),
  "a light load": stepTo({ ro: 4 }),
  "a heavy load": stepTo({ ro: 0.5 }),
};

/** Kirchhoff's laws by the midpoint rule, around an emitted step function. One record per period. */
function bench(
  emitted,
  delay,
  conditionsAt,
  { xl = 3, xc = 70, periods = 160, initial = [0, 0] } = {},
) {
  const [rl, rc, pieces] = [0.05, 0.001, 12];
  const output = ([iL, vc], ro) => (ro * (vc + rc * iL)) / (ro + rc);
  const advanced = (start, at, source, ro, share) => [
    start[0] + (2 * Math.PI * share * (source - rl * at[0] - output(at, ro))) / xl,
    start[1] + (2 * Math.PI * share * (at[0] - output(at, ro) / ro)) / xc,
  ];
  const [memory, commands] = [emitted.init(), [0]];
  let state = initial;
  return Array.from({ length: periods }, (_, period) => {
    // A change comes just after the sample.
    const [seen, { vs, ro }] = [conditionsAt(Math.max(period - 1, 0)), conditionsAt(period)];
    const [late] = commands;
    const measured = [state[0], output(state, seen.ro), seen.vs, seen.voRef, seen.iLMax];
    const status = emitted.step(memory, measured, commands);
    const record = { status, d: delay ? late : commands[0], vo: 0, peak: 0 };
    for (const [source, share] of [
      [vs, record.d / pieces],
      [0, (1 - record.d) / pieces],
    ]) {
      for (let piece = 0; piece < pieces; piece++) {
        const middle = advanced(state, state, source, ro, share / 2);
        state = advanced(state, middle, source, ro, share);
        record.vo += share * output(middle, ro);
        record.peak = Math.max(record.peak, Math.abs(state[0]));
      }
    }
    return { ...record, iL: state[0] };
  });
}

const largest = (records, key) => Math.max(...records.map((record) => record[key]));

function expectSteady(records, voRef, label) {
  const end = records.slice(-20);
  for (const { status, vo, d } of end) {
    expect(status, label).toBe(0);
    expect(Math.abs(vo / voRef - 1), label).toBeLessThan(0.005);
    expect(Math.abs(d - end[0].d), label).toBeLessThan(0.005);
  }
}

async function stepOf(delay, number) {
  const table =
    number === "f64"
      ? generatedTable("buck-converter")
      : (await compiledModel("buck-converter", {}, { number })).controller;
  return emittedStepOf(await shippedAutomaton("buck-converter", { delay }), table);
}

describe.each([0, 1])("with a delay of %i", (delay) => {
  const inEachFormat = testEach({ quick: ["f64"], large: ["f32", "fixed"] });

  inEachFormat("in %s, each start regulates and keeps to the current limit", async (number) => {
    const step = await stepOf(delay, number);
    for (const [label, conditionsAt] of Object.entries(STARTS)) {
      const [records, { voRef, iLMax }] = [bench(step, delay, conditionsAt), conditionsAt(100)];
      expectSteady(records, voRef, label);
      expect(largest(records, "status"), label).toBe(0);
      expect(largest(records, "peak"), label).toBeLessThan(1.02 * iLMax);
      expect(largest(records, "vo"), label).toBeLessThan(1.05 * voRef);
    }
    const start = bench(step, delay, from({}));
    expect(start.findLastIndex(({ vo }) => Math.abs(vo - 1) > 0.03)).toBeLessThan(10);
  });

  inEachFormat("in %s, L and C may be 0.9 to 1.2 times their values", async (number) => {
    const step = await stepOf(delay, number);
    for (const [label, conditionsAt] of Object.entries({ ...STARTS, ...STEPS }))
      for (const xl of [2.7, 3.6])
        for (const xc of [63, 84]) {
          const records = bench(step, delay, conditionsAt, { xl, xc, periods: 200 });
          expectSteady(records, conditionsAt(100).voRef, `${label}, xl = ${xl}, xc = ${xc}`);
        }
  });

  inEachFormat(
    "in %s, a short circuit is held from the first sample that shows it",
    async (number) => {
      const step = await stepOf(delay, number);
      const records = bench(step, delay, stepTo({ ro: 0.05 }));
      // With a delay, the first answer finds the current beyond the limit, and can only let it fall.
      if (delay) expect(records[CHANGED_AT + 2].d).toBe(0);
      const answered = records.slice(CHANGED_AT + 1 + 2 * delay);
      expect(largest(answered, "peak")).toBeLessThan(3.06);
      expect(answered.at(-1).peak).toBeGreaterThan(2.9);
      // Until then the duty cycle is the steady one. With a delay, that alone takes the current past the limit.
      for (const { d } of records.slice(CHANGED_AT, CHANGED_AT + 1 + delay))
        expect(d).toBeCloseTo(1.05 / 1.8, 3);
      expect(largest(records, "peak")).toBeLessThan(delay ? 3.4 : 3.06);
    },
  );

  test("a current beyond its limit gives status 1, and a duty cycle that brings it back", async () => {
    const step = await stepOf(delay, "f64");
    for (const vs of [1.2, 1.8, 5.2])
      for (const vo of [0, 0.3, 1])
        for (const iL of [-6, -3.1, 3.1, 6]) {
          const records = bench(step, delay, from({ vs }), { initial: [iL, vo], periods: 2 });
          const [before, after] = delay ? records.map((record) => record.iL) : [iL, records[0].iL];
          expect(records[0].status).toBe(1);
          expect(Math.abs(after)).toBeLessThan(Math.max(Math.abs(before), 3.06));
        }
  });

  test("the model's own scenarios meet that delay, and have no verdict", LARGE, async () => {
    const automaton = await shippedAutomaton("buck-converter", { delay });
    for (const { name } of automaton.scenarios) {
      const scenario = { ...scenarioOf(automaton, name), resolution: 2 };
      const { metrics } = simulate(automaton, generatedTable("buck-converter"), scenario);
      expect(scenario.delay ?? 0).toBe(delay);
      expect([name, scenario.verdict(metrics)]).toEqual([name, undefined]);
    }
  });
});

test("a delay that the controller does not know of gets a verdict", async () => {
  const automaton = await shippedAutomaton("buck-converter");
  const scenario = scenarioOf(automaton, "start-up", { delay: 1 });
  const { metrics } = simulate(automaton, generatedTable("buck-converter"), scenario);
  expect(scenario.verdict(metrics)).toMatch(/does not settle.*delay/);
});

test("simulate says that q2 = 1.5 never starts", LARGE, () => {
  const { stdout } = run(scratch(), "simulate", buckFile, "--set", "q2=1.5");
  expect(stdout).toMatch(/never starts: its output is still 100 % off.*Lower q2/);
});

test(
  "a model that passes no options, and has the ranges of the thesis, still works",
  LARGE,
  async () => {
    const source = readFileSync(join(root, "models/buck-converter.ts"), "utf8");
    const copy = source.replaceAll(", { delay, rating })", ")");
    expect(copy).toContain("addConverterStep(m, circuit, ranges);");
    const automaton = await loadModel(join(scratch({ "copy.ts": copy }), "copy.ts"), {
      ranges: "thesis",
    });
    const { controller } = await compile(automaton);
    const step = emittedStepOf(automaton, controller);
    expectSteady(bench(step, 0, STEPS["a heavy load"]), 1);
    // Outside those ranges the switch stays open.
    const outside = bench(step, 0, from({ vs: 5.2 }));
    expect(outside.every(({ status, d }) => status === 1 && d === 0)).toBe(true);
  },
);

test("a circuit in SI units gets the duty cycles of the same circuit per unit", async () => {
  // On the bases 10 V and 5 Ω, so 2 A. This load and limit make the model choose that resistance too.
  const omega = 2 * Math.PI * 50e3;
  const automaton = await shippedAutomaton("buck-converter", {
    delay: 1,
    frequency: 50e3,
    inductance: (3 * 5) / omega,
    capacitance: 70 / (5 * omega),
    inductorResistance: 0.25,
    capacitorResistance: 0.005,
    loadResistance: 5,
    inputVoltage: 18,
    outputVoltage: 10,
    currentLimit: 6,
  });
  const inSi = emittedStepOf(automaton, generatedTable("buck-converter"));
  const bases = [2, 10, 10, 10, 2];
  const converted = {
    init: inSi.init,
    step: (memory, measured, commands) =>
      inSi.step(
        memory,
        measured.map((value, index) => value * bases[index]),
        commands,
      ),
  };
  const duties = (step) => bench(step, 1, STEPS["a heavy load"]).map(({ d }) => d);
  expect(duties(converted)).toEqual(
    duties(await stepOf(1, "f64")).map((d) => expect.closeTo(d, 8)),
  );
});

test.each([
  [{ delay: 2 }, /delay/],
  [{ inductance: 47e-6 }, /also needs the settings capacitance, frequency, inputVoltage/],
  [{ ...SI, xl: 4 }, /xl is per unit/],
  [{ ...SI, outputVoltage: 24 }, /outputVoltage below its inputVoltage/],
  [{ ...SI, frequency: 100 }, /resonates at 3390 Hz/],
  [{ ...SI, currentLimit: 2.5 }, /peaks at 2.64 A/],
])("the settings %j are refused", async (settings, message) => {
  await expect(shippedAutomaton("buck-converter", settings)).rejects.toThrow(message);
});
