import { readFileSync, statSync } from "node:fs";
import { InputError } from "./diagnostics.js";
import { checkLimit } from "./limits.js";
import { publishWarnings } from "./warnings.js";

const CAUSES = new Map([
  ["ENOENT", "there is no such file or folder"],
  ["EISDIR", "it is a folder"],
  ["ENOTDIR", "a part of its path is a file"],
  ["EEXIST", "a file is in the way"],
  ["EACCES", "permission is denied"],
  ["EPERM", "that is not permitted"],
  ["EBUSY", "it is in use"],
  ["EROFS", "the disk is read-only"],
  ["ENOSPC", "the disk is full"],
  ["EDQUOT", "the disk quota is used up"],
  ["EFBIG", "the file would be larger than is allowed"],
]);

/** Why a file operation failed, in words. */
export function causeOf(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return CAUSES.get(code ?? "") ?? message;
}

/** A user's text file, in UTF-8, UTF-16 or Windows-1252, with any kind of line end. */
export function readText(file: string): string {
  let bytes: Buffer;
  try {
    checkLimit("fileSize", statSync(file).size / 1e6, { file });
    bytes = readFileSync(file);
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw new InputError(`Cannot read it: ${causeOf(error)}. Check the path.`, { file });
  }
  return decode(bytes, file).replace(/\r+\n|\r/g, "\n");
}

function decode(bytes: Buffer, file: string): string {
  // Without a byte-order mark, UTF-16 shows by the zero byte of its first, ASCII, character.
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || second === 0)
    return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || first === 0)
    return new TextDecoder("utf-16be").decode(bytes);
  try {
    return new TextDecoder("utf-8", { fatal: true }).decode(bytes);
  } catch {
    publishWarnings([
      `${file} is not UTF-8, so it is read as Windows-1252. If its text comes out garbled, save it as UTF-8.`,
    ]);
    return new TextDecoder("windows-1252").decode(bytes);
  }
}
