import { spawnSync } from "node:child_process";
import { join } from "node:path";
import ts from "typescript";
import { expect } from "vitest";
import { scratch } from "./tools.js";

const STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wconversion", "-Werror"];

/** Builds emitted C with a driver, without a warning, and runs it from doubles to doubles. */
export function runInC(files, driver, input, flags = []) {
  const cwd = scratch({ ...files, "driver.c": driver });
  const sources = Object.keys(files).filter((name) => name.endsWith(".c"));
  const build = spawnSync(
    "cc",
    [...STRICT, "-ffp-contract=off", ...sources, "driver.c", "-o", "driver", ...flags],
    { cwd, encoding: "utf8" },
  );
  expect([build.status, build.stderr]).toEqual([0, ""]);
  const { stdout } = spawnSync(join(cwd, "driver"), {
    input: Float64Array.from(input),
    maxBuffer: 2 ** 28,
  });
  return Array.from(new Float64Array(Uint8Array.from(stdout).buffer), (value) => value + 0);
}

/** The status and the commands of `<name>_step`, for each row of measurements in turn. */
export function stepsInC(files, name, rows, flags = ["-O2", "-lm"]) {
  const macro = name.toUpperCase();
  const driver = `#include <stdio.h>
#include "${name}.h"
int main(void) {
  ${name}_state state;
  ${name}_real measurements[${macro}_MEASUREMENT_COUNT + 1], answer[${macro}_COMMAND_COUNT + 1];
  ${name}_init(&state);
  for (int row = 0; row < ${rows.length}; row++) {
    if (fread(measurements, sizeof(double), ${macro}_MEASUREMENT_COUNT, stdin) != ${macro}_MEASUREMENT_COUNT) return 1;
    answer[0] = ${name}_step(&state, measurements, answer + 1);
    fwrite(answer, sizeof answer, 1, stdout);
  }
  return 0;
}
`;
  const answers = runInC(files, driver, rows.flat(), flags);
  const width = answers.length / rows.length;
  return rows.map((_, row) => answers.slice(row * width, (row + 1) * width));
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
