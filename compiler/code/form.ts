// The code form: all that is emitted, in no language yet. Methods are written in it once (template), joined
// with what they call (link), counted (cost), and spelt out by one printer for each language.
import type { Rows } from "../solvers/subspaces.js";
import { sumOf } from "../support/lists.js";

/**
 * `real` is a stored number. `sum` holds sums of their products, and has 64 bits in fixed point. `index` is a
 * position from zero up, `int` a status or another small integer, and `flag` a truth value.
 */
export const VALUE_TYPES = ["real", "sum", "index", "int", "flag"] as const;
export type ValueType = (typeof VALUE_TYPES)[number];

export type Arithmetic = "+" | "-" | "*" | "/" | "%";
export type Relation = "<" | "<=" | ">" | ">=" | "==" | "!=";

/** None has a side effect, but a call that is the whole value of a statement may write to its arrays. */
export type Value =
  /** It takes the type that its place asks for. */
  | { readonly kind: "literal"; readonly value: number }
  | { readonly kind: "variable"; readonly name: string }
  /** Of the step function's state. */
  | { readonly kind: "field"; readonly name: string }
  | { readonly kind: "element"; readonly array: string; readonly position: Value }
  | { readonly kind: "negative" | "not"; readonly operand: Value }
  | { readonly kind: "cast"; readonly type: ValueType; readonly operand: Value }
  /** Single precision rounds each result. A quotient of integers is cut towards zero. */
  | {
      readonly kind: "arithmetic";
      readonly operator: Arithmetic;
      readonly operands: readonly Value[];
    }
  | { readonly kind: "relation"; readonly operator: Relation; readonly operands: readonly Value[] }
  | { readonly kind: "and" | "or"; readonly operands: readonly Value[] }
  /** A condition and two values. A language may compute both. */
  | { readonly kind: "choice"; readonly operands: readonly Value[] }
  | { readonly kind: "call"; readonly name: string; readonly operands: readonly Value[] };

/** Counts from `first` to before `end`. With a `chunk`, the body is printed that many times in each pass. */
export interface CountedLoop {
  readonly kind: "for";
  readonly counter: string;
  readonly first: Value;
  readonly end: Value;
  readonly chunk?: number;
  /** The most passes, where `end` does not show that. It may be an average over the passes of an outer loop. */
  readonly most?: number;
  readonly body: Block;
}

export type Statement =
  /** An index may state the `most` that it reaches, which bounds the loops up to it. */
  | {
      readonly kind: "declare";
      readonly type: ValueType;
      readonly name: string;
      readonly value: Value;
      readonly most?: number;
    }
  | {
      readonly kind: "allocate";
      readonly type: ValueType;
      readonly name: string;
      readonly length: number;
    }
  /** Names the entries of a constant array from `start` on. */
  | { readonly kind: "row"; readonly name: string; readonly array: string; readonly start: Value }
  | { readonly kind: "assign"; readonly target: Value; readonly value: Value }
  | { readonly kind: "do" | "return"; readonly value: Value }
  | {
      readonly kind: "if";
      readonly condition: Value;
      readonly body: Block;
      readonly otherwise: Block;
    }
  | {
      readonly kind: "while";
      readonly condition: Value;
      readonly most?: number;
      readonly body: Block;
    }
  | CountedLoop
  | { readonly kind: "break" | "continue" }
  /** It is printed only for compilers that may give any answer to a comparison with NaN. */
  | { readonly kind: "nanGuard"; readonly body: Block }
  | { readonly kind: "comment"; readonly text: string };

export type Block = readonly Statement[];

/** An `array` holds stored numbers. */
export type ParameterType = ValueType | "array" | "state";

export interface Routine {
  readonly kind: "routine";
  readonly name: string;
  readonly parameters: readonly { readonly name: string; readonly type: ParameterType }[];
  readonly result: ValueType | "void";
  /** Absent for one that the file around the code supplies. That writes to its last parameter. */
  readonly body?: Block;
  readonly isInline?: boolean;
  /** Of the routines that say so, no two are on the stack together. */
  readonly isAlternative?: boolean;
  /** Starts its name, and those of the arrays and routines of the same table. */
  readonly prefix?: string;
}

/** It is flat; its rows only keep their numbers on one line. */
export interface ConstantArray {
  readonly kind: "constants";
  readonly name: string;
  readonly comment: string;
  /** For whole numbers from zero up. Without it, they are stored numbers. */
  readonly bits?: number;
  readonly rows: Rows;
}

export type Definition = Routine | ConstantArray;

export function isNumeric(type: string | undefined): boolean {
  return type === "real" || type === "sum";
}

/** The rows of an array. A number is a row of its own. */
type Entries = readonly (number | readonly number[])[];

export function constants(name: string, comment: string, entries: Entries): ConstantArray {
  const rows = entries.map((entry) => (typeof entry === "number" ? [entry] : entry));
  return { kind: "constants", name, comment, rows };
}

/** An array of indices, in the narrowest integers that hold `largest`. */
export function indices(
  name: string,
  comment: string,
  largest: number,
  entries: Entries,
): ConstantArray {
  const bits = [8, 16].find((count) => largest < 2 ** count) ?? 32;
  return { ...constants(name, comment, entries), bits };
}

export function lengthOf({ rows }: ConstantArray): number {
  return sumOf(rows, ({ length }) => length);
}

/** Where each of some rows starts when they follow each other. One more number ends the last. */
export function startsOf(rows: readonly (readonly unknown[])[]): number[] {
  const starts = [0];
  for (const { length } of rows) starts.push(starts[starts.length - 1] + length);
  return starts;
}

/** The definitions of one table, under names that no other table of the file has. */
export function prefixed(prefix: string, definitions: readonly Definition[]): Definition[] {
  return definitions.map((definition) => ({
    ...definition,
    name: prefix + definition.name,
    prefix: prefix + (("prefix" in definition && definition.prefix) || ""),
  }));
}

export function operandsOf(value: Value): readonly Value[] {
  if ("operands" in value) return value.operands;
  if ("operand" in value) return [value.operand];
  return value.kind === "element" ? [value.position] : [];
}

/** What a statement itself computes, without the place that it assigns to. */
export function valuesIn(statement: Statement): readonly Value[] {
  if (statement.kind === "assign") return [...operandsOf(statement.target), statement.value];
  if (statement.kind === "for") return [statement.first, statement.end];
  if (statement.kind === "row") return [statement.start];
  if ("condition" in statement) return [statement.condition];
  return "value" in statement ? [statement.value] : [];
}
