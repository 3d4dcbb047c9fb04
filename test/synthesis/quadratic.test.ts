import { compile, verify } from "mpc-compile";
import { solveQP } from "quadprog";
import { describe, expect, test } from "vitest";
import {
  doubleIntegratorProblem,
  integratorProblem,
  loadJson,
  problem,
  program,
  signals,
} from "../support/problems.js";
import { forAllDice } from "../support/property.js";
import { testAtTwoSizes, testEach } from "../support/sizes.js";
import { expectVerified, lookupIn } from "../support/tools.js";

const dot = (left, right) => left.reduce((sum, entry, index) => sum + entry * right[index], 0);
const times = (matrix, vector) => matrix.map((row) => dot(row, vector));
const plus = (left, right) => left.map((entry, index) => entry + right[index]);
const gram = (columns) => columns.map((left) => columns.map((right) => dot(left, right)));

describe("the region counts of MPT3's tests", () => {
  test.each([
    [3, integratorProblem({ horizon: 2 })],
    [5, integratorProblem({ horizon: 3 })],
    [7, integratorProblem({ horizon: 5 })],
    [21, doubleIntegratorProblem({ horizon: 5 })],
  ])("%i regions", async (count, contents) => {
    expect((await compile(await loadJson(contents))).summary.regions.solved).toBe(count);
  });
});

/** Goldfarb and Idnani's method needs a definite H, so a singular one is approached in proximal steps. */
function minimiser(H, gradient, equalities, inequalities) {
  const fromOne = (list) => [undefined, ...list];
  const rows = [...equalities, ...inequalities];
  const pull = 1e-3;
  let z = gradient.map(() => 0);
  for (let step = 0; step < 2000; step++) {
    const { solution, message } = solveQP(
      fromOne(
        H.map((row, first) =>
          fromOne(row.map((entry, second) => entry + (first === second ? pull : 0))),
        ),
      ),
      fromOne(gradient.map((entry, index) => pull * z[index] - entry)),
      fromOne(z.map((_, column) => fromOne(rows.map(({ a }) => -a[column])))),
      fromOne(rows.map(({ b }) => -b)),
      equalities.length,
    );
    if (message) return undefined;
    const before = z;
    z = solution.slice(1);
    if (z.every((entry, index) => Math.abs(entry - before[index]) < 1e-10)) break;
  }
  return z;
}

/** A well-scaled program. Its H may be singular or zero, and two variables may be identical. */
function plainProgram(random, binaryCount) {
  const parameterCount = random.integer(1, 3);
  const realCount = random.integer(2, 4);
  const count = realCount + binaryCount;
  const isTwin = random.chance(0.3);
  const isRound = random.chance(0.5);
  const entry = () => (isRound ? random.integer(-2, 2) / 2 : random.real());
  const perVariable = (make) => {
    const list = random.list(count, make);
    return isTwin ? list.with(1, list[0]) : list;
  };
  const rank = random.pick([0, 1, count - 1, count, count + 1]);
  const randomRow = (b) => ({ a: perVariable(entry), b, B: random.list(parameterCount, entry) });
  const box = random.list(2 * realCount, (index) => ({
    a: random.list(count, (column) => (column === index >> 1 ? 1 - 2 * (index % 2) : 0)),
    b: 1,
    B: random.list(parameterCount, () => 0),
  }));
  const equality = randomRow(0);
  const hasEquality = random.chance(0.3) && equality.a.slice(0, realCount).some(Boolean);
  return {
    parameterCount,
    realCount,
    count,
    H: gram(perVariable(() => random.list(rank, entry))),
    c: perVariable(entry),
    F: perVariable(() => random.list(parameterCount, entry)),
    inequalities: [
      ...box,
      ...random.list(random.integer(1, 5), () => randomRow(random.integer(1, 4) / 4)),
    ],
    equalities: hasEquality ? [equality] : [],
  };
}

/** The same program with repeated, redundant and zero rows, in other units. */
function disguised(random, plain) {
  const { parameterCount, realCount, count, H, c, F } = plain;
  const unit = () => (random.chance(0.5) ? 1 : 10 ** random.real(-4, 4));
  const ofParameter = random.list(parameterCount, unit);
  const ofVariable = random.list(count, (index) => (index < realCount ? unit() : 1));
  const per = (row, units, factor = 1) =>
    row.map((entry, index) => (factor * entry) / units[index]);
  const padded = (rows) => {
    const [first, second] = [random.pick(rows), random.pick(rows)];
    const sum = first && {
      a: plus(first.a, second.a),
      b: first.b + second.b,
      B: plus(first.B, second.B),
    };
    const zero = { a: c.map(() => 0), b: 0, B: ofParameter.map(() => 0) };
    const all = [...rows, ...(sum ? [first, second, sum] : []), zero].map((row) => ({
      ...row,
      factor: 10 ** random.real(-2, 2),
    }));
    return [
      all.map(({ a, factor }) => per(a, ofVariable, factor)),
      all.map(({ b, factor }) => factor * b),
      all.map(({ B, factor }) => per(B, ofParameter, factor)),
    ];
  };
  const [[A, b, B], [Aeq, beq, Beq]] = [padded(plain.inequalities), padded(plain.equalities)];
  const contents = program({
    parameters: signals("p", ...ofParameter),
    variables: random.list(count, (index) => ({ name: `z${index}`, binary: index >= realCount })),
    H: H.map((row, index) => per(row, ofVariable, 1 / ofVariable[index])),
    F: F.map((row, index) => per(row, ofParameter, 1 / ofVariable[index])),
    c: per(c, ofVariable),
    A,
    b,
    B,
    Aeq,
    beq,
    Beq,
  });
  return { contents, ofParameter, ofVariable };
}

function costOf({ H, c, F }, theta, z) {
  return dot(z, times(H, z)) / 2 + dot(plus(c, times(F, theta)), z);
}

/** The least cost over all values of the binaries, with each inequality tightened by a margin. */
function optimumOf(plain, theta, margin) {
  const { realCount, count, H, c, F } = plain;
  const costs = Array.from({ length: 2 ** (count - realCount) }, (_, bits) => {
    const fixed = c.map((_, index) => (index < realCount ? 0 : (bits >> (index - realCount)) & 1));
    const real = (list) => list.slice(0, realCount);
    const at = (rows, less) =>
      rows.map(({ a, b, B }) => ({ a: real(a), b: b + dot(B, theta) - dot(a, fixed) - less }));
    const gradient = plus(plus(c, times(F, theta)), times(H, fixed));
    const z = minimiser(
      real(H).map(real),
      real(gradient),
      at(plain.equalities, 0),
      at(plain.inequalities, margin),
    );
    return z ? costOf(plain, theta, [...z, ...fixed.slice(realCount)]) : Infinity;
  });
  return Math.min(...costs);
}

const noBinaries = () => 0;
const someBinaries = (random) => random.integer(1, 2);

testEach({
  quick: [
    ["real variables", 15, noBinaries],
    ["binaries", 5, someBinaries],
  ],
  large: [
    ["real variables", 120, noBinaries],
    ["binaries", 40, someBinaries],
  ],
})("degenerate, badly scaled programs with %s agree with quadprog", (_, runs, binaryCount) =>
  forAllDice(runs, async (random) => {
    const plain = plainProgram(random, binaryCount(random));
    const { contents, ofParameter, ofVariable } = disguised(random, plain);
    const lookup = lookupIn((await compile(await loadJson(contents), { budget: 0.1 })).controller);
    for (const theta of random.list(100, () => [...random.point(plain.parameterCount)])) {
      const z = lookup(...theta.map((entry, index) => entry * ofParameter[index]))?.map(
        (entry, index) => entry / ofVariable[index],
      );
      if (!z) {
        expect(optimumOf(plain, theta, 1e-7), "a hole").toBe(Infinity);
        continue;
      }
      const excess = ({ a, b, B }) => dot(a, z) - b - dot(B, theta);
      const excesses = [
        ...plain.inequalities.map(excess),
        ...plain.equalities.map(excess).map(Math.abs),
      ];
      expect(Math.max(...excesses), "not feasible").toBeLessThan(1e-6);
      const optimum = optimumOf(plain, theta, -1e-10);
      expect(Math.abs(costOf(plain, theta, z) - optimum)).toBeLessThan(
        1e-6 * Math.max(1, Math.abs(optimum)),
      );
    }
  }),
);

/** Two states in any units, inputs that may be identical, weights that may be zero, and one or two modes. */
function randomProblem(random) {
  const unit = () => 10 ** random.pick([0, random.real(-4, 4)]);
  const [ofState, ofInput] = [random.list(2, unit), random.list(random.integer(1, 2), unit)];
  const norm = random.pick([2, 2, 1, "inf"]);
  const isTwin = random.chance(0.5);
  const mode = () => ({
    A: ofState.map((to) => ofState.map((from) => (random.real() * to) / from)),
    B: ofState.map((to) => {
      const shared = random.real();
      return ofInput.map((from) => ((isTwin ? shared : random.real()) * to) / from);
    }),
  });
  const weight = (units) =>
    units.map((size, row) =>
      units.map((_, column) =>
        row === column ? random.pick([0, 0.1, 1, 1]) / size ** (norm === 2 ? 2 : 1) : 0,
      ),
    );
  const H = [[1 / ofState[0], 0, ...ofInput.map(() => 0)]];
  const isHybrid = random.chance(0.3);
  return problem({
    states: signals("x", ...ofState.map((size) => 2 * size)),
    inputs: signals("u", ...ofInput),
    modes: isHybrid ? [{ ...mode(), guard: { H, h: [0.3] } }, mode()] : [mode()],
    horizon: random.integer(1, isHybrid ? 2 : 3),
    norm,
    Q: weight(ofState),
    R: weight(ofInput),
    P: weight(ofState),
  });
}

testAtTwoSizes(
  "degenerate, badly scaled control problems pass verify",
  { quick: 4, large: 30 },
  (count) =>
    forAllDice(count, async (random) => {
      const automaton = await loadJson(randomProblem(random));
      await expectVerified(automaton, (await compile(automaton, { budget: 0.1 })).controller, 150);
    }),
);

test("verify catches a law that is slightly off", async () => {
  const automaton = await loadJson(doubleIntegratorProblem({ horizon: 3 }));
  const { controller } = await compile(automaton);
  const laws = controller.laws.map((law) => law.map((row) => row.map((entry) => 0.99 * entry)));
  const { mismatches } = await verify(automaton, { ...controller, laws }, { points: 100 });
  expect(mismatches.map(({ kind }) => kind)).toContain("suboptimal");
});
