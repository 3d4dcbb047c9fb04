import { channel } from "node:diagnostics_channel";
import { readFileSync, statSync } from "node:fs";
import { getBOMEncoding, legacyHookDecode } from "@exodus/bytes/encoding-lite.js";
import { InputError } from "./diagnostics.js";
import { checkLimit } from "./limits.js";

/** Python's csv module writes two returns on Windows, unless it is told otherwise. */
const LINE_END = /\r{1,2}\n|\r/g;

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

function unreadable(file: string, error: unknown): InputError {
  return new InputError(`Cannot read it: ${causeOf(error)}. Check the path.`, { file });
}

/** Publishes each file of the user's that is read, or tried, so that a watch knows what a model depends on. */
export const READ_FILES = "mpc-compile:read-file";

export function announceReading(file: string): void {
  channel(READ_FILES).publish(file);
}

export function readBytes(file: string): Buffer {
  announceReading(file);
  try {
    checkLimit("fileSize", statSync(file).size / 1e6, { file });
    return readFileSync(file);
  } catch (error) {
    throw error instanceof InputError ? error : unreadable(file, error);
  }
}

/** A user's text file, in UTF-8 or as its byte-order mark says. Each line ends with "\n". */
export function readText(file: string): string {
  return legacyHookDecode(readBytes(file)).replace(LINE_END, "\n");
}

/** The text of such a file, of a pipe or of standard input, in pieces, so that the size does not matter. */
export async function* streamText(
  stream: AsyncIterable<Buffer>,
  file: string,
): AsyncGenerator<string, undefined> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  // A piece may end between a return and its line feed.
  let returns = "";
  try {
    for await (const bytes of stream) {
      decoder ??= new TextDecoder(getBOMEncoding(bytes) ?? "utf-8");
      const text = returns + decoder.decode(bytes, { stream: true });
      returns = /\r*$/.exec(text.slice(-2))?.[0] ?? "";
      yield text.slice(0, text.length - returns.length).replace(LINE_END, "\n");
    }
  } catch (error) {
    throw unreadable(file, error);
  }
  if (decoder) yield decoder.decode();
}
