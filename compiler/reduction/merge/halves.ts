import type { Polytope } from "../../geometry/polytope.js";

/** Two equal groups of some polytopes, on either side of the axis along which they spread the most. */
export function halvesOf(polytopes: readonly Polytope[]): [Polytope[], Polytope[]] {
  const placed = polytopes.map((polytope) => ({ polytope, centre: polytope.centre() }));
  const spreads = Array.from(placed[0].centre, (_, axis) => {
    const mean = placed.reduce((sum, { centre }) => sum + centre[axis], 0) / placed.length;
    return placed.reduce((sum, { centre }) => sum + (centre[axis] - mean) ** 2, 0);
  });
  const widest = spreads.indexOf(Math.max(...spreads));
  const sorted = placed
    .sort((a, b) => a.centre[widest] - b.centre[widest])
    .map(({ polytope }) => polytope);
  const middle = Math.floor(sorted.length / 2);
  return [sorted.slice(0, middle), sorted.slice(middle)];
}
