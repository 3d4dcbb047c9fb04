import { createReadStream } from "node:fs";
import { formatPlace, InputError, type Place, publishWarnings } from "../../support/diagnostics.js";
import { streamText } from "../../support/text-file.js";
import { isRowOfUnits, numberIn, splitLabel, unitsDiffer } from "./csv-cells.js";
import { type Layout, layoutOf, MOST_LINES_BEFORE_HEADER } from "./csv-header.js";
import {
  type CsvRecord,
  isFilled,
  LONGEST_ROW,
  overlongRow,
  readRecords,
  SPACES,
} from "./csv-records.js";

/** Rows are printed in pieces of about this many characters. */
const PIECE_LENGTH = 2 ** 15;

interface Column {
  readonly name: string;
  readonly unit?: string;
}

interface Table extends Layout {
  readonly file: string;
  readonly wanted: readonly Column[];
}

/**
 * Reads some columns of a CSV file, or of standard input for "-", and hands each row on as it is read. Blank rows are
 * skipped, and a blank cell is NaN.
 */
export async function readColumns(
  path: string,
  wanted: readonly Column[],
  onPoint: (point: number[]) => void,
): Promise<void> {
  const file = path === "-" ? "standard input" : path;
  const pieces = streamText(path === "-" ? process.stdin : createReadStream(path), file);
  try {
    const top = await topLinesOf(pieces, file);
    const names = wanted.map(({ name }) => name);
    const table = { file, wanted, ...layoutOf(top, names, file) };
    remarkOnHeader(table);
    // A title need not be CSV, so the parser does not get the lines above the rows.
    const text = prepended(top.slice(table.linesAbove).join("\n"), pieces);
    await readRecords(text, table, rowReaderFor(table, onPoint));
  } finally {
    await pieces.return(undefined);
  }
}

/** Reads as far down as a header may stand. The last line may be unfinished. */
async function topLinesOf(
  pieces: AsyncIterator<string, undefined>,
  file: string,
): Promise<string[]> {
  let lines = [""];
  while (lines.length <= MOST_LINES_BEFORE_HEADER) {
    const { value } = await pieces.next();
    if (value === undefined) break;
    const unfinished = lines.pop() ?? "";
    if (unfinished.length > LONGEST_ROW) throw overlongRow({ file, line: lines.length + 1 });
    lines = lines.concat((unfinished + value).split("\n"));
  }
  return lines;
}

async function* prepended(first: string, rest: AsyncIterable<string>): AsyncGenerator<string> {
  yield first;
  yield* rest;
}

function rowReaderFor(
  table: Table,
  onPoint: (point: number[]) => void,
): (record: CsvRecord) => void {
  let isBelowHeader = table.labels !== undefined;
  // Spreadsheets end in rows of blank cells. One between the data shifts the results after it.
  let emptyRow: number | undefined;
  let isNoted = false;
  return (record) => {
    if (!record.fields.some(isFilled)) {
      if (record.fields.length > 1) emptyRow ??= record.line;
      return;
    }
    if (emptyRow !== undefined && !isNoted) {
      isNoted = true;
      console.error(
        `note: ${formatPlace({ file: table.file, line: emptyRow })}: A row whose cells are all blank is skipped, and gets no result.`,
      );
    }
    const hasUnits = isBelowHeader && isRowOfUnits(record.fields, table.delimiter);
    isBelowHeader = false;
    if (hasUnits) remarkOnUnits(record, table);
    else onPoint(numbersIn(record, table));
  };
}

function remarkOnHeader(table: Table): void {
  const { file, wanted, labels, linesAbove } = table;
  const names = wanted.map(({ name }) => name);
  if (!labels) {
    console.error(`note: ${file} has no header, so its columns are read as ${names.join(", ")}.`);
    return;
  }
  // The brackets of a name such as x[1] hold no unit.
  const units = labels.map((label) => (names.includes(label) ? "" : splitLabel(label).unit));
  warnOfOtherUnits(units, table, { file, line: linesAbove });
}

function remarkOnUnits({ fields, line }: CsvRecord, table: Table): void {
  const place = { file: table.file, line };
  console.error(`note: ${formatPlace(place)}: This row has no numbers, so it is read as units.`);
  if (!isShifted(fields, table)) warnOfOtherUnits(fields, table, place);
}

function warnOfOtherUnits(
  units: readonly string[],
  { wanted, columns }: Table,
  place: Place,
): void {
  wanted.forEach(({ name, unit = "" }, index) => {
    const given = units.at(columns[index])?.trim() ?? "";
    if (!unitsDiffer(given, unit)) return;
    publishWarnings([
      `${formatPlace(place)}: The column "${name}" is in ${given}, but the model has it in ${unit}. Its numbers are not converted.`,
    ]);
  });
}

/** With spaces as the delimiter, a blank cell cannot be seen, so the later cells would land in the wrong columns. */
function isShifted(fields: readonly string[], { delimiter, width }: Layout): boolean {
  return delimiter === SPACES && fields.length !== width;
}

function numbersIn(record: CsvRecord, table: Table): number[] {
  const { file, wanted, labels, delimiter, width, columns } = table;
  const fields = isSplitNumber(record.fields, table) ? [record.fields.join()] : record.fields;
  const place = { file, line: record.line };
  const isTooLong = fields.slice(width).some(isFilled);
  if (isTooLong || isShifted(fields, table) || columns.some((column) => column >= fields.length)) {
    const advice =
      delimiter === SPACES
        ? "between spaces, a missing value must be written as NaN"
        : "decimal commas need semicolons between the fields";
    throw new InputError(
      `The row has ${fields.length} fields, but the ${labels ? "header" : "first row"} has ${width}. ` +
        `Give it one field per column; ${advice}.`,
      place,
    );
  }
  return columns.map((column, index) => {
    const value = numberIn(fields[column], delimiter);
    if (value !== undefined) return value;
    throw new InputError(
      `"${fields[column]}" in column "${wanted[index].name}" is not a plain number. Write it like ` +
        "-1234.5 or 1.2e-3, with no unit and no thousands separator.",
      place,
    );
  });
}

/** A file of one column shows no semicolon, so its decimal commas look like delimiters. */
function isSplitNumber(fields: readonly string[], { labels }: Layout): boolean {
  return labels?.length === 1 && /^[-+−]?\d+,\d+(e[-+]?\d+)?$/i.test(fields.join());
}

/** A name as a field that no spreadsheet takes for a formula. */
export function csvField(text: string): string {
  const safe = /^[=+\-@\t\r]/.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** Prints a header, and a row for each point of a CSV file as it is read. */
export async function printRows(
  names: readonly string[],
  path: string,
  wanted: readonly Column[],
  rowOf: (point: number[]) => string,
): Promise<void> {
  let piece = `${names.map(csvField).join()}\n`;
  await readColumns(path, wanted, (point) => {
    piece += `${rowOf(point)}\n`;
    if (piece.length < PIECE_LENGTH) return;
    process.stdout.write(piece);
    piece = "";
  });
  process.stdout.write(piece);
}
