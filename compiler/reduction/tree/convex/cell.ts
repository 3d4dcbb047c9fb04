import type { Affine } from "../../../solvers/affine.js";
import type { Literal } from "../../hyperplanes.js";
import type { Bound } from "./bounds.js";
import type { Spread } from "./spread.js";

/** A region of the partition. */
export interface Shape {
  /** Its position among the regions. */
  readonly position: number;
  readonly law: number;
  /** The half-spaces that cut it out of the unit box. */
  readonly sides: readonly Affine[];
  /** Those as numbered planes. */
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
  /** Law by law. */
  readonly pieces: readonly Piece[];
  readonly bounds: readonly Bound[];
}
