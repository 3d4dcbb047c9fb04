import { CsvError, type Info, parse } from "csv-parse/sync";
import { didYouMean, InputError } from "../language/diagnostics.js";
import { readText } from "../language/text-file.js";

const DELIMITERS = [",", ";", "\t", "|"];
/** How far down the header may stand, below titles and comments. */
const MOST_LINES_BEFORE_HEADER = 50;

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

/** The named columns of a CSV file, row by row. Blank rows are skipped, and a blank cell is NaN. */
export function readColumns(file: string, names: readonly string[]): number[][] {
  const lines = readText(file).split("\n");
  const header = findHeader(lines, names);
  const columns = names.map((name) => columnOf(name, names, header, file));
  const rows = parseRows(lines.slice(header.line + 1).join("\n"), header, file);
  return rows
    .filter(({ record }) => record.some((field) => field.trim() !== ""))
    .map(({ record: fields, info }) => {
      const record = isSplitNumber(fields, header) ? [fields.join()] : fields;
      const place = { file, line: header.line + 1 + info.lines };
      const isTooLong = record.slice(header.fields.length).some((field) => field.trim() !== "");
      if (isTooLong || columns.some((column) => column >= record.length)) {
        throw new InputError(
          `The row has ${record.length} fields, but the header has ${header.fields.length}. ` +
            "Give it one field per column; decimal commas need semicolons between the fields.",
          place,
        );
      }
      return columns.map((column, index) => {
        const value = numberIn(record[column], header.delimiter);
        if (value !== undefined) return value;
        throw new InputError(
          `"${record[column]}" in column "${names[index]}" is not a plain number. Write it like ` +
            "-1234.5 or 1.2e-3, with no unit and no thousands separator.",
          place,
        );
      });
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

function fieldsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { delimiter, ...paddingFor(delimiter), relax_quotes: true }).at(0) ?? [];
  } catch {
    return [];
  }
}

/** Spaces around a quoted field are allowed, unless trimming would eat the delimiter. */
function paddingFor(delimiter: string): { trim: boolean } {
  return { trim: delimiter !== "\t" };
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

function parseRows(
  text: string,
  { delimiter, line }: Header,
  file: string,
): { record: string[]; info: Info }[] {
  try {
    const options = {
      delimiter,
      ...paddingFor(delimiter),
      relax_column_count: true,
      relax_quotes: true,
      info: true,
    };
    return parse(text, { ...options, comment: "# ", comment_no_infix: true }) as unknown as {
      record: string[];
      info: Info;
    }[];
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const reason = `This is not valid CSV (${error.message.split(":")[0]}). Check the quotation marks.`;
    throw new InputError(reason, { file, line: line + 1 + Number(error.lines) });
  }
}

function numberIn(field: string, delimiter: string): number | undefined {
  const [, sign, digits] = /^([-+−]?)(.*)$/s.exec(field.trim().toLowerCase()) ?? [];
  // Outside a file with semicolons, 1,234 could mean either of two numbers.
  if (delimiter !== ";" && /^[1-9]\d{0,2},\d{3}$/.test(digits)) return undefined;
  if (sign !== "" && digits === "") return undefined;
  const isDecimal = /^(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?$/.test(digits);
  const size = isDecimal ? Number(digits.replace(",", ".")) : WORDS.get(digits);
  if (size === undefined) return undefined;
  return sign === "" || sign === "+" ? size : -size;
}
