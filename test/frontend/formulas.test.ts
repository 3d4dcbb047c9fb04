import { expect, test } from "vitest";
import { plantModes, stepsAt } from "../support/pwa.js";
import { automatonOf, near } from "../support/tools.js";

/** The value of a formula at x = 2, y = −3, on = true, level = −1. */
function valueOf(formula) {
  const automaton = automatonOf((m) => {
    m.setting("gain", 10);
    m.state("x", { range: [-5, 5] });
    m.parameter("y", { range: [-5, 5] });
    m.input("on", { boolean: true });
    m.input("level", { values: [1, -1, 0] });
    m.next`x = x + y`;
    m.define`v = [x, y]`;
    m.output`result = ${formula(m)}`;
  });
  return stepsAt(automaton, plantModes(automaton), [2, -3, 1, -1])[0].outputs;
}

const A = [
  [1, 2],
  [3, 4],
];

test.each([
  [(m) => m.real`1 + 2 * x - y / 3`, 6],
  [(m) => m.real`x - y - 1`, 4],
  [(m) => m.real`-2^2 + 2^3^2 + 2^-1`, 508.5],
  [(m) => m.real`gain * .5e-1 * +x`, 1],
  [(m) => m.real`abs(y) + min(x, y, 0) + max(v) + clamp(x, 0, 1.5)`, 3.5],
  [(m) => m.real`norm1(v) + 10 * normInf(v) + 100 * sum([v, 4])`, 335],
  [(m) => m.real`(${A} * v)[1] + dot(${[1, 10]}, v)`, -34],
  [(m) => m.real`(${A} * ${A} * v + 1)[0]`, -15],
  [(m) => m.real`(${[[1], [2]]} * x + ${[[1], [2]]} * [y] + v)[1]`, -5],
  [(m) => m.real`${[[1, 2]]} * v + x`, -2],
  [(m) => m.real`(2 * (${[[1, 2]]} * v) * ${[1, 3]})[1]`, -24],
  [(m) => m.real`(v / (${[[1, 1]]} * ${[1, 3]}))[0] + sum(${[2, 3]} ^ ${[2]})`, 13.5],
  [(m) => m.real`(${[[1], [2]]} * 0.5 * ${[[1, 2]]} * v)[1]`, -4],
  [(m) => m.real`(v - true)[1]`, -4],
  [(m) => m.real`level * x + (2 * level + on) * y`, 1],
  [(m) => m.real`if on and x > 3 then 1 else if y < 0 then x else 3`, 2],
  [(m) => m.real`(if on then v else 0)[1]`, -3],
  [(m) => m.real`violation(-1 <= v <= 1.5)`, 2.5],
  [(m) => m.real`next(abs(x) + y)`, -2],
  [(m) => m.condition`not x < 0 and y < 0 or false`, 1],
  [(m) => m.condition`x < 0 -> y > 0 -> false`, 1],
  [(m) => m.condition`on <-> level == 1`, 0],
  [(m) => m.condition`level != 0 and level <= -1 and not level < -1`, 1],
  [(m) => m.condition`-4 <= v <= 1`, 0],
])("%s", (formula, expected) => {
  expect(valueOf(formula)).toEqual(near(expected));
});

test.each([
  [(m) => m.real`gain / 0`, "Division by zero"],
  [(m) => m.real`clamp(x, y + 1, y)`, "The limits are reversed"],
  [(m) => m.real`clamp(x, abs(-2), 1)`, "The limits are reversed"],
  [(m) => m.real`[[1, 2], [3, 4]] * v`, "Write a matrix in TypeScript"],
])("%s is refused", (formula, message) => {
  expect(() => valueOf(formula)).toThrow(message);
});

test("a comparison of long vectors is one conjunction", () => {
  const limits = Array.from({ length: 500 }, (_, row) => row + 1);
  const { nodes } = automatonOf((m) => {
    m.parameter("x", { range: [-5, 5] });
    m.constrain`x <= ${limits}`;
  });
  const conjunctions = nodes.filter((node) => node.kind === "and" && node.operands.length > 0);
  expect(conjunctions.map(({ operands }) => operands.length)).toEqual([500]);
});

/** The value that a step function gives its command. */
function commandOf(set) {
  const { stepFunction } = automatonOf((m) =>
    m.step((s) => {
      s.command("u", { range: [0, 10] });
      set(s);
    }),
  );
  return stepFunction.body.at(-1).value.value;
}

test("a step function joins nested brackets, and multiplies whole powers out", () => {
  expect(commandOf((s) => s.set`u = sum([[1, 2], 3])`)).toBe(6);
  expect(commandOf((s) => s.set`u = 0.2^4`)).toBe(0.2 * 0.2 * 0.2 * 0.2);
  expect(() => commandOf((s) => s.set`u = next(1)`)).toThrow(
    'A step function has no function "next"',
  );
});

test("an automaton takes the first transition whose guard holds, and otherwise stays", () => {
  const automaton = automatonOf((m) => {
    m.parameter("heat", { range: [0, 10] });
    const boiler = m.automaton("boiler", ["idle", "running", "tripped"]);
    boiler.transition("idle", "tripped")`heat >= 9`;
    boiler.transition("idle", "running")`heat >= 5`;
    boiler.transition("running", "idle")`heat <= 2`;
    m.output`burning = ${boiler.is("running")}`;
  });
  const modes = plantModes(automaton);
  const step = (heat, location) => stepsAt(automaton, modes, [heat, location])[0];
  expect([9.5, 6, 1].map((heat) => step(heat, 0).next[1])).toEqual([2, 1, 0]);
  expect([9.5, 1].map((heat) => step(heat, 1).next[1])).toEqual([1, 0]);
  expect([0, 1, 2].map((location) => step(3, location).outputs[0])).toEqual([0, 1, 0]);
});

test("settings are read from text as the type of their default", () => {
  const describe = (m) => {
    m.setting("steps", 2, { integer: true });
    m.setting("soft", false);
    m.setting("norm", "one", { choices: ["one", "inf"] });
  };
  expect(automatonOf(describe).settings).toEqual({ steps: 2, soft: false, norm: "one" });
  expect(automatonOf(describe, { steps: "1e1", soft: "true", norm: "inf" }).settings).toEqual({
    steps: 10,
    soft: true,
    norm: "inf",
  });
  expect(() => automatonOf(describe, { steps: "2.5" })).toThrow(
    '"steps" must be a whole number, but is "2.5"',
  );
  expect(() => automatonOf(describe, { steps: "" })).toThrow('"steps" must be a number');
  expect(() => automatonOf(describe, { norm: "two" })).toThrow('"norm" must be one of one, inf');
  expect(() => automatonOf(describe, { step: "3" })).toThrow(
    'no setting "step". Did you mean "steps"?',
  );
});
