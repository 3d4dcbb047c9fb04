import { Polytope } from "../../../geometry/polytope.js";
import type { Affine } from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { OUTSIDE, type Region } from "../../../synthesis/control-law.js";
import { Hyperplanes } from "../../hyperplanes.js";
import { divisionOf } from "../division.js";
import { SharedTrees, type Tree } from "../tree.js";

/** The part of a region in a cell. */
export interface Piece extends Region {
  /** The position of that region in its partition. */
  readonly region: number;
}

/** The states that reach one node of the tree. */
export interface Cell {
  readonly pieces: readonly Piece[];
  /** Absent if they are all feasible. */
  readonly feasible?: FeasiblePart;
}

/** Along the best plane. Undefined if none separates the pieces. */
export function dividedCell(
  { pieces, feasible }: Cell,
  planes: Hyperplanes,
  balance: number,
): { plane: number; halves: Cell[] } | undefined {
  const bounds = feasible?.bounds.map((bound) => planes.literalOf(bound));
  const division = divisionOf(pieces, planes, balance, bounds);
  if (!division) return undefined;
  const { plane } = division;
  const parts = feasible?.polytope.split(
    planes.halfspace(2 * plane),
    tolerance.onPlane,
    planes.halfspace(2 * plane + 1),
  );
  const halves = division.halves.map((half, side): Cell => {
    if (!feasible) return { pieces: half };
    const polytope = parts?.[side] ?? feasible.polytope;
    return { pieces: half, feasible: feasiblePartOf(polytope, feasible.bounds) };
  });
  return { plane, halves };
}

/** The feasible states of a cell. They tell which bounds the cell must still test. */
export interface FeasiblePart {
  readonly polytope: Polytope;
  readonly bounds: readonly Affine[];
}

/** Undefined if a polytope lies within all the bounds. */
export function feasiblePartOf(
  polytope: Polytope | undefined,
  bounds: readonly Affine[],
): FeasiblePart | undefined {
  const tidy = polytope?.tidied();
  const reached = bounds.filter((bound) => tidy?.sides.includes(bound));
  return tidy && reached.length > 0 ? { polytope: tidy, bounds: reached } : undefined;
}

/** A tree behind the tests of some bounds. In one fixed order, more of these chains are shared. */
export function guarded(
  tree: Tree,
  bounds: readonly Affine[],
  planes: Hyperplanes,
  trees: SharedTrees,
): Tree {
  const outside = trees.leaf(OUTSIDE);
  return bounds
    .map((bound) => planes.literalOf(bound))
    .sort((left, right) => left - right)
    .reduce((inside, literal) => trees.branchOn(literal, inside, outside), tree);
}
