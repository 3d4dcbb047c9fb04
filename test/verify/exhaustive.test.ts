import { readFileSync } from "node:fs";
import { join } from "node:path";
import { buildSearchTree, buildTable, enumerateModes, mergeRegions, synthesize } from "mpc-compile";
import { expect, test } from "vitest";
import { proveTable } from "../../compiler/verify/proof/exhaustive.js";
import { storedMismatches } from "../../compiler/verify/stored-check.js";
import { AUTOMATA } from "../support/automata.js";
import { LARGE, testEach } from "../support/sizes.js";
import { automatonOf, buckFile, lookupIn, root, run, scratch } from "../support/tools.js";

const storedText = (name) => readFileSync(join(root, "generated", name, "controller.json"), "utf8");

function proved(name, text) {
  const { status, stdout } = run(
    scratch({ "controller.json": text }),
    "verify",
    join(root, `models/${name}.ts`),
    "--exhaustive",
    "--out",
    ".",
    "--json",
  );
  return { status, ...JSON.parse(stdout) };
}

function solved(automaton) {
  const solution = synthesize(enumerateModes(automaton));
  return { solution, table: buildTable(automaton, buildSearchTree(mergeRegions(solution))) };
}

testEach({ quick: ["buck-converter"], large: ["dtc-feasibility"] })(
  "the table of %s is proved",
  (name) => {
    expect(proved(name, storedText(name))).toMatchObject({
      status: 0,
      passed: true,
      tolerance: { distance: 1e-7 },
    });
  },
);

test("one wrong leaf of tiny volume is found, which sampling misses", LARGE, () => {
  // Six new nodes cut a simplex with sides of 1e-5 out of the range, and send it to another law.
  const table = JSON.parse(storedText("buck-converter"));
  const corner = [0.1, 0.3, 0.5, 0.6, 2];
  const planes = [
    ...corner.map((value, axis) => [...corner.map((_, other) => -Number(other === axis)), value]),
    [1, 1, 1, 1, 1, -corner.reduce((sum, value) => sum + value) - 1e-5],
  ];
  const [right] = lookupIn(table)(...corner);
  const wrong = table.laws.findIndex(
    ([row]) => row.slice(0, 5).every((entry) => entry === 0) && row[5] !== right,
  );
  const added = planes.map((_, at) => [
    table.planes.length + at,
    at < 5 ? at + 1 : table.nodes.length + 6 + wrong,
    6 + table.roots[0],
  ]);
  const nodes = [
    ...added,
    ...table.nodes.map(([plane, below, above]) => [plane, below + 6, above + 6]),
  ];
  const damaged = { ...table, nodes, planes: [...table.planes, ...planes] };

  const { status, mismatches } = proved("buck-converter", JSON.stringify(damaged));
  expect([status, mismatches.length]).toEqual([1, 1]);
  const [{ parameters, outputs, optimalOutputs }] = mismatches;
  expect(parameters).toEqual(corner.map((value) => expect.closeTo(value, 4)));
  expect(outputs).toEqual(lookupIn(damaged)(...parameters));
  expect(optimalOutputs[0]).toBeCloseTo(lookupIn(table)(...parameters)[0], 9);
  const sampled = run(
    scratch({ "controller.json": JSON.stringify(damaged) }),
    "verify",
    buckFile,
    "--out",
    ".",
    "--points",
    "200",
  );
  expect(sampled.status).toBe(0);
});

test.each(Object.keys(AUTOMATA).filter((name) => name !== "the converter"))(
  "%s: the table passes, and none with a wrong link does",
  async (name) => {
    const { solution, table } = solved(await AUTOMATA[name]());
    expect(proveTable(solution, table).mismatches).toEqual([]);
    const outside = table.nodes.length + table.laws.length;
    table.nodes.slice(0, 40).forEach(([plane, below, above], node) => {
      if (below < table.nodes.length) return;
      const damaged = {
        ...table,
        nodes: table.nodes.with(node, [plane, below === outside ? outside - 1 : outside, above]),
      };
      expect(proveTable(solution, damaged).mismatches).not.toEqual([]);
    });
  },
);

test("a wrong law on a face, a wrong cost, a wrong rank and a gap in the solution are all found", () => {
  const onFace = solved(
    automatonOf((m) => {
      m.parameter("x", { range: [-1, 2] });
      m.input("u", { range: [0, 1] });
      m.horizon(1);
      m.minimize`abs(u - (if x == 0.25 then 1 else 0))`;
    }),
  );
  const kindsOf = ({ solution, table }, changes) =>
    proveTable(solution, { ...table, ...changes }).mismatches.map(({ kind }) => kind);
  expect(kindsOf(onFace, {})).toEqual([]);
  expect(kindsOf(onFace, { laws: onFace.table.laws.map(() => [[0, 0]]) })).toEqual(["different"]);
  const partitions = onFace.solution.partitions.map((regions) => regions.slice(1));
  expect(kindsOf({ ...onFace, solution: { ...onFace.solution, partitions } }, {})).toContain(
    "uncovered",
  );

  const contested = solved(AUTOMATA["quadratic costs that compete"]());
  expect(
    kindsOf(contested, { costs: contested.table.costs.map((row) => row.with(2, row[2] + 1e-3)) }),
  ).toContain("different");
  const semi = solved(AUTOMATA["a semi-explicit table"]());
  const runs = semi.table.runs.map((competing) =>
    competing.map((one) => ({ ...one, ranks: one.ranks.toReversed() })),
  );
  expect(kindsOf(semi, { runs })).toContain("different");
});

test.each(["f32", "fixed"])(
  "in %s, damage to the fallback or to any rounded number is found",
  (format) => {
    const automaton = AUTOMATA["costs that compete far from zero"]();
    const tree = buildSearchTree(mergeRegions(synthesize(enumerateModes(automaton))));
    const text = JSON.stringify(buildTable(automaton, tree, format));
    const kindsAfter = (damage) => {
      const table = JSON.parse(text);
      damage(table);
      return storedMismatches(automaton, table).map(({ kind }) => kind);
    };
    expect(kindsAfter(() => {})).toEqual([]);
    expect(kindsAfter((table) => (table.outputs[0].fallback = 0.5))).toContain("fallback");
    for (const damage of [
      ({ rounded }) => (rounded.planes[0][1] *= 1.001),
      ({ rounded }) => (rounded.costs[0][0] += 1),
      ({ rounded }) => (rounded.parameters[0].max -= 1),
      ({ rounded }) => (rounded.outputs[0].fallback += 1),
      ({ rounded }) => (rounded.bound.boundary /= 2),
    ])
      expect(kindsAfter(damage)).toEqual(["stored"]);
  },
);
