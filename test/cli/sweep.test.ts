import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { gridOf } from "../../compiler/cli/sweep/grid.js";
import { LARGE, testEach } from "../support/sizes.js";
import { rowsOf, run, scratch } from "../support/tools.js";

const MODEL = `import { defineModel } from "mpc-compile";
import { lastOf } from "./measure.js";
export default defineModel((m) => {
  console.log("a model may log");
  m.horizon(m.setting("horizon", 1, { integer: true, min: 1 }));
  m.setting("note", "");
  const most = m.setting("most", 1, { above: 0 });
  m.state("x", { range: [-5, 5] });
  m.input("u", { range: [-most, most] });
  m.next\`x = x + u\`;
  m.minimize\`next(x)^2\`;
  m.scenario("home", { plant: m.plant({ x: 4 }), period: 1, steps: 3, metrics: ({ samples }) => ({ left: lastOf(samples.x), never: Infinity }) });
});
`;

test("a grid takes lists and ranges", () => {
  expect(gridOf({ a: "0.1:0.1:0.3, 7", b: "x" })).toEqual({
    points: ["0.1", "0.2", "0.3", "7"].map((a) => ({ a, b: "x" })),
    varied: ["a"],
  });
  expect(gridOf({ a: "0.3:-0.1:-0.1" }).points.map(({ a }) => a)).toEqual([
    "0.3",
    "0.2",
    "0.1",
    "0",
    "-0.1",
  ]);
  for (const text of ["3:1", "1:0:2", "1,,2", "a:b", "1:2:3:4", "1..3"])
    expect(() => gridOf({ a: text })).toThrow("no value and no range");
  expect(() => gridOf({ a: "1:1000", b: "1:1000" })).toThrow("more than 100000 points");
});

test(
  "shards share their points, and a changed import or a damaged point is done again",
  LARGE,
  () => {
    const folder = scratch({
      "model.ts": MODEL,
      "measure.ts": "export const lastOf = (all: number[]) => all.at(-1);",
    });
    const sweep = (...more) =>
      JSON.parse(
        run(
          folder,
          "sweep",
          "model.ts",
          "--set",
          "most=0,0.5,1",
          "--set",
          "horizon=1,2",
          "--set",
          "note==1+<b>",
          "--out",
          "out",
          "--json",
          ...more,
        ).stdout,
      ).points;
    const kept = (points) => points.filter(({ wasKept }) => wasKept).length;
    expect([
      sweep("--shard", "1/2", "--jobs", "1").length,
      kept(sweep("--shard", "2/2", "--jobs", "2")),
    ]).toEqual([3, 0]);
    expect(readdirSync(join(folder, "out"))).toEqual(["points"]);
    writeFileSync(join(folder, "out/points", readdirSync(join(folder, "out/points"))[0]), '{"si');
    expect(kept(sweep())).toBe(3);

    const rows = rowsOf(readFileSync(join(folder, "out/sweep.csv"), "utf8")).slice(2);
    expect(rows.map(({ most, left, never }) => [most, Number(left), never])).toEqual(
      ["0.5", "0.5", "1", "1"].map((most) => [most, expect.closeTo(4 - 2 * most, 9), "Infinity"]),
    );
    expect(readFileSync(join(folder, "out/sweep.svg"), "utf8")).toMatch(
      /left.*table \(bytes\).*horizon=2/s,
    );

    writeFileSync(join(folder, "measure.ts"), "export const lastOf = (all: number[]) => all[0];");
    expect(sweep("--shard", "3/3").map(({ metrics }) => metrics.left)).toEqual([4, 4]);
  },
);

testEach({
  quick: [
    [["--set", "horizon=1,2", "--shard", "0/2"], 2, /k from 1 to n/],
    [["--set", "horizon=1,2", "--max-bytes", "1", "--jobs", "1"], 1, /does not fit/],
  ],
  large: [
    [["--set", "horizn=1,2"], 2, /Did you mean "horizon"/],
    [["--set", "horizon=2"], 2, /several values/],
  ],
})("%j is refused", (options, status, message) => {
  const folder = scratch({ "model.ts": MODEL, "measure.ts": "export const lastOf = () => 0;" });
  expect(run(folder, "sweep", "model.ts", ...options)).toMatchObject({
    status,
    stderr: expect.stringMatching(message),
  });
});

test("a point is done again when JavaScript or JSON behind an import changes", LARGE, () => {
  const folder = scratch({
    "model.ts": MODEL,
    "measure.ts": 'import { value } from "./outer.mjs"; export const lastOf = () => value;',
    "outer.mjs": 'import inner from "./inner.cjs"; export const value = inner.value;',
    "inner.cjs": 'module.exports = require("./data.json");',
  });
  for (const value of [1, 2]) {
    writeFileSync(join(folder, "data.json"), JSON.stringify({ value }));
    const { stdout } = run(
      folder,
      "sweep",
      "model.ts",
      "--set",
      "most=1,2",
      "--jobs",
      "1e0",
      "--json",
    );
    expect(JSON.parse(stdout).points.map(({ metrics }) => metrics.left)).toEqual([value, value]);
  }
});

test("points that differ only in the cap on nodes are compiled apart", LARGE, () => {
  const model = `import { defineModel } from "mpc-compile";
export default defineModel((m) => {
  m.form("solver", { nodes: m.setting("nodes", 100) });
  m.horizon(6);
  m.state("x", { range: [-5, 5] });
  m.input("u", { values: [-1, 0, 1] });
  m.next\`x = x + u\`;
  m.minimize\`next(x)^2 + 0.1 * u^2\`;
});
`;
  const options = ["--set", "nodes=7,500", "--jobs", "1", "--json"];
  const { stdout } = run(scratch({ "model.ts": model }), "sweep", "model.ts", ...options);
  const [capped, free] = JSON.parse(stdout).points.map(({ size }) => size.iterations);
  expect(capped).toBeLessThanOrEqual(7);
  expect(free).toBeGreaterThan(7);
});
