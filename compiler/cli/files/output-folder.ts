import { existsSync, readFileSync, statSync } from "node:fs";
import { basename, dirname, extname, join, sep } from "node:path";
import { type Controller, parseController } from "../../../runtime/index.js";
import { CONTROLLER_FILE, type Files } from "../../emit/files.js";
import { BANNER } from "../../emit/source-text.js";
import { InputError } from "../../support/diagnostics.js";
import { causeOf, readText } from "../../support/text-file.js";
import { fileNameOf } from "../command.js";
import { replaceFiles } from "./replace-files.js";
import { withWriteLock } from "./write-lock.js";

export function readController(file: string): Controller {
  const text = readText(file);
  try {
    return parseController(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    throw new InputError(`${error.message} Compile the model again to get a good one.`, { file });
  }
}

/** Writes a compile's files, and removes the `stale` ones with them. */
export function writeFolder(folder: string, files: Files, stale: readonly string[] = []): void {
  writeStaged(folder, "Choose another folder with --out.", () => {
    for (const name of Object.keys(files)) checkReplaceable(folder, name);
    replaceFiles(folder, files, stale);
  });
}

export function writeNewFiles(folder: string, files: Readonly<Record<string, string>>): void {
  const file = Object.keys(files)
    .map((name) => join(folder, name))
    .find(existsSync);
  if (file !== undefined)
    throw new InputError("This exists already. Move it, or choose another folder with --out.", {
      file,
    });
  writeFolder(folder, files);
}

/** A slip in the name of a result must not cost the user a file of another kind, such as the model. */
export function checkWritable(file: string, extension: string): void {
  if (extname(file).toLowerCase() === extension) return;
  if (extension === ".csv" && !existsSync(file)) return;
  throw new InputError(`This result is written as ${extension}. Give its file that ending.`, {
    file,
  });
}

export function writeResultFile(file: string, text: string): void {
  const [folder, name] = [dirname(file), basename(file)];
  writeStaged(folder, `Choose another place for ${name}.`, () =>
    replaceFiles(folder, { [name]: text }),
  );
}

function writeStaged(folder: string, advice: string, write: () => void): void {
  try {
    withWriteLock(write);
  } catch (error) {
    throw unwritable(folder, error, advice);
  }
}

function unwritable(file: string, error: unknown, advice: string): InputError {
  if (error instanceof InputError) return error;
  return new InputError(`Cannot write there: ${causeOf(error)}. ${advice}`, { file });
}

/** Whether a file is there, and a compile has written it. */
export function isEmitted(folder: string, name: string): boolean {
  const file = join(folder, name);
  const mark = name === CONTROLLER_FILE ? '"mpc-compile/controller@' : BANNER.split(".")[0];
  return existsSync(file) && statSync(file).isFile() && readFileSync(file, "utf8").includes(mark);
}

/** `plant.ts` compiled into its own folder would otherwise be replaced by its table. */
function checkReplaceable(folder: string, name: string): void {
  const file = join(folder, name);
  if (isVacant(file) || isEmitted(folder, name)) return;
  throw new InputError(
    "This is in the way, and mpc-compile did not write it. Move it, or choose another folder with --out.",
    { file },
  );
}

function isVacant(file: string): boolean {
  const existing = statSync(file, { throwIfNoEntry: false });
  return !existing || (existing.isFile() && existing.size === 0);
}

export type ExportForm = "mld" | "pwa" | "lp";

/** How the text of an export begins, also after a formatter has been over it. */
const EXPORT_START = /^\s*(\{\s*"format":\s*"mpc-compile\/(mld|pwa)@|Minimize\s+cost:)/;

/** The file that `export --out` writes. A slip in its name must not cost the user a model. */
export function exportFileFor(out: string, modelName: string, form: ExportForm): string {
  try {
    const ending = form === "lp" ? "lp" : `${form}.json`;
    const file = isFolder(out) ? join(out, `${fileNameOf(modelName)}.${ending}`) : out;
    if (isVacant(file)) return file;
    if (statSync(file).isFile() && EXPORT_START.test(readFileSync(file, "utf8"))) return file;
    throw new InputError(
      "This is in the way, and is no earlier export. Move it, or choose another file with --out.",
      { file },
    );
  } catch (error) {
    throw unwritable(out, error, "Choose another --out.");
  }
}

function isFolder(path: string): boolean {
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing) return existing.isDirectory();
  return extname(path) === "" || path.endsWith("/") || path.endsWith(sep);
}
