import type { Affine } from "../../../solvers/affine.js";
import { OUTSIDE } from "../../../synthesis/control-law.js";
import type { Literal } from "../../hyperplanes.js";
import { SharedTrees, type Tree } from "../tree.js";
import type { Spread } from "./spread.js";

/** A region of the partition, or a facet of the feasible set. */
export interface Shape {
  /** Its position among the regions, or beyond those for a facet. */
  readonly position: number;
  /** `OUTSIDE` for a facet. */
  readonly law: number;
  /** The half-spaces that cut it out of the unit box. */
  readonly sides: readonly Affine[];
  /** Those as numbered planes. A facet has only its own bound. */
  readonly literals: readonly Literal[];
}

/** The part of a shape in a cell. */
export interface Piece {
  readonly shape: Shape;
  /** The shape's, and then those of the cell that cut it. */
  readonly sides: readonly Affine[];
  readonly spread: Spread;
}

/** The states that reach one node of the tree. */
export interface Cell {
  /** The tests on the way to it. */
  readonly path: readonly Literal[];
  /** Of regions, law by law. */
  readonly pieces: readonly Piece[];
  /** Of the facets of the feasible set. They tell which bounds the cell must still test. */
  readonly bounds: readonly Piece[];
}

export function hasOneLaw({ pieces }: Cell): boolean {
  return pieces[0].shape.law === pieces[pieces.length - 1].shape.law;
}

/** A tree behind the tests of some bounds. In one fixed order, more of these chains are shared. */
export function guarded(tree: Tree, bounds: readonly Literal[], trees: SharedTrees): Tree {
  return bounds.reduce(
    (inside, literal) => trees.branchOn(literal, inside, trees.leaf(OUTSIDE)),
    tree,
  );
}

export function literalsOfBounds({ bounds }: Cell): Literal[] {
  return bounds.map(({ shape }) => shape.literals[0]);
}
