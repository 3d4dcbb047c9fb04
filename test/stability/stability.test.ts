import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compile } from "mpc-compile";
import { expect, test } from "vitest";
import { DirectEvaluator } from "../../compiler/oracle/direct-evaluation.js";
import { analyze } from "../../compiler/stability/analyze.js";
import { checkCertificate } from "../../compiler/stability/certificate-check.js";
import { searchCertificate } from "../../compiler/stability/lyapunov-search.js";
import { nearestAllowed } from "../../compiler/automaton/signal.js";
import { findingsOf } from "../../compiler/stability/result.js";
import { dice, forAllDice } from "../support/property.js";
import {
  compiledModel,
  generatedFolder,
  generatedTable,
  shippedAutomaton,
} from "../support/shipped.js";
import { LARGE, testEach } from "../support/sizes.js";
import { automatonOf, buckFile, lookupIn, near, run, scratch } from "../support/tools.js";

const dot = (row, vector) => row.reduce((sum, entry, at) => sum + entry * vector[at], 0);

/** Holds an analysis against runs of the table and the model, from random states. */
function expectTrue(automaton, controller, analysis, count = 300) {
  const { nominal, states, invariant, lyapunov } = analysis;
  const [lookup, plant, random] = [
    lookupIn(controller),
    new DirectEvaluator(automaton, 1e-7),
    dice(3),
  ];
  // A law that runs along an end of a range passes it by rounding.
  const nudged = (value, at) => {
    const allowed = nearestAllowed(automaton.states[at], value);
    return Math.abs(allowed - value) < 1e-8 ? allowed : value;
  };
  const stepFrom = (state) => {
    const input = lookup(...state);
    return input && plant.advance(0, state, input)?.state.map(nudged);
  };
  const named = (state) =>
    Object.fromEntries(automaton.states.map(({ name }, at) => [name, state[at]]));
  const holds = ({ A, b, discrete }, state, slack = 0) =>
    Object.entries(discrete).every(([name, value]) => named(state)[name] === value) &&
    A.every(
      (row, at) =>
        dot(
          row,
          states.map((name) => named(state)[name]),
        ) <=
        b[at] + slack,
    );
  const valueAt = (state) => {
    const lifted = [...states.map((name) => named(state)[name] - lyapunov.equilibrium[name]), 1];
    const piece = [0, 1e-6]
      .flatMap((slack) => lyapunov.pieces.filter((other) => holds(other, state, slack)))
      .at(0);
    return (
      piece &&
      dot(
        piece.P.map((row) => dot(row, lifted)),
        lifted,
      )
    );
  };

  for (let trial = 0; trial < count; trial++) {
    const start = automaton.states.map(
      ({ name, min, max, values }) =>
        nominal[name] ?? (values ? random.pick(values) : random.real(min, max)),
    );
    let state = start;
    for (let step = 0; step < 150 && state; step++) state = stepFrom(state);
    const isInside = invariant.polyhedra.some((set) => holds(set, start));
    if (invariant.settled && (isInside || invariant.largest))
      expect([start, isInside]).toEqual([start, state !== undefined]);
    if (invariant.whole) expect(state).toBeDefined();
    if (!lyapunov.found || !lyapunov.pieces.some((piece) => holds(piece, start))) continue;
    expect(valueAt(start)).toBeGreaterThan(0);
    expect(valueAt(stepFrom(start))).toBeLessThan(valueAt(start));
  }
  if (invariant.largest) expect(invariant.escaping === undefined).toBe(invariant.whole);
}

async function analysisOf(describe) {
  const automaton = automatonOf(describe);
  const { controller } = await compile(automaton);
  const analysis = analyze(automaton, controller);
  expectTrue(automaton, controller, analysis);
  return analysis;
}

/** A loop whose input does nothing. */
function autonomous(addDynamics) {
  return analysisOf((m) => {
    const x = [m.state("a", { range: [-1, 1] }), m.state("b", { range: [-1, 1] })];
    m.input("u", { range: [-1, 1] });
    addDynamics(m, x);
    m.horizon(1);
    m.minimize`abs(u)`;
  });
}

const turn = (gain, angle) =>
  [
    [Math.cos(angle), -Math.sin(angle)],
    [Math.sin(angle), Math.cos(angle)],
  ].map((row) => row.map((entry) => gain * entry));

test(
  "the nominal converter is stable on its invariant set, which is not the whole range",
  LARGE,
  async () => {
    const folder = generatedFolder("buck-converter");
    const copy = scratch({ "controller.json": readFileSync(join(folder, "controller.json")) });
    const { status, stdout } = run(copy, "analyze", buckFile, "--out", ".", "--json");
    const analysis = JSON.parse(stdout);
    expect([status, analysis.invariant.whole]).toEqual([0, false]);
    expect(analysis.lyapunov).toMatchObject({
      found: true,
      wholeInvariantSet: true,
      equilibrium: { vo: expect.closeTo(1 / 1.8, 2) },
    });
    expectTrue(
      await shippedAutomaton("buck-converter"),
      generatedTable("buck-converter"),
      analysis,
      600,
    );
    expect(run(copy, "analyze", buckFile, "--out", ".", "--at", "voref=0.5").stderr).toMatch(
      /Did you mean "voRef"/,
    );
    expect(run(copy, "analyze", buckFile, "--out", ".", "--at", "voRef=0.3").stdout).toMatch(
      /equilibrium .*vo=0\.(30|29)/,
    );
  },
);

testEach({ quick: ["cart"], large: ["rotation"] })("the %s is proved stable", async (name) => {
  const { automaton, controller } = await compiledModel(name, {}, { merge: "none" });
  const analysis = analyze(automaton, controller);
  expect(analysis.lyapunov).toMatchObject({ found: true, wholeInvariantSet: true });
  expect(Object.values(analysis.lyapunov.equilibrium)).toEqual([0, 0]);
  expectTrue(automaton, controller, analysis);
});

test("a contraction keeps the whole range", async () => {
  const { invariant, lyapunov } = await autonomous((m, x) => m.next`${x} = ${turn(0.6, 1)} * ${x}`);
  expect([invariant.whole, lyapunov.kind]).toEqual([true, "common quadratic"]);
});

test("a loop with no common quadratic function gets a piecewise one", async () => {
  // The left half-plane is stretched, whatever the norm, but it is left at once.
  const { lyapunov } = await autonomous(
    (m) => m.next`[a, b] = if a > 0 then [0.1 * a, 0.1 * b] else [-3 * a, 0.2 * b]`,
  );
  const mirrored = await autonomous(
    (m) => m.next`[a, b] = [0.2 * max(a, 0) - 3 * min(a, 0), 0.5 * b]`,
  );
  expect([lyapunov.kind, mirrored.lyapunov.kind]).toEqual([
    "piecewise quadratic",
    "piecewise quadratic",
  ]);
});

test("of a loop with several equilibria, only a part is proved", async () => {
  const analysis = await analysisOf((m) => {
    m.state("x", { range: [-2, 2] });
    m.input("u", { range: [-1, 1] });
    m.next`x = 2 * x + u`;
    m.horizon(1);
    m.minimize`abs(next(x))`;
  });
  expect(analysis.equilibria.map(({ state }) => state.x).sort()).toEqual(
    [-1, 0, 1].map((x) => expect.closeTo(x, 6)),
  );
  expect(analysis.lyapunov).toMatchObject({ found: true, wholeInvariantSet: false });
  expect(analysis.lyapunov.box.x[1]).toBeGreaterThan(0.8);
});

test.each([
  ["a slow outward spiral", (m, x) => m.next`${x} = ${turn(1.001, 1)} * ${x}`],
  ["a pure rotation", (m, x) => m.next`${x} = ${turn(1, Math.PI / 2)} * ${x}`],
  ["a saddle", (m) => m.next`[a, b] = [1.1 * a, 0.5 * b]`],
  ["a drift out of the range", (m) => m.next`[a, b] = [a + 0.1, 0.5 * b]`],
  ["a line of equilibria", (m) => m.next`[a, b] = [a, 0.5 * b]`],
  ["a limit cycle", (m) => m.next`[a, b] = [clamp(-1.5 * a, -0.5, 0.5), 0.5 * b]`],
  ["chattering", (m) => m.next`[a, b] = [0.5 * a + (if a >= 0 then 0 else 0.2), 0.5 * b]`],
  [
    "growth along a line that every state lands on",
    (m) => m.next`[a, b] = [0, if a == 0 then clamp(1.5 * b, -1, 1) else 0.1 * b]`,
  ],
  [
    "growth along a threshold that every state lands on",
    (m) => m.next`[a, b] = [0, if a >= 0 then clamp(-1.5 * b, -1, 1) else 0.1 * b]`,
  ],
])("%s is not certified at the origin, and not called unstable", async (_, addDynamics) => {
  const automaton = automatonOf((m) => {
    const x = [m.state("a", { range: [-1, 1] }), m.state("b", { range: [-1, 1] })];
    m.input("u", { range: [-1, 1] });
    addDynamics(m, x);
    m.horizon(1);
    m.minimize`abs(u)`;
  });
  const analysis = analyze(automaton, (await compile(automaton)).controller);
  expect(analysis.lyapunov.equilibrium).not.toEqual({ a: 0, b: 0 });
  expect(findingsOf(analysis).join()).not.toMatch(/unstable/i);
});

test("a loop with a finite-valued state is analysed", async () => {
  const { lyapunov } = await analysisOf((m) => {
    m.state("x", { range: [-4, 4] });
    m.previous(m.input("boost", { boolean: true }));
    m.next`x = if boost then 0.3 * x else 0.9 * x`;
    m.horizon(2);
    m.minimize`abs(next(x)) + 0.5 * boost + 0.1 * abs(delta(boost))`;
  });
  expect(lyapunov).toMatchObject({
    found: true,
    wholeInvariantSet: true,
    equilibrium: { x: 0, boostPrev: 0 },
  });
});

test("every verdict on a random two-mode loop agrees with simulation", LARGE, async () => {
  let proofs = 0;
  await forAllDice(5, async (random) => {
    const matrices = random.list(2, () => turn(random.real(0.4, 1.15), random.real(-2, 2)));
    const norm = random.pick(["abs", "square"]);
    const { lyapunov } = await analysisOf((m) => {
      const x = [m.state("a", { range: [-5, 5] }), m.state("b", { range: [-5, 5] })];
      m.input("u", { range: [-1, 1] });
      m.next`${x} = (if a >= 0 then ${matrices[0]} * ${x} else ${matrices[1]} * ${x}) + [0.3 * u, u]`;
      m.horizon(2);
      if (norm === "abs") m.minimize`norm1(next(${x})) + 0.5 * abs(u)`;
      else m.minimize`next(a)^2 + next(b)^2 + u^2`;
    });
    proofs += Number(lyapunov.found);
  });
  expect(proofs).toBeGreaterThan(1);
});

test("the check refuses a certificate that was tampered with", () => {
  const stepBy = (gain) => ({ form: 0, next: [Float64Array.of(gain, 0)] });
  const conditionsOf = (gain) => ({
    dimension: 1,
    homogeneous: [true],
    list: [
      { form: 0, rows: [], distance: 0 },
      { form: 0, rows: [], distance: 0, step: stepBy(gain) },
    ],
  });
  const certificate = searchCertificate(conditionsOf(0.5));
  expect(checkCertificate(conditionsOf(0.5), certificate).decrease).toBeCloseTo(
    0.75 * certificate.forms[0][0][0],
    9,
  );
  expect(checkCertificate(conditionsOf(1), certificate)).toBeUndefined();
  expect(
    checkCertificate(conditionsOf(2), {
      ...certificate,
      forms: [
        [
          [-1, 0],
          [0, 0],
        ],
      ],
    }),
  ).toBeUndefined();
});

test.each([
  ["a sliver", [0, 1], (m) => m.real`if x >= 1e-8 then 0.5 * x else 0.7`, []],
  ["the end of the range", [0, 1], (m) => m.real`if x > 0 then 0 else 0.7`, []],
  ["one state", [-1, 1], (m) => m.real`if x == 0 then 0.5 else 0.5 * x`, []],
  [
    "the side that owns it",
    [-1, 1.3],
    (m) => m.real`if x >= 0.3 then 0.5 * x + 0.15 else 0.7`,
    [0.3],
  ],
])(
  "a fixed point is an equilibrium only if the model agrees: %s",
  async (_, range, nextOf, expected) => {
    const automaton = automatonOf((m) => {
      m.state("x", { range });
      m.input("u", { range: [-1, 1] });
      m.next`x = ${nextOf(m)} + u`;
      m.horizon(1);
      m.minimize`abs(u)`;
    });
    const { equilibria, lyapunov } = analyze(automaton, (await compile(automaton)).controller);
    expect(equilibria.map(({ state }) => state.x)).toEqual(near(...expected));
    if (expected.length === 0) expect(lyapunov.found).toBe(false);
  },
);
