import { negative, PreciseMatrix, quotient } from "../solvers/double-double.js";
import type { Rows } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { maxBy } from "../support/lists.js";
import type { NodeId } from "./automaton.js";
import type { Graph } from "./graph.js";

/**
 * vᵀWv as a sum of weighted squares, if W is heavy in some directions only and those are not the axes, as
 * 1e9 · CᵀC is. Rounding its entries would otherwise spill into the light directions. Undefined for any
 * other W, and for one that is not positive semidefinite.
 */
export function weightedSquares(
  graph: Graph,
  weights: Rows,
  vector: readonly NodeId[],
): NodeId | undefined {
  const symmetric = weights.map((row, first) =>
    row.map((entry, second) => (entry + weights[second][first]) / 2),
  );
  const rest = PreciseMatrix.of(symmetric, vector.length);
  const noiseAt = (first: number, second: number): number =>
    tolerance.dataRoundoff *
    Math.sqrt(Math.abs(symmetric[first][first] * symmetric[second][second]));
  const open = new Set(vector.keys());
  const squares: { weight: number; factor: Float64Array }[] = [];
  let isNeeded = false;
  while (open.size > 0) {
    const axis = maxBy([...open], (other) => rest.rounded(other, other));
    const pivot = rest.at(axis, axis);
    const given = symmetric[axis][axis];
    isNeeded ||= given >= tolerance.heavyWeight && pivot.high <= tolerance.cancelledWeight * given;
    const factor = rest.roundedRow(axis).map((entry, other) => (open.has(other) ? entry : 0));
    open.delete(axis);
    if (pivot.high <= noiseAt(axis, axis)) {
      if (factor.some((entry, other) => Math.abs(entry) > noiseAt(axis, other))) return undefined;
      continue;
    }
    squares.push({ weight: pivot.high, factor: factor.map((entry) => entry / pivot.high) });
    for (const other of open)
      rest.addRow(other, negative(quotient(rest.at(other, axis), pivot)), rest, axis);
  }
  if (!isNeeded) return undefined;
  return graph.linear(
    squares.map(({ weight, factor }) => {
      const base = graph.dot(factor, vector);
      return { weight, node: graph.product(base, base) };
    }),
  );
}
