import { pipeline } from "node:stream/promises";
import { CsvError, type Options, Parser } from "csv-parse";
import { parse } from "csv-parse/sync";
import { InputError, type Place } from "../../support/diagnostics.js";

/** In characters. A stray quotation mark must not draw the rest of the file into memory. */
export const LONGEST_ROW = 4_000_000;

/** As a delimiter, it stands for any run of spaces and tabs. */
export const SPACES = " ";
/** Between spaces: a quotation, or a word, which may hold short brackets with spaces in them. */
const WORD = /"([^"]*)"|(?:\[[^\]]{0,40}\]|\([^)]{0,40}\)|[^ \t])+/g;

export interface CsvRecord {
  readonly fields: readonly string[];
  /** Where it ends in its file, from 1. */
  readonly line: number;
}

export function isFilled(field: string): boolean {
  return field.trim() !== "";
}

function wordsOf(line: string): string[] {
  return Array.from(line.matchAll(WORD), (match) => match.at(1) ?? match[0]);
}

/** In a header, the unit of `angle [rad]` belongs to the word before it. */
function labelsBetweenSpaces(line: string): string[] {
  const labels: string[] = [];
  for (const word of wordsOf(line)) {
    if (labels.length > 0 && /^[[(]/.test(word)) labels[labels.length - 1] += ` ${word}`;
    else labels.push(word);
  }
  return labels;
}

function dialectOf(delimiter: string): Options {
  // The parser cannot split at runs of spaces, so there it returns each line as one field.
  if (delimiter === SPACES) return { delimiter: "\0", quote: false, trim: true };
  // Trimming would eat a tab.
  return { delimiter, trim: delimiter !== "\t", relax_quotes: true };
}

/** The fields of a line that may be a header, or no CSV at all. */
export function fieldsOf(line: string, delimiter: string): string[] {
  if (delimiter === SPACES) return labelsBetweenSpaces(line);
  try {
    return parse(line, dialectOf(delimiter)).at(0) ?? [];
  } catch {
    return [];
  }
}

export function overlongRow(place: Place): InputError {
  return new InputError(
    `The row has more than ${LONGEST_ROW} characters. Check that each row ends its line and its quotations.`,
    place,
  );
}

/** Parses a text that starts below so many lines of its file, and hands each record on as it is read. */
export async function readRecords(
  text: AsyncIterable<string>,
  { file, delimiter, linesAbove }: { file: string; delimiter: string; linesAbove: number },
  onRecord: (record: CsvRecord) => void,
): Promise<void> {
  const parser = new Parser({
    ...dialectOf(delimiter),
    relax_column_count: true,
    max_record_size: LONGEST_ROW,
    comment: "# ",
    comment_no_infix: true,
  });
  let line = linesAbove;
  // The parser's own options `info` and `on_record` would take as long as the parsing.
  parser.push = (fields: string[] | null): boolean => {
    line = linesAbove + parser.info.lines;
    if (fields) onRecord({ fields: delimiter === SPACES ? wordsOf(fields.join()) : fields, line });
    return true;
  };
  try {
    await pipeline(text, parser);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const place = { file, line: line + 1 };
    if (error.code === "CSV_MAX_RECORD_SIZE") throw overlongRow(place);
    const cause = error.message.split(":")[0];
    throw new InputError(`This is not valid CSV (${cause}). Check the quotation marks.`, place);
  }
}
