import { spawnSync } from "node:child_process";
import { join } from "node:path";
import ts from "typescript";
import { expect } from "vitest";
import { scratch } from "./tools.js";

const WARNINGS = [
  "-pedantic",
  "-Wall",
  "-Wextra",
  "-Wconversion",
  "-Wshadow",
  "-Wcast-qual",
  "-Werror",
];
export const SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"];

export function expectSilent(cwd, command, ...args) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, encoding: "utf8" });
  expect([command, status, stdout + stderr]).toEqual([command, 0, ""]);
}

/** Builds emitted C with a driver, without a warning, and runs it from doubles to doubles. */
export function runInC(files, driver, input, flags = []) {
  const cwd = scratch({ ...files, "driver.c": driver });
  const sources = Object.keys(files).filter((name) => name.endsWith(".c"));
  expectSilent(
    cwd,
    "cc",
    "-std=c99",
    ...WARNINGS,
    "-ffp-contract=off",
    ...sources,
    "driver.c",
    "-o",
    "driver",
    ...flags,
  );
  const { status, stdout, stderr } = spawnSync(join(cwd, "driver"), {
    input: Float64Array.from(input),
    maxBuffer: 2 ** 28,
    env: { ASAN_OPTIONS: "detect_leaks=0" },
  });
  expect([status, String(stderr)]).toEqual([0, ""]);
  return Array.from(new Float64Array(Uint8Array.from(stdout).buffer), (value) => value + 0);
}

/** Emitted C gives no warning under clang, as C++, or in cppcheck. */
export function expectClean(files) {
  const cwd = scratch(files);
  const sources = Object.keys(files).filter((name) => name.endsWith(".c"));
  const flags = [
    "-fsyntax-only",
    "-I.",
    ...WARNINGS,
    "-Wdouble-promotion",
    "-Wmissing-declarations",
    ...sources,
  ];
  expectSilent(cwd, "cc", "-std=c99", ...flags);
  expectSilent(cwd, "clang", "-std=c99", ...flags);
  expectSilent(cwd, "clang", "-x", "c++", "-std=c++11", ...flags);
  expectSilent(
    cwd,
    "cppcheck",
    "--quiet",
    "--error-exitcode=1",
    "--enable=warning,style,performance,portability",
    ...sources,
  );
}

/** The status and the results of a function for each row in turn. The header's macros convert them. */
function callsInC(files, name, { given, results, setUp, call }, rows, flags) {
  const scalesOf = (role) =>
    files[`${name}.h`].match(new RegExp(`(?<=^#define )\\w+_${role}_\\w+_SCALE`, "gm")) ?? [];
  const originOf = (scale) =>
    /_DISTANCE_SCALE$/.test(scale) ? scale.replace(/DISTANCE_SCALE$/, "ORIGIN") : 0;
  const scales = (role) => `{${[...scalesOf(role), 0].join()}}`;
  const origins = (role) => `{${[...scalesOf(role).map(originOf), 0].join()}}`;
  const macro = name.toUpperCase();
  const driver = `#include <stdio.h>
#include "${name}.h"
#ifdef ${macro}_TO_FIXED
static const double given_scales[] = ${scales(given)}, result_scales[] = ${scales(results)};
static const double given_origins[] = ${origins(given)}, result_origins[] = ${origins(results)};
#define STORED(value, index) ${macro}_TO_FIXED(value - given_origins[index], given_scales[index])
#define PLAIN(value, index) result_origins[index] + ${macro}_FROM_FIXED(value, result_scales[index])
#else
#define STORED(value, index) (${name}_real)(value)
#define PLAIN(value, index) (double)(value)
#endif
int main(void) {
  ${name}_real given[${macro}_${given}_COUNT + 1] = {0}, results[${macro}_${results}_COUNT];
  double value;
  ${setUp}
  for (int row = 0; row < ${rows.length}; row++) {
    for (int index = 0; index < ${macro}_${given}_COUNT; index++) {
      if (fread(&value, sizeof value, 1, stdin) != 1) return 1;
      given[index] = STORED(value, index);
    }
    value = ${name}_${call}given, results);
    fwrite(&value, sizeof value, 1, stdout);
    for (int index = 0; index < ${macro}_${results}_COUNT; index++) {
      value = PLAIN(results[index], index);
      fwrite(&value, sizeof value, 1, stdout);
    }
  }
  return 0;
}
`;
  const answers = runInC(files, driver, rows.flat(), flags);
  const width = answers.length / rows.length;
  return rows.map((_, row) => answers.slice(row * width, (row + 1) * width));
}

export function lookupsInC(files, name, rows, flags = ["-O2"]) {
  return callsInC(
    files,
    name,
    { given: "PARAMETER", results: "OUTPUT", setUp: "", call: "eval(" },
    rows,
    flags,
  );
}

export function stepsInC(files, name, rows, flags = ["-O2", "-lm"]) {
  const setUp = `${name}_state state; ${name}_init(&state);`;
  return callsInC(
    files,
    name,
    { given: "MEASUREMENT", results: "COMMAND", setUp, call: "step(&state, " },
    rows,
    flags,
  );
}

/** Emitted TypeScript, once it has passed the strictest checks. */
export function importChecked(files, name) {
  const file = join(scratch(files), `${name}.ts`);
  const program = ts.createProgram([file], {
    strict: true,
    noUncheckedIndexedAccess: true,
    noUnusedLocals: true,
    noUnusedParameters: true,
    lib: ["lib.es2015.d.ts"],
    types: [],
    skipLibCheck: true,
  });
  expect(ts.getPreEmitDiagnostics(program).map(({ messageText }) => messageText)).toEqual([]);
  return import(file);
}

/** The status and the outputs at each point, as `lookupsInC` gives them. */
export const answersOf = (evaluate, points) =>
  points.map((point) => {
    const outputs = [];
    return [evaluate(point, outputs), ...outputs.map((output) => output + 0)];
  });
