import { programBeyond } from "../../../geometry/farthest-point.js";
import { outerFacets } from "../../../geometry/polytope.js";
import { type Affine, constantOf, largestDifference, valueAt } from "../../../solvers/affine.js";
import { solveByDualSimplex } from "../../../solvers/lp/dual-simplex.js";
import { solvePrecisely } from "../../../solvers/lp/precise-simplex.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { cached } from "../../../support/lists.js";
import type { Literal } from "../../hyperplanes.js";
import { neededBounds } from "./bounds.js";
import type { Cell, Piece } from "./cell.js";
import {
  ABOVE,
  BELOW,
  halvesOfSpread,
  sidesReached,
  type Spread,
  withPointBeyond,
} from "./spread.js";

/** Cuts cells along planes. A piece's points mostly show that it reaches a side, and only a linear program that it does not. */
export class Cutter {
  /** For each shape and margin, the half-spaces that the whole shape is known to lie in. */
  private readonly holders = new Map<number, Set<Literal>[]>();

  /** `halfspaces` has one for each literal. */
  constructor(private readonly halfspaces: readonly Affine[]) {}

  /** The parts below and above a plane. Undefined if it leaves all the regions on one side. */
  halvesOf(cell: Cell, plane: number): [Cell, Cell] | undefined {
    const margin = this.runsAlongSide(cell, plane) ? tolerance.feasibility : tolerance.overhang;
    const pieces = this.cut(cell.pieces, plane, margin);
    if (pieces[0].length === 0 || pieces[1].length === 0) return undefined;
    const half = (side: number): Cell => {
      const path = [...cell.path, 2 * plane + side];
      return {
        path,
        pieces: pieces[side],
        bounds: neededBounds(cell.bounds, path, this.halfspaces),
      };
    };
    return [half(0), half(1)];
  }

  /**
   * Heavy weights make planes that nearly coincide. One that runs just inside a side of the cell cuts a sheet off the
   * regions there. If that were too thin to count, it would get the law of a region far along it.
   */
  private runsAlongSide({ path }: Cell, plane: number): boolean {
    const { halfspaces } = this;
    const [below, above] = [halfspaces[2 * plane], halfspaces[2 * plane + 1]];
    const isBeside = (side: Affine): boolean =>
      Math.abs(Math.abs(constantOf(side)) - Math.abs(constantOf(below))) <=
        tolerance.nearlyParallel &&
      Math.min(largestDifference(side, below), largestDifference(side, above)) <=
        tolerance.nearlyParallel;
    return (
      path.some((literal) => isBeside(halfspaces[literal])) ||
      outerFacets(below.length - 1).some(isBeside)
    );
  }

  private cut(pieces: readonly Piece[], plane: number, margin: number): [Piece[], Piece[]] {
    const lower: Piece[] = [];
    const upper: Piece[] = [];
    const below = this.halfspaces[2 * plane];
    const above = this.halfspaces[2 * plane + 1];
    const holders = cached(this.holders, margin, () => []);
    for (const piece of pieces) {
      const { shape, sides } = piece;
      const known = (holders[shape.position] ??= new Set(shape.literals));
      if (known.has(2 * plane)) lower.push(piece);
      else if (known.has(2 * plane + 1)) upper.push(piece);
      else {
        const shown = sidesReached(piece.spread, below, margin);
        const upwards =
          shown & ABOVE
            ? piece.spread
            : this.spreadBeyond(piece, piece.spread, 2 * plane, margin, known);
        const downwards =
          shown & BELOW
            ? (upwards ?? piece.spread)
            : this.spreadBeyond(piece, upwards ?? piece.spread, 2 * plane + 1, margin, known);
        if (upwards && downwards) {
          const spreads = halvesOfSpread(downwards, below, margin);
          lower.push({ shape, sides: [...sides, below], spread: spreads[0] });
          upper.push({ shape, sides: [...sides, above], spread: spreads[1] });
        } else (upwards ? upper : lower).push(piece);
      }
    }
    return [lower, upper];
  }

  /** A piece's points with one beyond a half-space, or undefined if it is proved to have none there. */
  private spreadBeyond(
    { shape, sides }: Piece,
    spread: Spread,
    literal: Literal,
    margin: number,
    known: Set<Literal>,
  ): Spread | undefined {
    const halfspace = this.halfspaces[literal];
    const program = programBeyond(sides, halfspace, 1, margin);
    const solution = solveByDualSimplex(program) ?? solvePrecisely(program);
    // In doubt the piece goes to both sides, which can only make the tree larger.
    if (!solution) return spread;
    if (solution.status === "optimal")
      return valueAt(halfspace, solution.point) > margin
        ? withPointBeyond(spread, halfspace, solution.point)
        : undefined;
    const holdsWholeShape = (solution.rowsInProof ?? Infinity) <= shape.sides.length;
    if (holdsWholeShape) known.add(literal);
    return undefined;
  }
}
