import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { onChip } from "../../compiler/chip/chip.js";
import { LARGE } from "../support/sizes.js";
import { bin, buckFile, lacks, lacksEmulator, root, run, scratch } from "../support/tools.js";

const MODEL = `import { defineModel } from "mpc-compile";
export default defineModel((m) => {
  m.period(1e-4);
  m.state("x", { range: [-4, 4] });
  m.input("u", { range: [-1, 1] });
  m.next\`x = x + 0.3 * u\`;
  m.horizon(m.setting("horizon", 3));
  m.minimize\`next(x)^2 + \${m.setting("weight", 1)} * u^2\`;
});`;
const lacksAvr = lacksEmulator || lacks("avr-gcc");

test("a missing tool is named by its package, before the compile", () => {
  const cwd = scratch({ "model.ts": MODEL });
  const { status, stderr } = spawnSync(
    process.execPath,
    [bin, "model.ts", "--target", "cortex-m7"],
    {
      cwd,
      encoding: "utf8",
      env: { PATH: "" },
    },
  );
  expect(stderr).toContain("apt install gcc-arm-none-eabi libnewlib-arm-none-eabi qemu-system-arm");
  expect([status, existsSync(join(cwd, "generated"))]).toEqual([2, false]);
});

test("a sweep ranks weights by one cost, on one run", LARGE, () => {
  const folder = scratch({ "model.ts": MODEL });
  const pointsFor = (...cost) =>
    JSON.parse(
      run(
        folder,
        "sweep",
        "model.ts",
        "--set",
        "weight=30,1,0.01",
        "--set",
        "horizon=20",
        "--json",
        "--cost",
        ...cost,
      ).stdout,
    ).points;
  // With a long horizon, the design with the cost's own weight is the optimal one.
  expect(pointsFor().map(({ rank }) => rank)[1]).toBe(1);
  expect(pointsFor("next(x)^2 + 30 * u^2").map(({ rank }) => rank)).toEqual([1, 2, 3]);
  expect(pointsFor("abs(x)").map(({ rank }) => rank)).toEqual([3, 2, 1]);
  const tied = run(folder, "sweep", "model.ts", "--number", "f32,f64", "--json", "--cost");
  expect(JSON.parse(tied.stdout).points.map(({ rank }) => rank)).toEqual([1, 1]);
  expect(pointsFor("y^2")[0].error).toBe('--cost uses "y", and the loop has only x, u.');
});

describe.skipIf(lacksAvr)("under the emulators", LARGE, () => {
  test.each(["cortex-m0", "cortex-m4f", "cortex-m7", "avr"])(
    "%s counts each instruction of a long call, and its stack",
    (core) => {
      const measure = (nops, bytes) => {
        const source = `#include "idle.h"
int idle_eval(const idle_real *given, idle_real *taken) {
  volatile char frame[${bytes}];
  frame[0] = 0;
  for (idle_real round = *given; round > 0; round--) __asm__ volatile(".rept ${nops}\\nnop\\n.endr");
  return frame[0];
}`;
        const header =
          "#include <stdint.h>\ntypedef int32_t idle_real;\nint idle_eval(const idle_real *, idle_real *);";
        const code = {
          name: "idle",
          format: "fixed",
          resultCount: 1,
          files: { "idle.h": header, "idle.c": source },
        };
        return onChip(core, code, (chip) => [...chip.count([[100_000], [0]]), chip.stackBytes]);
      };
      const [[short, empty, stack], [long]] = [measure(1, 1000), measure(11, 1000)];
      expect(long - short).toBe(1_000_000);
      expect(empty).toBeLessThan(80);
      expect(stack - 1000).toBeGreaterThanOrEqual(0);
      expect(stack - 1000).toBeLessThan(32);
    },
  );

  test("--target gives the converter's figures", () => {
    const flags = ["--number", "f32", "--target", "cortex-m4f", "--json"];
    const { target } = JSON.parse(run(scratch(), buckFile, ...flags).stdout);
    const row = /^\| Step, `f32` +\| ([\d,]+) +\| ([\d,]+)/m.exec(
      readFileSync(join(root, "docs/figures.md"), "utf8"),
    );
    expect([target.instructions, target.flashBytes]).toEqual(
      row.slice(1).map((cell) => Number(cell.replace(",", ""))),
    );
  });

  test("a step that is too slow for its period says so, and an AVR refuses doubles", () => {
    const folder = scratch({ "model.ts": MODEL });
    const onAvr = (...flags) => run(folder, "model.ts", "--target", "avr", ...flags);
    expect(onAvr("--number", "f32", "--form", "solver").stdout).toMatch(
      /model_eval on avr: \d+ bytes of flash[^]* cycles in the worst[^]*period of 100 µs, so it DOES NOT FIT/,
    );
    expect(onAvr()).toMatchObject({ status: 2, stderr: expect.stringContaining("--number f32") });
  });

  test("a sweep compares forms, formats and horizons in one table", () => {
    const grid = ["--set", "horizon=2,6", "--form", "table,solver", "--number", "f32,f64"];
    const { stdout } = run(
      scratch({ "model.ts": MODEL }),
      "sweep",
      "model.ts",
      ...grid,
      "--target",
      "cortex-m4f",
      "--json",
    );
    const counts = Object.fromEntries(
      JSON.parse(stdout).points.map(({ settings, size }) => [
        Object.values(settings).join(),
        size.instructions,
      ]),
    );
    expect(Object.keys(counts)).toHaveLength(8);
    expect(counts["6,solver,f32"]).toBeGreaterThan(2 * counts["6,table,f32"]);
    expect(counts["6,solver,f32"]).toBeGreaterThan(counts["2,solver,f32"]);
    expect(counts["2,table,f64"]).toBeGreaterThan(3 * counts["2,table,f32"]);
  });
});
