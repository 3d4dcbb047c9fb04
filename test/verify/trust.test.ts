import { join } from "node:path";
import { compile, loadModel, verify } from "mpc-compile";
import { describe, expect, onTestFinished, test } from "vitest";
import { precise } from "../../compiler/solvers/double-double.js";
import { analyze } from "../../compiler/stability/analyze.js";
import { Threads } from "../../compiler/support/threads/pool.js";
import { KktSystem } from "../../compiler/synthesis/mpqp/kkt.js";
import { proveOptimality } from "../../compiler/verify/proof/optimality.js";
import { quickCheck } from "../../compiler/verify/verify.js";
import { doubleIntegratorProblem, loadJson, signals } from "../support/problems.js";
import { dice, forAllDice } from "../support/property.js";
import { testAtTwoSizes, testEach } from "../support/sizes.js";
import { automatonOf, lacksShared, root } from "../support/tools.js";
import * as hard from "../support/hard-problems.js";

/** Ranges a thousand times wider than the band that a heavy weight holds the position in. */
const SOFT = doubleIntegratorProblem({
  states: signals("x", 1000, 1000).map((state) => ({ ...state, soft: 0 })),
  outputs: [{ name: "y", min: -1, max: 1, softSquared: 1e8 }],
  C: [[1, 0]],
  horizon: 3,
});
const HARD = doubleIntegratorProblem({ horizon: 3 });

/** Makes mp-QP judge curvature against the Hessian's largest entry, beside which the inputs' own looks nearly flat. */
function takeTheCureOut() {
  const { factor } = KktSystem.prototype;
  const flattened = new Set();
  onTestFinished(() => void (KktSystem.prototype.factor = factor));
  KktSystem.prototype.factor = function (active) {
    const { hessian, curvature } = this.program;
    for (let row = 0; row < hessian.rowCount && !flattened.has(hessian); row++)
      if (hessian.rounded(row, row) < 1e-4 * curvature.largest)
        hessian.scaleRow(row, precise(0.01));
    flattened.add(hessian);
    return factor.call(this, active);
  };
}

/** Each copy of a table with one law shifted, or with one link to "outside" led to a law. */
function damaged(table, shift) {
  const outside = table.nodes.length + table.laws.length;
  const changed = (change) => {
    const copy = structuredClone(table);
    change(copy);
    return copy;
  };
  const ofLaws = table.laws.map(([row], law) =>
    changed(({ laws }) => (laws[law][0][row.length - 1] += row.at(-1) > 0 ? -shift : shift)),
  );
  const ofOutside = table.nodes.flatMap((node, at) => {
    const side = node.lastIndexOf(outside);
    return side > 0 ? [changed(({ nodes }) => (nodes[at][side] = table.nodes.length))] : [];
  });
  return [...ofLaws, ...ofOutside];
}

describe("the check in every compile", () => {
  test("refuses a heavy weight if it makes the light ones look flat", async () => {
    const automaton = await loadJson(SOFT);
    takeTheCureOut();
    await expect(compile(automaton)).rejects.toMatchObject({ name: "VerificationError" });
  });

  testEach({ quick: ["soft-sign.json"], large: ["soft-servo.ts"] }, test.skipIf(lacksShared))(
    "and so %s",
    async (name) => {
      const automaton = await loadModel(join(root, "../shared/cases/field", name));
      takeTheCureOut();
      await expect(compile(automaton, { budget: 0.02 })).rejects.toMatchObject({
        name: "VerificationError",
      });
    },
  );

  test.each([SOFT, HARD])(
    "finds any one law that is off, and any leaf that should be outside",
    async (contents) => {
      const automaton = await loadJson(contents);
      const tables = damaged((await compile(automaton)).controller, 1e-3);
      expect(tables.length).toBeGreaterThan(5);
      for (const table of tables)
        expect(
          (
            await Threads.during(1, (threads) =>
              quickCheck(automaton, table, false, () => {}, threads),
            )
          ).mismatches,
        ).not.toEqual([]);
    },
  );

  test("finds a fault within a hundred-thousandth of the range from the equilibrium", async () => {
    const withDeadZone = (width) =>
      automatonOf((m) => {
        m.state("x", { range: [-1e4, 1e4] });
        m.input("u", { range: [-1, 1] });
        m.next`x = 0.5 * x + u + 100`;
        m.horizon(1);
        m.minimize`u^2 + (if abs(x - 200) < ${width} then u else 0)`;
      });
    const { controller } = await compile(withDeadZone(-1));
    const { mismatches } = await verify(withDeadZone(0.1), controller, { points: 300 });
    expect(mismatches.length).toBeGreaterThan(0);
  });
});

describe("the proof of optimality", () => {
  test.each([
    ["a heavy weight", SOFT],
    ["hard bounds", HARD],
    ["a 1-norm", { ...HARD, norm: 1 }],
  ])("holds for %s, and for no damaged copy", async (_, contents) => {
    const automaton = await loadJson(contents);
    const { controller } = await compile(automaton);
    const { multipliers, farkas, mismatches } = proveOptimality(automaton, controller);
    expect([multipliers > 0, farkas > 0, mismatches]).toEqual([true, contents !== SOFT, []]);
    for (const table of damaged(controller, 1e-3))
      expect(proveOptimality(automaton, table).mismatches).not.toEqual([]);
  });

  test("finds a hole and a plane that has moved", async () => {
    const automaton = await loadJson(HARD);
    const { controller } = await compile(automaton);
    const { nodes, laws, planes } = controller;
    const outside = nodes.length + laws.length;
    const holed = nodes.map(([plane, ...links]) => [
      plane,
      ...links.map((link) => (link === nodes.length ? outside : link)),
    ]);
    const kindsOf = (changes) =>
      proveOptimality(automaton, { ...controller, ...changes }).mismatches.map(({ kind }) => kind);
    expect(kindsOf({ nodes: holed })).toContain("hole");
    expect(kindsOf({ planes: planes.with(0, planes[0].with(2, planes[0][2] + 1e-3)) })).not.toEqual(
      [],
    );
  });

  testAtTwoSizes("holds for random problems with heavy weights", { quick: 2, large: 6 }, (count) =>
    forAllDice(count, async (random) => {
      const automaton = await loadJson(hard.heavyWeights(random).contents);
      const { controller } = await compile(automaton, { budget: 0.02 });
      expect(proveOptimality(automaton, controller).mismatches).toEqual([]);
    }),
  );

  test("holds where degenerate facets must be crossed leniently", async () => {
    const automaton = await loadJson(hard.heavyWeights(dice(7919 * 1069 + 13)).contents);
    expect(proveOptimality(automaton, (await compile(automaton)).controller).mismatches).toEqual(
      [],
    );
  });

  test("is not attempted where an input is finite", async () => {
    const automaton = await loadJson({ ...HARD, inputs: [{ name: "u", values: [-1, 1] }] });
    expect(proveOptimality(automaton, (await compile(automaton)).controller)).toBeUndefined();
  });
});

describe("a loop that rides the end of a range", () => {
  const contents = doubleIntegratorProblem({
    states: signals("x", 5, 0.7),
    modes: [
      {
        A: [
          [1, 0.3],
          [0, 0.9],
        ],
        B: [[0.1], [0.3]],
      },
    ],
    horizon: 12,
    P: "lqr",
    terminalSet: "lqr",
  });

  testEach({ quick: ["f32"], large: ["fixed"] })(
    "keeps its feasible set in %s, but not without the margin",
    async (number) => {
      const automaton = await loadJson(contents);
      const { controller } = await compile(automaton, { number });
      const sound = analyze(automaton, controller);
      expect([sound.invariant.feasibleSet, sound.margin > 0]).toEqual([true, true]);
      const bare = analyze(automaton, {
        ...controller,
        rounded: { ...controller.rounded, margin: undefined, margins: undefined },
      });
      expect(bare.invariant).toMatchObject({ feasibleSet: false, escaping: { byRounding: true } });
      expect(bare.invariant.share).toBeLessThan(sound.invariant.share);
    },
  );
});
