import { spawnSync } from "node:child_process";
import { compile, emitFiles } from "mpc-compile";
import { describe, expect, test } from "vitest";
import { emitSelfTest } from "../../compiler/emit/c/self-test.js";
import { referenceVectorsOf } from "../../compiler/simulation/reference-vectors.js";
import { toStored } from "../../runtime/arithmetic.js";
import { runInC } from "../support/emitted.js";
import { LARGE, testEach } from "../support/sizes.js";
import { automatonOf, lacks, lacksC, scratch } from "../support/tools.js";

const automaton = automatonOf((m) => {
  m.state("x", { range: [-2, 2] });
  m.input("u", { range: [-1, 1], fallback: 0.25 });
  m.next`x = x + u`;
  m.horizon(1);
  m.minimize`abs(next(x))`;
  m.step((s) => {
    s.measure("y", { range: [-20, 20] });
    s.command("v", { range: [-10, 10], fallback: 5 });
    s.set`v = 10 * table(y / 10)`;
  });
});
const tableIn = async (number) => (await compile(automaton, { number })).controller;

function build(files, compiler, ...args) {
  const { status, stderr } = spawnSync(compiler, ["-fsyntax-only", ...args], {
    cwd: scratch(files),
    encoding: "utf8",
  });
  return status === 0 ? "built" : stderr;
}

describe.skipIf(lacksC)("the conversions", () => {
  const DRIVER = `#include <stdio.h>
#include "example.h"
int main(void) {
  double value;
  example_state state;
  example_init(&state);
  while (fread(&value, sizeof value, 1, stdin) == 1) {
    const example_real x = EXAMPLE_PARAMETER_X_FROM_UNITS(value);
    const example_real y = EXAMPLE_MEASUREMENT_Y_FROM_UNITS(10 * value);
    example_real u, v;
    const int found = example_eval(&x, &u), stepped = example_step(&state, &y, &v);
    const double row[] = {x, found != 0, EXAMPLE_OUTPUT_U_TO_UNITS(u), stepped != 0, EXAMPLE_COMMAND_V_TO_UNITS(v)};
    fwrite(row, sizeof row, 1, stdout);
  }
  return 0;
}
`;
  const FLAGS = ["-fsanitize=undefined,float-cast-overflow", "-fno-sanitize-recover=all"];

  testEach({ quick: ["fixed"], large: ["f64", "f32"] })(
    "in %s give the right value or a status",
    async (format) => {
      const controller = await tableIn(format);
      const half = 2 ** -26;
      const sound = [0, 0.3, -0.7, 2, -2, half, -half, half * (1 - 2 ** -53)];
      // The first two would wrap round into the range.
      const wild = [128.5, -128.5, 64 - half, 1e30, -1e300, Infinity, -Infinity, NaN];
      const answers = runInC(emitFiles(controller, automaton), DRIVER, [...sound, ...wild], FLAGS);
      const rowAt = (index) => answers.slice(5 * index, 5 * index + 5);
      sound.forEach((x, index) => {
        const u = Math.max(-1, Math.min(1, -x));
        const stored = toStored(x, format, controller.rounded?.parameters[0]) + 0;
        expect(rowAt(index)).toEqual([
          stored,
          0,
          expect.closeTo(u, 5),
          0,
          expect.closeTo(10 * u, 4),
        ]);
      });
      wild.forEach((_, index) =>
        expect(rowAt(sound.length + index).slice(1, 4)).toEqual([1, 0.25, 1]),
      );
    },
  );
});

test.skipIf(lacksC)("no source compiles beside the header of another table", LARGE, async () => {
  const controller = await tableIn("f64");
  const files = {
    ...emitFiles(controller, automaton),
    ...emitSelfTest(controller, referenceVectorsOf(controller, automaton), automaton),
  };
  const otherLaws = { ...controller, laws: controller.laws.toReversed() };
  const headers = [
    emitFiles(otherLaws, automaton)["example.h"],
    emitFiles(await tableIn("f32"), automaton)["example.h"],
    emitFiles(controller)["example.h"],
    files["example.h"].replace(/^#define EXAMPLE_FINGERPRINT.*/m, ""),
  ];
  for (const source of ["example.c", "example_self_test.c"]) {
    expect(build(files, "cc", source)).toBe("built");
    for (const header of headers)
      expect(build({ ...files, "example.h": header }, "cc", source)).toContain("another table");
  }
});

test.skipIf(lacks("clang"))("only f64 is refused where a double has 32 bits", async () => {
  for (const format of ["f64", "f32", "fixed"]) {
    const files = emitFiles(await tableIn(format), automaton);
    for (const language of ["c", "c++"]) {
      const flags = ["--target=avr", "-ffreestanding", "-x", language];
      expect(build(files, "clang", ...flags, "example.c")).toContain(
        format === "f64" ? "needs a double of 64 bits" : "built",
      );
    }
  }
});
