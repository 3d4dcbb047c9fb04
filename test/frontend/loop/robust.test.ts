import { compile, InfeasibleError } from "mpc-compile";
import { expect, test } from "vitest";
import { emittedStepOf } from "../../../compiler/simulation/emitted-controller.js";
import { createEvaluator } from "../../../runtime/index.js";
import {
  advance,
  diagonal,
  excessOver,
  extremeDisturbances,
  FORMATS,
  regulatedPlant,
  tableLoop,
} from "../../support/loops.js";
import { doubleIntegratorProblem, integratorProblem, loadJson } from "../../support/problems.js";
import { dice, forAllDice } from "../../support/property.js";
import { testAtTwoSizes } from "../../support/sizes.js";
import { automatonOf, lookupIn } from "../../support/tools.js";

const QUICKLY = { budget: 0.02 };

/** The problem, with the uncertainty that its refusal offers if it has too much. */
async function bearable(problem) {
  try {
    return [problem, await loadJson(problem)];
  } catch (error) {
    if (!(error instanceof InfeasibleError)) throw error;
    const milder = {
      ...problem,
      uncertainty: JSON.parse(/uncertainty: (\[.*?\])/.exec(error.message)[1]),
    };
    return [milder, await loadJson(milder)];
  }
}

testAtTwoSizes(
  "no extreme disturbances break a constraint or leave the table",
  { quick: 8, large: 90 },
  (count) =>
    forAllDice(count, async (random) => {
      const plant = regulatedPlant(random);
      // A cost that ignores the states lets the disturbance drive them onto their limits.
      const careless = { Q: diagonal(plant.states.map(() => 0)), P: undefined };
      const [problem, automaton] = await bearable({
        ...plant,
        ...random.pick([{}, { terminalSet: "lqr" }, careless, careless]),
        uncertainty: plant.states.map(({ max }) => max * random.pick([0, 0.005, 0.02, 0.05, 0.2])),
      });
      const { controller } = await compile(automaton, { ...QUICKLY, number: random.pick(FORMATS) });
      const loops = random
        .list(40, (trial) =>
          problem.states.map(({ max }) => (trial === 0 ? 0 : max * random.real())),
        )
        .map((start) =>
          tableLoop(
            problem,
            controller,
            start,
            150,
            extremeDisturbances(random, problem.uncertainty),
          ),
        );
      expect(loops[0][0].status).toBe(0);
      const faults = loops
        .filter(([{ status }]) => status === 0)
        .flatMap((samples) =>
          samples.filter(
            ({ state, status }) => status !== 0 || excessOver(problem.states, state) > 0,
          ),
        );
      expect(faults).toEqual([]);
    }),
);

test("without the key, the same disturbances do", async () => {
  const problem = integratorProblem({ Q: 0 });
  const { controller } = await compile(await loadJson(problem));
  expect(
    tableLoop(problem, controller, [4], 20, () => [0.3]).some(({ status }) => status === 1),
  ).toBe(true);
});

test("a range that is no constraint is kept all the same, with a warning", async () => {
  const problem = integratorProblem({
    Q: 0,
    states: [{ name: "x", min: -5, max: 5, constrain: false }],
    uncertainty: [0.3],
  });
  const automaton = await loadJson(problem);
  expect(automaton.warnings.join()).toMatch(/"uncertainty" makes it one/);
  const samples = tableLoop(problem, (await compile(automaton)).controller, [0], 100, () => [0.3]);
  expect(samples.filter(({ status }) => status !== 0)).toEqual([]);
});

test("the first step gives up just the disturbance", async () => {
  const { controller } = await compile(
    await loadJson(integratorProblem({ Q: 0, horizon: 1, uncertainty: [0.3], feedback: 0.2 })),
  );
  expect(lookupIn(controller)(5)[0]).toBeLessThanOrEqual(-0.3);
  const deadbeat = await compile(
    await loadJson(integratorProblem({ Q: 0, horizon: 8, uncertainty: [0.3], feedback: 1 })),
  );
  // Later steps may use 0.7 of the input, and the first shares the way to the terminal set with them.
  expect(lookupIn(deadbeat.controller)(5)[0]).toBeCloseTo(-(5 - 0.7) / 8, 3);
});

test.each(FORMATS)(
  "a tank far from zero keeps its level and rate limits under a measured outflow, in %s",
  async (number) => {
    const automaton = automatonOf((m) => {
      m.horizon(3);
      m.state("level", { range: [20, 90] });
      m.parameter("outflow", { range: [3, 6] });
      m.parameter("wanted", { range: [0, 100] });
      m.previous(m.input("inflow", { range: [0, 10] }));
      m.next`level = level + inflow - outflow`;
      m.uncertainty({ level: 0.5 });
      m.constrain`next(level) <= 80 and abs(delta(inflow)) <= 2`;
      m.minimize`(next(level) - wanted)^2 + delta(inflow)^2`;
    });
    const evaluate = createEvaluator((await compile(automaton, { ...QUICKLY, number })).controller);
    const random = dice(3);
    const levels = [];
    for (let trial = 0; trial < 40; trial++) {
      const [outflow, wanted, disturb] = [
        random.real(3, 6),
        random.pick([0, 100]),
        extremeDisturbances(random, [0.5]),
      ];
      let [level, inflow] = [55, outflow];
      for (let sample = 0; sample < 150; sample++) {
        const outputs = [];
        expect(evaluate([level, outflow, wanted, inflow], outputs)).toBe(0);
        expect(Math.abs(outputs[0] - inflow)).toBeLessThan(2 + 1e-4);
        [inflow] = outputs;
        level += inflow - outflow + disturb([level - 55])[0];
        levels.push(level);
      }
    }
    // It holds them, and not by staying far away.
    expect([Math.floor(Math.min(...levels) / 5), Math.ceil(Math.max(...levels) / 5)]).toEqual([
      20 / 5,
      80 / 5,
    ]);
  },
);

test.each([1, 2])("the guarantee covers what happens during a delay of %i", async (delay) => {
  const problem = doubleIntegratorProblem({
    Q: diagonal([0, 0]),
    P: undefined,
    uncertainty: [0.05, 0.05],
    delay,
  });
  const automaton = await loadJson(problem);
  const emitted = emittedStepOf(automaton, (await compile(automaton, QUICKLY)).controller);
  const random = dice(delay);
  let furthest = -Infinity;
  for (let trial = 0; trial < 30; trial++) {
    const [memory, queue, disturb] = [
      emitted.init(),
      random.list(delay, () => [0]),
      extremeDisturbances(random, problem.uncertainty),
    ];
    let state = [0, 0];
    for (let sample = 0; sample < 200; sample++) {
      queue.push([]);
      expect(emitted.step(memory, state, queue.at(-1))).toBe(0);
      const next = advance(problem, state, queue.shift());
      const added = disturb(next);
      state = next.map((value, index) => value + added[index]);
      furthest = Math.max(furthest, excessOver(problem.states, state));
    }
  }
  expect(furthest).toBeLessThanOrEqual(0);
  expect(furthest).toBeGreaterThan(-0.3);
});

test("if nothing is left, the constraint and the largest disturbance are named", async () => {
  // An input of 1 can cancel a disturbance of 1, and no more.
  await expect(loadJson(integratorProblem({ uncertainty: [2] }))).rejects.toThrow(
    /nothing is left of the limits of u1\. It could bear 49 % of that uncertainty: \[0\.98\]/,
  );
  await expect(
    loadJson(
      integratorProblem({
        uncertainty: [0.4],
        outputs: [{ name: "y", min: -0.1, max: 0.1 }],
        C: 1,
      }),
    ),
  ).rejects.toThrow(
    /nothing is left of "min" and "max" of "outputs\[0\]" \(y\)\. It could bear 24 %/,
  );
});

test.each([
  [{ uncertainty: [0.1, 0.1] }, /one per state/],
  [{ uncertainty: [-0.1] }, /negative/],
  [{ uncertainty: [0.1], horizon: 3, blocks: [1, 2] }, /move blocks/],
  [{ uncertainty: [0.1], estimator: {} }, /estimator/],
  [{ uncertainty: [0.1], inputs: [{ name: "u", values: [-1, 1] }] }, /finitely many values/],
  [
    {
      uncertainty: [0.1],
      modes: [
        { A: 1, B: 1, guard: { H: [1, 0], h: 0 } },
        { A: 0.5, B: 1 },
      ],
    },
    /needs (a )?(constraints|linear)/,
  ],
  [{ uncertainty: [0.1], modes: [{ A: 1.5, B: 0 }] }, /some feedback stabilises/],
  [{ uncertainty: [0.1], feedback: -1 }, /is not stable/],
  [{ feedback: 1 }, /needs "uncertainty"/],
])("%j is refused", async (keys, message) => {
  await expect(loadJson(integratorProblem(keys))).rejects.toThrow(message);
});
