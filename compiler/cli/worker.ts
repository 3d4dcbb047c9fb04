import { Console } from "node:console";
import { subscribe } from "node:diagnostics_channel";
import { Writable } from "node:stream";
import { setFlagsFromString } from "node:v8";
import { parentPort, receiveMessageOnPort, workerData } from "node:worker_threads";
import type { Transpiled } from "../frontend/typescript/transpile.js";
import { InfeasibleError, InputError, WARNINGS } from "../support/diagnostics.js";
import { isHighsOutOfMemory, setLimits } from "../support/limits.js";
import {
  type Assignment,
  Exit,
  FailedCheck,
  type Invocation,
  type Message,
  type Options,
  withShortPaths,
} from "./command.js";
import { AddressSpace } from "./process/address-space.js";
import { Backlog } from "./process/backlog.js";

/**
 * A compile uses HiGHS only briefly, and the exit would wait while V8 optimises code that never runs again.
 * With this budget it optimises only the functions that have run for some tenths of a second.
 */
const BRIEF_WASM_FLAGS = "--wasm-tiering-budget=1000000000 --wasm-lazy-validation";

/**
 * V8 optimises and collects garbage on threads of its own, which compete with the compile's. With less inlining
 * and a serial nursery, a compile of some seconds takes a fifth less processor time.
 */
const LEAN_FLAGS = "--max-inlined-bytecode-size-cumulative=150 --no-parallel-scavenge";

/** Each command loads its own code, so that `eval` does not wait for the solvers. */
async function run({ command, args: [first, second], options }: Invocation): Promise<Exit> {
  switch (command) {
    case "init":
      return (await import("./commands/init.js")).runInit(options);
    case "eval":
      return (await import("./commands/eval.js")).runEval(first, second, options);
    case "verify":
      return (await import("./commands/verify.js")).runVerify(first, options);
    case "simulate":
      return (await import("./commands/simulate.js")).runSimulate(first, options);
    case "analyze":
      return (await import("./commands/analyze.js")).runAnalyze(first, options);
    case "sweep":
      return (await import("./sweep/sweep.js")).runSweep(first, options);
    case "modes":
      return (await import("./commands/modes.js")).runModes(first, options);
    case "step":
      return (await import("./commands/step.js")).runStep(first, second, options);
    case "export":
      return (await import("./commands/export.js")).runExport(
        first as "mld" | "pwa" | "lp",
        second,
        options,
      );
    case "reduce":
      return (await import("./commands/reduce.js")).runReduce(first, options);
    default:
      return startCompile(first, options);
  }
}

/** The one command whose start-up counts, since small models take no longer than that. */
async function startCompile(modelFile: string, options: Options): Promise<Exit> {
  setFlagsFromString(BRIEF_WASM_FLAGS);
  const { runCompile } = await import("./commands/compile.js");
  const { adoptTranspiled } = await import("../frontend/typescript/transpile.js");
  const received = parentPort && receiveMessageOnPort(parentPort);
  adoptTranspiled(received?.message as Transpiled | undefined);
  setFlagsFromString(LEAN_FLAGS);
  return runCompile(modelFile, options);
}

/** Prints what went wrong, never as a stack trace unless that is asked for. */
function explain(error: unknown): Exit {
  if (process.env.MPC_COMPILE_TRACE) console.error(error);
  const { message = String(error) } = error as Partial<Error>;
  if (error instanceof InputError || error instanceof FailedCheck) {
    console.error(`error: ${withShortPaths(message)}`);
    return error instanceof InputError && !(error instanceof InfeasibleError)
      ? Exit.BadInput
      : Exit.Failed;
  }
  const isHighsFull = isHighsOutOfMemory(error);
  const space = AddressSpace.limited();
  if (space && (isHighsFull || /Cannot allocate Wasm memory|allocation failed/.test(message))) {
    console.error(`error: ${space.shortage}`);
    return Exit.BadInput;
  }
  if (isHighsFull) {
    console.error(
      "error: The solver HiGHS has run out of memory. It can use 2 GiB at most, whatever --max-memory says. " +
        "Shorten the horizon, or use fewer modes or finite-valued inputs.",
    );
    return Exit.BadInput;
  }
  if (
    /call stack|Invalid (string|array|typed array) length|allocation failed|allocate Wasm memory|memory limit|maximum size exceeded/i.test(
      message,
    )
  ) {
    console.error(
      `error: The problem is too large (${message}). Shorten the horizon or the scenario, or use fewer signals.`,
    );
    return Exit.BadInput;
  }
  console.error(
    `error: mpc-compile has a fault (${message}). Please report it, with the model and what MPC_COMPILE_TRACE=1 prints.`,
  );
  return Exit.Failed;
}

function post(message: Message): void {
  parentPort?.postMessage(message);
}

const { invocation, isTerminal, sharedBacklog } = workerData as Assignment;
const backlog = new Backlog(sharedBacklog);
// A thread's own streams hold text back while it computes. They stay in place with another `write`,
// because from Node 22 on the thread calls their private methods.
for (const stream of ["stdout", "stderr"] as const) {
  const direct = new Writable({
    write(chunk: Buffer, _encoding, done): void {
      if (stream === "stdout") backlog.add();
      post({ stream, text: chunk.toString() });
      done();
    },
  });
  Object.assign(process[stream], { write: direct.write.bind(direct), isTTY: isTerminal });
}
// Standard output holds results alone, even if a model logs.
globalThis.console = new Console(process.stderr);
// Some commands load a model more than once.
const warnings = new Set<unknown>();
subscribe(WARNINGS, (warning) => {
  if (!warnings.has(warning)) console.error(`warning: ${String(warning)}`);
  warnings.add(warning);
});
setLimits(invocation.limits);
post({ status: await run(invocation).catch(explain) });
