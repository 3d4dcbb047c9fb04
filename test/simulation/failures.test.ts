import { compile } from "mpc-compile";
import { expect, test } from "vitest";
import { ConflictFinder } from "../../compiler/online/conflict.js";
import { defaultLoopsOf } from "../../compiler/simulation/default-scenario.js";
import { failuresOf } from "../../compiler/simulation/failures.js";
import { automatonOf } from "../support/tools.js";

function conflictAt(state, describe) {
  const { constraints, horizonStep, kind } = new ConflictFinder(automatonOf(describe)).reasonAt(
    state,
  );
  return constraints ? [horizonStep, ...constraints.map(({ text }) => text)] : kind;
}

/** Braking fully from the speed v, it covers v + (v − 1) + … */
function cart(m, input = { range: [-1, 1] }) {
  m.state("p", { range: [0, 10] });
  m.state("v", { range: [-5, 5] });
  m.input("a", input);
  m.next`p = p + v`;
  m.next`v = v + a`;
  m.horizon(4);
  m.constrain`next(v) >= -5`;
  m.constrain`next(p) <= 10`;
  m.minimize`p^2 + a^2`;
}

test.each([
  [
    [7, 4],
    [0, "next(p) <= 10"],
  ],
  [
    [4, 4],
    [1, "next(p) <= 10"],
  ],
  [
    [0.5, 4],
    [3, "next(p) <= 10"],
  ],
  [[0, 3], "edge"],
])("from %j, a cart with a quadratic cost has the conflict %j", (state, conflict) => {
  expect(conflictAt(state, cart)).toEqual(conflict);
});

test("a terminal set is named with the constraint that keeps it out of reach", () => {
  const parked = (m) => {
    cart(m);
    m.constrain`a >= -0.25`;
    m.terminalSet`v <= 0`;
  };
  expect(conflictAt([0, 1.5], parked)).toEqual([4, "a >= -0.25", "v <= 0"]);
});

test("finite inputs count as such", () => {
  const slow = (m) => {
    cart(m, { values: [-1, 1] });
    m.constrain`abs(next(v)) <= 0.75`;
  };
  expect(conflictAt([0, 0], slow)).toEqual([0, "abs(next(v)) <= 0.75"]);
  expect(conflictAt([0, 0.5], slow)).toBe("edge");
});

test("with m.keep only a constraint at the first step is a cause", () => {
  const band = (m) => {
    m.state("x", { range: [0, 10] });
    m.previous(m.input("u", { values: [1, 2] }));
    m.next`x = x + u`;
    m.horizon(5);
    m.keep`2 <= x <= 4`;
    m.constrain`next(x) <= 9`;
    m.minimize`abs(delta(u))`;
  };
  expect(conflictAt([8.5, 1], band)).toEqual([0, "next(x) <= 9"]);
  expect(conflictAt([7, 1], band)).toBe("edge");
});

async function failuresIn(simulation, options, more = () => {}) {
  const automaton = automatonOf((m) => {
    m.state("x", { range: [-10, 10], unit: "K" });
    m.input("u", { range: [-1, 1] });
    m.next`x = 2 * x + u`;
    m.horizon(1);
    m.constrain`next(x) <= 3`;
    m.minimize`abs(next(x))`;
    m.recover(false);
    m.simulation(simulation);
    more(m);
  });
  const { loops } = defaultLoopsOf(automaton, (await compile(automaton, options)).controller);
  return failuresOf(loops[0].log, 0.5);
}

test("each cause has its first time and its count", async () => {
  // x runs through 1.5, 2, 3, 6, 12, 24 and 48.
  expect(await failuresIn({ start: { x: 1.5 }, steps: 7 })).toMatchObject([
    { status: 1, kind: "constraints", horizonStep: 0, firstStep: 2, firstTime: 1, count: 2 },
    { status: 1, text: "x = 12 K is above its range of -10 to 10 K", firstStep: 4, count: 3 },
  ]);
});

test("status 2 names the measurement that fixed point cannot hold", async () => {
  const failures = await failuresIn({ start: { x: 50 }, steps: 4 }, { number: "fixed" }, (m) =>
    m.delay(1),
  );
  expect(failures).toMatchObject([
    { status: 1, signal: "x", value: 100, firstStep: 0, count: 2 },
    { status: 2, signal: "x", value: 200, range: [-160, 160], firstStep: 2, count: 2 },
  ]);
});
