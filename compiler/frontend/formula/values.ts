import type { NodeId } from "../../automaton/automaton.js";
import type { Graph } from "../../automaton/graph.js";
import { FormulaError } from "../../support/diagnostics.js";
import { describe, isSingle, scalar, type Shaped, vector } from "./shapes.js";

export type Value = Shaped<NodeId>;

/** The entries of anything with one column. A condition counts as 1 or 0. */
export function entriesOf(graph: Graph, value: Value): readonly NodeId[] {
  switch (value.kind) {
    case "scalar":
      return [value.node];
    case "condition":
      return [graph.indicator(value.node)];
    case "vector":
      return value.nodes;
    case "matrix":
      if (value.rows[0].length === 1) return value.rows.flat();
      throw new FormulaError(
        `Size mismatch: expected a vector, but this is ${describe(value)}. Multiply it by a vector.`,
      );
  }
}

export function asScalar(graph: Graph, value: Value): NodeId {
  const entries = entriesOf(graph, value);
  if (entries.length === 1) return entries[0];
  throw new FormulaError(
    `Size mismatch: expected a single value, but this is ${describe(value)}. ` +
      "Take one entry, as in x[0], or use norm1, normInf or sum.",
  );
}

export function mapEntries(graph: Graph, value: Value, apply: (node: NodeId) => NodeId): Value {
  if (value.kind === "matrix") {
    return { kind: "matrix", rows: value.rows.map((row) => row.map((node) => apply(node))) };
  }
  const nodes = entriesOf(graph, value).map((node) => apply(node));
  return isSingle(value) ? scalar(nodes[0]) : vector(nodes);
}

/** Combines two values entry by entry. With `spread`, a single value pairs with every entry. */
export function zipEntries(
  graph: Graph,
  [left, right]: readonly [Value, Value],
  combine: (left: NodeId, right: NodeId) => NodeId,
  spread: boolean,
): Value {
  if (spread && isSingle(left)) {
    return mapEntries(graph, right, (node) => combine(asScalar(graph, left), node));
  }
  if (spread && isSingle(right)) {
    return mapEntries(graph, left, (node) => combine(node, asScalar(graph, right)));
  }
  const leftRows = rowsOf(graph, left);
  const rightRows = rowsOf(graph, right);
  if (leftRows.length !== rightRows.length || leftRows[0].length !== rightRows[0].length) {
    throw new FormulaError(
      `Size mismatch: one side is ${describe(left)} and the other ${describe(right)}. ` +
        "Give both the same size.",
    );
  }
  const rows = leftRows.map((row, i) => row.map((node, j) => combine(node, rightRows[i][j])));
  if (left.kind === "matrix" && right.kind === "matrix") return { kind: "matrix", rows };
  return isSingle(left) && isSingle(right) ? scalar(rows[0][0]) : vector(rows.flat());
}

export function rowsOf(graph: Graph, value: Value): readonly (readonly NodeId[])[] {
  return value.kind === "matrix" ? value.rows : entriesOf(graph, value).map((node) => [node]);
}
