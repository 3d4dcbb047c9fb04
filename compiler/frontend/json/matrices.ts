import type { NodeId } from "../../automaton/automaton.js";
import { Graph } from "../../automaton/graph.js";
import { downwardDirection, Matrix } from "../../solvers/ml-matrix.js";
import type { Rows, Vector } from "../../solvers/subspaces.js";
import type { Field } from "./field.js";

/** matrix · vector + offsets. */
export function times(
  graph: Graph,
  matrix: Rows,
  vector: readonly NodeId[],
  offsets?: Vector,
): NodeId[] {
  return matrix.map((row, index) => graph.dot(row, vector, offsets?.[index]));
}

/** leftᵀ · matrix · right. */
export function bilinear(
  graph: Graph,
  left: readonly NodeId[],
  matrix: Rows,
  right: readonly NodeId[],
): NodeId {
  return graph.sum(
    times(graph, matrix, right).map((entry, index) => graph.product(left[index], entry)),
  );
}

/** Refuses a weight that makes a cost non-convex. Scaling by its diagonal makes the test blind to units. */
export function checkConvex(field: Field, weight: Rows, names: readonly string[]): void {
  const units = weight.map((row, index) =>
    Math.sqrt(Math.abs(row[index]) || Math.max(...row.map(Math.abs)) || 1),
  );
  const scaled = weight.map((row, first) =>
    row.map((entry, second) => entry / (units[first] * units[second])),
  );
  const direction = downwardDirection(new Matrix(scaled));
  if (!direction) return;
  const involved = names.filter((_, index) => Math.abs(direction[index]) >= 0.1);
  field.fail(
    `is not positive semidefinite, so the cost is not convex: it curves downwards in ${involved.join(", ")}.`,
  );
}
