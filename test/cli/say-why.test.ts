import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { invocationOf } from "../../compiler/cli/program.js";
import { LARGE, testEach } from "../support/sizes.js";
import { rowsOf, run, scratch } from "../support/tools.js";

function tank(more = {}) {
  return JSON.stringify({
    format: "mpc-compile/problem@1",
    name: "tank",
    states: [{ name: "status", min: -4, max: 4, unit: "m" }],
    inputs: [{ name: "u", min: -1, max: 1 }],
    modes: [{ A: [[2]], B: [[1]] }],
    ...{ horizon: 2, norm: 2, Q: 1, R: 0.01, ...more },
  });
}

test("the flags take lists, repeats and changes", () => {
  const flags =
    "--start x=1,v=-2e-1 --start y=3 --reference r=1 --reference r=2@50,s=0 --load u=.5@9";
  const { options } = invocationOf([
    "node",
    "mpc-compile",
    "simulate",
    "a.json",
    ...flags.split(" "),
  ]);
  expect(options).toMatchObject({
    start: { x: 1, v: -0.2, y: 3 },
    reference: {
      r: [
        [0, 1],
        [50, 2],
      ],
      s: 0,
    },
    load: { u: [[9, 0.5]] },
  });
});

test("a JSON problem is simulated, flags override its keys, and each failure is explained", () => {
  const folder = scratch({ "tank.json": tank({ simulation: { start: { status: 0 }, steps: 3 } }) });
  const { stdout, status } = run(
    folder,
    "simulate",
    "tank.json",
    "--start",
    "status=2",
    "--csv",
    "a.csv",
  );
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /status 1 +2 times, first at sample 0: .*"states\[0\]" \(status\) \(tank.json\) at step 1 of/,
  );
  expect(stdout).toMatch(
    /status 1 +once, at sample 2: status = 5 m is above its range of -4 to 4 m/,
  );
  const csv = readFileSync(join(folder, "a.csv"), "utf8");
  expect(csv.split("\n", 2)).toEqual([
    "time,step,phase,status,u,controller.status,table.status",
    "0,0,0,2,-1,1,2",
  ]);
});

test("eval --why names the range, and with the model the constraint", LARGE, () => {
  const folder = scratch({ "tank.json": tank(), "points.csv": "status\n0\n-5\n1.5\nNaN\n" });
  run(folder, "tank.json", "--out", "table", "--set", "horizon=3");
  const whyWith = (...flags) =>
    run(folder, "eval", "table/controller.json", "points.csv", ...flags)
      .stdout.trim()
      .split("\n");
  expect(whyWith()[0]).toBe("status,u");
  expect(whyWith("--why")).toEqual([
    "status,u,why",
    "ok,0,",
    "outside,1,status = -5 m is below its range of -4 to 4 m",
    "outside,-1,a constraint cannot hold; add --model FILE to see which",
    'invalid,0,"status is NaN, which is no finite number"',
  ]);
  // Under full braking the state runs through 2, 3 and 5, which only the stored horizon sees.
  expect(whyWith("--why", "--model", "tank.json")[3]).toMatch(
    /""states\[0\]"".* at step 2 of the horizon"$/,
  );
});

test("eval --model keeps a stored setting whose default follows another", () => {
  const model = `import { defineModel } from "mpc-compile";
    export default defineModel((m) => {
      const gain = m.setting("gain", 1);
      m.state("x", { range: [-1, 1] });
      m.input("u", { range: [-1, m.setting("top", gain)] });
      m.next\`x = x + gain * u\`;
      m.horizon(1);
      m.minimize\`next(x)^2\`;
    });`;
  const folder = scratch({ "a.ts": model, "points.csv": "x\n0\n" });
  run(folder, "a.ts", "--out", "table", "--set", "gain=2", "--set", "top=1");
  const flags = ["--model", "a.ts"];
  const { status, stderr } = run(folder, "eval", "table/controller.json", "points.csv", ...flags);
  expect([status, stderr]).toEqual([0, ""]);
});

test("a sweep runs the default scenario only if it is asked to", LARGE, () => {
  const simulation = { start: { status: 1.5 }, steps: 2 };
  const folder = scratch({ "plain.json": tank(), "keys.json": tank({ simulation }) });
  const sweep = (...args) => {
    run(folder, "sweep", ...args, "--set", "horizon=1,3", "--out", "out", "--jobs", "1");
    return rowsOf(readFileSync(join(folder, "out/sweep.csv"), "utf8")).map(
      (row) => row.outsideSteps,
    );
  };
  expect(sweep("plain.json")).toEqual([undefined, undefined]);
  expect(sweep("plain.json", "--scenario", "default")).toEqual(["0", "0"]);
  // With one step ahead, the first sample is still feasible.
  expect(sweep("keys.json")).toEqual(["1", "2"]);
  expect(sweep("keys.json", "--start", "status=0")).toEqual(["0", "0"]);
});

testEach({
  quick: [[["--gain", "U=2"], /--gain names "U", which is no input. Did you mean "u"/]],
  large: [
    [["--start", "status"], /--start .* Write it as name=number/],
    [["--load", "u=1@1.5"], /name=number@sample/],
    [["--scenario", "defualt"], /Did you mean "default"/],
    [["--plant", "none.json"], /none.json/],
  ],
})("simulate %j is refused", (flags, message) => {
  const { status, stderr } = run(
    scratch({ "tank.json": tank() }),
    "simulate",
    "tank.json",
    ...flags,
  );
  expect([status, stderr]).toEqual([2, expect.stringMatching(message)]);
});
