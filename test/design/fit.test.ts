import { compile } from "mpc-compile";
import { expect, test } from "vitest";
import { DirectEvaluator } from "../../compiler/oracle/direct-evaluation.js";
import { plantModes } from "../support/pwa.js";
import { LARGE } from "../support/sizes.js";
import { automatonOf, expectVerified } from "../support/tools.js";

function fitOf(target, options) {
  const automaton = automatonOf((m) => {
    const x = m.state("x", { range: [-10, 10] });
    m.next`x = ${m.fit(target, x, options)}`;
  });
  const evaluator = new DirectEvaluator(automaton, 0);
  const at = (x) => evaluator.advance(0, [x], []).state[0];
  const [from, to] = options.range;
  const grid = Array.from({ length: 5001 }, (_, index) => from + ((to - from) * index) / 5000);
  const error = Math.max(...grid.map((x) => Math.abs(at(x) - target(x))));
  return { at, error, pieces: plantModes(automaton).length };
}

test.each([1, 2, 3, 7])("%i pieces fit a parabola as well as any can", (pieces) => {
  const fit = fitOf((x) => x * x, { range: [-1, 2], pieces });
  expect(fit.pieces).toBe(pieces);
  expect(fit.error / ((3 / pieces) ** 2 / 8)).toBeCloseTo(1, 1);
});

test.each([
  ["a sine", Math.sin, [-3, 6], 0.02, 14],
  ["a large exponential", (x) => 1e6 * Math.exp(x), [0, 3], 1e5, 7],
  ["a line", (x) => 2 * x - 1, [0, 1], 1e-9, 1],
  ["a constant", () => 4, [0, 1], 1e-9, 1],
])("%s is fitted within a tolerance, on few pieces", (_, target, range, tolerance, most) => {
  const fit = fitOf(target, { range, tolerance });
  expect(fit.error).toBeLessThan(1.01 * tolerance);
  expect(fit.pieces).toBeLessThanOrEqual(most);
});

test("the outer pieces continue", () => {
  expect(fitOf(Math.abs, { range: [-1, 1], pieces: 2 }).at(-7)).toBeCloseTo(7, 6);
});

test.each([
  [Math.sqrt, { range: [-1, 1], pieces: 2 }, /got NaN at -1/],
  [(x) => Math.sin(99 * x), { range: [0, 9], tolerance: 1e-3 }, /still off by/],
  [Math.sin, { range: [0, 1] }, /either "pieces" or a "tolerance"/],
  [Math.sin, { range: [1, 0], pieces: 2 }, /smaller first/],
  [Math.sin, { range: [0, 1], piece: 2 }, /Did you mean "pieces"/],
])("misuse %# is refused", (target, options, message) => {
  expect(() => fitOf(target, options)).toThrow(message);
});

test("a fit of many pieces passes verify", LARGE, async () => {
  const automaton = automatonOf((m) => {
    const level = m.state("level", { range: [0.1, 2] });
    m.input("u", { range: [0, 2] });
    m.next`level = level + 0.5 * (u - ${m.fit(Math.sqrt, level, { range: [0.1, 2], tolerance: 2e-4 })})`;
    m.horizon(2);
    m.minimize`abs(next(level) - 1)`;
  });
  await expectVerified(automaton, (await compile(automaton)).controller, 30);
});
