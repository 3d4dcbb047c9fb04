import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { Progress } from "../../compiler/cli/process/progress.js";
import { LARGE, testEach } from "../support/sizes.js";
import { buckFile, filesIn, rowsOf, run, scratch } from "../support/tools.js";

const TANK = `import { defineModel, type ModelBuilder } from "mpc-compile";
import { leak } from "./constants.js";
export default defineModel((m: ModelBuilder) => {
  m.horizon(m.setting("horizon", 1, { integer: true, min: 1 }));
  m.setting("top", 8);
  m.state("level", { range: [0, 10] });
  m.input("flow", { range: [0, 2] });
  m.next\`level = \${1 - leak} * level + flow\`;
  m.constrain\`level <= top\`;
  m.minimize\`abs(next(level) - top / 2)\`;
});
`;

function tankFolder(more = {}) {
  return scratch({
    "water-tank.ts": TANK,
    "constants.ts": "export const leak: number = 0.25;",
    ...more,
  });
}

test("a model compiles in any folder, with the summary on one stream and progress on the other", () => {
  const folder = tankFolder();
  const { status, stdout, stderr } = run(folder, "water-tank.ts");
  expect(status).toBe(0);
  expect(stdout).toMatch(/regions +3 solved.*laws +3.*depth \d.*\d+ bytes.*time/s);
  expect(stderr.replace(/[\d.]+ s/g, "").split(/\s+done in\s+/)).toEqual([
    "modes",
    "solve",
    "merge",
    "tree",
    "verify",
    "recover",
    "",
  ]);
  expect(readdirSync(join(folder, "generated/water-tank")).sort()).toEqual([
    "controller.json",
    "report.html",
    "water_tank.c",
    "water_tank.h",
    "water_tank.ts",
  ]);
  expect(readdirSync(folder).sort()).toEqual(["constants.ts", "generated", "water-tank.ts"]);
});

test("--json prints one object, and the bytes do not depend on --jobs", LARGE, () => {
  const folder = tankFolder({ "constants.ts": 'export const leak = 0.25; console.log("loaded");' });
  const number = expect.any(Number);
  expect(
    JSON.parse(run(folder, "--json", "--jobs", "1", "water-tank.ts", "--out", "a").stdout),
  ).toMatchObject({
    name: "water-tank",
    regions: { solved: 3, merged: 3, lowerBound: 3 },
    laws: 3,
    tree: { nodes: 3, depth: number },
    tableBytes: 3 * 16 + 3 * 16 + 3 * 3 + 1,
    seconds: { solve: number, merge: number, tree: number, total: number },
  });
  run(folder, "compile", "water-tank.ts", "--jobs", "2", "--out", "b");
  expect(filesIn(join(folder, "b"))).toEqual(filesIn(join(folder, "a")));
});

test("eval prints a status and the outputs for each row", () => {
  const folder = tankFolder({ "points.csv": "note,level\na,4\nb,1\nc,9\nd,11\ne,NaN\n" });
  run(folder, "water-tank.ts", "--out", ".");
  const rows = rowsOf(run(folder, "eval", "controller.json", "points.csv").stdout);
  expect(rows.map(({ status, flow }) => [status, Number(flow)])).toEqual([
    ["ok", expect.closeTo(1, 12)],
    ["ok", 2],
    ["outside", 0],
    ["outside", 0],
    ["invalid", 0],
  ]);
});

test(
  "verify checks the stored table under its own settings, and exits 1 once it is corrupted",
  LARGE,
  () => {
    const folder = tankFolder();
    run(folder, "water-tank.ts", "--set", "top=6", "--set", "horizon=2");
    const verdicts = ["1", "2"].map((jobs) =>
      run(folder, "verify", "water-tank.ts", "--points", "1000", "--jobs", jobs, "--json"),
    );
    expect(verdicts.map(({ status }) => status)).toEqual([0, 0]);
    expect(verdicts[1].stdout).toBe(verdicts[0].stdout);
    expect(JSON.parse(verdicts[0].stdout)).toMatchObject({
      table: "generated/water-tank/controller.json",
      passed: true,
      points: 1000,
    });

    const file = join(folder, "generated/water-tank/controller.json");
    const table = JSON.parse(readFileSync(file, "utf8"));
    writeFileSync(file, JSON.stringify({ ...table, laws: table.laws.toReversed() }));
    const { status, stdout, stderr } = run(folder, "verify", "water-tank.ts", "--points", "50");
    expect(status).toBe(1);
    expect(stdout).toContain("FAILED");
    expect(stderr).toMatch(/mismatch: the table's answer is not optimal\n +at +level=/);
  },
);

test(
  "verify with no stored table compiles one and writes nothing, unless a folder was named",
  LARGE,
  () => {
    const folder = tankFolder();
    expect(run(folder, "verify", "water-tank.ts", "--points", "50")).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("in memory"),
    });
    expect(existsSync(join(folder, "generated"))).toBe(false);
    expect(run(folder, "verify", "water-tank.ts", "--out", "nowhere").status).toBe(2);
  },
);

test("export prints the modes of a model", () => {
  const { stdout } = run(tankFolder(), "export", "pwa", "water-tank.ts", "--json");
  expect(JSON.parse(stdout).modes).toHaveLength(1);
});

test("modes counts the converter's", LARGE, () => {
  const { stdout } = run(scratch(), "modes", buckFile, "--set", "nu=5", "--json");
  expect(JSON.parse(stdout)).toEqual({ cells: 5, merged: 5, wellPosed: true });
});

test("a faulty or infeasible model leaves the earlier output whole", LARGE, () => {
  const folder = tankFolder();
  run(folder, "water-tank.ts", "--out", "table");
  const before = filesIn(join(folder, "table"));
  const infeasible = run(folder, "water-tank.ts", "--out", "table", "--set", "top=-1");
  expect(infeasible).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining("error: water-tank.ts:9: "),
  });
  writeFileSync(join(folder, "water-tank.ts"), TANK.replace("+ flow", "+ flaw"));
  const faulty = run(folder, "water-tank.ts", "--out", "table");
  expect(faulty).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(/water-tank.ts:8: .*"flaw"/),
  });
  expect(filesIn(join(folder, "table"))).toEqual(before);
});

test("a model is never overwritten by its own table", LARGE, () => {
  const folder = tankFolder({ "tank.ts": TANK });
  const before = filesIn(folder);
  expect(run(folder, "tank.ts", "--out", ".")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("tank.ts: This is in the way"),
  });
  expect(filesIn(folder)).toEqual(before);
});

testEach({
  quick: [
    [[], /Usage/],
    [["missing.ts"], /missing\.ts: Cannot read it/],
    [["verfy", "water-tank.ts"], /Did you mean "verify"/],
    [["water-tank.ts", "--set", "horizon"], /name=value/],

    [["water-tank.ts", "--jsn"], /unknown option/],
  ],
  large: [
    [["eval", "constants.ts", "constants.ts"], /not JSON/],
    [["water-tank.ts", "--merge", "all"], /none, disjoint, overlapping/],
    [["constants.ts"], /constants\.ts: The file has no model/],
    [["water-tank.ts", "--set", "horizon=0"], /"horizon" must be at least 1/],
    [["water-tank.ts", "--out", "constants.ts"], /Cannot write there/],
  ],
})("%j exits 2 with a message and no trace", (args, message) => {
  const { status, stdout, stderr } = run(tankFolder(), ...args);
  expect([status, stdout]).toEqual([2, ""]);
  expect(stderr).toMatch(message);
  expect(stderr).not.toMatch(/^ +at /m);
});

test("on a terminal, a stage redraws one line", async () => {
  vi.stubEnv("TERM", "xterm");
  let screen = "";
  const progress = new Progress({ isTTY: true, write: (text) => (screen += text) });
  vi.unstubAllEnvs();
  await progress.during(async () =>
    [0, 0.5, 0.501].forEach((share) => progress.report("solve", share)),
  );
  expect(screen.split("\r\u001b[K")).toEqual([
    "",
    expect.stringMatching(/^solve .* 0 %$/),
    expect.stringMatching(/\[#{12}\.{12}\] 50 %$/),
    expect.stringMatching(/^solve +done in .*\n$/),
  ]);
});
