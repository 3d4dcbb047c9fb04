import { join } from "node:path";
import { buildAutomaton, loadModel } from "mpc-compile";
import { expect, test } from "vitest";
import { DirectEvaluator } from "../../compiler/oracle/direct-evaluation.js";
import { formulaGroupsOf, problemPartOf } from "../../compiler/report/problem/problem-part.js";
import { forAllDice } from "../support/property.js";
import { randomPlant } from "../support/random-model.js";
import { automatonOf, root, scratch } from "../support/tools.js";

function formulasOf(automaton) {
  return Object.fromEntries(
    formulaGroupsOf(automaton).map(({ title, lines }) => [
      title,
      lines.map(({ formula }) => formula),
    ]),
  );
}

function loaded(name, text) {
  return loadModel(join(scratch({ [name]: text }), name));
}

test("the starter reads as it was written, with the place of each statement", async () => {
  const automaton = await loadModel(join(root, "models/starter.ts"));
  expect(formulasOf(automaton)).toEqual({
    Dynamics: ["next(temperature) = temperature + 2 power − e₁"],
    Cost: ["0.1 power + abs(next(temperature) − setPoint)"],
    Constraints: ["next(temperature) ≤ 85"],
    Abbreviations: ["e₁ = if temperature ≤ 60 then 0.05 temperature − 1 else 0.2 temperature − 10"],
  });
  expect(formulaGroupsOf(automaton)[2].lines[0].source).toMatch(
    /^starter\.ts:\d+ {2}next\(temperature\) <= 85$/,
  );
});

test.each([
  ["minimize", "3 * (next(x) - r)^2", "3 (next(x) − r)²"],
  ["minimize", "(2 * x)^2 + x * u + u^2", "4 x² + x · u + u²"],
  ["minimize", "abs(2 * r - 2 * x)", "2 abs(x − r)"],
  ["minimize", "10 * violation(next(x) >= r)^2", "10 violation(next(x) ≥ r)²"],
  ["minimize", "normInf([x, u, r])", "max(abs(x), abs(u), abs(r))"],
  ["minimize", "min(x, 1) + 2 * on", "min(x, 1) + 2 on"],
  ["minimize", "gear * (x + 1)", "gear · (x + 1)"],
  ["minimize", "1 + (if on and x > 0 then x else 0)", "(if on and x > 0 then x else 0) + 1"],
  ["constrain", "-1 <= 2 * x <= 3", "−0.5 ≤ x ≤ 1.5"],
  ["constrain", "r - 1 < next(x) <= r", "r − 1 < next(x) ≤ r"],
  ["constrain", "x == 2 * u", "x − 2 u = 0"],
  ["constrain", "gear != r", "gear ≠ r"],
  ["constrain", "on -> gear > 0", "not on or gear = 2"],
  ["constrain", "u <= x", "x ≥ u"],
])("m.%s`%s` reads %s", (statement, formula, expected) => {
  const automaton = automatonOf((m) => {
    m.state("x", { range: [-2, 2] });
    m.input("u", { range: [-1, 1] });
    m.parameter("r", { range: [-1, 1] });
    m.input("on", { boolean: true });
    m.input("gear", { values: [-1, 0, 2] });
    m.next`x = 0.9 * x + 0.1 * u + 0.3`;
    m.horizon(1);
    m[statement](Object.assign([formula], { raw: [formula] }));
  });
  const { Cost, Constraints } = formulasOf(automaton);
  expect(Cost ?? Constraints).toEqual([expected]);
});

const SERVO = {
  format: "mpc-compile/problem@1",
  name: "servo",
  states: [
    { name: "angle", min: -3, max: 3, unit: "rad" },
    { name: "speed", min: -2, max: 2 },
  ],
  inputs: [{ name: "u", min: -1, max: 1, unit: "V" }],
  modes: [
    {
      A: [
        [1, 1],
        [0, 0.5],
      ],
      B: [0, 1],
    },
  ],
  horizon: 3,
  norm: 2,
  Q: [
    [2, 1],
    [1, 3],
  ],
  R: 1,
};

test("a JSON problem is stated with its blocks, estimator and delay", async () => {
  const outputs = { outputs: [{ name: "y" }], C: [1, 0] };
  const loop = {
    blocks: [1, 2],
    estimator: {},
    delay: 2,
    P: [
      [4, 0],
      [0, 0],
    ],
  };
  const automaton = await loaded("servo.json", JSON.stringify({ ...SERVO, ...outputs, ...loop }));
  expect(formulasOf(automaton)).toMatchObject({
    Dynamics: ["next(angle) = angle + speed", "next(speed) = 0.5 speed + u"],
    Outputs: ["y = angle"],
    Cost: ["2 angle² + 2 angle · speed + 3 speed² + u²"],
    "Terminal cost": ["4 angle²"],
  });
  const { signals, facts } = problemPartOf({}, automaton);
  expect(signals[0]).toEqual({ name: "angle", kind: "state", range: "−3 to 3 rad" });
  expect(Object.fromEntries(facts)).toEqual({
    horizon: "N = 3 steps",
    "move blocks": "u is constant over 1, 2 steps",
    estimator: "a Kalman filter finds the states from y",
    delay: expect.stringContaining("2 samples"),
  });
});

test("robust constraints show their tightening at each step", async () => {
  const automaton = await loaded(
    "servo.json",
    JSON.stringify({ ...SERVO, uncertainty: [0.01, 0] }),
  );
  expect(Object.fromEntries(problemPartOf({}, automaton).facts).uncertainty).toMatch(
    /^each step may add ±0.01 rad to angle;/,
  );
  const formulas = formulasOf(automaton);
  expect(formulas.Constraints[0]).toMatch(/≤ next\(angle\) ≤ 3 − \[0\.01\d*, [\d.]+, [\d.]+\]ₖ$/);
  expect(formulas["Terminal set"].length).toBeGreaterThan(0);
});

test("a HYSDEL plant is stated too", async () => {
  const automaton = await loaded(
    "car.hys",
    `SYSTEM car {
      INTERFACE { STATE { REAL v [0, 9]; } INPUT { REAL a [-1, 1]; BOOL turbo; } }
      IMPLEMENTATION {
        AUX { REAL z; }
        DA { z = { IF turbo THEN 2 * a ELSE a }; }
        CONTINUOUS { v = v + z; }
        MUST { v <= 8; }
      }
    }`,
  );
  expect(formulasOf(automaton)).toEqual({
    Dynamics: ["next(v) = v + (if turbo then 2 a else a)"],
    Constraints: ["v ≤ 8"],
  });
});

test("a model that would take 3³⁰⁰ terms to write out stays short", () => {
  const automaton = automatonOf((m) => {
    let value = m.state("x", { range: [-2, 2] });
    m.input("u", { range: [-1, 1] });
    for (let level = 0; level < 300; level++)
      value = m.real`if ${value} <= u then 0.5 * ${value} else max(${value}, u)`;
    m.next`x = ${value}`;
    for (let bound = 1; bound < 100; bound++) m.constrain`x + ${bound} * u <= 1`;
  });
  const groups = formulaGroupsOf(automaton);
  expect(JSON.stringify(groups).length).toBeLessThan(40_000);
  expect(groups.find(({ title }) => title === "Constraints").lines).toHaveLength(99);
});

test.each([
  ["a weight matrix", true, false],
  ["a weight matrix beside a limit on next(x)", true, true],
  ["a square of x + v", false, false],
])("%s is written without a next(x) that it never had", (_, isMatrix, constraint) => {
  const automaton = automatonOf((m) => {
    m.state("x", { range: [-2, 2] });
    m.state("v", { range: [-2, 2] });
    m.input("u", { range: [-1, 1] });
    m.next`[x, v] = [x + v, v + u]`;
    m.horizon(2);
    if (constraint) m.constrain`next(x) <= 3`;
    if (isMatrix)
      m.minimize`dot([x, v], ${[
        [1, 1],
        [1, 3],
      ]} * [x, v]) + u^2`;
    else m.minimize`(x + v)^2 + v^2 + u^2`;
  });
  expect(formulasOf(automaton).Cost.join()).not.toContain("next");
});

/** A printed formula in the modelling language, at step 0. */
function inLanguage(formula, definitions) {
  const spelledOut = (text) =>
    text.replace(/e[₀-₉]+/g, (name) => `(${spelledOut(definitions[name])})`);
  return spelledOut(formula)
    .replace(/\[([^,]+),[^\]]*\]ₖ/g, "($1)")
    .replace(/(?<![\w.])(\d[\d.]*(?:e−?\d+)?) (?!then|else|and|or)(?=[a-z(])/g, "$1 * ")
    .replace(/ = /g, " == ")
    .replace(/[−·≤≥≠]/g, (sign) => ({ "−": "-", "·": "*", "≤": "<=", "≥": ">=", "≠": "!=" })[sign]);
}

test("the formulas of a random model, read back, are that model", () =>
  forAllDice(60, (dice) => {
    const { model, randomValues } = randomPlant(dice, { control: true, round: true });
    const original = buildAutomaton({ ...model, name: "random" });
    const {
      Dynamics,
      Outputs,
      Cost = [],
      Constraints = [],
      Abbreviations = [],
    } = formulasOf(original);
    const sidesOf = (equation) => equation.split(/ = (.*)/s, 2);
    const definitions = Object.fromEntries(Abbreviations.map(sidesOf));
    const copy = automatonOf((m) => {
      const state = (statement, formula, target = "") => {
        const text = target + inLanguage(formula, definitions);
        m[statement](Object.assign([text], { raw: [text] }));
      };
      const domainOf = ({ values, min, max }) => {
        if (!values) return { range: [min, max] };
        return values.join() === "0,1" ? { boolean: true } : { values };
      };
      for (const signal of original.states) m.state(signal.name, domainOf(signal));
      for (const signal of original.inputs) m.input(signal.name, domainOf(signal));
      m.horizon(1);
      state("output", sidesOf(Outputs[0])[1], "y = ");
      for (const [target, formula] of Dynamics.map(sidesOf))
        state("next", formula, `${target.slice("next(".length, -1)} = `);
      for (const formula of Cost) state("minimize", formula);
      for (const formula of Constraints) state("constrain", formula);
    });
    for (let trial = 0; trial < 10; trial++) {
      const values = randomValues();
      const count = original.states.length;
      const [expected, found] = [original, copy].map((automaton) => {
        const move = new DirectEvaluator(automaton, 0).advance(
          0,
          values.slice(0, count),
          values.slice(count),
        );
        return move && [move.cost, ...move.state, ...move.outputs];
      });
      expect(found).toEqual(expected?.map((value) => expect.closeTo(value, 2)));
    }
  }));
