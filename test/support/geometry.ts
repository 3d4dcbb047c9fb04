import { normalised, valueAt } from "../../compiler/solvers/affine.js";

/** A half-space that cuts the unit box. Round ones pass through corners and each other's edges. */
export function randomHalfspace(dice, dimension, isRound = false) {
  for (;;) {
    const normal = dice.list(dimension, () => (isRound ? dice.integer(-1, 1) : dice.real()));
    const offset = isRound ? dice.integer(-2, 1) / 2 : dice.real(-0.7, 0.2) * Math.hypot(...normal);
    if (normal.some((entry) => entry !== 0)) return normalised(Float64Array.of(...normal, offset));
  }
}

export function contains(polytope, point, margin = 0) {
  return polytope.facets.every((facet) => valueAt(facet, point) <= margin);
}
