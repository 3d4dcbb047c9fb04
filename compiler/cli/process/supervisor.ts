import type { Exit, Invocation } from "../command.js";
import { closeWriteLock } from "../files/write-lock.js";
import type { AddressSpace } from "./address-space.js";
import { CommandThread } from "./command-thread.js";
import { watch } from "./watch.js";

const IS_WINDOWS = process.platform === "win32";
/** What asks a run to stop. Windows has only Ctrl-C and Ctrl-Break. */
export const STOP_SIGNALS: readonly NodeJS.Signals[] = IS_WINDOWS
  ? ["SIGINT", "SIGBREAK"]
  : ["SIGINT", "SIGTERM", "SIGHUP"];

/**
 * Runs a command on a thread of its own, while this one stays free to answer Ctrl-C and to watch the
 * memory. It starts no process, so none can be left behind.
 */
export async function supervise(invocation: Invocation, space?: AddressSpace): Promise<Exit> {
  for (const signal of STOP_SIGNALS) {
    process.on(signal, () => {
      closeWriteLock();
      // Until here, a second signal does not cut a write short.
      process.removeAllListeners(signal);
      // The process ends as if nothing had listened for the signal. Node cannot send SIGBREAK.
      process.kill(process.pid, IS_WINDOWS ? "SIGTERM" : signal);
    });
  }
  if (invocation.options.watch) return watch(invocation, space);
  const thread = new CommandThread(invocation, space);
  const status = await thread.run();
  await thread.end();
  return status;
}
