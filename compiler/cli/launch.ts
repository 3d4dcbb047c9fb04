import { CommanderError } from "commander";
import { Exit } from "./command.js";
import { AddressSpace } from "./process/address-space.js";
import { superviseWithin } from "./process/relaunch.js";
import { supervise } from "./process/supervisor.js";
import { invocationOf } from "./program.js";

/** Reads the arguments, runs the command, and sets the exit status. */
export async function launch(): Promise<void> {
  // A reader such as `head` may close the pipe early.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") console.error(`error: Cannot write the result: ${error.message}.`);
    process.exit(error.code === "EPIPE" ? Exit.Done : Exit.BadInput);
  });
  try {
    const invocation = invocationOf(process.argv);
    const space = AddressSpace.limited();
    process.exitCode = await (space ? superviseWithin(space, invocation) : supervise(invocation));
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    process.exitCode = error.exitCode === 0 ? Exit.Done : Exit.BadInput;
  }
}
