// Finds, from the top of a CSV file, how its rows are split and which column holds each name.
import { didYouMean, InputError } from "../../support/diagnostics.js";
import { numberIn, splitLabel } from "./csv-cells.js";
import { fieldsOf, isFilled, SPACES } from "./csv-records.js";

const DELIMITERS = [",", ";", "\t", "|"];
/** A comma may be a decimal one, so the delimiters that cannot be part of a number come before it. */
const DELIMITERS_OF_NUMBERS = [";", "\t", "|", ",", SPACES];
/** What Octave's `save` puts above a matrix. */
const OCTAVE_HEADING = /^# (Created by Octave|(name|type|rows|columns): \w+\s*$)/;
/** How far down the header may stand, below titles and comments. */
export const MOST_LINES_BEFORE_HEADER = 50;

export interface Layout {
  /** The fields of the header, if the file has one. */
  readonly labels?: readonly string[];
  /** How many lines stand above the rows. */
  readonly linesAbove: number;
  readonly delimiter: string;
  /** The number of fields in a row. */
  readonly width: number;
  /** The position of each name. */
  readonly columns: readonly number[];
}

interface Line {
  /** Counted from zero. */
  readonly line: number;
  readonly delimiter: string;
  readonly fields: readonly string[];
}

interface Header extends Line {
  /** How many of the wanted names it has. */
  readonly found: number;
}

const NO_HEADER: Header = { line: 0, delimiter: ",", fields: [], found: 0 };

export function layoutOf(lines: readonly string[], names: readonly string[], file: string): Layout {
  const header = findHeader(lines.slice(0, MOST_LINES_BEFORE_HEADER), names);
  const firstRow = header.found === 0 ? numbersFrom(lines, 0) : undefined;
  if (firstRow && !hasCommentedHeader(lines, firstRow))
    return layoutWithoutHeader(firstRow, names, file);
  return {
    labels: header.fields,
    linesAbove: header.line + 1,
    columns: names.map((name) => columnOf(name, names, header, file)),
    delimiter: delimiterBelow(header, lines),
    width: header.fields.length,
  };
}

/** Excel's line "sep=;" counts as one. */
function isComment(text: string): boolean {
  return /^\s*[#%]|^sep=.$/.test(text);
}

/** NumPy's savetxt puts "# " before the header, and a MATLAB script may put "%". */
function labelsOf(text: string, delimiter: string): string[] {
  return fieldsOf(text.replace(/^[#%]/, ""), delimiter);
}

function folded(name: string): string {
  return name.normalize("NFC").replace(/\s/g, "").toLowerCase();
}

function foldedWithoutUnit(field: string): string {
  return folded(splitLabel(field).name);
}

/** Tries plain names, then names with units, then spaces as the delimiter. A later try must find more names to win, or a title could. */
function findHeader(lines: readonly string[], names: readonly string[]): Header {
  const readAs = (delimiters: string[], spellings: ((field: string) => string)[]): Header[] =>
    lines.flatMap((text, line) =>
      delimiters.map((delimiter) => {
        const fields = labelsOf(text, delimiter);
        const present = new Set(spellings.flatMap((spelling) => fields.map(spelling)));
        const found = names.filter((name) => present.has(folded(name))).length;
        return { line, delimiter, fields, found };
      }),
    );
  const plain = readAs(DELIMITERS, [folded]).reduce(betterOf, NO_HEADER);
  if (plain.found === names.length) return plain;
  const withUnits = readAs(DELIMITERS, [folded, foldedWithoutUnit]).reduce(betterOf, NO_HEADER);
  // A title that mentions the names also has them as words. So of the lines that are split at spaces,
  // the lowest wins, and a comment comes last.
  const spaced = readAs([SPACES], [folded, foldedWithoutUnit])
    .reverse()
    .sort(
      (one, other) => Number(isComment(lines[one.line])) - Number(isComment(lines[other.line])),
    );
  return [withUnits, ...spaced].reduce(
    (best, next) => (next.found > best.found ? next : best),
    plain,
  );
}

/** The one with the most of the wanted names, then the higher one, and then the one with the most fields. */
function betterOf(best: Header, next: Header): Header {
  const isWider =
    next.found === best.found &&
    (next.line === best.line || best.fields.length === 0) &&
    next.fields.length > best.fields.length;
  return next.found > best.found || isWider ? next : best;
}

/** The first line from some place on that is neither blank nor a comment, if it holds only numbers. */
function numbersFrom(lines: readonly string[], start: number): Line | undefined {
  const line = lines.findIndex((text, at) => at >= start && isFilled(text) && !isComment(text));
  if (line < 0) return undefined;
  const readings = DELIMITERS_OF_NUMBERS.map((delimiter) => ({
    line,
    delimiter,
    fields: fieldsOf(lines[line], delimiter),
  })).filter(
    ({ fields, delimiter }) =>
      fields.some(isFilled) && fields.every((field) => numberIn(field, delimiter) !== undefined),
  );
  return (
    readings.find(({ fields }) => fields.length > 1) ??
    readings.find(({ delimiter }) => delimiter === ",")
  );
}

/** A comment with a label for each column may name them in another order, so it is not passed over. */
function hasCommentedHeader(lines: readonly string[], { line, fields }: Line): boolean {
  const comments = lines.slice(0, line).filter((text) => !OCTAVE_HEADING.test(text));
  return comments.some((text) =>
    DELIMITERS_OF_NUMBERS.some((delimiter) => {
      const labels = labelsOf(text, delimiter).filter(isFilled);
      // In a file of one column, a comment of several words is a remark and no label.
      const isSentence = labels.length === 1 && /\s/.test(splitLabel(labels[0]).name);
      return labels.length === fields.length && !isSentence;
    }),
  );
}

function layoutWithoutHeader(
  { line, delimiter, fields }: Line,
  names: readonly string[],
  file: string,
): Layout {
  const width = names.length;
  if (fields.length < width || fields.slice(width).some(isFilled)) {
    throw new InputError(
      `The file has no header, so each row needs ${width} fields: ${names.join(", ")}. ` +
        `This one has ${fields.length}. Add a header that names the columns, or write just those.`,
      { file, line: line + 1 },
    );
  }
  return { linesAbove: line, delimiter, width, columns: [...names.keys()] };
}

/** NumPy's savetxt may put one delimiter in its commented header, and another between the numbers. */
function delimiterBelow(header: Header, lines: readonly string[]): string {
  const mayDiffer = isComment(lines[header.line]) && header.delimiter !== ";";
  const row =
    mayDiffer && header.fields.length > 1 ? numbersFrom(lines, header.line + 1) : undefined;
  return row?.fields.length === header.fields.length ? row.delimiter : header.delimiter;
}

function columnOf(
  name: string,
  names: readonly string[],
  { fields, line, found }: Header,
  file: string,
): number {
  const isLoosely = (field: string): boolean =>
    folded(field) === folded(name) && !names.includes(field);
  const tests = [
    (field: string): boolean => field === name,
    isLoosely,
    (field: string): boolean => !names.includes(field) && splitLabel(field).name === name,
    (field: string): boolean => !names.includes(field) && isLoosely(splitLabel(field).name),
  ];
  const columns =
    tests
      .map((isMatch) => [...fields.keys()].filter((column) => isMatch(fields[column].trim())))
      .find(({ length }) => length > 0) ?? [];
  if (columns.length === 1) return columns[0];
  const others = fields.filter((field) => !names.includes(field));
  const otherwise =
    found === 0
      ? " A file without a header must start with plain numbers, and a comment with one word for each column counts as a header."
      : "";
  throw new InputError(
    columns.length > 1
      ? `The column "${name}" appears more than once. Keep one of them.`
      : `The column "${name}" is missing${nearMiss(name, others)}. The header must name ${names.join(", ")}.${otherwise}`,
    { file, line: line + 1 },
  );
}

function nearMiss(name: string, fields: readonly string[]): string {
  const similar = fields.find((field) => didYouMean(splitLabel(field).name, [name]) !== "");
  return similar === undefined ? "" : `, but there is "${similar}"`;
}
