import { compile, InfeasibleError, verify } from "mpc-compile";
import { expect, test } from "vitest";
import { forAllDice } from "../support/property.js";
import { testAtTwoSizes } from "../support/sizes.js";
import { automatonOf, compiled, lookupIn } from "../support/tools.js";

/** A switched plant with a jump, a band and a forbidden move: as a model, and as its control law. */
function randomScheme(dice, form) {
  const size = dice.integer(1, 3);
  const horizon = dice.integer(1, 5);
  const values = dice.pick([
    [-1, 1],
    [1, 0, -1],
    [0, 3, 1, 2],
  ]);
  const vector = (spread) => dice.list(size, () => dice.real(-spread, spread));
  const matrix = () =>
    dice.list(size, (row) => vector(0.25).map((entry, at) => entry + (at === row ? 0.9 : 0)));
  const [below, above, push, drift, guard, output] = [
    matrix(),
    matrix(),
    vector(0.2),
    vector(0.1),
    vector(1),
    vector(1),
  ];
  const [width, charge, longestMove] = [
    dice.real(0.2, 0.6),
    dice.pick([0, 0, 0.5]),
    dice.pick([2, 9]),
  ];

  const automaton = automatonOf((m) => {
    const x = dice.list(size, (axis) => m.state(`x${axis}`, { range: [-1, 1] }));
    m.previous(m.input("u", { values }));
    m.horizon(horizon);
    m.tableForm(form);
    m.next`${x} = (if dot(${guard}, ${x}) <= 0.1 then ${below} * ${x} else ${above} * ${x} + ${drift}) + ${push} * u`;
    m.constrain`abs(delta(u)) <= ${longestMove}`;
    m.keep`abs(dot(${output}, ${x})) <= ${width}`;
    m.minimize`abs(delta(u)) + ${charge}`;
  });

  const dot = (left, right) => left.reduce((sum, entry, at) => sum + entry * right[at], 0);
  const advance = (x, u) => {
    const isBelow = dot(guard, x) <= 0.1;
    return (isBelow ? below : above).map(
      (row, at) => dot(row, x) + (isBelow ? 0 : drift[at]) + push[at] * u,
    );
  };
  const lawAt = (start, previous) => {
    const options = values
      .filter((u) => Math.abs(u - previous) <= longestMove)
      .map((u) => {
        let x = advance(start, u);
        const distance = Math.abs(dot(output, x));
        let steps = 0;
        for (; steps < horizon && Math.abs(dot(output, x)) <= width; steps++) x = advance(x, u);
        return { u, steps, distance, price: Math.abs(u - previous) + charge };
      });
    const feasible = options.filter(({ steps }) => steps > 0);
    feasible.sort((a, b) => a.price * b.steps - b.price * a.steps || b.steps - a.steps);
    return (feasible[0] ?? options.sort((a, b) => a.distance - b.distance)[0]).u;
  };
  return { automaton, lawAt, randomState: () => [vector(1), dice.pick(values)] };
}

for (const form of ["explicit", "semi-explicit"])
  testAtTwoSizes(
    `the ${form} table of a random plant is Algorithm 7.1`,
    { quick: 6, large: 40 },
    (count) =>
      forAllDice(count, async (dice) => {
        const { automaton, lawAt, randomState } = randomScheme(dice, form);
        const merge = dice.pick(["none", "disjoint", "overlapping"]);
        const lookup = lookupIn((await compile(automaton, { merge })).controller);
        const states = dice.list(1000, randomState);
        expect(states.map(([x, u]) => lookup(...x, u)[0])).toEqual(
          states.map(([x, u]) => lawAt(x, u)),
        );
      }),
  );

/** A tank that fills by 1 or drains by 1 or 2 in each step. */
function tank(more = (m) => m.keep`2 <= level <= 8`) {
  return (m) => {
    m.state("level", { range: [0, 10] });
    m.previous(m.input("flow", { values: [1, -1, -2] }));
    m.next`level = level + flow`;
    m.horizon(4);
    m.minimize`flow != flowPrev`;
    more(m);
  };
}

test("a prediction exactly on a bound keeps it", async () => {
  const lookup = await compiled(tank());
  expect([lookup(7, 1), lookup(7 + 1e-8, 1), lookup(4, -2), lookup(4 - 1e-8, -2)]).toEqual([
    [1],
    [-1],
    [-2],
    [1],
  ]);
});

test("a strict bound is not kept on itself", async () => {
  const lookup = await compiled(tank((m) => m.keep`2 < level < 8`));
  expect([lookup(7, 1), lookup(7 - 1e-8, 1)]).toEqual([[-1], [1]]);
});

test("where no input keeps the bounds, the model's distance decides", async () => {
  const withDistance = (more) =>
    compiled(
      tank((m) => {
        m.keep`2 <= level <= 6`;
        more(m);
      }),
    );
  expect((await withDistance(() => {}))(9.5, 1)).toEqual([-2]);
  expect((await withDistance((m) => m.steerBack`abs(level - 8.4)`))(9.5, 1)).toEqual([-1]);
});

test("verify finds a table that looks one step too few ahead", async () => {
  const dearer = (m) => [m.keep`2 <= level <= 8`, m.minimize`0.5 * (flow == -1)`];
  const withHorizon = (horizon) =>
    automatonOf((m) => tank(dearer)({ ...m, horizon: () => m.horizon(horizon) }));
  const { controller } = await compile(withHorizon(1));
  const { mismatches } = await verify(withHorizon(4), controller, { points: 300 });
  expect(new Set(mismatches.map(({ kind }) => kind))).toEqual(new Set(["suboptimal"]));
});

test("bounds that no input can keep are named", async () => {
  const error = await compiled(tank((m) => m.keep`level >= 12`)).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InfeasibleError);
  expect(error.message).toMatch(/from no state in range does any input keep.*level >= 12/s);
});

test.each([
  [(m) => [m.keep`level <= 8`, m.input("valve", { range: [0, 1] })], /"valve" has a range/],
  [(m) => [m.keep`level <= 8`, m.minimize`level`], /cannot depend on "level"/],
  [(m) => [m.keep`level <= 8`, m.minimize`flow`], /negative for the input/],
  [(m) => [m.keep`level <= 8`, m.terminalCost`level`], /Remove the terminal/],
  [(m) => m.keep`level + flow <= 8`, /no input "flow" in bounds/],
  [(m) => m.keep`level <= 3 or level >= 5`, /m.steerBack/],
  [(m) => m.steerBack`level`, /State them with m.keep/],
  [(m) => m.tableForm("implicit"), /"explicit" or "semi-explicit"/],
])("misuse %# is refused", async (more, message) => {
  await expect(async () => compiled(tank(more))).rejects.toThrow(message);
});
