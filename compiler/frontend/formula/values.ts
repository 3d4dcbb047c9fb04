import { type Expression, indicator, isNonzero, number } from "../../automaton/expression.js";
import { FormulaError } from "../../support/diagnostics.js";

/** What a formula stands for, in a model and in a step function alike. */
export type Value =
  | { readonly kind: "scalar" | "condition"; readonly expression: Expression }
  | { readonly kind: "vector"; readonly entries: readonly Expression[] }
  | { readonly kind: "matrix"; readonly rows: readonly (readonly Expression[])[] };

export function scalar(expression: Expression): Value {
  return { kind: "scalar", expression };
}

export function condition(expression: Expression): Value {
  return { kind: "condition", expression };
}

export function vector(entries: readonly Expression[]): Value {
  return { kind: "vector", entries };
}

/** The condition that a number is not zero. */
export function isSet(expression: Expression): Value {
  return condition(isNonzero(expression));
}

export function constant(value: number | boolean): Value {
  return typeof value === "number" ? scalar(number(value)) : isSet(number(Number(value)));
}

export function describe(value: Value): string {
  if (value.kind === "vector") return `a vector of ${value.entries.length}`;
  if (value.kind === "matrix") return `a ${value.rows.length}×${value.rows[0].length} matrix`;
  return value.kind === "scalar" ? "a single value" : "a condition";
}

export function isSingle({ kind }: Value): boolean {
  return kind === "scalar" || kind === "condition";
}

export function asCondition(value: Value): Expression {
  if (value.kind === "condition") return value.expression;
  throw new FormulaError(
    `Expected a condition, but this is ${describe(value)}. Compare it with something, as in x >= 0.`,
  );
}

/** The entries of anything with one column. A condition counts as 1 or 0. */
export function entriesOf(value: Value): readonly Expression[] {
  if (value.kind === "vector") return value.entries;
  if (value.kind === "scalar") return [value.expression];
  if (value.kind !== "matrix") return [indicator(value.expression)];
  if (value.rows[0].length === 1) return value.rows.flat();
  throw new FormulaError(
    `Size mismatch: expected a vector, but this is ${describe(value)}. Multiply it by a vector, or take a row.`,
  );
}

export function asScalar(value: Value): Expression {
  const entries = entriesOf(value);
  if (entries.length === 1) return entries[0];
  throw new FormulaError(
    `Size mismatch: expected a single value, but this is ${describe(value)}. ` +
      "Take one entry, as in x[0], or use norm1, normInf or sum.",
  );
}

export function rowsOf(value: Value): readonly (readonly Expression[])[] {
  return value.kind === "matrix" ? value.rows : entriesOf(value).map((entry) => [entry]);
}

/** Single values make a vector, and vectors are the rows of a matrix. */
export function stacked(items: readonly Value[]): Value {
  if (items.length === 0) throw new FormulaError("A ${…} holds an empty array. Give it an entry.");
  if (items.every(({ kind }) => kind !== "vector")) return vector(items.map(asScalar));
  const odd = items.findIndex((item) => describe(item) !== describe(items[0]));
  if (odd < 0) return { kind: "matrix", rows: items.map(entriesOf) };
  throw new FormulaError(
    `Size mismatch: row 0 of a matrix is ${describe(items[0])}, but row ${odd} is ` +
      `${describe(items[odd])}. Give all rows the same length.`,
  );
}

/** Combines values of one size entry by entry. One that `spreads` has a single entry, which is broadcast. */
export function entrywise(
  values: readonly Value[],
  combine: (...entries: Expression[]) => Expression,
  spreads: (value: Value) => boolean = isSingle,
): Value {
  const sized = values.filter((value) => !spreads(value));
  const shape = rowsOf(sized.at(0) ?? values[0]);
  const misfit = sized.find((value) => {
    const rows = rowsOf(value);
    return rows.length !== shape.length || rows[0].length !== shape[0].length;
  });
  if (misfit)
    throw new FormulaError(
      `Size mismatch: one side is ${describe(sized[0])} and the other ${describe(misfit)}. Give both the same size.`,
    );
  const tables = values.map(rowsOf);
  const rows = shape.map((entries, row) =>
    entries.map((_, column) =>
      combine(...tables.map((table) => table.at(row)?.at(column) ?? table[0][0])),
    ),
  );
  if (values.every(isSingle)) return scalar(rows[0][0]);
  const isVector = shape[0].length === 1 && values.some(({ kind }) => kind === "vector");
  return isVector ? vector(rows.flat()) : { kind: "matrix", rows };
}
