import { join } from "node:path";
import { compile, emitFiles, loadModel } from "mpc-compile";
import { expect, test } from "vitest";
import { emittedStepOf } from "../../../compiler/simulation/emitted-controller.js";
import { stepsInC } from "../../support/emitted.js";
import { FORMATS } from "../../support/loops.js";
import {
  doubleIntegratorProblem,
  integratorProblem,
  loadJson,
  signals,
  verifiedLookup,
} from "../../support/problems.js";
import { dice } from "../../support/property.js";
import {
  automatonOf,
  expectVerified,
  lacksC,
  lookupIn,
  near,
  scratch,
} from "../../support/tools.js";
import { LARGE, testEach } from "../../support/sizes.js";

async function verified(describe) {
  const automaton = automatonOf(describe);
  const { controller } = await compile(automaton, { budget: 0.02 });
  await expectVerified(automaton, controller, 150);
  return lookupIn(controller);
}

function integrator(m, horizon) {
  m.horizon(horizon);
  m.state("x", { range: [-5, 5] });
  m.input("u", { range: [-1, 1] });
  m.next`x = x + u`;
}

test("with a preview, the input moves before the reference does", async () => {
  const range = { range: [-3, 3] };
  const listed = await verified((m) => {
    integrator(m, 2);
    const r = [m.parameter("r0", range), m.parameter("r1", range)];
    m.minimize`(next(x) - ${(k) => r[k]})^2`;
  });
  const shifted = await verified((m) => {
    integrator(m, 2);
    m.preview(m.parameter("r", range), 2);
    m.minimize`(next(x) - r)^2`;
  });
  // The second input stops at 1, which leaves u² + (u + 1 − 2)² to minimise.
  for (const lookup of [listed, shifted]) expect(lookup(0, 0, 2)).toEqual(near(0.5));
  const fromJson = await verifiedLookup(
    integratorProblem({
      horizon: 2,
      R: 0,
      P: 1,
      references: [{ name: "r", min: -3, max: 3, preview: 3 }],
    }),
  );
  expect(fromJson(0, 0, 0, 2)).toEqual(near(0.5));
});

test("previewed prices and disturbances are used ahead of time", async () => {
  const priced = await verified((m) => {
    m.horizon(2);
    m.state("stored", { range: [0, 2] });
    m.preview(m.parameter("price", { range: [1, 5] }), 2);
    m.input("buy", { values: [0, 1] });
    m.next`stored = stored + buy`;
    m.minimize`price * buy`;
    m.terminalSet`stored >= 1`;
  });
  expect([priced(0.5, 2, 3), priced(0.5, 3, 2)]).toEqual([[1], [0]]);
  const disturbed = await verifiedLookup(
    integratorProblem({
      horizon: 2,
      Q: 0,
      disturbances: [{ name: "d", min: -2, max: 2, preview: 2 }],
      modes: [{ A: 1, B: 1, E: 1 }],
    }),
  );
  expect(disturbed(4.5, 0, 1.5)).toEqual(near(-0.5));
});

testEach({ quick: [2], large: [1] })(
  "bounds vary by step, or hold on some steps only, with norm %i",
  async (norm) => {
    const late = await verified((m) => {
      integrator(m, 3);
      m.constrain`${(k) => k >= 1} -> next(x) <= ${(k) => 4 - k}`;
      if (norm === 1) m.minimize`${(k) => 3 - k} * abs(u)`;
      else m.minimize`u^2`;
    });
    expect([late(1), late(4.5), late(5)[0]]).toEqual([
      near(0),
      near(norm === 1 ? -0.5 : -2.5 / 3),
      expect.closeTo(-1, 8),
    ]);

    const keys = { norm, horizon: 3, Q: 0 };
    const ofState = await verifiedLookup(
      integratorProblem({ ...keys, states: [{ ...signals("x", 5)[0], maxByStep: ["inf", 3, 2] }] }),
    );
    expect([ofState(1), ofState(5)]).toEqual([near(0), near(-1)]);
    const ofInput = await verifiedLookup(
      integratorProblem({
        ...keys,
        inputs: [{ ...signals("u", 1)[0], minByStep: [0.25, "-inf"] }],
      }),
    );
    expect(ofInput(0)).toEqual(near(0.25));
    const soft = await verifiedLookup(
      integratorProblem({
        ...keys,
        outputs: [{ name: "y", minByStep: [2, "-inf"], soft: 100 }],
        C: 1,
      }),
    );
    expect([soft(1.5), soft(-4)]).toEqual([near(0.5), near(1)]);
  },
);

test("each input has blocks of its own", async () => {
  // `slow` is held over both steps. That leaves (1 + f₀ + s)² + (2 + f₀ + f₁ + 2s)² + f₀² + f₁² + 2s² to minimise.
  const ofModel = await verified((m) => {
    m.horizon(2);
    m.state("x", { range: [-5, 5] });
    m.input("fast", { range: [-1, 1] });
    m.blocks([2], m.input("slow", { range: [-1, 1] }));
    m.next`x = x + fast + slow + 1`;
    m.minimize`next(x)^2 + fast^2 + slow^2`;
  });
  expect(ofModel(0)).toEqual(near(-8 / 17, -7 / 17));
});

test(
  "real and finite inputs with blocks of their own agree with the on-line solver",
  LARGE,
  async () => {
    const inputs = [
      { name: "slow", min: -1, max: 1, blocks: [2, 2] },
      { name: "fast", min: -1, max: 1 },
      { name: "kick", values: [0, 1], blocks: [1, 3] },
    ];
    for (const norm of [1, 2])
      await verifiedLookup(
        integratorProblem({
          norm,
          horizon: 3,
          inputs,
          modes: [{ A: 1.1, B: [1, 0.5, -2] }],
          R: [
            [1, 0, 0],
            [0, 2, 0],
            [0, 0, 0.3],
          ],
          P: 3,
        }),
      );
  },
);

test("finite inputs with blocks of their own are chosen as by trying every sequence", async () => {
  const lookup = await verified((m) => {
    m.horizon(3);
    m.state("x", { range: [-5, 5] });
    m.input("a", { values: [-1, 0, 1] });
    m.blocks([3], m.input("b", { values: [-1, 0, 1] }));
    m.next`x = x + 0.31 * a + 0.9 * b`;
    m.minimize`abs(next(x)) + 0.013 * abs(a) + 0.007 * abs(b)`;
  });
  const levels = [-1, 0, 1];
  const costOf = (x, a, b, steps) => {
    const next = x + 0.31 * a + 0.9 * b;
    const later =
      steps > 1 ? Math.min(...levels.map((other) => costOf(next, other, b, steps - 1))) : 0;
    return Math.abs(next) + 0.013 * Math.abs(a) + 0.007 * Math.abs(b) + later;
  };
  for (let x = -4.95; x < 5; x += 0.1)
    expect(costOf(x, ...lookup(x), 3)).toBeCloseTo(
      Math.min(...levels.flatMap((a) => levels.map((b) => costOf(x, a, b, 3)))),
      9,
    );
});

test.each(FORMATS)(
  "a reference with min = max keeps its place, and adds no dimension, in %s",
  async (number) => {
    const references = [
      { name: "place", min: -3, max: 3 },
      { name: "rest", min: 0, max: 0 },
    ];
    const automaton = await loadJson(
      doubleIntegratorProblem({ references, P: undefined, delay: 0 }),
    );
    const { controller } = await compile(automaton, { number, budget: 0.02 });
    expect([controller.parameters.length, controller.planes[0].length]).toEqual([4, 4]);
    const emitted = emittedStepOf(automaton, controller);
    const commands = [];
    expect([emitted.step(emitted.init(), [2, 0, 2, 0], commands), commands]).toEqual([
      0,
      [expect.closeTo(0, 4)],
    ]);
  },
);

test('with "constrain": false, a range is no constraint', async () => {
  const states = signals("x", 5, 5).map((state) => ({ ...state, constrain: false }));
  const lookup = await verifiedLookup(doubleIntegratorProblem({ states, terminalSet: undefined }));
  expect([lookup(5, 5), lookup(-5, -5)]).toEqual([near(-1), near(1)]);
  await expect(
    loadJson(doubleIntegratorProblem({ states: states.map((state) => ({ ...state, soft: 1 })) })),
  ).rejects.toThrow(/no bounds to make soft/);
});

const pump = (m) => {
  m.horizon(2);
  m.state("x", { range: [-3, 3] });
  m.minimumTimes(m.input("on", { boolean: true }), { on: 3, off: 2 });
  m.next`x = 0.5 * x + on - 0.5`;
  m.minimize`abs(next(x))`;
};
const pumpInJson = integratorProblem({
  norm: 1,
  horizon: 2,
  R: 0,
  P: 1,
  inputs: [{ name: "on", values: [0, 1], minOn: 3, minOff: 2 }],
  modes: [{ A: 0.5, B: 1, f: -0.5 }],
});

test.skipIf(lacksC).each(FORMATS)(
  "the step function keeps minimum on and off times in %s, whatever it measures",
  async (number) => {
    for (const automaton of [automatonOf(pump), await loadJson(pumpInJson)]) {
      const { controller } = await compile(automaton, { number });
      const random = dice(2);
      const answers = stepsInC(
        emitFiles(controller, automaton),
        controller.name,
        random.list(300, () => [random.pick([-2.5, 2.5])]),
      );
      expect(answers.filter(([status]) => status !== 0)).toEqual([]);
      const runs = answers
        .map(([, on]) => on)
        .join("")
        .match(/0+|1+/g)
        .slice(1, -1);
      const shortest = (digit) =>
        Math.min(...runs.filter((run) => run[0] === digit).map(({ length }) => length));
      expect([shortest("1"), shortest("0")]).toEqual([3, 2]);
    }
  },
);

test("a step that is blind switches off, and the off time then holds", async () => {
  const automaton = automatonOf((m) => {
    pump(m);
    m.badSamples(0);
  });
  const emitted = emittedStepOf(automaton, (await compile(automaton)).controller);
  const [state, commands] = [emitted.init(), []];
  const answers = [-2.5, -2.5, -2.5, -2.5, NaN, -2.5, -2.5].map((x) =>
    [emitted.step(state, [x], commands), commands[0]].join(""),
  );
  expect(answers).toEqual(["01", "01", "01", "01", "20", "00", "01"]);
});

test.each(FORMATS)("a memory may be a vector, in %s", async (number) => {
  const automaton = automatonOf((m) =>
    m.step((s) => {
      s.measure("y", { range: [-1, 1] });
      s.command("out", { range: [-9, 9] });
      const [, second] = s.memory("z", [1, 2], {
        range: [
          [-4, 4],
          [-8, 8],
        ],
      });
      s.set`z = ${[
        [0, 0.5],
        [1, 0],
      ]} * z + [y, 0]`;
      s.set`${second} = 2 * z[1]`;
      s.set`out = sum(z)`;
    }),
  );
  const emitted = emittedStepOf(automaton, (await compile(automaton, { number })).controller);
  const [state, commands] = [emitted.init(), []];
  expect([0.5, -1].map((y) => (emitted.step(state, [y], commands), commands[0]))).toEqual([3.5, 3]);
});

test("m.include brings a whole JSON problem, which the model adds to", async () => {
  const plain = doubleIntegratorProblem({
    Rdelta: 0.5,
    P: undefined,
    terminalSet: undefined,
    blocks: [1, 2],
    outputs: [{ name: "y" }],
    C: [1, 0],
  });
  const modelWith = (statements) =>
    loadModel(
      join(
        scratch({
          "plant.json": JSON.stringify(plain),
          "model.ts": `import { defineModel } from "mpc-compile";\nexport default defineModel((m) => { ${statements} });`,
        }),
        "model.ts",
      ),
    );
  const lookupOf = async (automaton) =>
    lookupIn((await compile(await automaton, { budget: 0.02 })).controller);
  const [included, direct] = [
    await lookupOf(
      modelWith(
        'm.include("plant.json", { horizon: 3 }); m.constrain`abs(delta(u1)) <= 0.5 and next(y) <= 2`;',
      ),
    ),
    await lookupOf(
      loadJson({
        ...plain,
        horizon: 3,
        inputs: [{ ...plain.inputs[0], deltaMin: -0.5, deltaMax: 0.5 }],
        outputs: [{ name: "y", max: 2 }],
      }),
    ),
  ];
  const random = dice(4);
  const points = random.list(100, () => [random.real(-4, 4), random.real(-2, 2), random.real()]);
  const rounded = (answer) =>
    Array.isArray(answer) ? answer.map((value) => Math.round(1e7 * value) + 0) : answer;
  expect(points.map((point) => rounded(included(...point)))).toEqual(
    points.map((point) => rounded(direct(...point))),
  );

  const estimated = await modelWith(
    'm.include("plant.json", { estimator: { offsetFree: true } }); m.delay(1);',
  );
  expect([estimated.stepFunction.measurements.map(({ name }) => name), estimated.delay]).toEqual([
    ["y"],
    1,
  ]);
  // A state of the model's own may come first, and get its update later.
  const extended = await modelWith(
    'm.state("lag", { range: [-5, 5] }); m.include("plant.json", { estimator: { offsetFree: true } }); m.next`lag = 0.5 * lag + 0.5 * y`;',
  );
  expect(extended.states.map(({ name }) => name)).toEqual([
    "lag",
    ...estimated.states.map(({ name }) => name),
  ]);
  await expect(
    modelWith('m.include("plant.json"); m.estimator({ offsetFree: true });'),
  ).rejects.toThrow(/pass it as a key to m.include/);
  await expect(modelWith('m.horizon(2); m.include("plant.json");')).rejects.toThrow(
    /horizon is set twice/,
  );
  await expect(modelWith('m.include("missing.json");')).rejects.toThrow(/missing\.json/);
});

test.each([
  [{ N: 3 }, /unknown key "N"\. The number of steps is "horizon"/],
  [{ modes: [{ A: 1, B: 1, C: 1 }] }, /unknown key "C"\. It is the same for all modes/],
  [{ A: 1 }, /Put it in a mode/],
  [{ S: 1 }, /unknown key "S"\. Use: /],
  [{ inputs: [{ name: "u", min: 0, max: 1, minOn: 2 }] }, /needs "values"/],
  [{ references: [{ name: "r", min: 0, max: 1, preview: 0 }] }, /whole number of samples from 1/],
  [{ recover: { horizn: 2 } }, /Did you mean "horizon"/],
])("%j is refused with advice that fits", async (keys, message) => {
  await expect(loadJson(integratorProblem(keys))).rejects.toThrow(message);
});

test("MATLAB's sign for unequal gets its counterpart", () => {
  expect(() => automatonOf((m) => (integrator(m, 1), m.constrain`x ~= u`))).toThrow(
    'Write "!=" in place of "~="',
  );
});

test("m.plant keeps the value of a previewed parameter", () => {
  automatonOf((m) => {
    integrator(m, 2);
    m.preview(m.parameter("r", { range: [-1, 1] }), 3);
    expect(m.plant({ r: 0.7 }).initial).toEqual([0, 0.7, 0.7, 0.7]);
  });
  expect.assertions(1);
});
