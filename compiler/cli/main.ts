#!/usr/bin/env node
import { CommanderError } from "commander";
import { Exit } from "./command.js";
import { invocationOf } from "./program.js";
import { supervise } from "./supervisor.js";

// A reader such as `head` may close the pipe early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") console.error(`error: Cannot write the result: ${error.message}.`);
  process.exit(error.code === "EPIPE" ? Exit.Done : Exit.BadInput);
});
try {
  process.exitCode = await supervise(invocationOf(process.argv));
} catch (error) {
  if (!(error instanceof CommanderError)) throw error;
  process.exitCode = error.exitCode === 0 ? Exit.Done : Exit.BadInput;
}
