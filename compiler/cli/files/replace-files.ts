import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import type { Files } from "../../emit/files.js";
import { InputError } from "../../support/diagnostics.js";
import { causeOf } from "../../support/text-file.js";
import { pause } from "../../support/threads/job.js";

const STAGING = ".mpc-compile-";
/** What Windows answers while an editor, an indexer or a virus scanner holds a file open. */
const HELD_OPEN = ["EPERM", "EBUSY", "EACCES"];
const PAUSES_IN_MILLISECONDS = [10, 30, 100, 300, 600, 1000];

function isHeldOpen(error: unknown): boolean {
  return HELD_OPEN.includes((error as NodeJS.ErrnoException).code ?? "");
}

function retryWhileHeldOpen(change: () => void): void {
  for (const milliseconds of PAUSES_IN_MILLISECONDS) {
    try {
      change();
      return;
    } catch (error) {
      if (!isHeldOpen(error)) throw error;
      pause(milliseconds);
    }
  }
  change();
}

function succeeds(change: () => void): boolean {
  try {
    retryWhileHeldOpen(change);
    return true;
  } catch {
    return false;
  }
}

/**
 * Replaces all of the files and removes the stale ones, or changes nothing, since the source of one table must not
 * lie beside the header of another.
 */
export function replaceFiles(folder: string, files: Files, stale: readonly string[] = []): void {
  mkdirSync(folder, { recursive: true });
  const staging = mkdtempSync(join(folder, STAGING));
  const names = Object.keys(files);
  const backupOf = (name: string): string => join(staging, `${name}.old`);
  const putBack = (name: string): void => {
    if (existsSync(backupOf(name))) renameSync(backupOf(name), join(folder, name));
    else rmSync(join(folder, name));
  };
  const replaced: string[] = [];
  let stuck: string[] = [];
  try {
    for (const name of names) {
      for (const root of [staging, folder])
        mkdirSync(dirname(join(root, name)), { recursive: true });
      writeFileSync(join(staging, name), files[name], { flush: true });
    }
    // Nothing can fail once the last file is in place, so that one needs no copy.
    for (const name of names.slice(0, -1).filter((other) => existsSync(join(folder, other))))
      retryWhileHeldOpen(() => copyFileSync(join(folder, name), backupOf(name)));
    for (const name of stale) {
      mkdirSync(dirname(backupOf(name)), { recursive: true });
      retryWhileHeldOpen(() => renameSync(join(folder, name), backupOf(name)));
      replaced.push(name);
    }
    for (const name of names) {
      retryWhileHeldOpen(() => renameSync(join(staging, name), join(folder, name)));
      replaced.push(name);
    }
  } catch (error) {
    stuck = replaced.filter((name) => !succeeds(() => putBack(name)));
    if (stuck.length === 0 && !isHeldOpen(error)) throw error;
    const { dest = folder, path = folder, syscall } = error as Record<string, string | undefined>;
    const outcome =
      stuck.length === 0
        ? "The earlier files are as they were."
        : `Nor could ${stuck.join(", ")} be put back, so the folder mixes two tables. The earlier files are in ${staging}.`;
    throw new InputError(
      `Cannot replace it: ${causeOf(error)}. Close any program that holds it open, and try again. ${outcome}`,
      { file: syscall === "rename" && !dest.startsWith(staging) ? dest : path },
    );
  } finally {
    // A folder that stays behind must not hide how the replacement went.
    if (stuck.length === 0) succeeds(() => rmSync(staging, { recursive: true, force: true }));
  }
}
