import { groupBy } from "../../support/lists.js";
import { has, sharedCount } from "./bits.js";
import type { Marking } from "./truth-table.js";

/** Two cells that share a facet, and its hyperplane. */
export interface Edge {
  readonly cells: readonly [below: number, above: number];
  readonly plane: number;
}

/** The pairs of cells whose markings differ in one hyperplane alone (Lemma 4.3). */
export function edgesOf(cells: readonly Marking[], planeCount: number): Edge[] {
  // A marking's hash is the exclusive or of a key for each minus side, so a neighbour's is one step away.
  const keyOf = (plane: number): number =>
    Math.imul(Math.imul(plane + 1, 0x9e3779b1) ^ (plane << 7), 0x85ebca6b) >> 1;
  const isBelow = (cell: number, plane: number): boolean => has(cells[cell], 2 * plane);
  const planes = Array.from({ length: planeCount }, (_, plane) => plane);
  const hashes = cells.map((_, cell) =>
    planes.reduce((hash, plane) => (isBelow(cell, plane) ? hash ^ keyOf(plane) : hash), 0),
  );
  const byHash = groupBy(cells.keys(), (cell) => hashes[cell]);
  const edges: Edge[] = [];
  for (const below of cells.keys()) {
    for (const plane of planes) {
      const candidates = isBelow(below, plane)
        ? byHash.get(hashes[below] ^ keyOf(plane))
        : undefined;
      const above = candidates?.find(
        (cell) =>
          !isBelow(cell, plane) && sharedCount(cells[below], cells[cell]) === planeCount - 1,
      );
      if (above !== undefined) edges.push({ cells: [below, above], plane });
    }
  }
  return edges;
}
