import { Worker } from "node:worker_threads";
import { sharedIntegers } from "../../support/threads/job.js";
import { type Assignment, Exit, type Invocation, type Message } from "../command.js";
import { closeWriteLock, createWriteLock } from "../files/write-lock.js";
import { type AddressSpace, CODE_MEGABYTES } from "./address-space.js";

const IS_WINDOWS = process.platform === "win32";
/** What asks a run to stop. Windows has only Ctrl-C and Ctrl-Break. */
export const STOP_SIGNALS: readonly NodeJS.Signals[] = IS_WINDOWS
  ? ["SIGINT", "SIGBREAK"]
  : ["SIGINT", "SIGTERM", "SIGHUP"];

const WATCH_MILLISECONDS = 100;
/** Deep enough for a formula at the limit of nesting, many times over. */
const STACK_MEGABYTES = 64;
/** Most of what a compile allocates dies at once, and a large nursery collects that cheaply. */
const NURSERY_MEGABYTES = 96;
/** A command that streams rows needs only one block of them at a time. */
const STREAMING_NURSERY_MEGABYTES = 24;
const SWEEP_ADVICE =
  " The finished points are kept, and with --max-regions a sweep passes over the large ones.";

/**
 * Runs a command on a thread of its own, while this one stays free to answer Ctrl-C and to watch the
 * memory. It starts no process, so none can be left behind.
 */
export function supervise(invocation: Invocation, space?: AddressSpace): Promise<Exit> {
  const { maxMemory } = invocation.options;
  createWriteLock();
  const backlog = sharedIntegers(1);
  const onWritten = (): void => {
    Atomics.sub(backlog, 0, 1);
    Atomics.notify(backlog, 0);
  };
  const assignment: Assignment = { invocation, isTerminal: process.stderr.isTTY, backlog };
  const isStreaming = ["eval", "step"].includes(invocation.command);
  const readsInput = isStreaming && invocation.args[1] === "-";
  const worker = new Worker(new URL("../worker.js", import.meta.url), {
    workerData: assignment,
    stdin: readsInput,
    // The watch below acts long before the heap meets its own limit, which would end the process.
    resourceLimits: {
      maxOldGenerationSizeMb: 2 * maxMemory,
      maxYoungGenerationSizeMb: isStreaming ? STREAMING_NURSERY_MEGABYTES : NURSERY_MEGABYTES,
      stackSizeMb: STACK_MEGABYTES,
      ...(space && { codeRangeSizeMb: CODE_MEGABYTES }),
    },
  });
  if (worker.stdin) process.stdin.pipe(worker.stdin);
  if (invocation.command === "compile") {
    void import("../../frontend/typescript/transpile.js").then(({ transpileAhead }) =>
      worker.postMessage(transpileAhead(invocation.args[0])),
    );
  }
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => {
      closeWriteLock();
      // Until here, a second signal does not cut a write short.
      process.removeAllListeners(signal);
      // The process ends as if nothing had listened for the signal. Node cannot send SIGBREAK.
      process.kill(process.pid, IS_WINDOWS ? "SIGTERM" : signal);
    });
  }

  return new Promise((resolve) => {
    let status: Exit | undefined;
    const stop = (exit: Exit, reason?: string): void => {
      if (status !== undefined) return;
      status = exit;
      closeWriteLock();
      if (reason) console.error(`${process.stderr.isTTY ? "\n" : ""}error: ${reason}`);
      void worker.terminate();
    };
    const outOfMemory = (): void =>
      stop(
        Exit.BadInput,
        `The problem needs more than ${maxMemory} MB of memory. Shorten the horizon or the scenario, use fewer parameters or --jobs, try --form solver, or raise --max-memory.${invocation.command === "sweep" ? SWEEP_ADVICE : ""}`,
      );
    const watch = setInterval(() => {
      if (process.memoryUsage.rss() > 1e6 * maxMemory) outOfMemory();
      if (space?.isNearlyFull) stop(Exit.BadInput, space.shortage);
    }, WATCH_MILLISECONDS);

    worker.on("message", (message: Message) => {
      if ("status" in message) stop(message.status);
      else if (status !== undefined) return;
      else if (message.stream === "stderr") process.stderr.write(message.text);
      else process.stdout.write(message.text, onWritten);
    });
    worker.on("error", (error: NodeJS.ErrnoException) => {
      if (error.code === "ERR_WORKER_OUT_OF_MEMORY") outOfMemory();
      else stop(Exit.BadInput, `The model's code failed after it had returned: ${error.message}`);
    });
    worker.on("exit", () => {
      clearInterval(watch);
      if (readsInput) process.stdin.destroy();
      stop(
        Exit.BadInput,
        "The model's code ended the run, or waited for something that never came.",
      );
      resolve(status ?? Exit.Failed);
    });
  });
}
