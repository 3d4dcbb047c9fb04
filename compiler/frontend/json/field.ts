import { didYouMean, InputError } from "../../support/diagnostics.js";
import type { Notation } from "./notation.js";
import { type Remarks, warningsOf } from "./warnings.js";

/** Plain JSON has no infinity, so a word in quotes may stand for it. */
function infinityIn(value: unknown): unknown {
  if (typeof value !== "string" || !/^[-+]?inf(inity)?$/i.test(value)) return value;
  return value.startsWith("-") ? -Infinity : Infinity;
}

function withFirstIndexFastest(array: unknown): unknown[] {
  if (!Array.isArray(array)) return [array];
  const parts = array.map(withFirstIndexFastest);
  return (parts.at(0) ?? []).flatMap((_, at) => parts.map((part) => part[at]));
}

/** How many entries, rows or columns are needed, and what each stands for. */
export type Size = readonly [count: number, per: string];

/** A value in a user's JSON file or MAT-file, which knows its key for messages. */
export class Field {
  private constructor(
    readonly value: unknown,
    readonly file: string,
    readonly key: string,
    private readonly remarks: Remarks,
    private readonly notation: Notation,
  ) {}

  /** All that a file holds. */
  static of(value: unknown, file: string, notation: Notation): Field {
    return new Field(value, file, "", { reasons: new Set(), nullBounds: new Set() }, notation);
  }

  /** The same object with some keys added or replaced. */
  with(entries: object): Field {
    return this.inSameFile({ ...this.asObject(), ...entries }, this.key);
  }

  without(keys: readonly string[]): Field {
    const kept = Object.entries(this.asObject()).filter(([key]) => !keys.includes(key));
    return this.inSameFile(Object.fromEntries(kept), this.key);
  }

  /** MATLAB writes an empty matrix for a field that was never set. */
  get isAbsent(): boolean {
    const { value } = this;
    return value === undefined || value === null || (Array.isArray(value) && value.length === 0);
  }

  /** MATLAB writes Inf as null. */
  get isInfinite(): boolean {
    return this.value === null || infinityIn(this.value) === Infinity;
  }

  fail(reason: string): never {
    throw new InputError(`${this.subject} ${reason}`, { file: this.file });
  }

  failAt(key: string, reason: string): never {
    return this.at(key).fail(reason);
  }

  warn(reason: string): void {
    this.remarks.reasons.add(`${this.subject} ${reason}`);
  }

  /** Those of the whole file, as far as it has been read. */
  get warnings(): string[] {
    return warningsOf(this.remarks, this.file);
  }

  keys(): string[] {
    return Object.keys(this.asObject());
  }

  at(key: string): Field {
    const entries = this.asObject();
    return this.inSameFile(
      Object.hasOwn(entries, key) ? entries[key] : undefined,
      this.key ? `${this.key}.${key}` : key,
    );
  }

  has(key: string): boolean {
    return !this.at(key).isAbsent;
  }

  /** What `read` makes of a value that may be left out. */
  ifGiven<Read>(read: (field: Field) => Read): Read | undefined {
    return this.isAbsent ? undefined : read(this);
  }

  /** Refuses a key that would otherwise be ignored in silence. `hints` says where some other keys belong. */
  withKeys(known: readonly string[], hints: Readonly<Record<string, string>> = {}): this {
    for (const key of this.keys()) {
      if (known.includes(key)) continue;
      const advice = Object.hasOwn(hints, key) ? ` ${hints[key]}` : didYouMean(key, known);
      this.fail(`has the unknown key "${key}".${advice || ` Use: ${known.join(", ")}.`}`);
    }
    return this;
  }

  /** A single item counts as a list of one. */
  list(): Field[] {
    if (this.value === undefined) this.expected("a list");
    if (!Array.isArray(this.value)) return [this];
    return this.value.map((item, index) =>
      this.inSameFile(item, this.notation.keyOfItem(this.key, index)),
    );
  }

  map<Read>(read: (item: Field) => Read): Read[] {
    return this.list().map(read);
  }

  text(): string {
    return typeof this.value === "string" && this.value.trim() !== ""
      ? this.value
      : this.expected("a name in quotes");
  }

  flag(): boolean {
    if (this.isAbsent) return false;
    return typeof this.value === "boolean" || this.value === 0 || this.value === 1
      ? Boolean(this.value)
      : this.expected("true or false");
  }

  /** With `infinity` it is a bound, which may be that. `null` counts as it too, with a warning. */
  number(infinity?: number): number {
    const { value } = this;
    if (Array.isArray(value) && value.length === 1) return this.list()[0].number(infinity);
    if (typeof value === "number" && Number.isFinite(value)) return value;
    if (infinity === undefined) return this.expected("a finite number");
    if (value === null) this.remarks.nullBounds.add(this.key);
    else if (infinityIn(value) !== infinity)
      this.expected(`a finite number, or "${infinity < 0 ? "-" : ""}inf" for no bound`);
    return infinity;
  }

  /** A bound that may be left out, and is then `infinity`. */
  bound(infinity: number): number {
    return this.isAbsent && this.value !== null ? infinity : this.number(infinity);
  }

  /** A row or a column; of a given length, with what each entry stands for. */
  vector(size?: Size, infinity?: number): number[] {
    const items = this.list();
    const isOneRow = items.length === 1 && Array.isArray(items[0].value);
    const entries = (isOneRow ? items[0].list() : items).map((item) => item.number(infinity));
    if (size && entries.length !== size[0])
      this.fail(`has ${entries.length} entries, but needs ${size[0]}: one per ${size[1]}.`);
    return entries;
  }

  /** A flat list is one row or one column, whichever fits. Without `rows`, any number of them will do. */
  matrix(rows: Size | undefined, columns: Size): number[][] {
    const [columnCount, perColumn] = columns;
    if (this.value === undefined) this.expected("a matrix");
    const items = this.list();
    const sizes = sizesOf(this.value);
    if (sizes.length > 2)
      this.fail(
        `is ${sizes.join("×")}, but needs to be a matrix. Only beside a "schedule" may a last index give the operating point.`,
      );
    let entries: number[][];
    if (items.some(({ value }) => Array.isArray(value))) entries = items.map((row) => row.vector());
    else if (columnCount === 1 || items.length === 0)
      entries = items.map((item) => [item.number()]);
    else entries = [items.map((item) => item.number())];
    const isColumnAsRow =
      this.notation.hasVectorsAsRows &&
      columnCount === 1 &&
      entries.length === 1 &&
      entries[0].length === (rows?.[0] ?? entries[0].length);
    if (isColumnAsRow) return entries[0].map((entry) => [entry]);
    const odd = entries.find(({ length }) => length !== columnCount);
    if (odd || (rows && entries.length !== rows[0])) {
      const wantedRows = rows ? `${rows[0]} rows (one per ${rows[1]})` : "rows";
      const isFlattened =
        entries.length === 1 && entries[0].length === (rows?.[0] ?? NaN) * columnCount;
      const cause = isFlattened
        ? " It looks flattened, and MATLAB does that by columns but NumPy by rows."
        : "";
      this.fail(
        `is ${entries.length}×${(odd ?? entries.at(0))?.length ?? 0}, but needs ${wantedRows} of ` +
          `${columnCount} entries (one per ${perColumn}).${cause}${this.notation.matrixAdvice}`,
      );
    }
    return entries;
  }

  /** The matrices of an array with more than two dimensions, as MATLAB orders them. Undefined for any other value. */
  pages(count: number): unknown[][][] | undefined {
    const { value } = this;
    const isRow = (row: unknown): row is unknown[][] =>
      Array.isArray(row) && row.length > 0 && row.every(Array.isArray);
    if (!Array.isArray(value) || value.length === 0 || !value.every(isRow)) return undefined;
    const entries = value.map((row) => row.map(withFirstIndexFastest));
    const odd = entries.flat().find(({ length }) => length !== count);
    if (odd)
      this.fail(
        `has a last index of length ${odd.length}, but needs ${count}: one per operating point.`,
      );
    return Array.from({ length: count }, (_, page) =>
      entries.map((row) => row.map((entry) => entry[page])),
    );
  }

  matrixOrZeros(rows: Size, columns: Size): number[][] {
    if (!this.isAbsent) return this.matrix(rows, columns);
    return Array.from({ length: rows[0] }, () => new Array<number>(columns[0]).fill(0));
  }

  expected(kind: string): never {
    const { value } = this;
    if (value === undefined) this.fail(`is missing. It must be ${kind}.`);
    const text = typeof value === "number" ? String(value) : JSON.stringify(value);
    const shown = text.length > 40 ? `${text.slice(0, 40)}…` : text;
    const cause = value === null ? ", which MATLAB writes for Inf and NaN" : "";
    return this.fail(`must be ${kind}, but is ${shown}${cause}.`);
  }

  private get subject(): string {
    return this.key ? `"${this.key}"` : "The file";
  }

  private inSameFile(value: unknown, key: string): Field {
    return new Field(value, this.file, key, this.remarks, this.notation);
  }

  private asObject(): Record<string, unknown> {
    const { value } = this;
    const isObject = typeof value === "object" && value !== null && !Array.isArray(value);
    return isObject ? (value as Record<string, unknown>) : this.expected(this.notation.object);
  }
}

/** The lengths of a nested list, by its first entries. */
function sizesOf(value: unknown): number[] {
  const sizes = [];
  for (let inner = value; Array.isArray(inner); inner = inner[0]) sizes.push(inner.length);
  return sizes;
}
