// The statements of a SPICE netlist: its lines without comments, joined, and with the files that it includes.
import { existsSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { InputError, type Place } from "../../support/diagnostics.js";
import { readText } from "../../support/text-file.js";

export interface Statement {
  readonly text: string;
  /** Its first word, in lower case. */
  readonly head: string;
  readonly place: Place;
}

export interface Source {
  /** SPICE takes the first line for this, whatever it holds. */
  readonly title: Statement;
  readonly statements: readonly Statement[];
}

const MOST_FILES = 100;
const MOST_CHARACTERS = 20e6;
const LONGEST_STATEMENT = 100_000;
const COMMENT = /;|(?:^|\s)(?:\$(?:\s|$)|\/\/)/;
/** A formula in braces or quotes, a word, or "=". Commas and brackets only separate. */
const WORD = /\{[^{}]*\}|'[^']*'|"[^"]*"|[^\s,(){}'"=]+|[={}'"]/g;

export function wordsOf({ text, place }: Statement): string[] {
  const words = text.match(WORD) ?? [];
  const stray = words.find((word) => /^[{}'"]$/.test(word));
  if (stray) throw new InputError(`This ${stray} has no partner. Close the formula.`, place);
  return words;
}

export function readSource(file: string): Source {
  const reader = new Reader();
  const lines = reader.linesOf(file, { file });
  if (/^Version \d/.test(lines[0]))
    throw new InputError(
      "This is a schematic, and no netlist. In LTspice, choose View, SPICE Netlist, and name the .net file.",
      { file },
    );
  // No title begins with a dot, so a file that does has none.
  const hasTitle = !lines[0].trimStart().startsWith(".");
  return {
    title: statementOf(hasTitle ? lines[0] : "", { file, line: 1 }),
    statements: reader.expanded(joined(hasTitle ? lines.with(0, "") : lines, file)),
  };
}

function statementOf(line: string, place: Place): Statement {
  const text = line.split(COMMENT, 1)[0].trim();
  return { text, head: text.split(/\s/, 1)[0].toLowerCase(), place };
}

function joined(lines: readonly string[], file: string): Statement[] {
  const statements: Statement[] = [];
  let isInScript = false;
  for (const [index, line] of lines.entries()) {
    const statement = statementOf(line, { file, line: index + 1 });
    const { text, head } = statement;
    if (head === ".end") break;
    if (head === ".control" || head === ".endc") isInScript = head === ".control";
    if (isInScript || text === "" || text.startsWith("*")) continue;
    const before = text.startsWith("+") ? statements.pop() : undefined;
    const whole = before ? { ...before, text: `${before.text} ${text.slice(1)}` } : statement;
    if (whole.text.length > LONGEST_STATEMENT)
      throw new InputError(`A statement may have ${LONGEST_STATEMENT} characters.`, whole.place);
    statements.push(whole);
  }
  return statements;
}

class Reader {
  private files = 0;
  private characters = 0;

  linesOf(file: string, wantedAt: Place): string[] {
    if (++this.files > MOST_FILES)
      throw new InputError(
        `The netlist includes more than ${MOST_FILES} files. Does one include itself?`,
        wantedAt,
      );
    const text = readText(file);
    if (text.includes("\0"))
      throw new InputError(
        "This is no text, or it is UTF-16 without a byte-order mark. Save it as UTF-8.",
        { file },
      );
    this.characters += text.length;
    if (this.characters > MOST_CHARACTERS)
      throw new InputError(`A netlist may have ${MOST_CHARACTERS / 1e6} MB in all.`, { file });
    return text.split("\n");
  }

  expanded(statements: readonly Statement[]): Statement[] {
    return statements.flatMap((statement) =>
      [".include", ".inc", ".lib"].includes(statement.head) ? this.included(statement) : statement,
    );
  }

  private included({ text, head, place }: Statement): Statement[] {
    const rest = text.slice(head.length).trim();
    const pathOf = (name: string): string =>
      resolve(dirname(place.file), name.replace(/["']/g, "").replaceAll("\\", "/"));
    const [, named = rest, section] = /^(".*"|'.*'|\S+)\s+(\w+)$/.exec(rest) ?? [];
    const hasSection = head === ".lib" && !existsSync(pathOf(rest));
    const file = pathOf(hasSection ? named : rest);
    if (!existsSync(file)) {
      // LTspice names its own libraries in every netlist. A model that is then missing gets a message of its own.
      if (head === ".lib") return [];
      throw new InputError(`There is no file ${rest} to include. Check the path.`, place);
    }
    const statements = joined(this.linesOf(file, place), file);
    if (!hasSection) return this.expanded(statements);
    const start = statements.findIndex(
      (other) => other.text.toLowerCase().split(/\s+/).join() === `.lib,${section}`.toLowerCase(),
    );
    if (start < 0) throw new InputError(`${named} has no section "${section}".`, place);
    const end = statements.findIndex((other, at) => at > start && other.head === ".endl");
    return this.expanded(statements.slice(start + 1, end < 0 ? undefined : end));
  }
}
