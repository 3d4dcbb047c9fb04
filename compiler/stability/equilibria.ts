import { largestBall } from "../geometry/ball.js";
import {
  constantAffine,
  constantOf,
  identityOn,
  largestDifference,
  negated,
  shifted,
  subtracted,
  valueAt,
} from "../solvers/affine.js";
import { Matrix, SingularValueDecomposition } from "../solvers/ml-matrix.js";
import { tolerance } from "../solvers/tolerances.js";
import { type Cell, type ClosedLoop, halfspaceOf, type Piece } from "./closed-loop.js";

export interface Equilibrium {
  readonly discreteState: number;
  readonly point: Float64Array;
  /** If not, it is one of a line or more of them. */
  readonly isIsolated: boolean;
}

export function touches({ discreteState, polytope }: Cell, equilibrium: Equilibrium): boolean {
  return (
    discreteState === equilibrium.discreteState &&
    polytope.facets.every((facet) => valueAt(facet, equilibrium.point) <= tolerance.equilibrium)
  );
}

/** The states that a step leaves where they are; one for each piece that has a continuum of them. */
export function equilibriaOf({ pieces }: ClosedLoop): Equilibrium[] {
  const found: Equilibrium[] = [];
  for (const piece of pieces) {
    const equilibrium = piece.discreteState === piece.nextDiscreteState && fixedPointOf(piece);
    if (!equilibrium || !touches(piece, equilibrium)) continue;
    const isKnown = found.some(
      ({ discreteState, point }) =>
        discreteState === piece.discreteState &&
        largestDifference(point, equilibrium.point) <= tolerance.loopThickness,
    );
    if (!isKnown) found.push(equilibrium);
  }
  return found;
}

function fixedPointOf({ discreteState, polytope, next }: Piece): Equilibrium | undefined {
  const { dimension } = polytope;
  if (dimension === 0) return { discreteState, point: new Float64Array(0), isIsolated: true };
  const changes = identityOn(dimension).map((state, axis) => subtracted(next[axis], state));
  const slopes = new SingularValueDecomposition(changes.map((row) => row.subarray(0, dimension)));
  if (Math.min(...slopes.diagonal) > tolerance.onPlane) {
    const point = slopes.solve(Matrix.columnVector(changes.map((row) => -constantOf(row))));
    return { discreteState, point: Float64Array.from(point.getColumn(0)), isIsolated: true };
  }
  const still = changes
    .flatMap((row) => [row, negated(row)])
    .map((row) => halfspaceOf(shifted(row, -tolerance.onPlane)));
  const ball = largestBall(
    dimension,
    [constantAffine(dimension, -1)],
    [...still, ...polytope.facets],
  );
  return ball && { discreteState, point: ball.centre, isIsolated: false };
}
