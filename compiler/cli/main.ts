#!/usr/bin/env node
import { CommanderError } from "commander";
import { Exit } from "./command.js";
import { AddressSpace } from "./process/address-space.js";
import { invocationOf } from "./program.js";

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") console.error(`error: Cannot write the result: ${error.message}.`);
  process.exit(error.code === "EPIPE" ? Exit.Done : Exit.BadInput);
});
try {
  const invocation = invocationOf(process.argv);
  // The help does not wait for this.
  const { supervise } = await import("./process/supervisor.js");
  const space = AddressSpace.limited();
  process.exitCode = space
    ? await (await import("./process/relaunch.js")).superviseWithin(space, invocation)
    : await supervise(invocation);
} catch (error) {
  if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error.exitCode === 0 ? Exit.Done : Exit.BadInput;
}
