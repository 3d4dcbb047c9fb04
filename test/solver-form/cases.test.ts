// The cases that have no table, each against a solution that shares nothing with the compiler.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { compile, emitFiles, loadModel } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { createEvaluator } from "../../runtime/index.js";
import { runInC } from "../support/emitted.js";
import { dice } from "../support/property.js";
import { LARGE } from "../support/sizes.js";
import { lacks, lacksC, lacksShared, root } from "../support/tools.js";

const caseOf = (file) => join(root, "../shared/cases", file);
const SINGLE = { form: "solver", number: "f32" };
const inPython = (script, given) =>
  JSON.parse(
    execFileSync("/usr/bin/python3", [join(import.meta.dirname, script)], {
      input: JSON.stringify(given),
      encoding: "utf8",
    }),
  );

describe.skipIf(lacksShared)("direct current control", () => {
  const [ANGLE, GAIN, WEIGHT] = [Math.PI / 100, Math.PI / 100 / 0.1959, 5e-3];
  const LEGS = [-1, 0, 1].flatMap((a) =>
    [-1, 0, 1].flatMap((b) => [-1, 0, 1].map((c) => [a, b, c])),
  );
  const turned = ([x, y]) => [
    x * Math.cos(ANGLE) - y * Math.sin(ANGLE),
    x * Math.sin(ANGLE) + y * Math.cos(ANGLE),
  ];

  function leastCost([current, grid, reference, before], steps, options = LEGS) {
    if (steps === 0) return 0;
    const costs = options.map((legs) => {
      const moves = legs.map((leg, at) => leg - before[at]);
      if (moves.some((move) => Math.abs(move) > 1)) return Infinity;
      const voltage = [(2 * legs[0] - legs[1] - legs[2]) / 3, (legs[1] - legs[2]) / Math.sqrt(3)];
      const next = current.map(
        (own, at) => own + GAIN * (1.1482 * voltage[at] - grid[at] - 0.01325 * own),
      );
      const wanted = turned(reference);
      const cost =
        (next[0] - wanted[0]) ** 2 +
        (next[1] - wanted[1]) ** 2 +
        WEIGHT * Math.hypot(...moves) ** 2;
      return cost + leastCost([next, turned(grid), wanted, legs], steps - 1);
    });
    return Math.min(...costs);
  }

  test("has the cost of brute force at N = 3", async () => {
    const { controller, summary } = await compile(
      await loadModel(caseOf("plants/direct-current.ts"), { horizon: 3 }),
      { form: "solver" },
    );
    expect(summary.capped).toMatchObject({ capped: 0 });
    const [evaluate, { real, list, pick }] = [createEvaluator(controller), dice(1)];
    for (let trial = 0; trial < 40; trial++) {
      const [grid, reference] = list(2, () => list(2, () => real()));
      const state = [
        reference.map((own) => own + pick([0.05, 0.4]) * real()),
        grid,
        reference,
        pick(LEGS),
      ];
      const legs = [];
      expect(evaluate(state.flat(), legs)).toBe(0);
      expect(leastCost(state, 3, [legs])).toBeCloseTo(leastCost(state, 3), 10);
    }
  });
});

test.skipIf(lacksShared || lacksC || lacks("python3")).each([24, 48])(
  "a battery over %i hours has the bill of a linear program, and status 0 for a year",
  LARGE,
  async (hours) => {
    const automaton = await loadModel(caseOf("plants/battery.ts"), { hours });
    const { controller, summary } = await compile(automaton, SINGLE);
    expect(summary.solver.stackBytes).toBeLessThan(32_768);
    // Prices in whole cents make many ties.
    const { real, list } = dice(hours);
    const daily = (hour, peak) => Math.cos((2 * Math.PI * (hour - peak)) / 24);
    const prices = list(
      8760 + hours + 1,
      (hour) =>
        Math.round(100 * Math.max(0.1, 0.26 + 0.14 * daily(hour, 19) + 0.06 * real())) / 100,
    );
    const demands = prices.map(
      (_, hour) =>
        1.2 + real() - 5 * Math.max(0, daily(hour, 12)) * (0.6 + 0.4 * Math.sin(hour / 100)),
    );
    const driver = `#include <stdio.h>
      #include "battery.h"
      static const float prices[] = {${prices}}, demands[] = {${demands}};
      int main(void) {
        double results[3] = {0, 0, 0}, energy = 5;
        for (int hour = 0; hour < 8760; hour++) {
          float given[BATTERY_PARAMETER_COUNT] = {energy}, flows[2];
          int each = (BATTERY_PARAMETER_COUNT - 1) / 2;
          for (int ahead = 0; ahead < each; ahead++) {
            given[1 + ahead] = prices[hour + ahead];
            given[1 + each + ahead] = demands[hour + ahead];
          }
          results[1] += battery_eval(given, flows) != 0;
          double bought = (double)demands[hour] + flows[0] - flows[1];
          energy += 0.95 * flows[0] - flows[1] / 0.95;
          results[2] += energy < 0.999 || energy > 10.001;
          if (hour < 168) results[0] += bought * (bought > 0 ? prices[hour] : 0.07);
          if (hour == 167) results[0] -= 0.1 * energy;
        }
        fwrite(results, sizeof results, 1, stdout);
      }`;
    const [bill, faults, excesses] = runInC(emitFiles(controller), driver, [], ["-O2", "-w"]);
    expect([faults, excesses]).toEqual([0, 0]);
    const wanted = inPython("battery.py", { hours, prices, demands });
    expect(Math.abs(bill / wanted - 1)).toBeLessThan(0.005);
  },
);

test.skipIf(lacksShared || lacks("python3"))(
  "a satellite with thrusters has the optimum of a separate branch and bound",
  LARGE,
  async () => {
    const file = caseOf("field/satellite-n20.json");
    const evaluate = createEvaluator(
      (await compile(await loadModel(file), { form: "solver" })).controller,
    );
    const { real, list } = dice(2);
    const trials = list(8, (trial) => {
      const [state, inputs] = [[1, 1, 5].map((reach) => (reach * real()) / 2 ** (trial % 4)), []];
      expect(evaluate(state, inputs)).toBe(0);
      return { state, inputs };
    });
    expect(trials.some(({ inputs }) => inputs[1] - inputs[2] !== 0)).toBe(true);
    for (const [own, least] of inPython("satellite.py", { file, trials }))
      expect(own / least).toBeCloseTo(1, 7);
  },
);

test.skipIf(lacksShared)(
  "280 soft limits add no variable, and the stack stays small",
  LARGE,
  async () => {
    const automaton = {
      ...(await loadModel(caseOf("field/slacks-pendulum.json"))),
      recovery: false,
    };
    const { solver } = (await compile(automaton, SINGLE)).summary;
    expect(solver).toMatchObject({ variables: 3, rows: 283 });
    expect(solver.stackBytes).toBeLessThan(8192);
  },
);
