// The length of a vector as a maximum of affine functions, so that a limit on it is a polygon inside the circle.
import type { NodeId } from "../../automaton/automaton.js";
import { Graph } from "../../automaton/graph.js";
import { FormulaError } from "../../support/diagnostics.js";

/** A polygon reaches to within this share of its circle's radius, unless the model says otherwise. That takes 16 sides. */
export const CIRCLE_TOLERANCE = 0.02;
const MOST_FACETS = 2000;

/** At least the length of a vector, and equal to it at the corners. A longer vector is taken two entries at a time. */
export function polygonalNorm(graph: Graph, entries: readonly NodeId[], tolerance: number): NodeId {
  if (entries.length === 1) return graph.absolute(entries[0]);
  const inradius = (1 - tolerance) ** (1 / (entries.length - 1));
  // With a multiple of four sides there is a corner on each axis.
  const half = 2 * Math.ceil(Math.PI / Math.acos(inradius) / 4);
  if (2 * half ** (entries.length - 1) > MOST_FACETS)
    throw new FormulaError(
      `A ball in ${entries.length} dimensions takes over ${MOST_FACETS} facets at a tolerance of ${tolerance}. Give a larger one, as in norm2(v, 0.1).`,
    );
  const apothem = Math.cos(Math.PI / (2 * half));
  const normals = Array.from({ length: half }, (_, side) => {
    const angle = (Math.PI * (side + 0.5)) / half;
    return [Math.sin(angle) / apothem, Math.cos(angle) / apothem];
  });
  const [first, second, ...further] = entries;
  const ofTwo = graph.largest(
    normals.map((normal) => graph.absolute(graph.dot(normal, [first, second]))),
  );
  // The norm so far is never negative, so half of the sides will do.
  return further.reduce(
    (norm, entry) => graph.largest(normals.map((normal) => graph.dot(normal, [norm, entry]))),
    ofTwo,
  );
}
