import { spawnSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buildAutomaton, compile, defineModel, emitFiles, verify } from "mpc-compile";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { countsOn } from "../../bench/cortex-m/emulator.js";
import { converterCalls, driveCalls, stepCallsOf } from "../../bench/cortex-m/step-calls.js";
import { scenarioOf, simulate } from "../../compiler/simulation/simulate.js";
import { createEvaluator } from "../../runtime/index.js";
import { expectClean, expectSilent } from "../support/emitted.js";
import { shippedAutomaton, tableIn } from "../support/shipped.js";
import { LARGE } from "../support/sizes.js";
import {
  automatonOf,
  filesIn,
  lacksC,
  lacksCheckers,
  lacksEmulator,
  lookupIn,
  root,
  run,
  scratch,
} from "../support/tools.js";

test.skipIf(lacksEmulator)("the emulator's counter counts instructions", LARGE, () => {
  const countOf = (nops) =>
    countsOn("cortex-m3", {
      name: "idle",
      format: "fixed",
      resultCount: 1,
      rows: [[0]],
      files: {
        "idle.h": "typedef int idle_real;\nint idle_eval(const int *, int *);\n",
        "idle.c": `int idle_eval(const int *a, int *b) { __asm__ volatile(".rept ${nops}\\nnop\\n.endr"); return 0; }\n`,
      },
    }).instructions;
  expect(countOf(1)).toBeLessThan(10);
  expect(countOf(501) - countOf(1)).toBe(500);
});

describe.skipIf(lacksEmulator)("on emulated Cortex-M cores", LARGE, () => {
  let folder, example;
  beforeAll(() => {
    folder = mkdtempSync(join(tmpdir(), "mpc-compile-test-"));
    example = spawnSync(join(root, "examples/cortex-m/run.sh"), [folder], { encoding: "utf8" });
  });
  afterAll(() => rmSync(folder, { recursive: true }));

  test("the example passes both self-tests in f32 and in fixed point", () => {
    expect(example.stdout.match(/self-test passed/g)).toHaveLength(4);
    expect(example.status).toBe(0);
  });

  test("its timer interrupt starts a motor within the current limit, and gives the torque", () => {
    const runs = [...example.stdout.matchAll(/status 0, torque (\d+) %, peak current (\d+) %/g)];
    expect(runs).toHaveLength(2);
    for (const [, torque, peak] of runs) {
      expect(Math.abs(Number(torque) - 50)).toBeLessThanOrEqual(3);
      expect(Number(peak)).toBeLessThanOrEqual(120);
    }
  });

  test.each([
    ["buck-converter", converterCalls, 32, 600],
    ["dtc-feasibility", driveCalls, 96, 800],
  ])(
    "%s keeps to its flash and instructions, with no arithmetic of another format",
    async (name, callsOf, kibibytes, most) => {
      const automaton = await shippedAutomaton(name);
      const [single, fixed] = ["f32", "fixed"].map((number) => tableIn(join(folder, number, name)));
      const onM4 = countsOn("cortex-m4f", stepCallsOf(automaton, single, callsOf(single)));
      expect(onM4.instructions).toBeLessThanOrEqual(most);
      expect(onM4.flashBytes).toBeLessThanOrEqual(1024 * kibibytes);
      expect(onM4.routines.filter((routine) => /aeabi_|df\d/.test(routine))).toEqual([]);
      const onM3 = countsOn("cortex-m3", stepCallsOf(automaton, fixed));
      expect(
        onM3.routines.filter((routine) => /aeabi_[fd]|aeabi_\w+2[fd]|[sd]f\d|sqrt/.test(routine)),
      ).toEqual([]);
    },
  );

  test.each(["f32", "fixed"])("the closed loops in %s keep the metrics of f64", async (number) => {
    const [drive, converter] = [
      await shippedAutomaton("dtc-feasibility"),
      await shippedAutomaton("buck-converter"),
    ];
    const metricsOf = (automaton, base, scenario) =>
      simulate(automaton, tableIn(join(base, automaton.name)), scenarioOf(automaton, scenario))
        .metrics;
    const [exact, rounded] = [join(root, "generated"), join(folder, number)].map((base) =>
      metricsOf(drive, base),
    );
    expect(Math.abs(rounded.switchingHz / exact.switchingHz - 1)).toBeLessThan(0.1);
    expect(rounded).toMatchObject({ outsideSteps: 0, invalidSteps: 0 });
    for (const scenario of ["start-up", "input-up", "input-down", "load-light", "load-heavy"]) {
      const metrics = metricsOf(converter, join(folder, number), scenario);
      expect(metrics).toMatchObject({ settled: true, outsideSteps: 0, invalidSteps: 0 });
      expect(metrics.steadyErrorPercent).toBeLessThan(0.1);
    }
  });

  test.skipIf(lacksCheckers).each(["f32", "fixed"])("the drive's C in %s is clean", (number) => {
    expectClean(filesIn(join(folder, number, "dtc-feasibility")));
  });
});

const HEATER = `import { defineModel } from "mpc-compile";
export default defineModel((m) => {
  m.state("count", { range: [10, 28], unit: "°C" });
  m.parameter("Count", { range: [18, 23] });
  m.input("power", { range: [0, 2], fallback: m.setting("safe", 0.5) });
  m.next\`count = count + power - (if count >= 24.1 then 0.2 else 0.1) * (count - 10)\`;
  m.horizon(3);
  m.constrain\`count >= 11\`;
  m.minimize\`abs(next(count) - Count) + 0.3 * power\`;
});
`;

test.skipIf(lacksC)(
  "several controllers link into a C++ program, with no static RAM and their tables in a section",
  LARGE,
  () => {
    const cwd = scratch({
      "int.ts": HEATER,
      "float.ts": HEATER,
      "main.cpp": `#include "int.h"
#include "float.h"
int main() {
  int_real cold[INT_PARAMETER_COUNT], stored[INT_OUTPUT_COUNT];
  cold[INT_PARAMETER_COUNT_INDEX] = INT_PARAMETER_COUNT_MIN;
  cold[INT_PARAMETER_COUNT_2_INDEX] = INT_TO_FIXED(20, INT_PARAMETER_COUNT_2_SCALE);
  float_real broken[] = {20, __builtin_nanf("")}, power[FLOAT_OUTPUT_COUNT];
  return !(int_eval(cold, stored) == 1 && INT_FROM_FIXED(stored[0], INT_OUTPUT_POWER_SCALE) == 0.5
    && float_eval(broken, power) == 2 && power[0] == 0.5f);
}
`,
    });
    expect(run(cwd, "int.ts", "--number", "fixed").status).toBe(0);
    expect(run(cwd, "float.ts", "--number", "f32").status).toBe(0);
    const flags = [
      "-Igenerated/int",
      "-Igenerated/float",
      '-DINT_TABLE_SECTION=__attribute__((section(".table")))',
    ];
    expectSilent(
      cwd,
      "cc",
      "-c",
      ...flags,
      "generated/int/int.c",
      "generated/float/float.c",
      "main.cpp",
    );
    expectSilent(cwd, "cc", "main.o", "int.o", "float.o", "-o", "main");
    expectSilent(cwd, "./main");
    const symbols = spawnSync("objdump", ["-t", "int.o"], { cwd, encoding: "utf8" }).stdout;
    expect(new Set(symbols.match(/(?<= O )\S+/g))).toEqual(new Set([".table"]));
  },
);

test.skipIf(lacksC)(
  "the self-test finds a damaged table, and follows a later compile",
  LARGE,
  () => {
    const cwd = scratch({
      "heater.ts": HEATER,
      "main.c":
        '#include "heater_self_test.h"\nint main(void) { return heater_self_test() != 0; }\n',
    });
    const passes = () => {
      expectSilent(
        cwd,
        "cc",
        "-Iout",
        "main.c",
        "out/heater.c",
        "out/heater_self_test.c",
        "-o",
        "main",
      );
      return spawnSync("./main", { cwd }).status === 0;
    };
    run(cwd, "heater.ts", "--self-test", "--out", "out");
    expect(passes()).toBe(true);
    run(cwd, "heater.ts", "--number", "f32", "--set", "safe=1", "--out", "out");
    expect(passes()).toBe(true);
    const file = join(cwd, "out/heater.c");
    writeFileSync(
      file,
      readFileSync(file, "utf8").replace(/below(\[link\]\) : \w+\(heater_)above/, "above$1below"),
    );
    expect(passes()).toBe(false);
  },
);

test(
  "--max-bytes gives a smaller tree for the same function, or says what the least size is",
  LARGE,
  () => {
    const cwd = scratch();
    const compiled = (...more) =>
      run(cwd, join(root, "models/buck-converter.ts"), "--set", "nu=1", "--json", ...more);
    const free = JSON.parse(compiled().stdout);
    const refusal = compiled("--max-bytes", "100");
    const least = Number(/least size found is (\d+) bytes/.exec(refusal.stderr)[1]);
    expect([refusal.status, least < free.tableBytes]).toEqual([1, true]);
    const { tableBytes, tree } = JSON.parse(compiled("--max-bytes", String(least)).stdout);
    expect([tableBytes, tree.depth >= free.tree.depth]).toEqual([least, true]);
    expect(
      run(cwd, "verify", join(root, "models/buck-converter.ts"), "--points", "300").status,
    ).toBe(0);
  },
);

test.each(["f32", "fixed"])(
  "in %s, a state exactly on a threshold or a limit keeps its side",
  async (number) => {
    for (const threshold of [0.1, 0.3, 1 / 3, 0.7, -0.9]) {
      const automaton = automatonOf((m) => {
        m.parameter("x", { range: [-1.3, 1.7] });
        m.parameter("limit", { range: [-1, 1.9] });
        m.input("u", { range: [0, 1] });
        m.horizon(1);
        m.constrain`x <= limit`;
        m.minimize`abs(u - (if x >= ${threshold} then 1 else 0) - (if x == ${threshold + 0.2} then -0.5 else 0))`;
      });
      const lookup = lookupIn((await compile(automaton, { number })).controller);
      expect([
        lookup(threshold, threshold),
        lookup(threshold - 1e-4, 1),
        lookup(threshold + 0.2, 1),
      ]).toEqual([[1], [0], [0.5]]);
    }
  },
);

test("verify finds rounded numbers that are not those of the exact table", async () => {
  const automaton = automatonOf((m) => {
    m.parameter("x", { range: [-2, 2] });
    m.input("u", { range: [-1, 1] });
    m.horizon(1);
    m.minimize`abs(u - x)`;
  });
  const { controller } = await compile(automaton, { number: "f32" });
  const laws = controller.rounded.laws.map((law) =>
    law.map((row) => row.map((entry) => entry * 0.999)),
  );
  const damaged = { ...controller, rounded: { ...controller.rounded, laws } };
  expect((await verify(automaton, damaged, { points: 50 })).mismatches.at(-1).kind).toBe(
    "rounding",
  );
  expect(createEvaluator(controller)([1e300], [])).toBe(2);
});

test("the hash follows the model's meaning, and the header shows it", async () => {
  const tableOf = async (weight, name) => {
    const describe = (m) => {
      m.parameter("x", { range: [-2, 2] });
      m.input("u", { range: [-1, 1] });
      m.horizon(1);
      m.minimize`${weight} * abs(u - x)`;
    };
    return (
      await compile(
        buildAutomaton({ ...defineModel(describe, { name: "a" }), place: { file: name } }),
      )
    ).controller;
  };
  const [first, moved, other] = [
    await tableOf(1, "here"),
    await tableOf(1, "there"),
    await tableOf(2, "here"),
  ];
  expect([moved.modelHash === first.modelHash, other.modelHash === first.modelHash]).toEqual([
    true,
    false,
  ]);
  expect(emitFiles(first)["a.h"]).toContain(`#define A_MODEL_HASH "${first.modelHash}"`);
});

test.each([
  [{ range: [0, 1], fallback: 2 }, "f64", /fallback 2, which is not one of its allowed values/],
  [{ values: [1, 1 + 1e-9] }, "f32", /cannot tell the values of "u" apart/],
  [{ range: [0, 1e40] }, "f32", /cannot hold/],
])("the input %j is refused in %s", async (domain, number, message) => {
  const attempt = async () =>
    compile(
      automatonOf((m) => [m.input("u", domain), m.horizon(1), m.minimize`u`]),
      { number },
    );
  await expect(attempt()).rejects.toThrow(message);
});
