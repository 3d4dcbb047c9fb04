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
  withShortPaths,
} from "./command.js";
import { AddressSpace } from "./process/address-space.js";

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

/** So many pieces of a result may wait to be written, which is enough to keep both threads busy. */
const MOST_PIECES = 8;

/** Each command loads its own code, so that `eval` does not wait for the solvers. */
const COMMANDS: Record<string, () => Promise<unknown>> = {
  compile: loadCompile,
  init: async () => (await import("./commands/init.js")).runInit,
  eval: async () => (await import("./commands/eval.js")).runEval,
  verify: async () => (await import("./commands/verify.js")).runVerify,
  simulate: async () => (await import("./commands/simulate.js")).runSimulate,
  analyze: async () => (await import("./commands/analyze.js")).runAnalyze,
  sweep: async () => (await import("./sweep/sweep.js")).runSweep,
  modes: async () => (await import("./commands/modes.js")).runModes,
  step: async () => (await import("./commands/step.js")).runStep,
  export: async () => (await import("./commands/export.js")).runExport,
  reduce: async () => (await import("./commands/reduce.js")).runReduce,
};

/** A command takes the arguments that program.ts declares for it, and then the options. Only a check returns a status. */
async function run({ command, args, options }: Invocation): Promise<Exit> {
  const runCommand = (await COMMANDS[command]()) as (
    ...given: unknown[]
  ) => Promise<Exit | undefined>;
  return (await runCommand(...args, options)) ?? Exit.Done;
}

/** The one command whose start-up counts, since small models take no longer than that. */
async function loadCompile(): Promise<unknown> {
  setFlagsFromString(BRIEF_WASM_FLAGS);
  const { runCompile } = await import("./commands/compile.js");
  const { adoptTranspiled } = await import("../frontend/typescript/transpile.js");
  const received = parentPort && receiveMessageOnPort(parentPort);
  adoptTranspiled(received?.message as Transpiled | undefined);
  setFlagsFromString(LEAN_FLAGS);
  return runCompile;
}

/** Prints what went wrong, never as a stack trace unless that is asked for. */
function explain(error: unknown): Exit {
  if (process.env.MPC_COMPILE_TRACE) console.error(error);
  const { message = String(error) } = error as Partial<Error>;
  if (error instanceof InputError || error instanceof FailedCheck) {
    console.error(`error: ${withShortPaths(message)}`);
    const isBadInput = error instanceof InputError && !(error instanceof InfeasibleError);
    return isBadInput ? Exit.BadInput : Exit.Failed;
  }
  const fault = `mpc-compile has a fault (${message}). Please report it, with the model and what MPC_COMPILE_TRACE=1 prints.`;
  const shortage = shortageOf(error, message);
  console.error(`error: ${shortage ?? fault}`);
  return shortage ? Exit.BadInput : Exit.Failed;
}

/** What has run out, if anything. V8 and HiGHS give such errors no class or code of their own. */
function shortageOf(error: unknown, message: string): string | undefined {
  const isHighsFull = isHighsOutOfMemory(error);
  const space = AddressSpace.limited();
  if (space && (isHighsFull || /Cannot allocate Wasm memory|allocation failed/.test(message)))
    return space.shortage;
  if (isHighsFull)
    return (
      "The solver HiGHS has run out of memory. It can use 2 GiB at most, whatever --max-memory says. " +
      "Shorten the horizon, or use fewer modes or finite-valued inputs."
    );
  const tooLarge =
    /call stack|Invalid (string|array|typed array) length|allocation failed|allocate Wasm memory|memory limit|maximum size exceeded/i;
  if (!tooLarge.test(message)) return undefined;
  return `The problem is too large (${message}). Shorten the horizon or the scenario, or use fewer signals.`;
}

function post(message: Message): void {
  parentPort?.postMessage(message);
}

const { invocation, isTerminal, backlog } = workerData as Assignment;
// A thread's own streams hold text back while it computes. They stay in place with another `write`,
// because from Node 22 on the thread calls their private methods.
for (const stream of ["stdout", "stderr"] as const) {
  const direct = new Writable({
    write(chunk: Buffer, _encoding, done): void {
      if (stream === "stdout") {
        while (Atomics.load(backlog, 0) >= MOST_PIECES) Atomics.wait(backlog, 0, MOST_PIECES);
        Atomics.add(backlog, 0, 1);
      }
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
