import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compile, emitFiles, verify } from "mpc-compile";
import { expect, test } from "vitest";
import { summaryLines } from "../../compiler/cli/files/summary.js";
import { emitSelfTest } from "../../compiler/emit/c/self-test.js";
import { OnlineController } from "../../compiler/online/online-controller.js";
import { referenceVectorsOf } from "../../compiler/simulation/reference-vectors.js";
import { createEvaluator, parseController } from "../../runtime/index.js";
import { expectClean, importChecked, lookupsInC, runInC } from "../support/emitted.js";
import { diagonal, excessOver, FORMATS, regulatedPlant, tableLoop } from "../support/loops.js";
import { dice, forAllDice } from "../support/property.js";
import { LARGE, testAtTwoSizes } from "../support/sizes.js";
import {
  automatonOf,
  expectVerified,
  lacksC,
  lacksCheckers,
  root,
  run,
  scratch,
} from "../support/tools.js";
import { emittedStepOf } from "../../compiler/simulation/emitted-controller.js";
import {
  doubleIntegratorProblem,
  integratorProblem,
  loadJson,
  signals,
} from "../support/problems.js";

const QUICKLY = { budget: 0.02 };
const WITH_TABLE = { recover: { horizon: 2 } };

function answersOf(controller) {
  const evaluate = createEvaluator(controller);
  return (...point) => {
    const outputs = [];
    return [evaluate(point, outputs), ...outputs.map((value) => value + 0)];
  };
}

const near = (status, ...outputs) => [status, ...outputs.map((value) => expect.closeTo(value, 6))];

async function answersFor(describe) {
  const automaton = automatonOf(describe);
  const { controller } = await compile(automaton, QUICKLY);
  await expectVerified(automaton, controller, 100);
  return answersOf(controller);
}

const VARIANTS = [
  () => ({}),
  () => ({ terminalSet: "lqr" }),
  ({ states }) => ({ states: states.map((state) => ({ ...state, constrain: false })) }),
  ({ states, inputs, horizon }) => ({
    norm: 1,
    horizon: Math.min(horizon, 3),
    Q: diagonal(states.map(({ max }) => 1 / max)),
    R: diagonal(inputs.map(({ max }) => 0.01 / max)),
    P: diagonal(states.map(({ max }) => 5 / max)),
  }),
];

testAtTwoSizes(
  "stable and integrating plants return from 1.5 times their ranges",
  { quick: 3, large: 90 },
  (count) =>
    forAllDice(count, async (random) => {
      const plant = regulatedPlant(random);
      const problem = { ...plant, ...random.pick(VARIANTS)(plant) };
      const options = { ...QUICKLY, number: random.pick(FORMATS) };
      const { controller } = await compile(await loadJson(problem), options);
      const plain = answersOf(
        (await compile(await loadJson({ ...problem, recover: false }), options)).controller,
      );
      for (let trial = 0; trial < 12; trial++) {
        const start = problem.states.map(
          ({ max }) => max * (trial < 6 ? random.pick([-1.5, 1.5]) : random.real(-1.5, 1.5)),
        );
        const samples = tableLoop(problem, controller, start, 1000);
        expect(samples.slice(-100).filter(({ status }) => status !== 0)).toEqual([]);
        expect(
          Math.max(...samples.map(({ input }) => excessOver(problem.inputs, input))),
        ).toBeLessThanOrEqual(0);
        // Statuses and feasible answers are those of the table without recovery.
        for (const { state, input, status } of samples.slice(0, 30))
          expect(plain(...state).slice(0, status === 0 ? undefined : 1)).toEqual(
            status === 0 ? [0, ...input.map((value) => value + 0)] : [status],
          );
      }
    }),
);

test(
  "where the model's horizon is too short to see a state move, the plant still comes back",
  LARGE,
  async () => {
    const problem = integratorProblem({
      states: signals("x", 1, 1, 1),
      modes: [
        {
          A: [
            [1, 0.28, 0],
            [0, 0.93, 0.19],
            [0, 0, 0.6],
          ],
          B: [[0], [0], [0.32]],
        },
      ],
      horizon: 2,
      norm: "inf",
      Q: diagonal([1, 1, 1]),
      R: 0.01,
      P: diagonal([5, 5, 5]),
      recover: true,
    });
    const { controller, summary } = await compile(await loadJson(problem), QUICKLY);
    expect(summary.recovery.returned).toBe(summary.recovery.trials);
    expect(tableLoop(problem, controller, [1.5, 1.5, 1.5], 500).at(-1).status).toBe(0);
  },
);

test("the cheapest way that brings the trial loops back is taken, and a lost start is named", async () => {
  const { summary: damped } = await compile(
    await loadJson(integratorProblem({ P: 1, horizon: 2 })),
  );
  expect(damped.recovery).toMatchObject({ method: "neighbour", bytes: 0, returned: 40 });
  // With this horizon the table's own law is zero.
  const { summary: idle } = await compile(await loadJson(integratorProblem({})));
  expect(idle.recovery).toMatchObject({ method: "regulator", returned: 40 });
  // From beyond 1 no input holds this plant.
  const unstable = integratorProblem({
    modes: [{ A: [[2]], B: [[1]] }],
    states: signals("x", 1),
    P: "lqr",
  });
  const folder = scratch({ "case.json": JSON.stringify(unstable) });
  const { status, stderr } = run(folder, "case.json");
  const start = Number(
    /did not come back to stay, such as the one from x1 = (\S+)\. /.exec(stderr)[1],
  );
  expect([status, Math.abs(start) > 1]).toEqual([0, true]);
});

const heater = (m, more = () => {}) => {
  m.horizon(2);
  m.state("x", { range: [-4, 4] });
  m.parameter("drift", { range: [-0.5, 0.5] });
  const u = m.input("u", { range: [-1, 1], fallback: 0.25 });
  m.next`x = x + u + drift`;
  m.constrain`abs(next(x)) <= 2`;
  // Left to itself, this cost would push x upwards.
  m.minimize`-next(x)`;
  more(u);
  m.recover({ horizon: 2 });
};

test("constraints are broken as little as possible, and then the cost decides", async () => {
  const answer = await answersFor(heater);
  expect(answer(3.5, 0)).toEqual(near(1, -1));
  expect(answer(-3.5, 0)).toEqual(near(1, 1));
  expect(answer(50, 0)).toEqual(near(1, -1));
  expect(answer(1e9, 0)).toEqual([2, 0.25]);
  // Only the drift is out of range. The constraint can hold, and uses its true value.
  expect(answer(2, 0.8)).toEqual(near(1, -0.8));
  expect(answer(NaN, 0)).toEqual([2, 0.25]);
});

test("the inputs' own limits hold: rates, limits by a parameter and forbidden combinations", async () => {
  const rated = await answersFor((m) =>
    heater(m, (u) => {
      m.previous(u);
      m.constrain`abs(delta(u)) <= 0.3`;
    }),
  );
  expect(rated(6, 0, 0.9)).toEqual(near(1, 0.6));
  const limited = await answersFor((m) =>
    heater(m, () => {
      m.parameter("most", { range: [0.2, 1] });
      m.constrain`abs(u) <= most and next(x) >= -1.5`;
    }),
  );
  expect(limited(6, 0, 0.4)).toEqual(near(1, -0.4));
  expect(limited(-6, 0, 0.4)).toEqual(near(1, 0.4));

  const switched = await answersFor((m) => {
    m.horizon(2);
    m.state("x", { range: [0, 10] });
    m.input("small", { boolean: true });
    m.input("large", { boolean: true });
    m.next`x = x - 0.5 + small + 2 * large`;
    m.constrain`not (small and large) and 4 <= next(x) <= 8`;
    m.minimize`small + 3 * large`;
    m.recover();
  });
  expect([switched(-3), switched(0.5), switched(9.5), switched(40)]).toEqual([
    [1, 0, 1],
    [1, 0, 1],
    [1, 0, 0],
    [1, 0, 0],
  ]);
});

test("a logical constraint is mended on its nearest side, and only where it applies", async () => {
  const answer = await answersFor((m) => {
    m.horizon(1);
    m.state("x", { range: [-4, 4] });
    m.parameter("armed", { boolean: true });
    m.input("u", { range: [-0.5, 0.5] });
    m.next`x = x + u`;
    m.constrain`armed -> (next(x) <= -2 or next(x) >= 2)`;
    m.constrain`next(x) <= 3`;
    m.minimize`abs(u)`;
    m.recover();
  });
  expect([answer(0.3, 1), answer(-0.3, 1), answer(0.3, 0), answer(3.9, 0)]).toEqual([
    near(1, 0.5),
    near(1, -0.5),
    near(0, 0),
    near(1, -0.5),
  ]);
  // A value that is not listed has no nearest one.
  expect(answer(0.3, 0.5)).toEqual([1, 0]);
});

test("m.keep and an infinite horizon recover too", async () => {
  const kept = await answersFor((m) => {
    m.horizon(3);
    m.tableForm("semi-explicit");
    m.state("x", { range: [-2, 2] });
    m.previous(m.input("u", { values: [-1, 0, 1] }));
    m.next`x = x + 0.3 * u`;
    m.keep`abs(x) <= 1`;
    m.minimize`abs(delta(u))`;
    m.recover();
  });
  expect([kept(3, 1), kept(-30, 0)]).toEqual([
    [1, -1],
    [1, 1],
  ]);
  const endless = await compile(
    await loadJson(integratorProblem({ norm: 1, R: 0.1, horizon: "infinite", recover: true })),
  );
  expect(answersOf(endless.controller)(7)).toEqual(near(1, -1));
});

test("the on-line controller recovers as the table does", async () => {
  const automaton = automatonOf(heater);
  const [answer, online] = [await answersFor(heater), new OnlineController(automaton)];
  for (const point of [
    [3.5, 0],
    [-7, 0.3],
    [2, 0.8],
  ]) {
    const outputs = [];
    expect([online.evaluate(point, outputs), ...outputs]).toEqual(near(...answer(...point)));
  }
});

const recovering = (number) =>
  loadJson(doubleIntegratorProblem(WITH_TABLE)).then((automaton) =>
    compile(automaton, { ...QUICKLY, number }),
  );

test.skipIf(lacksC).each(FORMATS)(
  "C, TypeScript and the runtime recover to the same bits in %s",
  async (number) => {
    const { controller } = await recovering(number);
    const files = emitFiles(controller);
    const random = dice(1);
    const rows = random.list(300, () =>
      random.list(2, () => random.real() * random.pick([4, 8, 20, 100])),
    );
    const wanted = rows.map((row) => answersOf(parseController(files["controller.json"]))(...row));
    expect(
      new Set(wanted.filter(([status]) => status === 1).map(([, output]) => output)).size,
    ).toBeGreaterThan(5);
    expect(lookupsInC(files, "case", rows)).toEqual(wanted);
    const { evaluate } = await importChecked(files, "case");
    const inTypeScript = (row, outputs = []) => [evaluate(row, outputs), outputs[0] + 0];
    expect(rows.map((row) => inTypeScript(row))).toEqual(wanted);
  },
);

test.skipIf(lacksCheckers).each(FORMATS)(
  "its C is clean, and passes its self-test, in %s",
  LARGE,
  async (number) => {
    const { controller } = await recovering(number);
    const files = {
      ...emitFiles(controller),
      ...emitSelfTest(controller, referenceVectorsOf(controller)),
    };
    expectClean(files);
    const driver = `#include <stdio.h>
#include "case_self_test.h"
int main(void) { const double failed = (double)case_self_test(); return fwrite(&failed, sizeof failed, 1, stdout) != 1; }
`;
    expect(runInC(files, driver, [])).toEqual([0]);
  },
);

test("verify finds a damaged or missing recovery table", async () => {
  const automaton = await loadJson(doubleIntegratorProblem(WITH_TABLE));
  const { controller } = await recovering("f64");
  const laws = controller.recovery.laws.map((law) =>
    law.map((row) => row.map((entry) => 0.5 * entry)),
  );
  const damaged = await verify(
    automaton,
    { ...controller, recovery: { ...controller.recovery, laws } },
    { points: 100 },
  );
  expect(damaged.mismatches.length).toBeGreaterThan(0);
  expect(damaged.mismatches.every(({ inRecovery }) => inRecovery)).toBe(true);
  const missing = await verify(automaton, { ...controller, recovery: undefined }, { points: 20 });
  expect(missing.mismatches.map(({ kind }) => kind)).toEqual(["fallback"]);
});

test("the summary says what happens outside, and --max-bytes counts both tables", async () => {
  const outsideOf = async (keys) => {
    const automaton = await loadJson(integratorProblem(keys));
    const { summary, controller } = await compile(automaton);
    return [new Map(summaryLines(summary, controller, automaton)).get("outside"), summary];
  };
  const [plain, { tableBytes }] = await outsideOf({ recover: false });
  expect(plain).toBe("status 1, and u1 = 0");
  const [steered, summary] = await outsideOf(WITH_TABLE);
  expect(steered).toMatch(/^status 1, and the outputs steer back/);
  expect(summary.tableBytes).toBe(tableBytes + summary.recovery.bytes);
  expect(summary.recovery.returned).toBe(summary.recovery.trials);
  await expect(
    compile(await loadJson(integratorProblem(WITH_TABLE)), { maxBytes: tableBytes }),
  ).rejects.toThrow(
    `least size found is ${summary.tableBytes} bytes, of which ${summary.recovery.bytes} serve where the table has no answer`,
  );
});

test("the stored format with a recovery table opens, and a damaged one is refused", () => {
  const text = readFileSync(join(root, "test/fixtures/controller-v1-recovery.json"), "utf8");
  const answer = answersOf(parseController(text));
  expect([answer(1, 0), answer(3.5, 0), answer(2, 0.8), answer(-50, 0)]).toEqual([
    near(0, 1),
    near(1, -1),
    near(1, -0.8),
    near(1, 1),
  ]);
  const stored = JSON.parse(text);
  const opening = (recovery) => () => parseController(JSON.stringify({ ...stored, recovery }));
  expect(opening(undefined)).toThrow(/"recovery"/);
  expect(opening(stored)).toThrow(/without a recovery of its own/);
  expect(opening({ ...stored.recovery, roots: [999] })).toThrow(/roots\[0\].*within "recovery"/);
  expect(opening({ ...stored.recovery, rounded: undefined })).toThrow(/number format/);
});

test("a fixed reference that is passed a little off still steers", async () => {
  const problem = integratorProblem({
    R: 0,
    P: 1,
    references: [{ name: "r", min: 4.1, max: 4.1 }],
    recover: true,
    delay: 0,
  });
  const automaton = await loadJson(problem);
  const { controller } = await compile(automaton);
  expect(answersOf(controller)(3.6, Math.fround(4.1))).toEqual(near(1, 0.5));
  const [emitted, commands] = [emittedStepOf(automaton, controller), []];
  expect([emitted.step(emitted.init(), [3.6, Math.fround(4.1)], commands), ...commands]).toEqual(
    near(0, 0.5),
  );
});
