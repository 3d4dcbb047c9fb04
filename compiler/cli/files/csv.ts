import { didYouMean, InputError } from "../../support/diagnostics.js";
import { readLines } from "../../support/text-file.js";
import { type CsvRecord, fieldsOf, RecordReader } from "./csv-records.js";

const DELIMITERS = [",", ";", "\t", "|"];
/** How far down the header may stand, below titles and comments. */
const MOST_LINES_BEFORE_HEADER = 50;
/** As programs write a number, which spares nearly all cells the search for other forms. */
const PLAIN_NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;
/** Rows are printed in pieces of about this many characters. */
const PIECE_LENGTH = 2 ** 15;

const WORDS = new Map([
  ["", NaN],
  ["nan", NaN],
  ["na", NaN],
  ["n/a", NaN],
  ["#n/a", NaN],
  ["null", NaN],
  ["inf", Infinity],
  ["infinity", Infinity],
  ["true", 1],
  ["false", 0],
]);

interface Header {
  /** Counted from zero. */
  readonly line: number;
  readonly delimiter: string;
  readonly fields: readonly string[];
  readonly found: number;
}

interface Layout {
  readonly file: string;
  readonly names: readonly string[];
  readonly header: Header;
  /** The position of each name. */
  readonly columns: readonly number[];
}

/**
 * The named columns of a CSV file, row by row as the file is read. Blank rows are skipped, and a
 * blank cell is NaN.
 */
export function* readColumns(
  file: string,
  names: readonly string[],
): Generator<number[], undefined> {
  const blocks = readLines(file);
  try {
    const top = topLinesOf(blocks);
    const header = findHeader(top, names);
    const columns = names.map((name) => columnOf(name, names, header, file));
    const layout = { file, names, header, columns };
    const reader = new RecordReader(file, header.delimiter, header.line + 1);
    let lines: string[] | undefined = top.slice(header.line + 1);
    for (; lines; lines = blocks.next().value) {
      for (const record of reader.read(lines))
        if (record.fields.some(isFilled)) yield numbersIn(record, layout);
    }
    reader.finish();
  } finally {
    blocks.return(undefined);
  }
}

/** Takes blocks until the header must be among their lines. */
function topLinesOf(blocks: Iterator<string[], undefined>): string[] {
  let lines: string[] = [];
  while (lines.length < MOST_LINES_BEFORE_HEADER) {
    const { value } = blocks.next();
    if (!value) break;
    lines = lines.concat(value);
  }
  return lines;
}

function isFilled(field: string): boolean {
  return field.trim() !== "";
}

function numbersIn(record: CsvRecord, { file, names, header, columns }: Layout): number[] {
  const fields = isSplitNumber(record.fields, header) ? [record.fields.join()] : record.fields;
  const place = { file, line: record.line };
  const isTooLong = fields.slice(header.fields.length).some(isFilled);
  if (isTooLong || columns.some((column) => column >= fields.length)) {
    throw new InputError(
      `The row has ${fields.length} fields, but the header has ${header.fields.length}. ` +
        "Give it one field per column; decimal commas need semicolons between the fields.",
      place,
    );
  }
  return columns.map((column, index) => {
    const value = numberIn(fields[column], header.delimiter);
    if (value !== undefined) return value;
    throw new InputError(
      `"${fields[column]}" in column "${names[index]}" is not a plain number. Write it like ` +
        "-1234.5 or 1.2e-3, with no unit and no thousands separator.",
      place,
    );
  });
}

/** A file of one column shows no semicolon, so its decimal commas look like delimiters. */
function isSplitNumber(fields: readonly string[], header: Header): boolean {
  return header.fields.length === 1 && /^[-+−]?\d+,\d+(e[-+]?\d+)?$/i.test(fields.join());
}

/** A name as a field that no spreadsheet takes for a formula. */
export function csvField(text: string): string {
  const safe = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** Prints a header, and a row for each point as it is read. */
export function printRows(
  names: readonly string[],
  points: Iterable<number[]>,
  rowOf: (point: number[]) => string,
): void {
  let piece = `${names.map(csvField).join()}\n`;
  for (const point of points) {
    piece += `${rowOf(point)}\n`;
    if (piece.length < PIECE_LENGTH) continue;
    process.stdout.write(piece);
    piece = "";
  }
  process.stdout.write(piece);
}

function folded(name: string): string {
  return name.normalize("NFC").replace(/\s/g, "").toLowerCase();
}

/** The line and delimiter that give the most of the wanted names, and then the most fields. */
function findHeader(lines: readonly string[], names: readonly string[]): Header {
  let best: Header = { line: 0, delimiter: ",", fields: [], found: 0 };
  lines.slice(0, MOST_LINES_BEFORE_HEADER).forEach((text, line) => {
    for (const delimiter of DELIMITERS) {
      // NumPy's savetxt puts "# " before the header.
      const fields = fieldsOf(text.replace(/^#/, ""), delimiter);
      const found = names.filter((name) =>
        fields.some((field) => folded(field) === folded(name)),
      ).length;
      const isWider =
        found === best.found &&
        (line === best.line || best.fields.length === 0) &&
        fields.length > best.fields.length;
      if (found > best.found || isWider) best = { line, delimiter, fields, found };
    }
  });
  return best;
}

function columnOf(
  name: string,
  names: readonly string[],
  { fields, line }: Header,
  file: string,
): number {
  const matching = (isMatch: (field: string) => boolean): number[] =>
    fields.flatMap((field, column) => (isMatch(field.trim()) ? [column] : []));
  const exact = matching((field) => field === name);
  const columns =
    exact.length > 0
      ? exact
      : matching((field) => folded(field) === folded(name) && !names.includes(field));
  if (columns.length === 1) return columns[0];
  const others = fields.filter((field) => !names.includes(field));
  throw new InputError(
    columns.length > 1
      ? `The column "${name}" appears more than once. Keep one of them.`
      : `The column "${name}" is missing${nearMiss(name, others)}. The header must name ${names.join(", ")}.`,
    { file, line: line + 1 },
  );
}

function nearMiss(name: string, fields: readonly string[]): string {
  const similar = fields.find((field) => didYouMean(field, [name]) !== "");
  return similar === undefined ? "" : `, but there is "${similar}"`;
}

function numberIn(field: string, delimiter: string): number | undefined {
  if (PLAIN_NUMBER.test(field)) return Number(field);
  const [, sign, digits] = /^([-+−]?)(.*)$/s.exec(field.trim().toLowerCase()) ?? [];
  // Outside a file with semicolons, 1,234 could mean either of two numbers.
  if (delimiter !== ";" && /^[1-9]\d{0,2},\d{3}$/.test(digits)) return undefined;
  if (sign !== "" && digits === "") return undefined;
  const isDecimal = /^(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/.test(digits);
  const size = isDecimal ? Number(digits.replace(",", ".")) : WORDS.get(digits);
  if (size === undefined) return undefined;
  return sign === "" || sign === "+" ? size : -size;
}
