import { fork, type StdioOptions } from "node:child_process";
import { once } from "node:events";
import { setFlagsFromString } from "node:v8";
import { Exit, type Invocation } from "../command.js";
import type { AddressSpace } from "./address-space.js";
import { STOP_SIGNALS, supervise } from "./supervisor.js";

/** Without it, each memory of WebAssembly reserves 10 GB of addresses. Node takes it only at its start. */
const NO_GUARD_PAGES = "--disable-wasm-trap-handler";
/** How V8 and the C++ library end a process that gets no more memory. */
const CRASH_SIGNALS = ["SIGABRT", "SIGTRAP", "SIGILL", "SIGSEGV", "SIGBUS"];

/** Runs a command under `ulimit -v`: in a second Node that has the flag, and on as many threads as fit. */
export async function superviseWithin(space: AddressSpace, invocation: Invocation): Promise<Exit> {
  if (!process.execArgv.includes(NO_GUARD_PAGES)) return relaunch(space, invocation);
  // Even after a kill -9 of the first process, this one must not stay behind.
  process.once("disconnect", () => process.kill(process.pid, "SIGTERM"));
  process.channel?.unref();

  const share = space.sharedAmong(invocation.options.jobs);
  if (!share) return refuse(space);
  // Each memory would otherwise reserve all that it can get, and leave nothing for the heaps.
  setFlagsFromString(`--wasm-max-mem-pages=${share.wasmPages}`);
  return supervise({ ...invocation, options: { ...invocation.options, jobs: share.jobs } }, space);
}

function refuse(space: AddressSpace): Exit {
  console.error(`error: ${space.shortage}`);
  return Exit.BadInput;
}

/** The standard streams, and the pipes that a shell makes for arguments such as <(zcat points.csv.gz). */
function streamsFor(args: readonly string[]): StdioOptions {
  const named = args.flatMap((arg) => /^\/(?:dev|proc\/self)\/fd\/(\d{1,3})$/.exec(arg)?.[1] ?? []);
  const passed = [0, 1, 2, ...named.map(Number)];
  const streams = Array.from({ length: Math.max(...passed) + 1 }, (_, descriptor) =>
    passed.includes(descriptor) ? descriptor : ("ignore" as const),
  );
  return [...streams, "ipc"];
}

async function relaunch(space: AddressSpace, { args }: Invocation): Promise<Exit> {
  const child = fork(process.argv[1], process.argv.slice(2), {
    execArgv: [...process.execArgv, NO_GUARD_PAGES],
    // The C library would reserve 64 MB for each of Node's threads.
    env: { MALLOC_ARENA_MAX: "2", ...process.env },
    stdio: streamsFor(args),
  });
  const passOn = (signal: NodeJS.Signals): void => void child.kill(signal);
  for (const signal of STOP_SIGNALS) process.on(signal, passOn);
  const [status, ending] = (await once(child, "exit")) as [Exit | null, NodeJS.Signals | null];
  for (const signal of STOP_SIGNALS) process.off(signal, passOn);
  if (ending && CRASH_SIGNALS.includes(ending)) return refuse(space);
  if (ending) process.kill(process.pid, ending);
  return status ?? Exit.Failed;
}
