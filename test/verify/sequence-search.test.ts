import { compile, verify } from "mpc-compile";
import { expect, test } from "vitest";
import { DirectEvaluator } from "../../compiler/oracle/direct-evaluation.js";
import { Enumeration, isEnumerable } from "../../compiler/oracle/enumeration.js";
import { OnlineProblem } from "../../compiler/oracle/online-problem.js";
import { SequenceSearch } from "../../compiler/oracle/sequence-search.js";
import { forAllDice } from "../support/property.js";
import { randomPlant } from "../support/random-model.js";
import { automatonOf } from "../support/tools.js";

/** A random hybrid plant whose inputs take a few values each, and are sometimes held. */
function randomFiniteProblem(dice) {
  const plant = randomPlant(dice, { control: true });
  const automaton = automatonOf(plant.model.describe);
  const inputs = automaton.inputs.map((input) => ({
    ...input,
    values: input.values ?? [input.min, dice.real(input.min, input.max), input.max],
    heldSteps: dice.chance(0.2) ? [1] : undefined,
  }));
  const randomState = () => plant.randomValues().slice(0, automaton.states.length);
  return { automaton: { ...automaton, inputs }, randomState };
}

const costOf = (result) => (result.status === "infeasible" ? Infinity : result.cost);

function expectAsEnumerated(automaton, state) {
  const search = new SequenceSearch(automaton);
  const outcomes = new Enumeration(automaton).outcomesAt(state);
  for (const { inputs, cost } of outcomes)
    expect(costOf(search.solve(state, inputs))).toBeCloseTo(cost, 9);
  const result = search.solve(state);
  expect(costOf(result)).toBeCloseTo(Math.min(...outcomes.map(({ cost }) => cost)), 9);
  if (result.plan)
    expect(new DirectEvaluator(automaton, 1e-12).run(0, state, result.plan)?.cost).toBe(
      result.cost,
    );
}

test("the search finds what trying every sequence finds, after each first input", () =>
  forAllDice(40, (dice) => {
    const { automaton, randomState } = randomFiniteProblem(dice);
    expectAsEnumerated(automaton, randomState());
  }));

test("the search agrees with the mixed-integer program", () =>
  forAllDice(20, (dice) => {
    const { automaton, randomState } = randomFiniteProblem(dice);
    const state = randomState();
    const cost = costOf(new SequenceSearch(automaton).solve(state));
    const problem = new OnlineProblem(automaton, true);
    const wanted = costOf(problem.solve(state));
    problem.dispose();
    expect(cost).toBeCloseTo(wanted, 5);
  }));

test("squares and costs below zero are bounded too", () => {
  const automaton = automatonOf((m) => {
    m.state("x", { range: [-3, 3] });
    m.previous(m.input("u", { values: [-1, 0, 1] }));
    m.horizon(5);
    m.next`x = 0.9 * x + 0.7 * u`;
    m.minimize`(x - 0.3)^2 + 0.2 * x * u - x + 0.1 * abs(delta(u))`;
    m.terminalSet`x <= 0.5`;
  });
  return forAllDice(10, (dice) =>
    expectAsEnumerated(automaton, [dice.real(-3, 3), dice.pick([-1, 0, 1])]),
  );
});

const tank = (level) =>
  automatonOf((m) => {
    m.state("x", { range: [0, 4] });
    m.previous(m.input("pump", { boolean: true }));
    m.horizon(13);
    m.next`x = 0.5 * x + 2 * pump`;
    m.constrain`pump -> x <= 3`;
    m.minimize`${(step) => (step < 3 ? 1 : 0)} * (abs(x - ${level}) + 0.1 * abs(delta(pump)))`;
  });

test("a search that runs out of work gives no verdict", () => {
  expect(new SequenceSearch(tank(2), 20).solve([1, 0]).status).toBe("undecided");
});

test("a faulty table fails where the sequences are too many to try", async () => {
  const automaton = tank(2);
  expect(isEnumerable(automaton)).toBe(false);
  const kindsOf = async (table) => {
    const { mismatches } = await verify(automaton, table, { points: 20 });
    return [...new Set(mismatches.map(({ kind }) => kind))];
  };
  const tableFor = async (level) => (await compile({ ...tank(level), horizon: 3 })).controller;
  expect(await kindsOf(await tableFor(2))).toEqual([]);
  expect(await kindsOf(await tableFor(2.5))).toEqual(["suboptimal"]);
});
