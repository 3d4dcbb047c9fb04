import { type Affine, negated, valueAt } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { largestBall } from "./ball.js";

/**
 * A non-empty convex subset of [-1, 1]ⁿ, described by half-spaces with unit normals. Cells use
 * linear programs and no vertices, so they serve in any dimension and may be flat.
 */
export interface Cell {
  /** Half-spaces that include their boundary. */
  readonly closed: readonly Affine[];
  /** Half-spaces that exclude it. */
  readonly open: readonly Affine[];
  /** A point of the cell, which spares the linear program for the side that it is on. */
  readonly witness: Float64Array;
}

export interface MarkedCell {
  readonly cell: Cell;
  /** For each hyperplane, whether the cell lies on its minus side, f(x) ≤ 0 as in (3.1). */
  readonly marking: readonly boolean[];
}

export function wholeBox(dimension: number): Cell {
  return { closed: [], open: [], witness: new Float64Array(dimension) };
}

/** The part of a cell inside further half-spaces, or undefined if there is none. */
export function restrictCell(
  cell: Cell,
  moreClosed: readonly Affine[],
  moreOpen: readonly Affine[],
): Cell | undefined {
  const closed = [...cell.closed, ...moreClosed];
  const open = [...cell.open, ...moreOpen];
  const keepsWitness =
    moreClosed.every((halfspace) => valueAt(halfspace, cell.witness) <= 0) &&
    moreOpen.every((halfspace) => valueAt(halfspace, cell.witness) < -tolerance.interior);
  const witness = keepsWitness
    ? cell.witness
    : largestBall(cell.witness.length, open, closed)?.centre;
  return witness && { closed, open, witness };
}

/**
 * The cells into which hyperplanes divide a cell (section 3.2), minus sides first. The hyperplanes
 * are added one at a time, which costs about one linear program per cell and hyperplane.
 */
export function enumerateCells(within: Cell, hyperplanes: readonly Affine[]): MarkedCell[] {
  let cells: MarkedCell[] = [{ cell: within, marking: [] }];
  for (const hyperplane of hyperplanes) {
    const opposite = negated(hyperplane);
    cells = cells.flatMap(({ cell, marking }): MarkedCell[] => {
      const minus = restrictCell(cell, [hyperplane], []);
      const plus = restrictCell(cell, [], [opposite]);
      // A hyperplane that divides nothing stays out of the description.
      if (!minus || !plus) return [{ cell, marking: [...marking, !plus] }];
      return [
        { cell: minus, marking: [...marking, true] },
        { cell: plus, marking: [...marking, false] },
      ];
    });
  }
  return cells;
}
