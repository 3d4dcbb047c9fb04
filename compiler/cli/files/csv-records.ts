import { CsvError, parse } from "csv-parse/sync";
import { InputError } from "../../support/diagnostics.js";
import { LONGEST_LINE } from "../../support/text-file.js";

const COMMENT = "# ";

export interface CsvRecord {
  readonly fields: readonly string[];
  /** Where it ends in its file, from 1. */
  readonly line: number;
}

/** Spaces around a quoted field are allowed, unless trimming would eat the delimiter. */
function isPadded(delimiter: string): boolean {
  return delimiter !== "\t";
}

/** The fields of a line that may be no CSV at all. */
export function fieldsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { delimiter, trim: isPadded(delimiter), relax_quotes: true }).at(0) ?? [];
  } catch {
    return [];
  }
}

/** Splits the lines of a file into records, a block of lines at a time. */
export class RecordReader {
  /** The lines of a record whose quotation goes on in a later block. */
  private unfinished: readonly string[] = [];

  constructor(
    private readonly file: string,
    private readonly delimiter: string,
    private linesDone: number,
  ) {}

  read(lines: readonly string[]): CsvRecord[] {
    if (lines.some((line) => line.includes('"'))) return this.parsed(this.unfinished.concat(lines));
    if (this.unfinished.length === 0) return this.split(lines);
    this.keep(this.unfinished.concat(lines));
    return [];
  }

  finish(): void {
    if (this.unfinished.length > 0) this.fail("Quote Not Closed", this.linesDone + 1);
  }

  /** Gives what the parser would, several times as fast. */
  private split(lines: readonly string[]): CsvRecord[] {
    const trims = isPadded(this.delimiter);
    const records: CsvRecord[] = [];
    for (const text of lines) {
      const line = ++this.linesDone;
      if ((trims ? text.trimStart() : text).startsWith(COMMENT)) continue;
      const fields = text.split(this.delimiter);
      records.push({ fields: trims ? fields.map((field) => field.trim()) : fields, line });
    }
    return records;
  }

  private parsed(lines: readonly string[]): CsvRecord[] {
    const { delimiter, linesDone } = this;
    const records: CsvRecord[] = [];
    let finishedCount = lines.length;
    try {
      parse(`${lines.join("\n")}\n`, {
        delimiter,
        trim: isPadded(delimiter),
        relax_column_count: true,
        relax_quotes: true,
        comment: COMMENT,
        comment_no_infix: true,
        on_record: (fields, info) => {
          records.push({ fields, line: linesDone + info.lines });
          return null;
        },
      });
    } catch (error) {
      if (!(error instanceof CsvError)) throw error;
      if (error.code !== "CSV_QUOTE_NOT_CLOSED")
        this.fail(error.message.split(":")[0], linesDone + Number(error.lines));
      finishedCount = (records.at(-1)?.line ?? linesDone) - linesDone;
    }
    this.linesDone += finishedCount;
    this.keep(lines.slice(finishedCount));
    return records;
  }

  /** A stray quotation mark must not draw the rest of the file into memory. */
  private keep(lines: readonly string[]): void {
    this.unfinished = lines;
    if (lines.reduce((sum, { length }) => sum + length + 1, 0) > LONGEST_LINE) this.finish();
  }

  private fail(cause: string, line: number): never {
    throw new InputError(`This is not valid CSV (${cause}). Check the quotation marks.`, {
      file: this.file,
      line,
    });
  }
}
