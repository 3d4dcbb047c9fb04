import { InputError, type Place } from "../../support/diagnostics.js";

export interface Token {
  readonly kind: "name" | "number" | "symbol" | "end";
  readonly text: string;
  readonly offset: number;
}

const PATTERNS: readonly (readonly [Token["kind"] | "space", RegExp])[] = [
  ["space", /[\s\p{Cc}]+|\/\*.*?\*\//suy],
  ["number", /(\d+\.?\d*|\.\d+)(e[+-]?\d+)?/iy],
  ["name", /[A-Za-z]\w*/y],
  ["symbol", /<->|<=|>=|->|<-|&&|\|\||[=~!]=|\.[*/^]|\/\/|\/\*|./suy],
];

/** What these symbols and words mean in HYSDEL 3. */
const NEWER = new Map([
  ...["==", "~=", "!="].map((text) => [text, "A test for equality"] as const),
  ...[".*", "./", ".^"].map((text) => [text, "An element-wise operator"] as const),
  ["'", "A transpose"],
  [":", "A range of indices"],
  [".", "A dotted name"],
  ["FOR", "A FOR loop"],
  ["INDEX", "An INDEX variable"],
  ["MODULE", "A MODULE"],
]);

const ADVICE = new Map([
  ...["//", "%"].map((text) => [text, "Comments are written /* … */."] as const),
  ...["<", ">"].map(
    (text) => [text, "Comparisons are <= and >=. Negate one of them for a strict one."] as const,
  ),
  ["/*", "This comment never ends."],
  ["_", "A name starts with a letter."],
]);

/** How much of a long line is shown on each side of the mark. */
const CONTEXT = 60;

/** The tokens of a HYSDEL file, and messages that point into it. */
export class Tokens {
  private readonly tokens: Token[] = [];
  private readonly lineStarts: readonly number[];
  private position = 0;

  constructor(
    private readonly source: string,
    readonly file: string,
  ) {
    this.lineStarts = [0, ...Array.from(source.matchAll(/\n/g), ({ index }) => index + 1)];
    for (let offset = 0; offset < source.length;) {
      for (const [kind, pattern] of PATTERNS) {
        pattern.lastIndex = offset;
        const text = pattern.exec(source)?.[0];
        if (text === undefined) continue;
        if (kind !== "space") this.tokens.push({ kind, text, offset });
        // Nothing after a comment that never ends is a token.
        offset = text === "/*" ? source.length : offset + text.length;
        break;
      }
    }
    this.tokens.push({ kind: "end", text: "", offset: source.trimEnd().length });
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.position + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    this.position++;
    return token;
  }

  /** Takes the next token if it is one of these. */
  accept(...texts: readonly string[]): Token | undefined {
    return texts.includes(this.peek().text) ? this.next() : undefined;
  }

  expect(...texts: readonly string[]): Token {
    return (
      this.accept(...texts) ?? this.unexpected(texts.map((text) => `"${text}"`).join(" or "), texts)
    );
  }

  unexpected(wanted: string, texts: readonly string[] = []): never {
    const token = this.peek();
    const newer = NEWER.get(token.text);
    if (newer) this.refuseNewer(newer, token);
    const found = token.kind === "end" ? "the end of the file" : JSON.stringify(token.text);
    const advice = texts.includes(token.text.toUpperCase())
      ? "Keywords are in upper case."
      : ADVICE.get(token.text);
    return this.fail(`Expected ${wanted}, but found ${found}.${advice ? ` ${advice}` : ""}`, token);
  }

  refuseNewer(feature: string, token: Token): never {
    return this.fail(
      `${feature} is HYSDEL 3 syntax, and only HYSDEL 2 is read. Write it in HYSDEL 2, or use the TypeScript language.`,
      token,
    );
  }

  fail(reason: string, token: Token): never {
    const place = this.placeOf(token);
    const start = Math.max(this.lineStarts[place.line - 1], token.offset - CONTEXT);
    const [line] = this.source.slice(start, token.offset + CONTEXT).split("\n");
    const mark =
      " ".repeat(token.offset - start) + "^".repeat(Math.min(CONTEXT, token.text.length) || 1);
    throw new InputError(`${reason}\n  ${line.replace(/\p{Cc}/gu, " ")}\n  ${mark}`, place);
  }

  placeOf({ offset }: Token): Required<Place> {
    const line = this.lineStarts.findLastIndex((start) => start <= offset);
    return { file: this.file, line: line + 1, column: offset - this.lineStarts[line] + 1 };
  }

  /** The source from a token up to the next one, on one line. */
  textFrom({ offset }: Token): string {
    return this.source.slice(offset, this.peek().offset).replace(/\s+/g, " ").trim();
  }
}
