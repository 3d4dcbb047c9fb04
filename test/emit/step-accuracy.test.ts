import { compile } from "mpc-compile";
import { expect, test } from "vitest";
import { emittedStepOf } from "../../compiler/simulation/emitted-controller.js";
import { advance, diagonal } from "../support/loops.js";
import { loadJson, problem, signals } from "../support/problems.js";
import { dice, forAllDice } from "../support/property.js";
import { automatonOf } from "../support/tools.js";

const UNIT = { range: [-1, 1] };

async function stepOf(automaton, number) {
  const emitted = emittedStepOf(automaton, (await compile(automaton, { number })).controller);
  const memory = emitted.init();
  return (...measurements) => {
    const commands = [];
    return { status: emitted.step(memory, measurements, commands), commands };
  };
}

/** Two poles at `pole`, in a form whose |A| has an eigenvalue above 2. */
function delayed(pole, delay) {
  return problem({
    states: signals("x", 2, 2),
    inputs: signals("u", 1),
    modes: [
      {
        A: [
          [2 * pole, -(pole ** 2)],
          [1, 0],
        ],
        B: [[0.05], [0]],
      },
    ],
    horizon: 2,
    norm: 2,
    Q: diagonal([1, 1]),
    R: [[0.1]],
    delay,
  });
}

test.each([
  [0.85, 25],
  [0.7, 60],
])("with poles at %f, fixed point predicts over %i samples", async (pole, delay) => {
  const plant = delayed(pole, delay);
  const automaton = await loadJson(plant);
  const [exact, rounded] = [await stepOf(automaton, "f64"), await stepOf(automaton, "fixed")];
  const queue = new Array(delay).fill([0]);
  const random = dice(delay);
  let [state, largest] = [[0, 0], 0];
  for (let sample = 0; sample < 3 * delay; sample++) {
    const [wanted, found] = [exact(...state), rounded(...state)];
    expect(found).toEqual({ status: 0, commands: [expect.closeTo(wanted.commands[0], 3)] });
    largest = Math.max(largest, Math.abs(wanted.commands[0]));
    queue.push(wanted.commands);
    state = advance(plant, state, queue.shift()).map((entry) => entry + random.real(-0.1, 0.1));
  }
  expect(largest).toBeGreaterThan(0);
});

test("a prediction that magnifies a measurement's last bit beyond use is refused", async () => {
  await expect(compile(await loadJson(delayed(1.3, 50)), { number: "fixed" })).rejects.toThrow(
    /26 bits cannot carry/,
  );
});

/** A step function without a table, from a and b to `out`. */
function stepOnly(describe) {
  return automatonOf((m) =>
    m.step((s) => {
      const measured = [s.measure("a", UNIT), s.measure("b", UNIT)];
      s.command("out", { range: [-2, 2] });
      describe(s, measured);
    }),
  );
}

const WAYS = {
  "one definition after the other": (s, start, A, count) => {
    let x = start;
    for (let pass = 0; pass < count; pass++) x = s.vector`x = ${A} * ${x}`;
    s.set`out = ${x[0]}`;
  },
  "a loop": (s, _, A, count) => {
    s.define`[p, q] = [a, b]`;
    s.repeat("i", count, () => s.set`[p, q] = ${A} * [p, q]`);
    s.set`out = p`;
  },
};

test.each(Object.keys(WAYS))("a vector that is turned by %s keeps its digits", (way) =>
  forAllDice(2, async (random) => {
    const [angle, count] = [random.real(0.5, 1), random.integer(60, 200)];
    const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
    const A = [
      [cosine, sine],
      [-sine, cosine],
    ];
    const step = await stepOf(
      stepOnly((s, x) => WAYS[way](s, x, A, count)),
      "fixed",
    );
    for (const [a, b] of [
      [1, 1],
      [1, -1],
      [-1, 1],
      [-1, -1],
      ...random.list(20, () => random.point(2)),
    ]) {
      const wanted = a * Math.cos(count * angle) + b * Math.sin(count * angle);
      expect(step(a, b).commands[0]).toBeCloseTo(wanted, 5);
    }
  }),
);

test.each([
  [
    "errors that a loop magnifies",
    (s) => {
      s.define`p = a`;
      s.repeat("i", 20, () => s.set`p = clamp(3.1 * p - b, -1, 1)`);
      s.set`out = p`;
    },
    /rounding can change "out"/,
  ],
  [
    "a small difference of large values",
    (s) => [s.define`large = 1e6 * a + b`, s.set`out = large - 1e6 * a`],
    /rounding can change "out"/,
  ],
  [
    "a filter that stalls",
    (s) => {
      s.memory("mean", 0, UNIT);
      s.set`mean = mean + 1e-7 * (a - mean)`;
      s.set`out = mean`;
    },
    /the slow filter "mean"/,
  ],
])("fixed point refuses %s", async (_, describe, message) => {
  await expect(compile(stepOnly(describe), { number: "fixed" })).rejects.toThrow(message);
});

test("a divisor that is small only in a corner is no reason to refuse", async () => {
  const automaton = stepOnly((s) => s.set`out = clamp(a / max(sqrt(a^2 + b^2), 1e-3), -1, 1)`);
  expect((await stepOf(automaton, "fixed"))(0.3, -0.4).commands[0]).toBeCloseTo(0.6, 4);
});
