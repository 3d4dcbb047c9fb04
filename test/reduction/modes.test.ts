import { buildAutomaton, compile, enumerateModes, InfeasibleError } from "mpc-compile";
import { expect, test } from "vitest";
import { withMergedModes } from "../../compiler/reduction/merge/merge-modes.js";
import { forAllDice } from "../support/property.js";
import { randomPlant } from "../support/random-model.js";
import { testAtTwoSizes } from "../support/sizes.js";
import { automatonOf, expectVerified, lookupIn, near } from "../support/tools.js";

function withDrift(drift) {
  return automatonOf((m) => {
    m.state("x", { range: [-2, 2] });
    m.input("u", { range: [-1, 1] });
    m.next`x = 0.5 * x + u + ${drift(m)}`;
    m.horizon(2);
    m.minimize`abs(next(x))`;
  });
}

test("modes that behave alike are one before synthesis, and keep their strict threshold", async () => {
  const automaton = withDrift((m) => m.real`if x <= -1 or x <= 0 or x <= 0.5 then 0 else 0.5`);
  const system = enumerateModes(automaton);
  expect([system, withMergedModes(system)].map(({ stages }) => stages[0].modes.length)).toEqual([
    4, 2,
  ]);
  const lookup = lookupIn((await compile(automaton)).controller);
  expect([lookup(0.5), lookup(0.5 + 2e-9)]).toEqual([near(-0.25), near(-0.75)]);
});

test("a threshold with a behaviour of its own stays", async () => {
  const lookup = lookupIn(
    (await compile(withDrift((m) => m.real`if x == 0 then 0.5 else 0`))).controller,
  );
  expect([lookup(0), lookup(1)]).toEqual([near(-0.5), near(-0.5)]);
});

testAtTwoSizes(
  "random plants whose modes merge still agree with the on-line solver",
  { quick: { plants: 15, merged: 0 }, large: { plants: 90, merged: 5 } },
  async ({ plants, merged }) => {
    let mergedCount = 0;
    await forAllDice(plants, async (dice) => {
      const automaton = buildAutomaton(randomPlant(dice, { control: true }).model);
      const system = enumerateModes(automaton);
      if (withMergedModes(system).stages[0].modes.length === system.stages[0].modes.length) return;
      mergedCount++;
      const result = await compile(automaton).catch((error) => {
        expect(error).toBeInstanceOf(InfeasibleError);
      });
      if (result?.controller) await expectVerified(automaton, result.controller, 40);
    });
    expect(mergedCount).toBeGreaterThan(merged);
  },
);
