import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { compile, emitFiles } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { identifierOf } from "../../compiler/emit/source-text.js";
import { circuitOf } from "../../compiler/emit/verilog/module.js";
import { testBenchOf } from "../../compiler/emit/verilog/test-bench.js";
import { FIXED_ONE, fromStored, toStored } from "../../runtime/arithmetic.js";
import { runHere } from "../docs/command-line.js";
import { lookupsInVerilator, printedByBench } from "../support/circuits.js";
import { compiledModel } from "../support/shipped.js";
import { expectSilent, lookupsInC } from "../support/emitted.js";
import { doubleIntegratorProblem } from "../support/problems.js";
import { dice, forAllDice } from "../support/property.js";
import { randomPlant } from "../support/random-model.js";
import { LARGE, testEach } from "../support/sizes.js";
import { emittedCase, pointsOf } from "../support/target-cases.js";
import { automatonOf, lacks, run, scratch } from "../support/tools.js";

const FORMS = ["tree", "boolean"];
const withSimulator = test.skipIf(lacks("cc", "iverilog", "verilator"));

/** The stored point beside the nearest plane, or on it, and its two neighbours across that plane. */
function acrossNearestPlane({ parameters, rounded }, point) {
  const reals = [...parameters.keys()].filter((index) => !parameters[index].values);
  const sumOf = (plane) =>
    reals.reduce((sum, at, axis) => sum + plane[axis] * point[at], plane.at(-1) * FIXED_ONE);
  const distances = rounded.planes.map((plane) => Math.abs(sumOf(plane)));
  const plane = rounded.planes[distances.indexOf(Math.min(...distances))];
  const sizes = plane.slice(0, -1).map(Math.abs);
  const axis = sizes.indexOf(Math.max(...sizes));
  const onPlane = point[reals[axis]] - Math.round(sumOf(plane) / plane[axis]);
  return [-1, 0, 1].map((step) => point.with(reals[axis], onPlane + step));
}

/** Rows of stored parameters, with the status and the stored outputs that the C gives. */
function rowsFromC(controller, count) {
  const { parameters, outputs, planes } = controller.rounded;
  const stored = (values, signals) =>
    values.map((value, at) => toStored(value, "fixed", signals[at]) + 0);
  const random = dice(3);
  const points = pointsOf(controller, count)
    .map((point) => point.map((value) => (Number.isFinite(value) ? value : 1e300)))
    .map((point) => stored(point, parameters))
    .flatMap((point) =>
      planes.length > 0 && !controller.projection && random.chance(0.25)
        ? acrossNearestPlane(controller, point)
        : [point],
    )
    .filter((point) => point.every((value) => Math.abs(value) < 2 ** 31));
  const answers = lookupsInC(
    emitFiles(controller),
    identifierOf(controller.name),
    points.map((point) => point.map((value, at) => fromStored(value, parameters[at]))),
  );
  return answers.map(([status, ...values], row) => [
    ...points[row],
    status,
    ...stored(values, outputs),
  ]);
}

function expectAsInC(controller, count) {
  const file = `${identifierOf(controller.name)}.v`;
  const rows = rowsFromC(controller, count);
  for (const form of FORMS) {
    const { text, clocks } = circuitOf(controller, form);
    expect(text).toContain(`Latency: ${clocks} clocks.`);
    const bench = testBenchOf(controller, clocks, rows);
    expect(printedByBench({ [file]: text, "bench.v": bench })).toContain(`PASS: ${rows.length} `);
    expectSilent(scratch({ [file]: text }), "verilator", "--lint-only", "-Wall", file);
  }
}

testEach(
  {
    quick: ["finite-valued signals among real ones"],
    large: [
      "ranges far from zero and far apart",
      "names and descriptions that look like code",
      "a table that recovers",
      "a rate limit, a delay and ranges far from zero",
      "a regulator and a fixed reference",
      "a polygon, minimum times and held fallbacks",
      "a compact table",
    ],
  },
  withSimulator,
)("%s: both circuits have the bits of the C", async (kind) =>
  expectAsInC((await emittedCase(kind, "fixed")).controller, 100),
);

withSimulator.each(["buck-converter", "rotation", "dtc-feasibility"])(
  "%s: both circuits have the bits of the C at 10,000 points, and the tree takes at most 100 clocks",
  LARGE,
  async (model) => {
    const { controller } = await compiledModel(model, {}, { number: "fixed" });
    const rows = rowsFromC(controller, 10_000);
    const { length } = controller.parameters;
    const points = rows.map((row) => row.slice(0, length));
    expect(points.length).toBeGreaterThanOrEqual(10_000);
    for (const form of FORMS) {
      const { text, clocks } = circuitOf(controller, form);
      expect(lookupsInVerilator(text, points, controller.outputs.length)).toEqual(
        rows.map((row) => [clocks, ...row.slice(length)]),
      );
    }
    expect(circuitOf(controller, "tree").clocks).toBeLessThanOrEqual(100);
  },
);

withSimulator("random hybrid plants have the bits of the C", LARGE, () =>
  forAllDice(12, async (dice) => {
    const automaton = automatonOf(randomPlant(dice, { control: true }).model.describe);
    const compiled = await compile(automaton, { number: "fixed" }).catch((error) => {
      expect(error.message).toMatch(/no solution|no state|infeasible/i);
    });
    if (compiled) expectAsInC(compiled.controller, 100);
  }),
);

const SMALL = {
  "no real parameter": (m) => {
    m.parameter("gear", { values: [1, 2, 4] });
    m.input("u", { range: [0, 3] });
    m.minimize`abs(u - gear)`;
  },
  "one law": (m) => {
    m.parameter("x", { range: [-1, 1] });
    m.input("u", { range: [-5, 5] });
    m.minimize`abs(u - 2 * x)`;
  },
  "a constant": (m) => {
    m.parameter("x", { range: [-1, 1] });
    m.input("u", { range: [-5, 5] });
    m.minimize`u`;
  },
  "a threshold at a round number": (m) => {
    m.parameter("x", { range: [-4, 4] });
    m.input("u", { range: [-5, 5] });
    m.minimize`abs(u - (if x >= 1 then 3 else if x > -2 then x else -4))`;
  },
};

withSimulator.each(Object.keys(SMALL))("a table with %s", LARGE, async (kind) => {
  const automaton = automatonOf((m) => {
    m.horizon(1);
    SMALL[kind](m);
  });
  // The name is a keyword of Verilog.
  const { controller } = await compile({ ...automaton, name: "table" }, { number: "fixed" });
  expectAsInC(controller, 100);
});

withSimulator("the test bench finds a wrong answer, and a wrong latency", async () => {
  const { controller } = await emittedCase("ranges far from zero and far apart", "fixed");
  const { text, clocks } = circuitOf(controller, "tree");
  const rows = rowsFromC(controller, 10).slice(0, 3);
  const verdictOf = (latency, given) =>
    printedByBench({ "a.v": text, "b.v": testBenchOf(controller, latency, given) });
  const changed = rows.with(1, rows[1].with(-1, rows[1].at(-1) + 1));
  expect(verdictOf(clocks, changed)).toContain("FAIL: 1 of 3");
  for (const latency of [clocks - 1, clocks + 1])
    expect(verdictOf(latency, rows)).toContain("FAIL: 3 of 3");
});

withSimulator(
  "the test bench outwaits a global reset of 100 ns, as Xilinx's netlists have",
  async () => {
    const { controller } = await emittedCase("ranges far from zero and far apart", "fixed");
    const { text, clocks } = circuitOf(controller, "tree");
    const reset = `\`timescale 1ps / 1ps
module glbl;
  initial begin
    force example_tb.controller.is_busy = 1'b0;
    #100000 release example_tb.controller.is_busy;
  end
endmodule
`;
    const bench = testBenchOf(controller, clocks, rowsFromC(controller, 10));
    expect(printedByBench({ "a.v": reset, "b.v": text, "c.v": bench })).toContain("PASS");
  },
);

test.skipIf(lacks("yosys", "iverilog")).each(FORMS)(
  "what Yosys makes of the %s form has the bits of the C",
  LARGE,
  async (form) => {
    const { controller } = await emittedCase("a table that recovers", "fixed");
    const name = identifierOf(controller.name);
    const { text, clocks } = circuitOf(controller, form);
    const bench = testBenchOf(controller, clocks, rowsFromC(controller, 100));
    const cwd = scratch({ source: text, "bench.v": bench });
    const script = `read_verilog source; synth -top ${name} -noalumacc -run :fine; write_verilog -noattr netlist.v`;
    expectSilent(cwd, "yosys", "-q", "-p", script);
    spawnSync("iverilog", ["-o", "bench", "netlist.v", "bench.v"], { cwd });
    expect(spawnSync("vvp", ["-n", "bench"], { cwd, encoding: "utf8" }).stdout).toContain("PASS");
  },
);

test.each([
  ["a semi-explicit table", "is semi-explicit"],
  ["costs that compete far from zero", "compares quadratic costs"],
  ["one law and no parameter", "has no table to look up"],
])("%s is refused with the reason", async (kind, reason) => {
  const { controller } = await emittedCase(kind, "fixed");
  for (const form of FORMS) expect(() => circuitOf(controller, form)).toThrow(reason);
});

describe("the command", () => {
  const folderWithModel = () =>
    scratch({ "cart.json": JSON.stringify(doubleIntegratorProblem({ horizon: 1, name: "cart" })) });
  const FIXED = ["cart.json", "--out", "out", "--number", "fixed"];

  test.each([
    [["--emit", "verilog"], "Add --number fixed"],
    [["--circuit", "tree"], "Add --emit verilog"],
    [["--emit", "verilog", "--form", "solver"], "cannot hold the solver form"],
  ])("refuses %j before it compiles", (flags, advice) => {
    const folder = folderWithModel();
    const { status, stderr } = run(folder, "cart.json", ...flags);
    expect([status, stderr]).toEqual([2, expect.stringContaining(advice)]);
    expect(existsSync(join(folder, "generated"))).toBe(false);
  });

  test("renews a circuit in its form, and removes it where it cannot", async () => {
    const folder = folderWithModel();
    await runHere(folder, ...FIXED, "--emit", "verilog", "--circuit", "boolean");
    expect((await runHere(folder, ...FIXED)).stdout).toMatch(/^circuit +boolean/m);
    const { status, stderr } = run(folder, "cart.json", "--out", "out");
    expect([status, stderr]).toEqual([0, expect.stringContaining("Removed cart.v, cart_tb.v")]);
    expect(existsSync(join(folder, "out/cart.v"))).toBe(false);
  });
});
