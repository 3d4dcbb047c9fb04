import { type Cell, enumerateCells, restrictCell, wholeBox } from "../geometry/arrangement.js";
import { largestBall } from "../geometry/ball.js";
import type { NodeId } from "../language/automaton.js";
import {
  type Affine,
  magnitudeOf,
  maximumOnUnitBox,
  normalised,
  slopeOf,
  subtracted,
  valueAt,
} from "../solvers/affine.js";
import { maximumOver, minimumOver } from "../solvers/solve.js";
import { tolerance } from "../solvers/tolerances.js";
import {
  allKnown,
  type Bindings,
  BROKEN,
  CellEvaluator,
  joinInequalities,
} from "./cell-evaluator.js";
import type { ConvexCost } from "./pwa-system.js";

/** The expressions that a mode must make affine, or convex. */
export interface Targets {
  readonly values: readonly NodeId[];
  readonly constraints: readonly NodeId[];
  readonly cost?: NodeId;
}

export interface AffineCell {
  readonly guard: readonly Affine[];
  readonly strict: readonly Affine[];
  readonly values: readonly Affine[];
  /** Unscaled, and as many in one cell as in another with the same structure. */
  readonly inequalities: readonly Affine[];
  readonly cost: ConvexCost;
  /** A point of the cell that meets the constraints. */
  readonly witness: Float64Array;
}

/**
 * Divides the box into the cells on which the targets are affine: Algorithm 3.1, applied again
 * inside each cell to the thresholds that it brings into play. Cells that break a constraint
 * everywhere are left out.
 */
export function enumerateAffineCells(bindings: Bindings, targets: Targets): AffineCell[] {
  const cells: AffineCell[] = [];
  const explore = (cell: Cell, decisions: ReadonlyMap<NodeId, boolean>): void => {
    const evaluator = new CellEvaluator(bindings, decisions);
    const inequalities = joinInequalities(
      targets.constraints.map((id) => evaluator.inequalities(id)),
    );
    if (inequalities === BROKEN) return;
    const values = allKnown(targets.values.map((id) => evaluator.affine(id)));
    const cost = targets.cost === undefined ? [] : evaluator.convex(targets.cost);
    if (inequalities && values && cost) {
      const witness = restrictCell(cell, halfspacesOf(inequalities), [])?.witness;
      const guard = [...cell.closed, ...cell.open];
      if (witness) cells.push({ guard, strict: cell.open, values, inequalities, cost, witness });
      return;
    }
    const thresholds = [...evaluator.undecided.keys()];
    for (const { cell: part, marking } of enumerateCells(cell, [...evaluator.undecided.values()])) {
      explore(
        part,
        new Map([...decisions, ...thresholds.map((id, index) => [id, marking[index]] as const)]),
      );
    }
  };
  explore(wholeBox(bindings.dimension), new Map());
  return withoutRedundantFlats(cells, bindings.dimension);
}

/** The inequalities that can bind in the box, with unit normals. */
export function halfspacesOf(inequalities: readonly Affine[]): Affine[] {
  return inequalities
    .filter((row) => slopeOf(row) > 0 && maximumOnUnitBox(row) > 0)
    .map(normalised);
}

/**
 * A flat cell, such as u = 0 under the event u > 0, is a mode only if something jumps there.
 * Otherwise a neighbour's closure already describes it.
 */
function withoutRedundantFlats(cells: readonly AffineCell[], dimension: number): AffineCell[] {
  const solid = new Set(cells.filter(({ guard }) => largestBall(dimension, guard)));
  const neighbours = [...solid];
  return cells.filter(
    (cell) => solid.has(cell) || !neighbours.some((other) => extendsTo(other, cell)),
  );
}

function extendsTo(solid: AffineCell, flat: AffineCell): boolean {
  const shapeOf = ({ inequalities, cost }: AffineCell): string =>
    [inequalities, ...cost].map(({ length }) => length).join();
  const functionsOf = ({ values, inequalities, cost }: AffineCell): Affine[] => [
    ...values,
    ...inequalities,
    ...cost.flat(),
  ];
  if (solid.guard.some((row) => valueAt(row, flat.witness) > tolerance.onPlane)) return false;
  if (shapeOf(solid) !== shapeOf(flat)) return false;
  if (solid.guard.some((row) => maximumOver(flat.guard, row) > tolerance.onPlane)) return false;
  const others = functionsOf(solid);
  return functionsOf(flat).every((own, index) => {
    const jump = subtracted(own, others[index]);
    const limit =
      tolerance.sameCoefficients * Math.max(magnitudeOf(own), magnitudeOf(others[index]));
    return maximumOver(flat.guard, jump) <= limit && minimumOver(flat.guard, jump) >= -limit;
  });
}
