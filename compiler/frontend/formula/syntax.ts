import type { Comparison } from "../../automaton/expression.js";
import type { Span } from "../../support/diagnostics.js";

export type BinaryOperator = "+" | "-" | "*" | "/" | "^" | "and" | "or" | "->" | "<->" | "=";

export type Syntax = Span &
  (
    | { readonly kind: "number"; readonly value: number }
    | { readonly kind: "truth"; readonly value: boolean }
    | { readonly kind: "name"; readonly name: string }
    /** The value of the template's `index`th `${…}`. */
    | { readonly kind: "inserted"; readonly index: number }
    | { readonly kind: "unary"; readonly operator: "-" | "not"; readonly operand: Syntax }
    | {
        readonly kind: "binary";
        readonly operator: BinaryOperator;
        readonly left: Syntax;
        readonly right: Syntax;
      }
    /** A chain such as `a <= b < c`, with one operator between each pair of operands. */
    | {
        readonly kind: "comparison";
        readonly operators: readonly Comparison[];
        readonly operands: readonly Syntax[];
      }
    | {
        readonly kind: "if";
        readonly condition: Syntax;
        readonly whenTrue: Syntax;
        readonly whenFalse: Syntax;
      }
    | { readonly kind: "call"; readonly name: string; readonly operands: readonly Syntax[] }
    | { readonly kind: "list"; readonly items: readonly Syntax[] }
    | { readonly kind: "element"; readonly vector: Syntax; readonly index: Syntax }
  );

/** Stands in a formula's text for each `${…}`. */
export const PLACEHOLDER = "\uFFFC";

export const KEYWORDS: readonly string[] = [
  "if",
  "then",
  "else",
  "and",
  "or",
  "not",
  "true",
  "false",
];

export const NAME_PATTERN = String.raw`[\p{L}_][\p{L}\p{N}_]*`;
