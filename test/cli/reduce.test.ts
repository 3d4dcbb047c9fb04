import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { reduce } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { parseController } from "../../runtime/index.js";
import { dice } from "../support/property.js";
import { LARGE } from "../support/sizes.js";
import { lacksShared, lookupIn, near, root, run, scratch, sharedCase } from "../support/tools.js";

/** Saturation of 2·x on [0, 10], in four pieces, with nothing beyond 8. */
function saturation(changes = {}) {
  const interval = (from, to, F, g) => ({ A: [[-1], [1]], b: [-from, to], F: [[F]], g: [g] });
  return {
    format: "mpc-compile/partition@1",
    name: "sat",
    parameters: [{ name: "x", min: 0, max: 10 }],
    outputs: ["u"],
    regions: [
      interval(0, 1, 2, 0),
      interval(1, 3, 2, 0),
      interval(3, 5, 0, 6),
      interval(5, 8, 0, 6),
    ],
    ...changes,
  };
}

function fileWith(content) {
  const text =
    typeof content === "string" || Buffer.isBuffer(content) ? content : JSON.stringify(content);
  return join(scratch({ "p.json": text }), "p.json");
}

test("reduce writes the files of a compile, and says that the result is minimal", () => {
  const folder = scratch();
  const { status, stdout } = run(folder, "reduce", fileWith(saturation()));
  expect([status, stdout]).toEqual([
    0,
    expect.stringMatching(/4 solved, 2 after merging \(minimal/),
  ]);
  expect(readdirSync(join(folder, "generated/sat")).sort()).toEqual([
    "controller.json",
    "report.html",
    "sat.c",
    "sat.h",
    "sat.ts",
  ]);
});

describe.skipIf(lacksShared)("the shared partitions", () => {
  const fileOf = (name) => join(root, `../shared/cases/partitions/cells-${name}.json`);

  test.each([
    ["2d-10", 4],
    ["2d-20", 7],
    ["3d-15", 7],
  ])("%s has %i regions, proved minimal, and the same function", async (name, count) => {
    const { controller, summary } = await reduce(fileOf(name));
    expect(summary.regions).toMatchObject({
      merged: count,
      lowerBound: count,
      minimal: true,
      budgetExhausted: false,
    });
    const { regions } = JSON.parse(sharedCase(`partitions/cells-${name}.json`));
    const holds = (point) => (row, bound) =>
      row.reduce((sum, entry, axis) => sum + entry * point[axis], 0) <= bound;
    const [random, lookup] = [dice(1), lookupIn(controller)];
    const points = random.list(3000, () => random.point(controller.parameters.length));
    expect(points.map((point) => lookup(...point)?.[0])).toEqual(
      points.map(
        (point) => regions.find(({ A, b }) => A.every((row, at) => holds(point)(row, b[at])))?.g[0],
      ),
    );
  });

  test("an exhausted budget is reported, and never called minimal", LARGE, () => {
    const { status, stdout } = run(scratch(), "reduce", fileOf("3d-15"), "--budget", "0");
    expect([status, stdout]).toEqual([0, expect.stringContaining("ran out of budget")]);
    expect(stdout).not.toContain("minimal");
  });
});

const TEXT = JSON.stringify(saturation(), undefined, 1);
const flattened = (regions) =>
  regions.map(({ A, b, F, g }) => ({ A: A.flat(), b, F: F[0][0], g: g[0] }));
const edited = (index, changes) => ({
  regions: saturation().regions.with(index, { ...saturation().regions[index], ...changes }),
});

test.each([
  [
    "as MATLAB writes it",
    saturation({
      parameters: saturation().parameters[0],
      outputs: "u",
      regions: flattened(saturation().regions),
    }),
  ],
  [
    "with null and Infinity for no bound",
    JSON.stringify(saturation(edited(0, { A: [[-1], [1], [2]], b: [null, 1, 77] }))).replace(
      "77",
      "Infinity",
    ),
  ],
  ["in UTF-16 with CRLF", Buffer.from(`\uFEFF${TEXT.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["with a gap and an overlap from rounding", saturation(edited(2, { b: [-3 + 1e-6, 5 - 1e-6] }))],
  ["with an overlap of one law", saturation(edited(0, { b: [0, 2] }))],
  [
    "with empty regions and zero rows",
    saturation({
      regions: [
        { A: [[0]], b: [-1], F: 9, g: 9 },
        ...edited(1, { A: [-1, 1, 0], b: [-1, 3, 0] }).regions,
      ],
    }),
  ],
])("a partition %s gives the same table", async (_, content) => {
  for (const merge of ["overlapping", "disjoint"]) {
    const { controller, summary } = await reduce(fileWith(content), { merge });
    expect([0.5, 2.5, 5 - 5e-7, 8, 9].map((x) => lookupIn(controller)(x))).toEqual([
      near(1),
      near(5),
      near(6),
      near(6),
      undefined,
    ]);
    expect(summary.regions.merged).toBe(2);
  }
});

test("regions that overlap with different laws are named, with a point in both", () => {
  const { status, stderr } = run(
    scratch(),
    "reduce",
    fileWith(saturation(edited(3, { b: [-2, 8] }))),
  );
  expect(status).toBe(2);
  const [, point] =
    /"regions\[1\]" and "regions\[3\]" overlap with different laws.*x = ([\d.]+)/.exec(stderr);
  expect(Math.abs(point - 2.5)).toBeLessThan(0.5);
});

test.each([
  [saturation(edited(1, { b: [1] })), /"regions\[1\].b" has 1 entries, but needs 2/],
  [saturation(edited(2, { F: [[1, 2]] })), /"regions\[2\].F" is 1×2, but needs 1 rows/],
  [
    saturation(edited(0, { g: ["0"] })),
    /"regions\[0\].g\[0\]" must be a finite number, but is "0"/,
  ],
  [saturation(edited(0, { G: 1 })), /unknown key "G". Did you mean "g"/],
  [
    saturation({ parameters: [{ name: "x", min: 0, max: null }] }),
    /"parameters\[0\].max".*no range/,
  ],
  [saturation({ parameters: [{ name: "x", min: 20, max: 30 }] }), /No region has any volume/],
  [saturation({ outputs: ["u", "u"] }), /"u" twice/],
  [saturation({ format: "mpc-compile/partition@2" }), /newer release/],
  [
    readFileSync(join(root, "test/fixtures/controller-v1.json"), "utf8"),
    /file for mpc-compile eval/,
  ],
  [TEXT.replace('"outputs":', '"outputs"'), /p.json:11: This is cut short or is not JSON/],
  [TEXT.replace('"outputs": ', '"outputs": x'), /p.json:11: This is cut short or is not JSON/],
])("fault %# is named", async (content, message) => {
  await expect(reduce(fileWith(content))).rejects.toThrow(message);
});

test.each(["f32", "fixed"])("an output that is constant is kept in %s", async (number) => {
  for (const constant of [0, 7, 0.3, -2e-5]) {
    const regions = saturation().regions.map((region) => ({
      ...region,
      F: [...region.F, [0]],
      g: [...region.g, constant],
    }));
    const { controller } = await reduce(fileWith(saturation({ outputs: ["u", "w"], regions })), {
      number,
    });
    const [u, w] = lookupIn(parseController(JSON.stringify(controller)))(2);
    expect(u).toBeCloseTo(4, 5);
    expect(Math.abs(w - constant)).toBeLessThanOrEqual(1e-7 * Math.abs(constant));
  }
});

test("facets that were rounded apart are one plane again", async () => {
  const random = dice(3);
  const rounded = (value) => value + random.real(-1e-7, 1e-7);
  const regions = random.list(16, (cell) => {
    const [row, column] = [cell >> 2, cell % 4].map((index) => index - 2);
    const A = [
      [1, 0.3],
      [-1, -0.3],
      [-0.2, 1],
      [0.2, -1],
    ].map((normal) => normal.map(rounded));
    return {
      A,
      b: [column + 1, -column, row + 1, -row].map(rounded),
      F: [[0, 0]],
      g: [Number(column < 0)],
    };
  });
  const parameters = ["x", "y"].map((name) => ({ name, min: -3, max: 3 }));
  const { summary } = await reduce(fileWith(saturation({ parameters, regions })));
  expect(summary.regions).toMatchObject({ solved: 16, merged: 2, minimal: true });
});
