import { compile, emitFiles } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { importChecked, stepsInC } from "../support/emitted.js";
import { dice } from "../support/property.js";
import { automatonOf, lacksC } from "../support/tools.js";

const WIDE = { range: [-1e9, 1e9] };

/** A step function around the table u = clamp(x, −1, 1) on [−2, 2]. */
function withStep(describeStep) {
  return automatonOf((m) => {
    m.setting("gain", 3);
    m.parameter("x", { range: [-2, 2] });
    m.input("u", { range: [-1, 1] });
    m.horizon(1);
    m.minimize`abs(u - x)`;
    m.step(describeStep);
  });
}

/** A random formula in a and b, with the function that it stands for. */
function randomFormula(random, depth) {
  if (depth === 0) {
    const constant = random.pick([0, 1, -1, 2.5, -0.3]);
    return random.pick([
      ["a", (a) => a],
      ["b", (_, b) => b],
      [`(${constant})`, () => constant],
    ]);
  }
  const [[p, f], [q, g], [r, h]] = random.list(3, () =>
    randomFormula(random, random.integer(0, depth - 1)),
  );
  const [text, combine] = random.pick([
    [`${p} + ${q} * ${r}`, (x, y, z) => x + y * z],
    [`${p} - ${q} - -${r}`, (x, y, z) => x - y + z],
    [`${p} / (1 + ${q}^2)`, (x, y) => x / (1 + y * y)],
    [`sqrt(abs(${p})) + floor(${q})`, (x, y) => Math.sqrt(Math.abs(x)) + Math.floor(y)],
    [`min(${p}, max([${q}, ${r}]))`, (x, y, z) => Math.min(x, Math.max(y, z))],
    [
      `if ${p} < ${q} <= 1 or not ${r} > 0 then ${q} else 2`,
      (x, y, z) => ((x < y && y <= 1) || !(z > 0) ? y : 2),
    ],
    [
      `(${p} > 0 <-> ${q} != 0) + (${r} == 1 -> false)`,
      (x, y, z) => Number(x > 0 === (y !== 0)) + Number(z !== 1),
    ],
    [`[5, 6, 7][a + ${p}] - [${q}, ${r}][b]`, undefined],
  ]);
  const entry = (list, at) => list[Math.max(0, Math.min(list.length - 1, Math.floor(at)))];
  const valueAt = (a, b) =>
    combine
      ? combine(f(a, b), g(a, b), h(a, b))
      : entry([5, 6, 7], a + f(a, b)) - entry([g(a, b), h(a, b)], b);
  return [`(${text})`, valueAt];
}

const formulas = dice(5).list(60, (seed) => randomFormula(dice(seed), 3));
const pairs = dice(6).list(50, (seed) =>
  dice(seed).list(2, (at) => dice(seed + 99 * at).real(-3, 3)),
);

const CASES = {
  "random formulas": [
    (s) => {
      s.measure("a");
      s.measure("b");
      formulas.forEach(([text], index) => {
        s.command(`c${index}`, WIDE);
        s.set(Object.assign([`c${index} = ${text}`], { raw: [] }));
      });
    },
    pairs.map((pair) => [pair, [0, ...formulas.map(([, valueAt]) => valueAt(...pair) + 0)]]),
  ],
  "a table, memory and failures": [
    (s) => {
      s.measure("y");
      s.previous(s.command("out", { range: [0.5, 10] }));
      s.memory("total", 1);
      s.set`total = total + 1 / y`;
      s.define`answer = table(y)`;
      s.set`out = if found then gain * answer + total else outPrev + 1`;
    },
    [
      [[0.5], [0, 4.5]],
      [[4], [1, 5.5]],
      [[NaN], [2, 0.5]],
      [[0], [2, 0.5]],
      [[4], [1, 1.5]],
      [[0.125], [0, 10]],
    ],
  ],
  "loops, matrices and a swap": [
    (s) => {
      const point = [s.measure("p"), s.measure("q")];
      const corners = [
        [0, 0],
        [4, 0],
        [0, 4],
      ];
      s.command("nearest", { values: [0, 1, 2] });
      s.command("fibonacci", WIDE);
      s.command("isFar", { boolean: true });
      s.set`nearest = 0`;
      s.define`[least, first, second] = [1e9, 0, 1]`;
      s.repeat("corner", 3, () => {
        s.define`distance = norm2(${corners}[corner] - ${point})`;
        s.set`[least, nearest] = if distance < least then [distance, corner] else [least, nearest]`;
        s.repeat("unused", 2, () => s.set`[first, second] = [second, first + second]`);
      });
      s.set`fibonacci = first + sum(${corners} * ${point})`;
      s.set`isFar = least > 1`;
    },
    [
      [
        [3.5, 0],
        [0, 1, 22, 0],
      ],
      [
        [1, 5],
        [0, 2, 32, 1],
      ],
    ],
  ],
  "a finite command that takes no listed value": [
    (s) => {
      s.measure("y");
      s.command("gear", { values: [2, 1] });
      s.set`gear = y`;
    },
    [
      [[2], [0, 2]],
      [[1.5], [2, 1]],
    ],
  ],
  "names that C reserves, and values that nothing uses": [
    (s) => {
      for (const name of ["int", "ψ", "φ", "idle"])
        s.measure(name, { description: "*/ ??/\n#error" });
      s.command("NAN", WIDE);
      s.memory("state", 0);
      s.define`wasted = sin(idle) + ${[1, 2]}[idle] + table(0)`;
      s.repeat("for", 2, () => s.define`lost = wasted`);
      s.set`NAN = int + 10 * ψ + 100 * φ`;
    },
    [
      [
        [1, 2, 3, 4],
        [0, 321],
      ],
    ],
  ],
  "no measurement": [
    (s) => {
      s.previous(s.command("count", { range: [0, 2] }));
      s.set`count = countPrev + 1`;
    },
    [1, 2, 2].map((count) => [[], [0, count]]),
  ],
};

describe.each(Object.entries(CASES))("%s", (_, [describeStep, calls]) => {
  const filesOf = async () => {
    const automaton = withStep(describeStep);
    return emitFiles((await compile(automaton)).controller, automaton);
  };
  const [rows, expected] = [0, 1].map((part) => calls.map((call) => call[part]));

  test("in TypeScript", async () => {
    const { init, step } = await importChecked(await filesOf(), "example");
    const state = init();
    const answers = rows.map((row) => {
      const commands = [];
      return [step(state, row, commands), ...commands].map((value) => value + 0);
    });
    expect(answers).toEqual(expected);
  });

  test.skipIf(lacksC)("in C", async () => {
    expect(stepsInC(await filesOf(), "example", rows)).toEqual(expected);
  });
});

test.each([
  [(s) => s.set`out = z`, /"z" is not defined in this step function/],
  [(s) => s.set`out = x`, /"x" is not defined in this step function/],
  [(s) => s.set`out = out + 1`, /"out" has no value yet/],
  [(s) => s.set`y = 1`, /"y" cannot be set/],
  [(s) => s.set`out = table(y, y)`, /table takes 1 values \(x\), not 2/],
  [(s) => s.set`out = [y, y]`, /Size mismatch/],
  [(s) => s.set`out = sqr(y)`, /Did you mean "sqrt"/],
  [(s) => s.set`out = y / (gain - 3)`, /Division by zero/],
  [(s) => s.define`y = 2`, /already taken/],
  [(s) => s.repeat("i", 2, () => s.set`out = i`), /needs a value before the loop/],
  [(s) => s.repeat("i", 2, () => s.memory("late", 0)), /inside a loop/],
  [
    (s) => [s.repeat("i", 2, () => s.define`inner = i`), s.set`out = inner`],
    /"inner" is not defined/,
  ],
  [(s) => s.mesure("w"), /no statement s.mesure. Did you mean "measure"/],
  [() => {}, /"out" never gets a value/],
])("misuse %# is refused with its line", (more, message) => {
  const build = () =>
    withStep((s) => {
      s.measure("y");
      s.command("out", WIDE);
      more(s);
    });
  expect(build).toThrow(message);
  expect(build).toThrow(/step-functions.test.ts:\d+/);
});
