import { isUtf8 } from "node:buffer";
import { TextDecoder } from "node:util";
import { publishWarnings } from "./diagnostics.js";

const MOST_BYTES_PER_CHARACTER = 4;
/** The bytes of UTF-8 from this one up start a character of several. */
const FIRST_LEADING_BYTE = 0xc0;

/** Without a byte-order mark, UTF-16 shows by the zero byte of its first, ASCII, character. */
function wideDecoderFor([first, second]: Buffer): TextDecoder | undefined {
  if ((first === 0xff && second === 0xfe) || second === 0) return new TextDecoder("utf-16le");
  if ((first === 0xfe && second === 0xff) || first === 0) return new TextDecoder("utf-16be");
  return undefined;
}

/** How many bytes are sure not to end within a character of UTF-8. */
function wholeLengthOf(bytes: Buffer): number {
  const earliest = Math.max(0, bytes.length - MOST_BYTES_PER_CHARACTER + 1);
  const lead = bytes.subarray(earliest).findLastIndex((byte) => byte >= FIRST_LEADING_BYTE);
  return lead < 0 ? bytes.length : earliest + lead;
}

/** Decodes a file in UTF-8, UTF-16 or Windows-1252, whole or in pieces, and ends each line with "\n". */
export class FileDecoder {
  /** Undefined while the file is UTF-8. */
  private decoder: TextDecoder | undefined;
  private isAtStart = true;
  /** What cannot be judged before the next piece: a part of a character, and returns before a line feed. */
  private heldBytes: Buffer = Buffer.alloc(0);
  private heldReturns = "";

  constructor(private readonly file: string) {}

  decode(piece: Buffer, isLast: boolean): string {
    if (this.isAtStart) this.decoder = wideDecoderFor(piece);
    let text = this.heldReturns + this.charactersOf(piece, isLast);
    if (this.isAtStart) text = text.replace(/^\uFEFF/, "");
    this.isAtStart = false;
    let end = text.length;
    while (!isLast && text[end - 1] === "\r") end--;
    this.heldReturns = text.slice(end);
    return text.slice(0, end).replace(/\r+\n|\r/g, "\n");
  }

  private charactersOf(piece: Buffer, isLast: boolean): string {
    if (this.decoder) return this.decoder.decode(piece, { stream: !isLast });
    const bytes = Buffer.concat([this.heldBytes, piece]);
    const whole = bytes.subarray(0, isLast ? bytes.length : wholeLengthOf(bytes));
    this.heldBytes = bytes.subarray(whole.length);
    if (isUtf8(whole)) return whole.toString();
    publishWarnings([
      `${this.file} is not UTF-8, so it is read as Windows-1252. If its text comes out garbled, save it as UTF-8.`,
    ]);
    this.decoder = new TextDecoder("windows-1252");
    return this.decoder.decode(bytes, { stream: !isLast });
  }
}
