import { closeSync, openSync, readFileSync, readSync, statSync } from "node:fs";
import { InputError } from "./diagnostics.js";
import { checkLimit } from "./limits.js";
import { FileDecoder } from "./text-decoder.js";

const BLOCK_BYTES = 2 ** 16;
/** In characters, for a file that is read by lines. */
export const LONGEST_LINE = 4_000_000;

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

function reading<Result>(file: string, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw new InputError(`Cannot read it: ${causeOf(error)}. Check the path.`, { file });
  }
}

/** A user's text file, in UTF-8, UTF-16 or Windows-1252, with any kind of line end. */
export function readText(file: string): string {
  checkLimit("fileSize", reading(file, () => statSync(file)).size / 1e6, { file });
  const bytes = reading(file, () => readFileSync(file));
  return new FileDecoder(file).decode(bytes, true);
}

/** The lines of such a file or of a pipe, a block at a time, so that its size does not matter. */
export function* readLines(file: string): Generator<string[], undefined> {
  const descriptor = reading(file, () => openSync(file, "r"));
  try {
    const decoder = new FileDecoder(file);
    const buffer = Buffer.alloc(BLOCK_BYTES);
    let [unfinished, lineCount] = ["", 0];
    for (;;) {
      const length = reading(file, () => fill(buffer, descriptor));
      const isLast = length < buffer.length;
      const lines = decoder.decode(buffer.subarray(0, length), isLast).split("\n");
      lines[0] = unfinished + lines[0];
      if (lines[0].length > LONGEST_LINE) {
        throw new InputError(
          `The line has more than ${LONGEST_LINE} characters. Check that this is the right file, and that each row ends its line.`,
          { file, line: lineCount + 1 },
        );
      }
      if (!isLast) unfinished = lines.pop() ?? "";
      lineCount += lines.length;
      yield lines;
      if (isLast) return;
    }
  } finally {
    closeSync(descriptor);
  }
}

/** Returns how many bytes were read. A pipe may give fewer at a time, long before its end. */
function fill(buffer: Buffer, descriptor: number): number {
  let length = 0;
  while (length < buffer.length) {
    const count = readSync(descriptor, buffer, length, buffer.length - length, null);
    if (count === 0) break;
    length += count;
  }
  return length;
}
