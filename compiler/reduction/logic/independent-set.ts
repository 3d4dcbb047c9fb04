import { sortedBy } from "../../support/lists.js";
import { seededRandom } from "../../support/random.js";
import type { Budget } from "./budget.js";

/** How many random swaps are tried for each vertex. */
const SWAPS_PER_VERTEX = 12;

/** Many vertices of a graph, no two of them adjacent: a greedy choice, improved by swaps. */
export function independentSet(adjacent: readonly (readonly number[])[], budget: Budget): number[] {
  const isChosen = new Uint8Array(adjacent.length);
  /** How many chosen neighbours each vertex has. */
  const conflicts = new Uint16Array(adjacent.length);
  const setChosen = (vertex: number, chosen: boolean): void => {
    isChosen[vertex] = Number(chosen);
    for (const other of adjacent[vertex]) conflicts[other] += chosen ? 1 : -1;
  };
  const chooseIfFree = (vertex: number): void => {
    if (!isChosen[vertex] && conflicts[vertex] === 0) setChosen(vertex, true);
  };
  const vertices = [...adjacent.keys()];
  sortedBy(vertices, (vertex) => adjacent[vertex].length).forEach(chooseIfFree);

  // A vertex with one chosen neighbour can take its place, which may free others.
  const random = seededRandom(1);
  for (let swap = 0; swap < SWAPS_PER_VERTEX * adjacent.length; swap++) {
    const vertex = Math.floor(random() * adjacent.length);
    const rival =
      conflicts[vertex] === 1 ? adjacent[vertex].find((other) => isChosen[other]) : undefined;
    if (rival === undefined) continue;
    budget.spend(adjacent[rival].length / 2);
    setChosen(rival, false);
    setChosen(vertex, true);
    adjacent[rival].forEach(chooseIfFree);
  }
  return vertices.filter((vertex) => isChosen[vertex]);
}
