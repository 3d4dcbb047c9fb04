import { spawnSync } from "node:child_process";
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { emitSelfTest } from "../../compiler/emit/c/self-test.js";
import { identifierOf } from "../../compiler/emit/source-text.js";
import { referenceVectorsOf } from "../../compiler/simulation/reference-vectors.js";
import { toStored } from "../../runtime/arithmetic.js";
import { createEvaluator } from "../../runtime/index.js";
import { answersOf, expectSilent } from "../support/emitted.js";
import { lookupsOnAvr, printedOnAvr, wordsFromAvr } from "../support/other-targets.js";
import { doubleIntegratorProblem } from "../support/problems.js";
import { LARGE } from "../support/sizes.js";
import { emittedCase, pointsOf } from "../support/target-cases.js";
import { lacks, run, scratch } from "../support/tools.js";

const KINDS = [
  ["the converter", "f32"],
  ["the converter", "fixed"],
  ["quadratic costs that compete", "f32"],
  ["quadratic costs that compete", "fixed"],
  ["a semi-explicit table", "fixed"],
  ["a table that recovers", "fixed"],
  ["a solver", "f32"],
];

async function withSelfTest(kind, number) {
  const { automaton, controller, files } = await emittedCase(kind, number);
  const selfTest = emitSelfTest(controller, referenceVectorsOf(controller, automaton), automaton);
  return { controller, files, selfTest, name: identifierOf(controller.name) };
}

test.skipIf(lacks("avr-gcc", "simavr")).each(KINDS)(
  "%s in %s has the same bits on an Uno, and passes its self-test there",
  LARGE,
  async (kind, number) => {
    const { controller, files, selfTest, name } = await withSelfTest(kind, number);
    const { parameters, outputs } = controller.rounded;
    const points = pointsOf(controller, 150).filter(
      (point) => number === "f32" || point.every(Number.isFinite),
    );
    const stored = (values, signals) =>
      values.map((value, at) => toStored(value, number, signals[at]) + 0);
    const expected = answersOf(createEvaluator(controller), points).map(([status, ...values]) => [
      status,
      ...stored(values, outputs),
    ]);
    const rows = points.map((point) => stored(point, parameters));
    const placed = `-D${name.toUpperCase()}_TABLE_SECTION=__attribute__((progmem))`;
    for (const compiler of [
      ["avr-gcc", "-std=c99"],
      ["avr-g++", "-std=c++11", placed],
    ])
      expect(
        lookupsOnAvr(files, name, rows, number === "f32" ? Float32Array : Int32Array, compiler),
      ).toEqual(expected);
    const words = wordsFromAvr(
      { ...files, ...selfTest },
      `#include "${name}_self_test.h"`,
      `put(${name}_self_test());`,
    );
    expect([...words]).toEqual([0]);
  },
);

/** The rules that docs/reference/c-code.md lists as deviations. */
const DEVIATIONS =
  readFileSync(new URL("../../docs/reference/c-code.md", import.meta.url), "utf8")
    .match(/^\| \d+\.\d+[^|]*/gm)
    ?.flatMap((cell) => cell.match(/\d+\.\d+/g)) ?? [];

test
  .skipIf(lacks("cppcheck"))
  .each([
    ...KINDS,
    ["a compact table with lists", "fixed"],
    ["a solver with prices, recovery and an estimator", "f64"],
  ])(
  "%s in %s needs no type of 8 bits, and breaks only the MISRA rules that are listed",
  LARGE,
  async (kind, number) => {
    const { files, selfTest, name } = await withSelfTest(kind, number);
    const all = { ...files, ...selfTest };
    const sources = [`${name}.c`, `${name}_self_test.c`];
    expect(sources.map((file) => all[file]).join("") + all[`${name}.h`]).not.toMatch(
      /\bu?int8_t|\bchar\b/,
    );
    const { stderr } = spawnSync(
      "cppcheck",
      [
        "--addon=misra",
        "--quiet",
        "-U__AVR__",
        "-DDBL_MANT_DIG=53",
        "--template={id} {file}:{line} {code}",
        ...sources,
      ],
      { cwd: scratch(all), encoding: "utf8" },
    );
    const findings = stderr.match(/(?<=^misra-c2012-).*/gm);
    expect(findings.filter((finding) => !DEVIATIONS.includes(finding.split(" ")[0]))).toEqual([]);
    expect(["15.6", "10.3"].filter((rule) => DEVIATIONS.includes(rule))).toEqual([]);
  },
);

function compiledFolder(...flags) {
  const folder = scratch({
    "case.json": JSON.stringify(doubleIntegratorProblem({ horizon: 2, estimator: {} })),
  });
  const { status, stderr } = run(folder, "case.json", "--out", "out", ...flags);
  expect(status, stderr).toBe(0);
  return folder;
}

test("a name that a target's tools already use gets a warning", () => {
  const folder = scratch({
    "a.json": JSON.stringify(doubleIntegratorProblem({ horizon: 1, name: "all" })),
  });
  const { stderr } = run(folder, "a.json", "--emit", "cmake,python");
  expect(stderr.match(/"all" is already taken where --emit \w+/g)).toEqual([
    expect.stringMatching(/cmake$/),
  ]);
});

test.skipIf(lacks("arduino-builder", "simavr")).each(["f32", "fixed"])(
  "the Arduino example in %s builds and runs on an Uno",
  LARGE,
  (number) => {
    const cwd = compiledFolder("--emit", "arduino", "--number", number, "--self-test");
    const sketch = join(cwd, "out/arduino/case/examples/control_loop/control_loop.ino");
    // The simulator ends when the chip sleeps for good.
    appendFileSync(
      sketch,
      "#include <avr/sleep.h>\nvoid serialEventRun() { if (millis() > 250) { cli(); sleep_mode(); } }\n",
    );
    mkdirSync(join(cwd, "build"));
    // Debian's Arduino core needs a macro that its compiler has only for C.
    const mended = "compiler.cpp.extra_flags=-DDECIMAL_DIG=__DECIMAL_DIG__";
    const { status, stderr } = spawnSync(
      "arduino-builder",
      [
        ...[
          "-hardware",
          "/usr/share/arduino/hardware",
          "-hardware",
          "/usr/share/arduino-builder",
          "-tools",
          "/usr/bin",
        ],
        ...[
          "-prefs",
          mended,
          "-libraries",
          "out/arduino",
          "-fqbn",
          "arduino:avr:uno",
          "-build-path",
          join(cwd, "build"),
          sketch,
        ],
      ],
      { cwd, encoding: "utf8" },
    );
    expect(status, stderr).toBe(0);
    expect(printedOnAvr(join(cwd, "build/control_loop.ino.elf"))).toMatch(
      /self-test 0[^]*status 0 -?0\.0000/,
    );
  },
);

test.skipIf(lacks("cmake", "make", "cc"))(
  "a CMake project links to the target, even with -ffast-math",
  LARGE,
  () => {
    const cwd = compiledFolder("--emit", "cmake", "--self-test");
    writeFileSync(
      join(cwd, "main.c"),
      '#include "case_self_test.h"\nint main(void) { return case_self_test(); }\n',
    );
    writeFileSync(
      join(cwd, "CMakeLists.txt"),
      "cmake_minimum_required(VERSION 3.13)\nproject(app C)\nadd_compile_options(-O2 -ffast-math)\nadd_subdirectory(out)\nadd_executable(app main.c)\ntarget_link_libraries(app PRIVATE case)\n",
    );
    for (const args of [
      ["-B", "build"],
      ["--build", "build"],
    ])
      expect(spawnSync("cmake", args, { cwd }).status).toBe(0);
    expectSilent(cwd, "build/app");
  },
);

test(
  "a later compile renews the further outputs, and leaves a file of the user's alone",
  LARGE,
  () => {
    const folder = compiledFolder("--emit", "python,matlab", "--emit", "arduino");
    const read = (file) => readFileSync(join(folder, "out", file), "utf8");
    writeFileSync(join(folder, "out/CMakeLists.txt"), "mine");
    expect(run(folder, "case.json", "--out", "out", "--set", "horizon=1").status).toBe(0);
    for (const file of ["case.py", "case_eval.m", "case_step.m", "arduino/case/src/case.h"])
      expect(read(file)).toContain("horizon=1");
    expect(run(folder, "case.json", "--out", "out", "--emit", "cmake").stderr).toContain(
      "This is in the way",
    );
    expect(read("CMakeLists.txt")).toBe("mine");
    expect(run(folder, "case.json", "--emit", "pyton").stderr).toContain('Did you mean "python"?');
  },
);
