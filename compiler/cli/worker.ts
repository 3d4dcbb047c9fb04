import { Console } from "node:console";
import { subscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import { resolve } from "node:path";
import { Writable } from "node:stream";
import { parentPort, workerData } from "node:worker_threads";
import type { Summary } from "../forms/compilation.js";
import { InfeasibleError, InputError, WARNINGS } from "../support/diagnostics.js";
import { isHighsOutOfMemory, setLimits } from "../support/limits.js";
import { READ_FILES } from "../support/text-file.js";
import {
  type Assignment,
  Exit,
  FailedCheck,
  type Invocation,
  type Message,
  SUMMARIES,
  withShortPaths,
} from "./command.js";
import { AddressSpace } from "./process/address-space.js";

/** So many pieces of a result may wait to be written, which is enough to keep both threads busy. */
const MOST_PIECES = 8;

/** Each command loads its own code, so that `eval` does not wait for the solvers. */
const COMMANDS: Record<string, () => Promise<unknown>> = {
  compile: async () => (await import("./commands/compile.js")).runCompile,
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
export async function run({ command, args, options }: Invocation): Promise<Exit> {
  const runCommand = (await COMMANDS[command]()) as (
    ...given: unknown[]
  ) => Promise<Exit | undefined>;
  return (await runCommand(...args, options)) ?? Exit.Done;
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

/** Sends all that this thread prints to the main one. */
function redirectStreams({ isTerminal, backlog }: Assignment): void {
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
}

/** Runs each command that the main thread sends. Only a watch sends more than one. */
export async function serve(): Promise<void> {
  redirectStreams(workerData as Assignment);
  // Some commands load a model more than once.
  const warnings = new Set<unknown>();
  subscribe(WARNINGS, (warning) => {
    if (!warnings.has(warning)) console.error(`warning: ${String(warning)}`);
    warnings.add(warning);
  });
  subscribe(READ_FILES, (file) => post({ file: resolve(file as string) }));
  subscribe(SUMMARIES, (summary) => post({ summary: summary as Summary }));
  while (parentPort) {
    const [invocation] = (await once(parentPort, "message")) as [Invocation];
    warnings.clear();
    setLimits(invocation.limits);
    post({ status: await run(invocation).catch(explain) });
  }
}
