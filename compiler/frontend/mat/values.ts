import { InputError } from "../../support/diagnostics.js";
import { checkLimit, flagOf, refusalOf } from "../../support/limits.js";
import { adviceOnObject } from "./advice.js";
import { DamageError, type ElementReader, ElementType } from "./elements.js";
import { readMatrix, readTexts, rowsOf } from "./entries.js";
import { type Heading, readHeading } from "./heading.js";

/** About what they take in memory. */
const BYTES_PER_ENTRY = 8;
const BYTES_PER_LIST = 64;

/**
 * Turns the arrays of one file into the values that JSON has: a number, a list of rows, a text, a list or
 * an object. An empty array of any class is an empty list, and a logical is 0 or 1.
 */
export class ValueReader {
  private bytesTaken = 0;

  constructor(private readonly file: string) {}

  /** A few bytes can stand for a huge array, by compression or sparsity, so room is claimed before it is used. */
  claim(bytes: number, path: string): void {
    this.bytesTaken += bytes;
    if (refusalOf("fileSize", this.bytesTaken / 1e6) === undefined) return;
    this.fail(
      path,
      `is too large: unpacked, the file would take at least ${Math.ceil(this.bytesTaken / 1e6)} MB. ` +
        `Check that this is the right variable, or raise ${flagOf("fileSize")}.`,
    );
  }

  /** `path` is what MATLAB calls the array. */
  read(reader: ElementReader, path: string, depth = 1): unknown {
    checkLimit("nesting", depth, { file: this.file });
    // MATLAB writes nothing at all for a field or cell that was never set.
    if (reader.isAtEnd) return [];
    const heading = readHeading(reader);
    this.checkSupported(heading, path);
    const { kind, count, dimensions, fields } = heading;
    if (count === 0) return [];
    const listCount = kind === "cell" || kind === "struct" ? count : dimensions[0];
    this.claim(BYTES_PER_ENTRY * count + BYTES_PER_LIST * listCount * (1 + fields.length), path);

    if (kind === "struct") return this.readStructs(reader, heading, path, depth);
    if (kind === "cell") return this.readCells(reader, heading, path, depth);
    if (kind === "text") {
      const texts = readTexts(reader, heading);
      return texts.length === 1 ? texts[0] : texts;
    }
    const rows = readMatrix(reader, heading);
    if (count === 1) return rows[0][0];
    // Any further dimensions become one last index.
    return count === dimensions[0] * dimensions[1]
      ? rows
      : rows.map((row) => rowsOf(row, dimensions[1]));
  }

  private checkSupported(
    { kind, className, isComplex, dimensions, count }: Heading,
    path: string,
  ): void {
    if (className !== undefined)
      this.fail(
        path,
        `is an object of the class ${className}, which only MATLAB can read. ${adviceOnObject(this.file, path, className)}`,
      );
    if (isComplex)
      this.fail(path, `is complex. If its imaginary part is only rounding, save real(${path}).`);
    if (kind !== "numbers" && count > 0 && dimensions.slice(2).some((size) => size !== 1))
      this.fail(
        path,
        `is ${dimensions.join("×")}, but may have only two dimensions. Give several modes or regions as a struct array.`,
      );
  }

  private readStructs(
    reader: ElementReader,
    { count, fields }: Heading,
    path: string,
    depth: number,
  ): unknown {
    if (new Set(fields).size < fields.length)
      this.fail(path, "has two fields of the same name. Keep one of them.");
    const structs = Array.from({ length: count }, (_, index) => {
      const owner = count === 1 ? path : `${path}(${index + 1})`;
      return Object.fromEntries(
        fields.map((field) => [field, this.readMember(reader, `${owner}.${field}`, depth)]),
      );
    });
    return count === 1 ? structs[0] : structs;
  }

  private readCells(
    reader: ElementReader,
    { count, dimensions }: Heading,
    path: string,
    depth: number,
  ): unknown[] {
    const cells = Array.from({ length: count }, (_, index) =>
      this.readMember(reader, `${path}{${index + 1}}`, depth),
    );
    return dimensions.includes(count) ? cells : rowsOf(cells, dimensions[0]);
  }

  private readMember(reader: ElementReader, path: string, depth: number): unknown {
    const element = reader.next();
    if (element.type !== ElementType.Array) throw new DamageError(`${path} is no array`);
    return this.read(element.contents(), path, depth + 1);
  }

  private fail(path: string, reason: string): never {
    throw new InputError(`"${path}" ${reason}`, { file: this.file });
  }
}
