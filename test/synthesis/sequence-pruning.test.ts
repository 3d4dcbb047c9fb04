import { compile } from "mpc-compile";
import { expect, test } from "vitest";
import { costsNeverFall } from "../../compiler/oracle/cost-sign.js";
import { QuadraticProblem } from "../../compiler/oracle/quadratic-problem.js";
import { forAllDice } from "../support/property.js";
import { faultsOnGrid } from "../support/right-answers.js";
import { testAtTwoSizes } from "../support/sizes.js";
import { automatonOf, lookupIn } from "../support/tools.js";

const switched = (horizon, addCost = (m) => m.minimize`next(x)^2 + 0.3 * s^2`) =>
  automatonOf((m) => {
    m.horizon(horizon);
    m.state("x", { range: [-3, 3] });
    m.input("s", { values: [-1, 0, 1] });
    m.next`x = 0.9 * x + 0.4 * s`;
    addCost(m);
  });

/** The least cost of that plant, and the first input that has it, by trying every sequence. */
function bruteForce(x, steps) {
  if (steps === 0) return { cost: 0 };
  const options = [-1, 0, 1].map((s) => {
    const next = 0.9 * x + 0.4 * s;
    return { s, cost: next ** 2 + 0.3 * s ** 2 + bruteForce(next, steps - 1).cost };
  });
  return options.reduce((best, option) => (option.cost < best.cost ? option : best));
}

test("a switch over 10 steps is solved, though it has more sequences than the limit", async () => {
  const automaton = switched(10);
  const [lookup, problem] = [
    lookupIn((await compile(automaton)).controller),
    new QuadraticProblem(automaton),
  ];
  for (const x of [-2.9, -0.33, -0.27, 0.01, 0.29, 0.31, 1.7]) {
    const { s, cost } = bruteForce(x, 10);
    expect([lookup(x), problem.solve([x]).cost]).toEqual([[s], expect.closeTo(cost, 9)]);
  }
});

test("the check bounds a path by its first steps only if no step can cost less than nothing", () => {
  const costs = [
    (m) => m.minimize`(next(x) - 1)^2 + abs(s)`,
    (m) =>
      m.minimize`quadratic(${[
        [2, -1],
        [-1, 1],
      ]}, [x, s])`,
    (m) => m.minimize`x^2 - s`,
    (m) => m.minimize`1e9 * x^2 + s^2 - 0.001`,
    (m) => m.minimize`x^2 + s^2 + 3 * x * s`,
  ];
  expect(costs.map((addCost) => costsNeverFall(switched(2, addCost)))).toEqual([
    true,
    true,
    false,
    false,
    false,
  ]);
});

testAtTwoSizes(
  "pruning keeps what is needed on thresholds and under a price",
  { quick: 4, large: 40 },
  (count) =>
    forAllDice(count, async (dice) => {
      const half = () => dice.integer(-2, 2) / 2;
      const automaton = automatonOf((m) => {
        m.horizon(dice.integer(3, 4));
        m.state("x", { range: [-3, 3] });
        m.parameter("price", { range: [0, 1] });
        m.input("on", { boolean: true });
        m.input("u", { range: [-0.5, 0.5] });
        m.next`x = (if x >= ${half()} then ${half()} * x + ${half()} else x) + on - 0.5 + ${dice.pick([0, 1])} * u`;
        m.constrain`next(x) <= 2`;
        if (dice.chance(0.5)) m.minimize`next(x)^2 + u^2 + price * on`;
        else m.minimize`price * (on + u) + 2 * violation(0 <= next(x) <= 1)`;
      });
      expect(await faultsOnGrid(dice, automaton)).toEqual([]);
    }),
);
