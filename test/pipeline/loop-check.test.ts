// The check of a compile refuses step functions and lookups with faults put into them.
import { compile } from "mpc-compile";
import { expect, test } from "vitest";
import { checkLoops } from "../../compiler/simulation/loop-check.js";
import { createEvaluator } from "../../runtime/index.js";
import { doubleIntegratorProblem, integratorProblem, loadJson } from "../support/problems.js";
import { automatonOf, lookupIn } from "../support/tools.js";

async function checkOf(problem, number = "f64") {
  const automaton = await loadJson(problem);
  const { controller } = await compile(automaton, { number, budget: 0.02 });
  const program = automaton.stepFunction;
  const withBody = (body) => () =>
    checkLoops({ ...automaton, stepFunction: { ...program, body } }, controller);
  return { automaton, controller, program, withBody };
}

const operation = (operator, ...operands) => ({ kind: "operation", operator, operands });
const number = (value) => ({ kind: "number", value });
const isGood = operation("!=", { kind: "good", index: 0 }, number(0));

/** The body, with some of its assignments skipped after a bad sample. */
function skippingWhenBad({ body, variables }, name) {
  return body.map((entry) =>
    entry.kind === "set" && name.test(variables[entry.variable])
      ? { kind: "when", condition: isGood, body: [entry] }
      : entry,
  );
}

test("a prediction over a delay that fixed point makes too coarse", async () => {
  const { program, withBody } = await checkOf(doubleIntegratorProblem({ delay: 3 }), "fixed");
  const coarse = (value) =>
    operation("/", operation("floor", operation("*", value, number(8))), number(8));
  const body = program.body.map((entry) =>
    entry.kind === "define" && program.variables[entry.variable].endsWith("_next")
      ? { ...entry, value: coarse(entry.value) }
      : entry,
  );
  expect(withBody(program.body)).not.toThrow();
  expect(withBody(body)).toThrow(/step function looks up x\d = .*Rounding in fixed/);
});

test("a delay line that a bad sample does not advance", async () => {
  const { program, withBody } = await checkOf(integratorProblem({ delay: 3 }));
  expect(withBody(skippingWhenBad(program, /_ago$/))).toThrow(/step function looks up x1 = /);
});

test("a fallback that ignores the minimum times", async () => {
  const inputs = [{ name: "on", values: [0, 1], minOn: 3, minOff: 5 }];
  const modes = [{ A: [[0.9]], B: [[0.8]], f: [-0.4] }];
  const { automaton, controller } = await checkOf(
    integratorProblem({ inputs, modes, norm: 1, R: 0.01, P: 1, badSamples: 0 }),
  );
  const unlimited = { ...controller, safeguards: { ...controller.safeguards, limiters: [] } };
  expect(() => checkLoops(automaton, unlimited)).toThrow(/the command on = 0 with status 2 breaks/);
});

test("a lookup that ignores a rate limit", async () => {
  const inputs = [{ name: "u", min: -1, max: 1, deltaMin: -0.1, deltaMax: 0.1 }];
  const { automaton, controller } = await checkOf(integratorProblem({ inputs }));
  const unlimited = { ...controller, safeguards: { ...controller.safeguards, limiters: [] } };
  expect(() => checkLoops(automaton, unlimited)).toThrow(/the command u = .* breaks/);
});

test("a rate that contradicts a limit on two inputs gives way, and is no fault", async () => {
  const automaton = automatonOf((m) => {
    m.horizon(2);
    m.state("x", { range: [-2, 2] });
    m.previous(m.input("u", { range: [-1, 1] }));
    m.input("w", { range: [-1, 1] });
    m.parameter("r", { range: [-1.5, 1.5] });
    m.next`x = 0.9 * x + 0.2 * u + 0.1 * w`;
    m.delay(1);
    m.constrain`abs(delta(u)) <= 0.3 and norm2([u, w], 0.1) <= 0.6`;
    m.minimize`next(x - r)^2 + 0.1 * delta(u)^2 + 0.1 * w^2`;
  });
  const { controller } = await compile(automaton);
  const outputs = [];
  expect(createEvaluator(controller)([0, 1, 0], outputs)).toBe(1);
  expect(Math.hypot(...outputs)).toBeLessThan(0.6 + 1e-6);
});

test("an estimator takes modes whose matrices differ only by rounding", async () => {
  const automaton = automatonOf((m) => {
    m.horizon(1);
    m.state("x", { range: [-2, 2] });
    m.input("u", { values: [0, 1] });
    m.next`x = if u == 1 then ${0.1 + 0.2} * x + 1 else 0.3 * x`;
    m.estimator({});
    m.minimize`(next(x) - 1)^2`;
  });
  expect(lookupIn((await compile(automaton)).controller)(0)).toEqual([1]);
});
