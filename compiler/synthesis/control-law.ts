import type { Polytope } from "../geometry/polytope.js";
import type { Signal } from "../language/automaton.js";
import type { Affine } from "../solvers/affine.js";

/** Stands in place of a law's number where the problem is infeasible. */
export const OUTSIDE = -1;

export interface Region {
  readonly polytope: Polytope;
  /** A position in `ControlLaw.laws`, or `OUTSIDE`. */
  readonly law: number;
}

/** Which partition holds for a state: that of the first face that it lies on, or else its own. */
export interface Selector {
  readonly partition: number;
  readonly faces: readonly { readonly plane: Affine; readonly selector: Selector }[];
}

/**
 * A piecewise affine function (4.2). Polytopes and laws take the real parameters scaled to [-1, 1].
 */
export interface ControlLaw {
  readonly parameters: readonly Signal[];
  readonly outputs: readonly Signal[];
  /** One function per output. Real outputs are scaled to [-1, 1]; finite-valued ones are not. */
  readonly laws: readonly (readonly Affine[])[];
  /** One for each of `combinationsOf(parameters)`. */
  readonly selectors: readonly Selector[];
  /** Each covers the whole range. Only regions with the same law may overlap. */
  readonly partitions: readonly (readonly Region[])[];
  /** Half-spaces that come from strict thresholds: a state on the boundary of one counts as outside it. */
  readonly strictSides: readonly Affine[];
}

/** The number of regions in which the problem is feasible. */
export function regionCount({ partitions }: ControlLaw): number {
  return partitions.flat().filter(({ law }) => law !== OUTSIDE).length;
}
