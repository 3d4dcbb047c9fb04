import { FormulaError } from "../../support/diagnostics.js";

/** What a formula stands for. In a model its entries are nodes of the automaton; in a step function, expressions. */
export type Shaped<Entry> =
  | { readonly kind: "scalar"; readonly node: Entry }
  | { readonly kind: "condition"; readonly node: Entry }
  | { readonly kind: "vector"; readonly nodes: readonly Entry[] }
  | { readonly kind: "matrix"; readonly rows: readonly (readonly Entry[])[] };

export function scalar<Entry>(node: Entry): Shaped<Entry> {
  return { kind: "scalar", node };
}

export function condition<Entry>(node: Entry): Shaped<Entry> {
  return { kind: "condition", node };
}

export function vector<Entry>(nodes: readonly Entry[]): Shaped<Entry> {
  return { kind: "vector", nodes };
}

export function describe<Entry>(value: Shaped<Entry>): string {
  switch (value.kind) {
    case "scalar":
      return "a single value";
    case "condition":
      return "a condition";
    case "vector":
      return `a vector of ${value.nodes.length}`;
    case "matrix":
      return `a ${value.rows.length}×${value.rows[0].length} matrix`;
  }
}

export function isSingle<Entry>(value: Shaped<Entry>): boolean {
  return value.kind === "scalar" || value.kind === "condition";
}

export function asCondition<Entry>(value: Shaped<Entry>): Entry {
  if (value.kind === "condition") return value.node;
  throw new FormulaError(
    `Expected a condition, but this is ${describe(value)}. Compare it with something, as in x >= 0.`,
  );
}

export function entryAt<Entry>(entries: readonly Entry[], index: number): Entry {
  if (Number.isInteger(index) && index >= 0 && index < entries.length) return entries[index];
  throw new FormulaError(
    `Size mismatch: there is no entry ${index}. Entries count from 0 to ${entries.length - 1}.`,
  );
}
