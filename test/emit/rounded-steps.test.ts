import { join } from "node:path";
import { compile, emitFiles } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { expectClean, importChecked, SANITIZERS, stepsInC } from "../support/emitted.js";
import { dice } from "../support/property.js";
import { LARGE, testEach } from "../support/sizes.js";
import { automatonOf, lacksC, lacksCheckers, scratch } from "../support/tools.js";

/** A step function around the table u = clamp(x, −1, 1) on [−2.1, 2.1]. */
function withStep(describeStep) {
  return automatonOf((m) => {
    m.parameter("x", { range: [-2.1, 2.1] });
    m.input("u", { range: [-1, 1] });
    m.horizon(1);
    m.minimize`abs(u - x)`;
    m.step(describeStep);
  });
}

async function filesOf(describeStep, number) {
  const automaton = withStep(describeStep);
  return emitFiles((await compile(automaton, { number })).controller, automaton);
}

async function stepsInTypeScript(files, rows) {
  // The type checker takes a minute over a function of some thousand lines.
  const isChecked = files["example.ts"].length < 20_000;
  const { init, step } = await (isChecked
    ? importChecked(files, "example")
    : import(join(scratch(files), "example.ts")));
  const state = init();
  return rows.map((row) => {
    const commands = [];
    return [step(state, row, commands), ...commands].map((value) => value + 0);
  });
}

/** A continuous formula in a and b that stays within ±4. */
function randomFormula(random, depth) {
  if (depth === 0) return random.pick(["a", "b", "(a / 2)", "0.3", "(-1.7)", "1e-4", "3"]);
  const [p, q, r] = random.list(3, () => randomFormula(random, random.integer(0, depth - 1)));
  return random.pick([
    `((${p} + ${q} * ${r}) / 5)`,
    `((${p} - ${q} - -${r}) / 3)`,
    `(${p} / (1 + ${q}^2))`,
    `sqrt(0.1 + abs(${p}))`,
    `min(${p}, max(${q}, ${r}))`,
    `(if ${p} < ${q} then ${q} else ${p})`,
    `(sin(2 * ${p}) + cos(${q}))`,
    `(1e-7 * (1e7 * ${p}))`,
    `table(clamp(${p}, -2.1, 2.1))`,
  ]);
}

const AB = { range: [-4, 4] };
const pairs = dice(6).list(300, (seed) =>
  dice(seed).list(2, (at) =>
    seed < 4 ? 4 - 8 * ((seed >> at) & 1) : dice(seed + 999 * at).real(-4, 4),
  ),
);

const CASES = {
  "random formulas": (s) => {
    s.measure("a", AB);
    s.measure("b", AB);
    for (let index = 0; index < 60; index++) {
      s.command(`c${index}`, AB);
      s.set(Object.assign([`c${index} = ${randomFormula(dice(index), 3)}`], { raw: [] }));
    }
  },
  "loops, arrays, memory and values that are not whole": (s) => {
    s.measure("a", AB);
    s.measure("b", AB);
    s.command("total", { range: [-50, 50] });
    s.previous(s.command("level", { values: [0.1, 0.3, -0.7] }));
    s.command("whole", { values: [-2, -1, 0, 1] });
    s.command("mean", AB);
    s.memory("filtered", 1, AB);
    s.memory("before", 0);
    s.set`total = before`;
    s.repeat("i", 4, () => s.set`total = total + ${[0.5, -1.25, 3, 0.1]}[i] * a + i`);
    s.set`level = if a > 1 then 0.1 else if b > 1 then levelPrev else ${[0.3, -0.7]}[a + 2]`;
    s.set`whole = floor(floor(b) / 3)`;
    s.set`[filtered, before] = [filtered + 0.25 * (a - filtered), b]`;
    s.set`mean = filtered`;
  },
};

describe.each(Object.entries(CASES))("%s", (_, describeStep) => {
  test.for(["f32", "fixed"])(
    "%s stays near f64, and the C gives the same bits",
    async (number, { skip }) => {
      const files = await filesOf(describeStep, number);
      const exact = await stepsInTypeScript(await filesOf(describeStep, "f64"), pairs);
      const found = await stepsInTypeScript(files, pairs);
      const errors = found.flatMap((row, at) =>
        row.map((value, index) => Math.abs(value - exact[at][index])),
      );
      expect(exact.every(([status]) => status === 0)).toBe(true);
      expect(Math.max(...errors)).toBeLessThan(2e-5);
      skip(lacksC);
      const inC = stepsInC(files, "example", pairs, [
        "-O0",
        "-lm",
        ...(lacksCheckers ? [] : SANITIZERS),
      ]);
      const wanted = found.flat();
      // The last bit of sinf is the library's own.
      const allowed = files["example.c"].includes("sinf") ? 1e-5 : 0;
      expect(inC.flat().filter((value, at) => !(Math.abs(value - wanted[at]) <= allowed))).toEqual(
        [],
      );
    },
  );
});

testEach({ quick: ["fixed"], large: ["f64", "f32"] }, test.skipIf(lacksCheckers))(
  "a step in %s is clean",
  async (number) => {
    expectClean(await filesOf(Object.values(CASES)[1], number));
  },
);

test("in fixed point, a measurement outside its range gives the fallback, and memory saturates", async () => {
  const files = await filesOf((s) => {
    s.measure("a", AB);
    s.command("out", { range: [-20, 20], fallback: 7 });
    s.memory("total", 0, { range: [-5, 5] });
    s.set`total = total + a`;
    s.set`out = total`;
  }, "fixed");
  expect(await stepsInTypeScript(files, [[4], [4.01], [NaN], [4], [-1]])).toEqual([
    [0, 4],
    [2, 7],
    [2, 7],
    [0, 5],
    [0, 4],
  ]);
  expect(files["example.c"]).not.toMatch(/float|double|\d\.\d/);
});

test.each([
  [(s) => s.set`out = ${s.measure("z")}`, /measurement "z" needs a range/],
  [(s) => s.set`out = 1 / a`, /"out" has a divisor that can be zero/],
  [(s) => s.set`out = atan2(a, 1)`, /"out" needs atan2/],
  [(s) => s.set`out = log(a)`, /"out" takes log where that has no value/],
  [
    (s) => s.set`out = 0.3 * (if a > 0 then 1e12 else a)`,
    /"out" has values that are too far apart/,
  ],
  [(s) => s.set`out = 0.3 * (a / max(abs(a), 1e-7))`, /"out" has values that are too far apart/],
  [(s) => [s.memory("sum", 0), s.set`sum = sum + a`, s.set`out = sum`], /"sum" has no bound/],
])("what fixed point cannot hold is refused before the solve: %#", async (more, message) => {
  const automaton = withStep((s) => {
    s.measure("a", AB);
    s.command("out", AB);
    more(s);
  });
  const stages = [];
  await expect(
    compile(automaton, { number: "fixed", onProgress: (stage) => stages.push(stage) }),
  ).rejects.toThrow(message);
  expect(stages).toEqual([]);
});

test(
  "in fixed point, a value equals what it was set from, and differs from its neighbours",
  LARGE,
  async () => {
    const random = dice(8);
    for (let trial = 0; trial < 24; trial++) {
      const limit = Number(random.real(0.05, 3).toFixed(3));
      const reach = limit * 2 ** random.real(0.5, 9);
      const files = await filesOf((s) => {
        s.measure("a", AB);
        s.memory("level", 0, { range: [-reach, reach] });
        s.memory("copy", 0, { range: [-8 * reach - 4, 4] });
        s.command("bits", { range: [0, 255] });
        s.set`level = min(if a > 0 then a else 0.001, ${limit})`;
        s.set`copy = a`;
        s.set`bits = (level == ${limit}) + 2 * (${limit} <= level) + 4 * (level <= ${limit}) + 8 * (level > ${limit})
        + 16 * (level < ${limit}) + 32 * (level != ${limit}) + 64 * (copy == a) + 128 * (abs(copy - copy) < 1e-12)`;
      }, "fixed");
      const { init, step } = await import(join(scratch(files), "example.ts"));
      const bitsAt = (a) => {
        const commands = [];
        step(init(), [a], commands);
        return Math.round(commands[0]);
      };
      expect([bitsAt(3.3), bitsAt(limit - 1e-3)]).toEqual([192 + 7, 192 + 52]);
    }
  },
);
