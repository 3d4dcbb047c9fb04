import { join } from "node:path";
import { compile, loadModel } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { effortMeterOf } from "../../compiler/forms/solving/search.js";
import { createEvaluator, Status } from "../../runtime/index.js";
import {
  heavyWeights,
  integerData,
  scaledProgram,
  stabilisedLoop,
} from "../support/hard-problems.js";
import { doubleIntegratorProblem, integratorProblem, loadJson } from "../support/problems.js";
import { dice, forAllDice } from "../support/property.js";
import { escapesOf, faultsOf } from "../support/right-answers.js";
import { LARGE, testAtTwoSizes, testEach } from "../support/sizes.js";
import {
  automatonOf,
  expectVerified,
  lacksShared,
  lookupIn,
  root,
  rowsOf,
  sharedCase,
} from "../support/tools.js";
import { anyWideProgram } from "../support/wide-problems.js";

const SOLVER = { form: "solver", budget: 0.05 };
const sharedModel = (file) => loadModel(join(root, "../shared/cases", file));
const isOtherKind = (error) => /^The solver form needs/.test(error.reason);

describe.skipIf(lacksShared)("cases solved by SciPy", () => {
  const wide = (...names) => names.map((name) => `wide/${name}.json`);
  testEach({
    quick: [...wide("servo-m2", "aircraft-m2"), "field/soft-servo.ts", "hard-degenerate-qp.json"],
    large: [
      ...wide("pendulum-m5", "chain8-n3", "chain20-n2", "quadrotor-n1", "quadrotor-n10"),
      ...[
        "jerk-n50.json",
        "dead-time.ts",
        "four-tanks.ts",
        "soft-double-integrator.json",
        "soft-sign.json",
        "slacks-pendulum.json",
        "check-heavy-terminal.json",
      ].map((name) => `field/${name}`),
      "masses-quadratic-n5.json",
    ],
  })("%s", async (file) => {
    const { controller } = await compile(await sharedModel(file), SOLVER);
    const lookup = lookupIn(controller);
    const rows = rowsOf(sharedCase(file.replace(/\.\w+$/, ".csv")));
    expect(rows.length).toBeGreaterThan(0);
    for (const row of rows) {
      const outputs = lookup(...controller.parameters.map(({ name }) => Number(row[name])));
      expect(outputs !== undefined, JSON.stringify(row)).toBe(row.feasible === "1");
      outputs?.forEach((output, index) => {
        const { name, min, max } = controller.outputs[index];
        expect(Math.abs(output - row[name]), JSON.stringify(row)).toBeLessThan(1e-6 * (max - min));
      });
    }
  });

  test.each(["pendulum-m5", "servo-m2", "chain8-n3"])(
    "the worst case of %s is proved and reached",
    LARGE,
    async (name) => {
      const { controller } = await compile(await sharedModel(`wide/${name}.json`), {
        form: "solver",
        prove: true,
      });
      expectWorstCase(dice(1), controller, 100_000);
    },
  );
});

function expectWorstCase(random, controller, count) {
  const { proved, point, multiplications } = controller.solver.worstCase;
  const effortAt = effortMeterOf(controller);
  const efforts = random.list(count, () => {
    const reach = random.pick([1, 1, 0.3, 0.01]);
    return effortAt(
      controller.parameters.map(
        ({ min, max }) => (min + max + reach * random.real() * (max - min)) / 2,
      ),
    );
  });
  expect(
    efforts.filter(
      (effort) => effort.iterations > proved || effort.multiplications > multiplications,
    ),
  ).toEqual([]);
  expect(effortAt(point).iterations).toBe(proved);
}

testAtTwoSizes(
  "the solver and the table agree, and a proved worst case holds",
  { quick: 4, large: 50 },
  (count) =>
    forAllDice(count, async (random) => {
      const { contents, points } = anyWideProgram(random);
      // A row twice over, and one that two others imply, make the program degenerate.
      for (const key of ["A", "B"])
        contents[key].push(
          contents[key].at(-1),
          contents[key][0].map((entry, at) => entry + contents[key].at(-1)[at]),
        );
      contents.b.push(contents.b.at(-1), contents.b[0] + contents.b.at(-1));
      const automaton = await loadJson(contents);
      const { controller } = await compile(automaton, { form: "solver", budget: 0.5 });
      const [solver, table] = [
        controller,
        (await compile(automaton, { budget: 0.001 })).controller,
      ].map(lookupIn);
      for (const point of points)
        expect(solver(...point), String(point)).toEqual(
          table(...point)?.map((value) => expect.closeTo(value, 6)),
        );
      if (controller.solver.worstCase.proved !== undefined)
        expectWorstCase(random, controller, 2000);
    }),
);

describe.each([heavyWeights, scaledProgram, integerData])("%o", (draw) => {
  testAtTwoSizes(
    "gives the exact optimum, or is refused as another kind of problem",
    { quick: 6, large: 100 },
    (count) =>
      forAllDice(count, async (random) => {
        const drawn = draw(random);
        // Recovery does not change the optimum, and its trial loops are slow where all are lost.
        const automaton = { ...(await loadJson(drawn.contents)), recovery: false };
        const faults = await faultsOf(drawn, automaton, SOLVER).catch((error) =>
          isOtherKind(error) ? [] : [error],
        );
        expect(faults).toEqual([]);
      }),
  );
});

testAtTwoSizes(
  "a loop with a terminal set keeps its answer in both formats",
  { quick: 2, large: 30 },
  (count) =>
    forAllDice(count, async (random) => {
      const contents = { ...stabilisedLoop(random), norm: 2 };
      const automaton = await loadJson(contents);
      const { controller: exact } = await compile(automaton, SOLVER);
      const { controller: single } = await compile(automaton, { ...SOLVER, number: "f32" });
      for (const emitted of [exact, single])
        expect(escapesOf(random, contents, exact, emitted)).toEqual([]);
    }),
);

test("blocks, soft limits and recovery work as with a table", async () => {
  const automaton = automatonOf((m) => {
    m.horizon(8);
    m.blocks([1, 2, 5]);
    for (const name of "xv") m.state(name, { range: [-4, 4] });
    m.input("u", { range: [-1, 1] });
    m.next`x = x + 0.5 * v`;
    m.next`v = v + 0.5 * u`;
    m.constrain`-3 <= next(x) <= 3`;
    m.minimize`x^2 + u^2 + 100 * violation(-1 <= next(v) <= 1)`;
    m.recover();
  });
  const { controller, summary } = await compile(automaton, SOLVER);
  await expectVerified(automaton, controller, 500);
  expect(summary.recovery.returned).toBe(summary.recovery.trials);
  const outputs = [];
  expect([createEvaluator(controller)([3.9, 3], outputs), outputs]).toEqual([Status.Outside, [-1]]);
});

test("at its cap the solver says so, and its outputs are within their limits", async () => {
  const { controller } = await compile(
    await loadJson(doubleIntegratorProblem({ horizon: 6 })),
    SOLVER,
  );
  const { solver } = controller;
  const outputs = [];
  expect(createEvaluator({ ...controller, solver: { ...solver, cap: 0 } })([4, 1], outputs)).toBe(
    Status.Capped,
  );
  expect(outputs).toEqual([-1]);
});

test.each([
  [{ norm: 1, inputs: [{ name: "u", values: [-1, 0, 1] }] }, {}, "needs a quadratic cost"],
  [{ inputs: [{ name: "u", values: [1] }] }, {}, '"u" has only one value'],
  [{ norm: 1, horizon: "inf" }, {}, "a finite horizon"],
  [
    {
      inputs: ["u", "w"].map((name) => ({ name, values: [-1, 0, 1] })),
      modes: [{ A: [[1]], B: [[1, 1]] }],
      R: [
        [0, 0],
        [0, 0],
      ],
      P: [[1]],
    },
    {},
    "only semidefinite",
  ],
  [{}, { number: "fixed" }, "needs floating point"],
])("%j with %j is refused with the reason", async (keys, options, message) => {
  await expect(
    compile(await loadJson(integratorProblem(keys)), { ...SOLVER, ...options }),
  ).rejects.toThrow(message);
});

test("single precision is refused with advice where it cannot hold the weights", async () => {
  const automaton = automatonOf((m) => {
    m.horizon(1);
    for (const name of "ab") m.parameter(name, { range: [-30, 30] });
    for (const name of "uvw") m.input(name, { range: [-1, 1] });
    m.minimize`1e14 * (u + v - a)^2 + 1e7 * (v + w - b)^2 + (u - b)^2 + v^2 + w^2`;
  });
  await expectVerified(automaton, (await compile(automaton, SOLVER)).controller, 300);
  await expect(compile(automaton, { ...SOLVER, number: "f32" })).rejects.toThrow(
    /In single precision .* use --number f64/,
  );
});

test("single precision is accepted where the inputs' own limits make the edge of the feasible set", async () => {
  const automaton = automatonOf((m) => {
    m.horizon(1);
    m.state("x", { range: [-3, 3] });
    m.input("u", { range: [-1, 1] });
    m.next`x = 1.1 * x + 0.7 * u`;
    m.terminalSet`x == 0`;
    m.minimize`x^2 + u^2`;
  });
  const lookup = lookupIn((await compile(automaton, { ...SOLVER, number: "f32" })).controller);
  expect(lookup(0.5)[0]).toBeCloseTo(-0.55 / 0.7, 5);
  expect(lookup(0.637)).toBeUndefined();
});

test(
  "single precision keeps a hard rate limit after a long path through heavy soft limits",
  LARGE,
  async () => {
    const free = (name, max) => ({ name, min: -max, max, constrain: false });
    const automaton = await loadJson({
      format: "mpc-compile/problem@1",
      states: [free("offset", 1.5), free("heading", 0.2), free("slip", 2), free("yaw", 0.6)],
      inputs: [{ name: "steer", min: -0.3, max: 0.3, deltaMin: -0.03, deltaMax: 0.03 }],
      outputs: [{ name: "y", min: -0.8, max: 0.8, soft: 1e5 }],
      references: [{ name: "r", min: -1, max: 1 }],
      C: [[1, 0, 0, 0]],
      modes: [
        {
          A: [
            [1, 1, 0.044, 0.003],
            [0, 1, 0.001, 0.044],
            [0, 0, 0.768, -0.727],
            [0, 0, 0.023, 0.749],
          ],
          B: [[0.059], [0.037], [1.564], [1.424]],
        },
      ],
      horizon: 20,
      norm: 2,
      Qy: [[1]],
      Py: [[5]],
      Rdelta: [[10]],
    });
    const { controller } = await compile(automaton, { ...SOLVER, number: "f32" });
    const [lookup, random] = [lookupIn(controller), dice(1)];
    const moves = random.list(5000, () => {
      const point = controller.parameters.map(({ min, max }) => random.real(min, max));
      return Math.abs(lookup(...point)[0] - point.at(-1));
    });
    expect(Math.max(...moves)).toBeCloseTo(0.03, 5);
  },
);

test("a table that does not fit offers the solver form with its size", async () => {
  const automaton = await loadJson(doubleIntegratorProblem({ horizon: 4 }));
  const { tableBytes } = (await compile(automaton, SOLVER)).summary;
  await expect(compile(automaton, { maxBytes: 50 })).rejects.toThrow(
    `--form solver, which needs no regions and has ${tableBytes} bytes`,
  );
});
