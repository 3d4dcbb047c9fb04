import { FormulaError, type Span } from "../../support/diagnostics.js";
import { KEYWORDS, NAME_PATTERN, PLACEHOLDER } from "./syntax.js";

export interface Token extends Span {
  /** Keywords and operators are symbols. */
  readonly kind: "number" | "name" | "symbol" | "inserted" | "end";
  readonly text: string;
}

const TOKEN = new RegExp(
  [
    String.raw`(?<blank>\s+|//[^\n${PLACEHOLDER}]*)`,
    String.raw`(?<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)`,
    `(?<name>${NAME_PATTERN})`,
    String.raw`(?<symbol><->|->|<=|>=|===|!==|==|!=|~=|<>|&&|\|\||\*\*|[-+*/^<>=()[\],])`,
    "(?<other>[^])",
  ].join("|"),
  "gu",
);

/** What to write for the operators that people bring from TypeScript and MATLAB. */
const SPELLINGS = new Map([
  ["&&", "and"],
  ["&", "and"],
  ["||", "or"],
  ["|", "or"],
  ["!", "not"],
  ["~", "not"],
  ["===", "=="],
  ["!==", "!="],
  ["~=", "!="],
  ["<>", "!="],
  ["**", "^"],
  ["?", "if … then … else …"],
  ["≤", "<="],
  ["≥", ">="],
  ["−", "-"],
]);

export function tokenise(formula: string): Token[] {
  const tokens: Token[] = [];
  for (const match of formula.matchAll(TOKEN)) {
    const [text] = match;
    const span = { start: match.index, end: match.index + text.length };
    const groups: Partial<Record<string, string>> = match.groups ?? {};
    const spelling = SPELLINGS.get(text);
    if (spelling) throw new FormulaError(`Write "${spelling}" in place of "${text}".`, span);
    if (text === PLACEHOLDER) tokens.push({ kind: "inserted", text, ...span });
    else if (groups.other) throw new FormulaError(`"${text}" has no meaning in a formula.`, span);
    else if (groups.number) tokens.push({ kind: "number", text, ...span });
    else if (groups.name && !KEYWORDS.includes(text)) tokens.push({ kind: "name", text, ...span });
    else if (!groups.blank) tokens.push({ kind: "symbol", text, ...span });
  }
  tokens.push({ kind: "end", text: "", start: formula.length, end: formula.length });
  return tokens;
}
