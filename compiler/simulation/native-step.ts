// Runs the emitted C in a closed loop. Each call is a short process that gets the state and gives it back, since Node
// cannot wait for a pipe in the middle of a loop.
import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { blockOf, type ControllerBlock } from "../emit/c/block.js";
import { C_COMPILER, runProgram } from "../support/programs.js";
import type { LoggedStep } from "./step-log.js";

const PROGRAM = "native-step.exe";

/** The commands and the state then come from the C. The TypeScript still runs beside it, for the log. */
export function nativeStepOf(logged: LoggedStep, folder: string): LoggedStep {
  const block = blockOf(logged.table, logged.automaton);
  const { name, fields, hasStep, outputs } = block;
  for (const [file, text] of Object.entries({ ...block.files, "native-step.c": driverOf(block) }))
    writeFileSync(join(folder, file), text);
  runProgram(C_COMPILER, ["-std=c99", "-O1", "native-step.c", `${name}.c`, "-lm", "-o", PROGRAM], {
    cwd: folder,
  });
  const step: LoggedStep["step"] = (state, measurements, commands) => {
    const before = fields.map((field) => state[field]);
    logged.step(state, measurements, commands);
    const given = hasStep ? measurements : (logged.calls.at(-1)?.parameters ?? []);
    const printed = execFileSync(join(folder, PROGRAM), {
      input: [...before, ...given].join(" "),
      encoding: "utf8",
    });
    const [status, ...results] = printed.split(" ").map(Number);
    commands.splice(0, outputs.length, ...results.slice(0, outputs.length));
    fields.forEach((field, at) => (state[field] = results[outputs.length + at]));
    return status;
  };
  return { ...logged, step };
}

function driverOf({ name }: ControllerBlock): string {
  return `#include <stdio.h>
#include "${name}_block.h"

static double next(void)
{
    double value = 0.0;
    return scanf("%lf", &value) == 1 ? value : 0.0;
}

int main(void)
{
    double state[BLOCK_STATE_COUNT + 1], inputs[BLOCK_INPUT_COUNT + 1], outputs[BLOCK_OUTPUT_COUNT];
    for (int at = 0; at < BLOCK_STATE_COUNT; at++) state[at] = next();
    for (int at = 0; at < BLOCK_INPUT_COUNT; at++) inputs[at] = next();
    printf("%d", ${name}_block_step(state, inputs, outputs));
    for (int at = 0; at < BLOCK_OUTPUT_COUNT; at++) printf(" %.17g", outputs[at]);
    for (int at = 0; at < BLOCK_STATE_COUNT; at++) printf(" %.17g", state[at]);
    return 0;
}
`;
}
