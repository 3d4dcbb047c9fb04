import { join } from "node:path";
import {
  compile,
  InfeasibleError,
  loadModel,
  mergeRegions,
  enumerateModes,
  synthesize,
} from "mpc-compile";
import { expect, test } from "vitest";
import { regionCount } from "../../compiler/synthesis/control-law.js";
import { LARGE } from "../support/sizes.js";
import { automatonOf, expectVerified, integrator, lookupIn, near, root } from "../support/tools.js";

const rotationFile = join(root, "models/rotation.ts");

test(
  "the rotation has the thesis's 39 regions, and stays optimal over a longer horizon",
  LARGE,
  async () => {
    const { controller, summary } = await compile(await loadModel(rotationFile));
    expect(summary).toMatchObject({
      regions: { merged: 39, lowerBound: 39, minimal: true },
    });
    await expectVerified(
      await loadModel(rotationFile, { horizon: summary.horizon + 3 }),
      controller,
      60,
    );
  },
);

test("its disjoint regions are as few", LARGE, async () => {
  const solved = synthesize(enumerateModes(await loadModel(rotationFile, { horizon: "Infinite" })));
  expect(regionCount(mergeRegions(solved, "disjoint"))).toBe(39);
});

test("a cost that pays off only over many steps is seen", async () => {
  // Left alone, x costs 10·|x| in all. Removing it costs 8·|x| or 12·|x|.
  const lookupFor = async (weight) => {
    const automaton = automatonOf((m) => {
      m.state("x", { range: [-1, 1] });
      m.input("u", { range: [-1, 1] });
      m.next`x = 0.8 * x + u`;
      m.horizon("infinite");
      m.constrain`abs(x) <= 1`;
      m.minimize`2 * abs(x) + ${weight} * abs(u)`;
    });
    return lookupIn((await compile(automaton)).controller);
  };
  expect([(await lookupFor(9.9))(0.5), (await lookupFor(10.1))(0.5)]).toEqual([
    near(-0.4),
    near(0),
  ]);
});

test("states that cannot be held for ever are outside", async () => {
  const automaton = automatonOf((m) => {
    m.state("x", { range: [-2, 2] });
    m.input("u", { range: [-1, 1] });
    m.next`x = 2 * x + u`;
    m.horizon("infinite");
    m.constrain`abs(x) <= 2`;
  });
  const lookup = lookupIn((await compile(automaton)).controller);
  expect([0.999, 1.001].map((x) => lookup(x) !== undefined)).toEqual([true, false]);
});

test.each([
  [(m) => [m.constrain`abs(x) <= 2`, m.minimize`abs(x) + 1`], /grows without limit/],
  [(m) => [m.constrain`abs(x) <= 2`, m.minimize`abs(x) - 1`], /falls without limit/],
  [(m) => m.minimize`abs(x)`, /no box holds all the predicted states/],
  [(m) => m.terminalCost`abs(x)`, /need a finite horizon/],
  [(m) => m.minimize`${(step) => step} * abs(x)`, /needs a finite horizon/],
])("problem %# has no infinite-horizon table, and is told why", async (addProblem, message) => {
  await expect(async () => integrator("infinite", addProblem)).rejects.toThrow(message);
});

test("a plant that must leave its constraints in the end is infeasible", async () => {
  const lookup = integrator("infinite", (m) => m.constrain`abs(x) <= 2`, [0.5, 1]);
  await expect(lookup).rejects.toThrow(InfeasibleError);
});
