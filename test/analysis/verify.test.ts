import { compile, loadModel, verify } from "mpc-compile";
import { beforeAll, describe, expect, test } from "vitest";
import { OnlineProblem } from "../../compiler/analysis/online-problem.js";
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

  test("whichever law is off by a thousandth", async () => {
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
