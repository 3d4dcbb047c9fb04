// The other programs that some commands run.
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InputError } from "./diagnostics.js";

export interface Program {
  readonly command: string;
  /** The Debian and Ubuntu packages that bring it. */
  readonly packages: string;
}

export const C_COMPILER: Program = { command: "cc", packages: "gcc libc6-dev" };
export const NGSPICE: Program = { command: "ngspice", packages: "ngspice" };

const MOST_OUTPUT = 2 ** 28;

export function isInstalled({ command }: Program): boolean {
  return spawnSync(command, ["--help"]).error === undefined;
}

/** `purpose` is the flag that needs them. */
export function checkInstalled(programs: readonly Program[], purpose: string): void {
  const missing = programs.filter((program) => !isInstalled(program));
  if (missing.length === 0) return;
  throw new InputError(
    `${purpose} needs ${missing.map(({ command }) => command).join(" and ")} on the PATH. ` +
      `On Debian or Ubuntu: apt install ${missing.map(({ packages }) => packages).join(" ")}`,
  );
}

/** Returns all that it has printed. */
export function runProgram(
  { command }: Program,
  words: readonly string[],
  { cwd, mayFail = false }: { cwd: string; mayFail?: boolean },
): string {
  const { status, stdout, stderr, error } = spawnSync(command, words, {
    cwd,
    encoding: "utf8",
    maxBuffer: MOST_OUTPUT,
  });
  if (!error && (status === 0 || mayFail)) return stdout + stderr;
  throw new InputError(`${command} failed: ${error?.message ?? (stdout + stderr).trim()}`);
}

/** Runs something in a new folder with some files, and removes that afterwards. */
export function inScratchFolder<Result>(
  files: Readonly<Record<string, string>>,
  run: (folder: string) => Result,
): Result {
  const folder = mkdtempSync(join(tmpdir(), "mpc-compile-"));
  try {
    for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
    return run(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
