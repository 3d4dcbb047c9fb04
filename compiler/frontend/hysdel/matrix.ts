import { FormulaError } from "../../support/diagnostics.js";
import { sumOf } from "../../support/lists.js";

export interface Size {
  readonly rows: number;
  readonly columns: number;
}

/** As in MATLAB, a scalar is a matrix of one entry, and entries are listed column by column. */
export interface Matrix<Entry> extends Size {
  readonly entries: readonly Entry[];
}

/** Indices that count from 1, or a lone colon for all of them. */
export type Subscript = Matrix<number> | ":";

const MOST_ENTRIES = 100_000;

export function single<Entry>(entry: Entry): Matrix<Entry> {
  return { rows: 1, columns: 1, entries: [entry] };
}

export function isSingle({ rows, columns }: Size): boolean {
  return rows === 1 && columns === 1;
}

export function isVector({ rows, columns }: Size): boolean {
  return rows === 1 || columns === 1;
}

export function haveSameSize(left: Size, right: Size): boolean {
  return left.rows === right.rows && left.columns === right.columns;
}

export function describeSize(size: Size): string {
  if (isSingle(size)) return "a scalar";
  if (size.columns === 1) return `a column of ${size.rows}`;
  return size.rows === 1 ? `a row of ${size.columns}` : `a ${size.rows}×${size.columns} matrix`;
}

export function entryAt<Entry>(matrix: Matrix<Entry>, row: number, column: number): Entry {
  return matrix.entries[row + column * matrix.rows];
}

export function tabulated<Entry>(
  { rows, columns }: Size,
  entryOf: (row: number, column: number) => Entry,
): Matrix<Entry> {
  const length = rows * columns;
  checkLength(length);
  const entries = Array.from({ length }, (_, at) => entryOf(at % rows, Math.floor(at / rows)));
  return { rows, columns, entries };
}

export function mapped<Entry, Result>(
  { rows, columns, entries }: Matrix<Entry>,
  change: (entry: Entry, position: number) => Result,
): Matrix<Result> {
  return { rows, columns, entries: entries.map(change) };
}

/** A scalar as a matrix of some size. Undefined for anything else that lacks that size. */
export function spread<Entry>(matrix: Matrix<Entry>, size: Size): Matrix<Entry> | undefined {
  if (haveSameSize(matrix, size)) return matrix;
  return isSingle(matrix) ? tabulated(size, () => matrix.entries[0]) : undefined;
}

/** Joins two matrices entry by entry. A scalar meets every entry of the other. */
export function entrywise<Entry>(
  left: Matrix<Entry>,
  right: Matrix<Entry>,
  join: (left: Entry, right: Entry) => Entry,
): Matrix<Entry> {
  const size = isSingle(left) ? right : left;
  const [first, second] = [spread(left, size), spread(right, size)];
  if (first && second) return mapped(first, (entry, at) => join(entry, second.entries[at]));
  throw new FormulaError(
    `Size mismatch: the left side is ${describeSize(left)}, and the right side ${describeSize(right)}. They must have the same size, or one must be a scalar.`,
  );
}

/** What commas join in brackets. */
export function sideBySide<Entry>(blocks: readonly Matrix<Entry>[]): Matrix<Entry> {
  const [first] = blocks;
  const misfit = blocks.find(({ rows }) => rows !== first.rows);
  if (misfit)
    throw new FormulaError(
      `Size mismatch: ${describeSize(first)} and ${describeSize(misfit)} cannot stand side by side. They must have the same number of rows.`,
    );
  const columns = sumOf(blocks, (block) => block.columns);
  checkLength(first.rows * columns);
  return { rows: first.rows, columns, entries: blocks.flatMap(({ entries }) => entries) };
}

/** What semicolons join in brackets. */
export function stacked<Entry>(blocks: readonly Matrix<Entry>[]): Matrix<Entry> {
  const [{ columns }] = blocks;
  const misfit = blocks.findIndex((block) => block.columns !== columns);
  if (misfit >= 0)
    throw new FormulaError(
      `Size mismatch: row ${misfit + 1} in these brackets has the length ${blocks[misfit].columns}, and row 1 has the length ${columns}.`,
    );
  return transposed(sideBySide(blocks.map(transposed)));
}

/** The entries that one or two subscripts pick, by MATLAB's rules. */
export function selected<Entry>(
  matrix: Matrix<Entry>,
  subscripts: readonly Subscript[],
  name: string,
): Matrix<Entry> {
  const positionsOf = (subscript: Subscript, count: number, what: string): Matrix<number> => {
    if (subscript === ":") return tabulated({ rows: count, columns: 1 }, (row) => row);
    if (subscript.entries.length === 0)
      throw new FormulaError(`The range is empty, so it picks no ${what} of "${name}".`);
    return mapped(subscript, (index) => {
      if (Number.isInteger(index) && index >= 1 && index <= count) return index - 1;
      throw new FormulaError(
        `"${name}" is ${describeSize(matrix)}, and has no ${what} ${index}. An index is a whole number from 1 to ${count}.`,
      );
    });
  };
  if (subscripts.length === 2) {
    const rows = positionsOf(subscripts[0], matrix.rows, "row").entries;
    const columns = positionsOf(subscripts[1], matrix.columns, "column").entries;
    return tabulated({ rows: rows.length, columns: columns.length }, (row, column) =>
      entryAt(matrix, rows[row], columns[column]),
    );
  }
  const positions = positionsOf(subscripts[0], matrix.entries.length, "entry");
  const picked = mapped(positions, (position) => matrix.entries[position]);
  // A part of a column is a column, though a range such as 1:2 is a row.
  const keepsDirection =
    subscripts[0] !== ":" && !isSingle(matrix) && isVector(matrix) && isVector(picked);
  const isTurned = (picked.rows === 1) !== (matrix.rows === 1);
  return keepsDirection && isTurned ? transposed(picked) : picked;
}

function transposed<Entry>(matrix: Matrix<Entry>): Matrix<Entry> {
  return tabulated({ rows: matrix.columns, columns: matrix.rows }, (row, column) =>
    entryAt(matrix, column, row),
  );
}

function checkLength(length: number): void {
  if (length <= MOST_ENTRIES) return;
  throw new FormulaError(
    `This has ${length} entries, and a range or a matrix can have at most ${MOST_ENTRIES}. Check the numbers that give its size.`,
  );
}
