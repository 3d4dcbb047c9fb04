import { compile, loadModel, verify } from "mpc-compile";
import { beforeAll, describe, expect, test } from "vitest";
import { OnlineProblem } from "../../compiler/oracle/online-problem.js";
import { LARGE } from "../support/sizes.js";
import { automatonOf, buckFile, expectVerified } from "../support/tools.js";

describe("a corrupted table fails", () => {
  let automaton, sound;
  beforeAll(async () => {
    automaton = await loadModel(buckFile, { nu: 2, horizon: 1 });
    sound = (await compile(automaton)).controller;
  });

  async function kindsAfter(corrupt) {
    const table = structuredClone(sound);
    corrupt(table, table.nodes.length + table.laws.length);
    const { mismatches } = await verify(automaton, table, { points: 300 });
    return new Set(mismatches.map(({ kind }) => kind));
  }

  test("and the sound one passes, at all three kinds of point", async () => {
    const { mismatches, origins } = await verify(automaton, sound, { points: 300 });
    expect(mismatches).toEqual([]);
    expect(Math.min(origins.centre, origins.facet, origins.range)).toBeGreaterThan(10);
  });

  test("whichever law is off by a thousandth", LARGE, async () => {
    for (const law of sound.laws.keys()) {
      const kinds = await kindsAfter(({ laws }) => {
        const [row] = laws[law];
        row[5] += row[5] === 1 ? -1e-3 : 1e-3;
      });
      expect(kinds.has("suboptimal") || kinds.has("inadmissible"), `law ${law}`).toBe(true);
    }
  });

  test("with one leaf turned into a hole", async () => {
    const kinds = await kindsAfter(({ nodes }, outside) => {
      nodes.findLast(([, below]) => below >= nodes.length && below < outside)[1] = outside;
    });
    expect(kinds).toEqual(new Set(["hole"]));
  });

  test("with an answer where the problem is infeasible", async () => {
    const kinds = await kindsAfter(({ nodes }, outside) => {
      const node = nodes.find(([, below, above]) => below === outside || above === outside);
      node[node.lastIndexOf(outside)] = nodes.length;
    });
    expect(kinds).toEqual(new Set(["infeasible"]));
  });

  test("with its planes moved by a thousandth, which only points beside facets see", async () => {
    expect(
      (await kindsAfter(({ planes }) => planes.forEach((plane) => (plane[5] += 1e-3)))).size,
    ).toBeGreaterThan(0);
  });

  test("with a range smaller than the model's", async () => {
    expect(await kindsAfter(({ parameters }) => (parameters[1].max = 0.8))).toEqual(
      new Set(["hole"]),
    );
  });
});

test("a combination of events that no input produces does not fail a sound table", async () => {
  const automaton = automatonOf((m) => {
    m.parameter("x", { range: [-1, 1] });
    m.input("u", { range: [-1, 1] });
    m.horizon(1);
    m.minimize`abs(u - x) - 10 * (u > 0 and u < 0)`;
  });
  const costAt = (isRigorous) => new OnlineProblem(automaton, isRigorous).solve([0.5]).cost;
  expect([costAt(false), costAt(true)]).toEqual([expect.closeTo(-9.5, 8), expect.closeTo(0, 8)]);
  await expectVerified(automaton, (await compile(automaton)).controller, 50);
});

/** Checks the table of one variant of a model against the other. */
async function kindsAgainstVariant(describe) {
  const { controller } = await compile(automatonOf((m) => describe(m, false)));
  const { mismatches } = await verify(
    automatonOf((m) => describe(m, true)),
    controller,
    { points: 600 },
  );
  return new Set(mismatches.map(({ kind }) => kind));
}

test("a table that is wrong only on the end of a range fails", async () => {
  const kinds = await kindsAgainstVariant((m, isGuarded) => {
    m.parameter("charge", { range: [0, 1] });
    m.input("grid", { boolean: true });
    m.horizon(1);
    m.minimize`-grid`;
    if (isGuarded) m.constrain`charge >= 1 -> not grid`;
  });
  expect(kinds).toEqual(new Set(["inadmissible"]));
});

test("a table that takes a strict threshold for a closed one fails", LARGE, async () => {
  const kinds = await kindsAgainstVariant((m, isStrict) => {
    m.state("x", { range: [0, 1] });
    m.input("u", { range: [0, 1] });
    m.next`x = min(x + u, 1)`;
    m.horizon(1);
    m.minimize`u`;
    m.terminalCost`-10 * ${isStrict ? m.condition`x > 1` : m.condition`x >= 1`}`;
  });
  expect(kinds).toEqual(new Set(["suboptimal"]));
});

test("a heavy soft constraint does not hide a fault in a light term", async () => {
  const kinds = await kindsAgainstVariant((m, isShifted) => {
    m.parameter("x", { range: [-1, 1] });
    m.input("u", { range: [-1, 1] });
    m.horizon(1);
    m.minimize`abs(u - ${isShifted ? 0.001 : 0}) + 5e7 * violation(x + u <= 0.8)`;
  });
  expect(kinds).toEqual(new Set(["suboptimal"]));
});
