import { vi } from "vitest";
import { runAnalyze } from "../../compiler/cli/commands/analyze.js";
import { runCompile } from "../../compiler/cli/commands/compile.js";
import { runEval } from "../../compiler/cli/commands/eval.js";
import { runExport } from "../../compiler/cli/commands/export.js";
import { runInit } from "../../compiler/cli/commands/init.js";
import { runModes } from "../../compiler/cli/commands/modes.js";
import { invocationOf } from "../../compiler/cli/program.js";
import { runSimulate } from "../../compiler/cli/commands/simulate.js";
import { runStep } from "../../compiler/cli/commands/step.js";
import { runSweep } from "../../compiler/cli/sweep/sweep.js";
import { runVerify } from "../../compiler/cli/commands/verify.js";
import { createWriteLock } from "../../compiler/cli/files/write-lock.js";

// A command takes this lock to write, and its process would have made it.
createWriteLock();

const COMMANDS = {
  analyze: runAnalyze,
  compile: runCompile,
  eval: runEval,
  export: runExport,
  init: runInit,
  modes: runModes,
  simulate: runSimulate,
  step: runStep,
  sweep: runSweep,
  verify: runVerify,
};

/**
 * Runs a command in this process. The guides have about thirty, and a process of its own would cost
 * each of them a second, most of it to load the compiler and to warm up.
 */
export async function runHere(folder, ...words) {
  const { command, args, options } = invocationOf(["node", "mpc-compile", ...words]);
  const [before, result] = [process.cwd(), { status: 1, stdout: "", stderr: "" }];
  const spies = [
    vi.spyOn(process.stdout, "write").mockImplementation((text) => (result.stdout += text)),
    vi.spyOn(process.stderr, "write").mockImplementation(() => true),
    vi.spyOn(console, "error").mockImplementation(() => undefined),
  ];
  process.chdir(folder);
  try {
    result.status = (await COMMANDS[command](...args, { ...options, jobs: 1 })) ?? 0;
  } catch (error) {
    result.stderr = `error: ${error.message.replaceAll(`${process.cwd()}/`, "")}`;
  } finally {
    process.chdir(before);
    for (const spy of spies) spy.mockRestore();
  }
  return result;
}
