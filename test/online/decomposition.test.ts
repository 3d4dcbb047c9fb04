import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { buildAutomaton } from "../../compiler/frontend/typescript/builder.js";
import {
  decompose,
  DecomposedController,
} from "../../compiler/online/decomposition/decomposition.js";
import { DirectEvaluator } from "../../compiler/oracle/direct-evaluation.js";
import { OnlineProblem, StateProblem } from "../../compiler/oracle/online-problem.js";
import { runHere } from "../../compiler/support/threads/job.js";
import { Threads } from "../../compiler/support/threads/pool.js";
import { forAllDice } from "../support/property.js";
import { randomPlant } from "../support/random-model.js";
import { modelFile, shippedAutomaton } from "../support/shipped.js";
import { LARGE, testAtTwoSizes } from "../support/sizes.js";
import { automatonOf, run, scratch } from "../support/tools.js";

/** A plant with finite inputs, as a model and as a search through all its plans in plain JavaScript. */
function switchedPlant(dice) {
  // Halves are exact, so those plants land on their thresholds.
  const isRound = dice.chance(0.5);
  const number = () => (isRound ? dice.integer(-2, 2) / 2 : dice.real());
  const [a, b, c, d, edge, slope, goal, toll, start] = dice.list(9, number);
  const [horizon, offset] = [dice.integer(2, 6), dice.pick([0, 0, -3])];
  const limits = dice.list(horizon + 1, () => dice.pick([1, 2, 8]));
  const [endsNear, isBlocked] = [dice.chance(0.3), dice.chance(0.2) && horizon > 3];
  const automaton = automatonOf((m) => {
    // Predictions leave this range.
    m.state("x", { range: [-1, 1] });
    m.state("gear", { values: [-1, 0, 1] });
    m.parameter("goal", { range: [-1, 1] });
    m.input("u", { values: [-1, 0, 1] });
    m.horizon(horizon);
    if (isBlocked) m.blocks([1, 2, 1]);
    m.next`x = (if x < ${edge} then ${a} * x + ${b} else ${c} * x) + u + ${d} * gear`;
    m.next`gear = clamp(gear + u, -1, 1)`;
    m.constrain`abs(next(x)) <= ${(step) => limits[step]}`;
    m.minimize`abs(x - goal) + ${slope} * x + (if gear == 1 then ${toll} else 0) + ${offset}`;
    m.terminalCost`2 * abs(x)`;
    if (endsNear) m.terminalSet`abs(x) <= 0.5`;
  });
  const costFrom = (step, x, gear, last, choicesAt) => {
    if (step === horizon) return endsNear && Math.abs(x) > 0.5 ? Infinity : 2 * Math.abs(x);
    const stage = Math.abs(x - goal) + slope * x + (gear === 1 ? toll : 0) + offset;
    const costs = choicesAt(step).map((u) => {
      const next = (x < edge ? a * x + b : c * x) + u + d * gear;
      const isHeld = isBlocked && (step === 2 || step > 3);
      if (Math.abs(next) > limits[step] || (isHeld && u !== last)) return Infinity;
      return costFrom(step + 1, next, Math.max(-1, Math.min(1, gear + u)), u, choicesAt);
    });
    return stage + Math.min(...costs);
  };
  return {
    automaton,
    state: [start, 0, goal],
    optimum: costFrom(0, start, 0, 0, () => [-1, 0, 1]),
    costOf: (plan) => costFrom(0, start, 0, 0, (step) => plan[step]),
  };
}

describe("on random hybrid plants", () => {
  testAtTwoSizes(
    "the bound and the plan enclose the optimum of brute force",
    { quick: 12, large: 300 },
    (count) =>
      forAllDice(count, (dice) => {
        const { automaton, state, optimum, costOf } = switchedPlant(dice);
        const result = runHere(decompose(automaton, state, "none", dice.integer(1, 3)));
        expect(result.status === "feasible").toBe(optimum < Infinity);
        if (optimum === Infinity) return;
        expect(result.bound).toBeLessThanOrEqual(optimum);
        expect(costOf(result.plan)).toBeGreaterThanOrEqual(optimum);
        expect(costOf(result.plan)).toBeCloseTo(result.cost, 9);
        const size = Math.max(Math.abs(result.cost), Math.abs(result.bound));
        if (size > 1e-3) expect(result.gap).toBeCloseTo((result.cost - result.bound) / size, 4);
      }),
  );

  testAtTwoSizes(
    "with real inputs they enclose the optimum of the whole program",
    { quick: 8, large: 300 },
    (count) =>
      forAllDice(count, (dice) => {
        const plant = randomPlant(dice, { control: true });
        const automaton = buildAutomaton(plant.model);
        const state = plant.randomValues().slice(0, automaton.states.length);
        const whole = new OnlineProblem(automaton, true);
        const optimum = whole.solve(state);
        whole.dispose();
        const result = runHere(decompose(automaton, state, "none", 1));
        if (optimum.status !== "optimal") return;
        expect(result.status).toBe("feasible");
        expect(result.bound).toBeLessThanOrEqual(optimum.cost);
        expect(result.cost).toBeGreaterThanOrEqual(optimum.cost - 1e-6);
        expect(new DirectEvaluator(automaton, 1e-9).run(0, state, result.plan)?.cost).toBeCloseTo(
          result.cost,
          12,
        );
      }),
  );
});

/** Only the sum 8 ends in the terminal set, and only 5 + 3 gives it. Prices cannot single out the 5 or the 3. */
const puzzle = () =>
  automatonOf((m) => {
    m.state("sum", { range: [0, 20] });
    m.input("u", { values: [0, 1, 2] });
    m.horizon(2);
    m.next`sum = sum + ${(step) => [5, 3, 0][step]} * u`;
    m.minimize`-abs(u - 1)`;
    m.terminalSet`sum == 8`;
  });

test("where no repair is found, the whole program answers and is counted", () => {
  const [controller, outputs] = [new DecomposedController(puzzle()), []];
  expect([controller.evaluate([0], outputs), outputs]).toEqual([0, [1]]);
  expect(controller.takeMetrics()).toEqual({ dualityGap: 0, wholeSteps: 1 });
  expect(controller.evaluate([9], outputs)).toBe(1);
  expect(controller.takeMetrics()).toEqual({ dualityGap: 0, wholeSteps: 0 });
});

test("a cost of zero has no gap", () => {
  const automaton = automatonOf((m) => {
    m.state("x", { range: [-1, 1] });
    m.input("u", { range: [-1, 1] });
    m.horizon(6);
    m.next`x = x + u`;
    m.minimize`abs(x) + abs(u)`;
  });
  expect(runHere(decompose(automaton, [0]))).toMatchObject({ cost: 0, gap: 0, isWhole: false });
});

test("--decompose without --online says what to add", () => {
  const { status, stderr } = run(scratch(), "simulate", modelFile("cart"), "--decompose");
  expect([status, stderr]).toEqual([2, expect.stringContaining("Add --online")]);
});

test.each([
  ["buck-converter", "settlingPeriods"],
  ["paperboy", "delivered"],
])("%s does as well in blocks as it does whole", LARGE, (model, metric) => {
  const [whole, decomposed] = [[], ["--decompose"]].map(
    (more) =>
      JSON.parse(run(scratch(), "simulate", modelFile(model), "--online", "--json", ...more).stdout)
        .metrics,
  );
  expect(decomposed[metric]).toBe(whole[metric]);
  expect(whole[metric]).toBeGreaterThan(0);
  expect(decomposed.dualityGap).toBeLessThanOrEqual(0.12);
});

test("real inputs are optimal for the plan's modes, so a linear plant gets its optimum", () => {
  const automaton = automatonOf((m) => {
    m.state("x", { range: [-5, 5] });
    m.state("v", { range: [-2, 2] });
    m.input("u", { range: [-1, 1] });
    m.horizon(9);
    m.next`[x, v] = [x + 0.5 * v, v + 0.5 * u]`;
    m.minimize`abs(x) + 0.3 * abs(u)`;
  });
  const { cost, isWhole } = runHere(decompose(automaton, [3, 1]));
  expect([cost, isWhole]).toEqual([
    expect.closeTo(new StateProblem(automaton).solve([3, 1]).cost, 8),
    false,
  ]);
});

describe("the power system", LARGE, () => {
  test("threads change nothing", async () => {
    const automaton = await shippedAutomaton("voltage-control", { horizon: 9 });
    const solve = (jobs) =>
      Threads.during(jobs, (threads) =>
        threads.runBlocking(decompose(automaton, [2.3, 1, 1, 0, 0])),
      );
    expect(await solve(3)).toEqual(await solve(1));
  });

  test("has the closed loop of the whole program at N = 6, with a gap of at most 12 %", () => {
    const folder = scratch();
    const flags = ["--set", "horizon=6", "--online", "--json", "--csv", "loop.csv"];
    const [whole, decomposed] = [[], ["--decompose"]].map((more) => {
      const { stdout } = run(folder, "simulate", modelFile("voltage-control"), ...flags, ...more);
      return { ...JSON.parse(stdout), loop: readFileSync(join(folder, "loop.csv"), "utf8") };
    });
    expect(decomposed.loop).toBe(whole.loop);
    expect(decomposed.metrics.wholeSteps).toBe(0);
    expect(decomposed.metrics.dualityGap).toBeLessThanOrEqual(0.12);
  });
});
