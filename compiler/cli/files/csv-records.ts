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

/** Keeps each record with its line. The parser's own option `info` would take as long as the parsing. */
class CollectingParser extends Parser {
  readonly records: CsvRecord[] = [];
  /** The line of the latest record. */
  line = 0;

  override push(fields: string[] | null): boolean {
    this.line = this.info.lines;
    if (fields) this.records.push({ fields, line: this.line });
    return true;
  }
}

export function overlongRow(place: Place): InputError {
  return new InputError(
    `The row has more than ${LONGEST_ROW} characters. Check that each row ends its line and its quotations.`,
    place,
  );
}

/** The records of each piece of a text, which starts below so many lines of its file. */
export async function* readRecords(
  text: AsyncIterable<string>,
  { file, delimiter, linesAbove }: { file: string; delimiter: string; linesAbove: number },
): AsyncGenerator<CsvRecord[]> {
  const parser = new CollectingParser({
    ...dialectOf(delimiter),
    relax_column_count: true,
    max_record_size: LONGEST_ROW,
    comment: "# ",
    comment_no_infix: true,
  });
  // A fault reaches the callback of the write that met it.
  parser.on("error", () => undefined);
  const parsed = (piece?: string): Promise<CsvRecord[]> =>
    new Promise((resolve, reject) => {
      const done = (error?: Error | null): void =>
        error ? reject(error) : resolve(parser.records.splice(0));
      if (piece === undefined) parser.end(done);
      else parser.write(piece, done);
    });
  const placed = ({ fields, line }: CsvRecord): CsvRecord => ({
    fields: delimiter === SPACES ? wordsOf(fields.join()) : fields,
    line: linesAbove + line,
  });
  try {
    for await (const piece of text) yield (await parsed(piece)).map(placed);
    yield (await parsed()).map(placed);
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const place = { file, line: linesAbove + parser.line + 1 };
    if (error.code === "CSV_MAX_RECORD_SIZE") throw overlongRow(place);
    const cause = error.message.split(":")[0];
    throw new InputError(`This is not valid CSV (${cause}). Check the quotation marks.`, place);
  }
}
