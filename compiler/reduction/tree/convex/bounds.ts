// The bounds of the feasible set that a cell must still test.
import { programBeyond } from "../../../geometry/farthest-point.js";
import { MOST_WITH_VERTICES } from "../../../geometry/unit-box.js";
import { type Affine, valueAt } from "../../../solvers/affine.js";
import { solveByDualSimplex } from "../../../solvers/lp/dual-simplex.js";
import { solvePrecisely } from "../../../solvers/lp/precise-simplex.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { OUTSIDE } from "../../../synthesis/control-law.js";
import type { Literal } from "../../hyperplanes.js";
import { SharedTrees, type Tree } from "../tree.js";

export interface Bound {
  readonly literal: Literal;
  /** A state of the cell that breaks this bound alone, if one is known. */
  readonly witness?: Float64Array;
}

/**
 * Those that a cell needs after the last test of its path. A bound goes only on a proof that the path and the other
 * bounds imply it. The regions could not tell, since a sliver may be all that a cell has of them.
 */
export function neededBounds(
  bounds: readonly Bound[],
  path: readonly Literal[],
  halfspaces: readonly Affine[],
): Bound[] {
  const needed: Bound[] = [];
  const last = halfspaces[path[path.length - 1]];
  for (const [index, bound] of bounds.entries()) {
    const { literal, witness } = bound;
    if (witness && valueAt(last, witness) <= 0) {
      needed.push(bound);
      continue;
    }
    const others = [...needed, ...bounds.slice(index + 1)].map((other) => other.literal);
    const rows = [...path, ...others].map((other) => halfspaces[other]);
    const program = programBeyond(rows, halfspaces[literal], 1, tolerance.onPlane);
    const solution = solveByDualSimplex(program) ?? solvePrecisely(program);
    if (!solution) needed.push({ literal });
    else if (
      solution.status === "optimal" &&
      valueAt(halfspaces[literal], solution.point) > tolerance.onPlane
    )
      needed.push({ literal, witness: solution.point });
  }
  return needed;
}

/** A tree behind the tests of some bounds. They keep one order, so that more of these chains are shared. */
export function guarded(tree: Tree, bounds: readonly Bound[], trees: SharedTrees): Tree {
  return bounds.reduce(
    (inside, { literal }) => trees.branchOn(literal, inside, trees.leaf(OUTSIDE)),
    tree,
  );
}

/**
 * Whether to test a cell's bounds at once, which makes the tree deeper and smaller. The more dimensions, the more of
 * them each leaf would have to test anyway.
 */
export function areFew({ length }: readonly Bound[], dimension: number, isRoot = false): boolean {
  if (dimension > MOST_WITH_VERTICES) return length <= 3.5 * dimension;
  return isRoot && length <= 2 * dimension;
}
