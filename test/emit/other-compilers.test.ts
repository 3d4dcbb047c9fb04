// What the emitted code may not assume of the tools that build it.
import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { compile, emitFiles } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { emitSelfTest } from "../../compiler/emit/c/self-test.js";
import { emitFurtherFiles } from "../../compiler/emit/further-files.js";
import { identifierOf } from "../../compiler/emit/source-text.js";
import { referenceVectorsOf } from "../../compiler/simulation/reference-vectors.js";
import { createEvaluator } from "../../runtime/index.js";
import { answersOf, expectSilent, lookupsInC, runInC, stepsInC } from "../support/emitted.js";
import { callsInOctave, wordsFromAvr } from "../support/other-targets.js";
import { testEach } from "../support/sizes.js";
import { emittedCase, pointsOf } from "../support/target-cases.js";
import { automatonOf, lacks, lacksC, scratch } from "../support/tools.js";

const LEAKS = [0.1, 0.2, 0.3];
const TOP = 2.3;

function tank(m) {
  m.state("level", { range: [0, TOP] });
  m.parameter("leak", { values: LEAKS });
  m.input("flow", { range: [0, 1], fallback: 0.25 });
  m.next`level = level + flow - leak`;
  m.horizon(1);
  m.minimize`abs(next(level) - 1)`;
}

/** Its step makes NaN of the finite measurements 0 and 0. */
function tankWithRatio(m) {
  tank(m);
  m.step((s) => {
    s.measure("mass", { range: [0, 2] });
    s.measure("area", { range: [0, 2] });
    s.command("valve", { range: [0, 1], fallback: 0.5 });
    s.set`valve = table(clamp(mass / area, 0, 2), 0.1)`;
  });
}

async function emitted(describeModel, number, targets = []) {
  const automaton = automatonOf(describeModel);
  const { controller } = await compile(automaton, { number });
  const code = emitFiles(controller, automaton);
  const vectors = referenceVectorsOf(controller, automaton);
  return {
    controller,
    files: {
      ...code,
      ...emitSelfTest(controller, vectors, automaton),
      ...emitFurtherFiles(targets, code, controller, automaton),
    },
  };
}

const SELF_TEST =
  '#include "example_self_test.h"\nint main(void) { return example_self_test(); }\n';

describe.skipIf(lacksC)("with a compiler that takes every number to be finite", () => {
  const FLAGS = ["-O2", "-ffinite-math-only", "-lm"];
  const formats = testEach({ quick: ["f32"], large: ["f64"] });

  testEach({
    quick: [["a solver", "f32"]],
    large: [
      ["the converter", "f32"],
      ["the converter", "f64"],
      ["a table that recovers", "f64"],
    ],
  })("%s in %s answers as ever", async (kind, number) => {
    const { controller, files } = await emittedCase(kind, number);
    const points = pointsOf(controller, 400);
    const wanted = answersOf(createEvaluator(controller), points);
    expect(wanted.some(([status]) => status === 2)).toBe(true);
    expect(lookupsInC(files, identifierOf(controller.name), points, FLAGS)).toEqual(wanted);
  });

  testEach({
    quick: ["a solver"],
    large: ["the converter", "a solver with prices, recovery and an estimator"],
  })("under -Ofast, %s still fails on each parameter that is not finite", async (kind) => {
    const { controller, files } = await emittedCase(kind, "f32");
    const middle = controller.parameters.map(({ min, max }) => (min + max) / 2);
    const points = [NaN, Infinity, -Infinity].flatMap((value) =>
      middle.map((_, index) => middle.with(index, value)),
    );
    const answers = lookupsInC(files, identifierOf(controller.name), points, ["-Ofast", "-lm"]);
    expect(answers).toEqual(answersOf(createEvaluator(controller), points));
    expect(new Set(answers.map(([status]) => status))).toEqual(new Set([2]));
  });

  formats("a step in %s fails on NaN, whether it is given that or makes it", async (number) => {
    const { files } = await emitted(tankWithRatio, number);
    const rows = [
      [0.5, 1],
      [NaN, 1],
      [1, Infinity],
      [0, 0],
    ];
    const answers = stepsInC(files, "example", rows, ["-Ofast", "-lm"]);
    expect(answers).toEqual([[0, expect.closeTo(0.6, 5)], ...Array(3).fill([2, 0.5])]);
  });

  testEach({ quick: ["cc"], large: ["clang"] }, test.skipIf(lacks("clang")))(
    "the self-test passes under %s -Ofast, where NAN is no constant as in MSVC",
    async (compiler) => {
      const { files } = await emitted(tankWithRatio, "f32");
      const math = "float quiet_nan(void);\n#define NAN quiet_nan()\n";
      const cwd = scratch({ ...files, "math.h": math, "main.c": SELF_TEST });
      expectSilent(cwd, compiler, "-Ofast", "-I.", "example.c", "example_self_test.c", "main.c");
      expectSilent(cwd, join(cwd, "a.out"));
    },
  );

  test("fixed point stores NaN as the least integer, and saturates what is too large", async () => {
    const { files } = await emitted(tank, "fixed");
    const driver = `#include <stdio.h>
#include "example.h"
int main(void) {
  double value;
  while (fread(&value, sizeof value, 1, stdin) == 1) {
    const double row[] = {EXAMPLE_PARAMETER_LEVEL_FROM_UNITS(value), EXAMPLE_PARAMETER_LEAK_FROM_UNITS(value)};
    fwrite(row, sizeof row, 1, stdout);
  }
  return 0;
}
`;
    expect(runInC(files, driver, [NaN, 1e300, -1e300], ["-Ofast"])).toEqual(
      [-(2 ** 31), 2 ** 31 - 1, 1 - 2 ** 31].flatMap((stored) => [stored, stored]),
    );
  });
});

describe.skipIf(lacks("avr-gcc", "simavr"))("on an AVR", () => {
  test("listed values and the end of a range are found, though a double has 32 bits", async () => {
    const { files } = await emitted(tank, "fixed");
    const lookups = [...LEAKS, 0.3001].map(
      (leak) =>
        `given[1] = EXAMPLE_PARAMETER_LEAK_FROM_UNITS(${leak}); put(example_eval(given, &flow));`,
    );
    const body = `example_real flow, given[2] = {EXAMPLE_PARAMETER_LEVEL_FROM_UNITS(${TOP})};
  put(given[0] <= EXAMPLE_PARAMETER_LEVEL_MAX);
  ${lookups.join("\n")}`;
    expect([...wordsFromAvr(files, '#include "example.h"', body)]).toEqual([1, 0, 0, 0, 1]);
  });

  testEach({
    quick: [["fixed", "avr-gcc"]],
    large: [
      ["f32", "avr-gcc"],
      ["f32", "avr-g++"],
    ],
  })(
    "%s from %s is read beyond 64 KiB, and pushes no other constant there",
    async (number, compiler) => {
      const { files } = await emitted(tank, number);
      // With the vectors, the first two end just short of 64 KiB. All of the controller lies behind them.
      const filler = (name, bytes) => ({
        [`${name}.c`]: `#include <avr/pgmspace.h>\nextern const char ${name}[];\nconst char ${name}[${bytes}] PROGMEM = {1};\n`,
      });
      const words = wordsFromAvr(
        { ...filler("first", 32_500), ...filler("second", 32_500), ...files, ...filler("last", 1) },
        '#include "example_self_test.h"\nextern const char last[];',
        "put(example_self_test()); put(pgm_read_byte(last));",
        [compiler],
        "atmega2560",
      );
      expect([...words]).toEqual([0, 1]);
    },
  );
});

test.skipIf(lacks("cc", "objdump")).each(["f64", "fixed"])(
  "on an ESP8266 the constants of %s are in flash, and are read as its core says",
  async (number) => {
    const { files } = await emitted(tank, number);
    const readers = { byte: "uint8_t", word: "uint16_t", dword: "uint32_t" };
    const core = [
      '#define PROGMEM __attribute__((section(".irom.text")))',
      "#define memcpy_P memcpy",
      ...Object.entries(readers).map(
        ([size, type]) => `#define pgm_read_${size}(address) (*(const ${type} *)(address))`,
      ),
    ];
    const cwd = scratch({ ...files, "pgmspace.h": `${core.join("\n")}\n`, "main.c": SELF_TEST });
    expectSilent(cwd, "cc", "-DESP8266", "-I.", "example.c", "example_self_test.c", "main.c");
    expectSilent(cwd, join(cwd, "a.out"));
    const { stdout } = spawnSync("objdump", ["-t", "a.out"], { cwd, encoding: "utf8" });
    const sections = stdout.match(/(?<= O )\S+(?=.* example_\w+$)/gm);
    expect([...new Set(sections)]).toEqual([".irom.text"]);
  },
);

test("no property of the Arduino library is empty", async () => {
  const { files } = await emitted(tank, "f32", ["arduino"]);
  const properties = files["arduino/example/library.properties"];
  expect(properties).toMatch(/^url=https:/m);
  expect(properties).not.toMatch(/=$/m);
});

describe("a long formula in MATLAB", () => {
  const nested = (m) =>
    m.step((s) => {
      s.measure("y", { range: [-1, 1] });
      s.command("v", { range: [-100, 100] });
      const sum = Array.from({ length: 30 }, (_, at) => at / 30).reduce(
        (inner, least) => `0.9 * (${inner}) + max(y, ${least})`,
        "y",
      );
      s.set(Object.assign([`v = ${sum}`], { raw: [] }));
    });
  const ROWS = [[-0.7], [0.1], [0.9]];

  test("keeps within the 32 brackets that it allows", async () => {
    const { files } = await emitted(nested, "f32", ["matlab"]);
    let [depth, deepest] = [0, 0];
    for (const [bracket] of files["example_step.m"].replace(/%.*/g, "").matchAll(/[()[\]{}]/g)) {
      depth += "([{".includes(bracket) ? 1 : -1;
      deepest = Math.max(deepest, depth);
    }
    expect(deepest).toBeLessThanOrEqual(32);
  });

  test.skipIf(lacks("cc", "octave-cli"))("still has the bits of the C", async () => {
    const { files } = await emitted(nested, "f32", ["matlab"]);
    expect(callsInOctave(files, "example", ROWS, true)).toEqual(stepsInC(files, "example", ROWS));
  });
});
