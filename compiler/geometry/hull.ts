import { Matrix } from "../solvers/ml-matrix.js";
import type { Rows, Vector } from "../solvers/subspaces.js";
/** A row a with a·(p, 1) ≤ 0 for the points so far, and a bit for each of them that it touches. */
interface Ray {
  readonly row: Vector;
  readonly touched: bigint;
}

/** The facets of a 0-1 polytope can be exponentially many. */
const MOST_ROWS = 3000;

/**
 * The convex hull of integer points, by the double description method in exact arithmetic. Each row has its
 * constant last and is at most zero on the hull. Undefined if there are too many.
 */
export function integerHull(points: Rows, dimension: number): number[][] | undefined {
  // These rows are zero at all the points so far.
  let equalities: Vector[] = Matrix.eye(dimension + 1).to2DArray();
  let rays: Ray[] = [];
  for (const [index, point] of points.entries()) {
    const bit = 1n << BigInt(index);
    const heightOf = (row: Vector): number =>
      point.reduce((sum, entry, axis) => sum + entry * row[axis], row[dimension]);
    /** The combination of a row with one that is negative at the point, which is zero there. */
    const through = (row: Vector, below: Vector): number[] =>
      reduced(row.map((entry, axis) => heightOf(row) * below[axis] - heightOf(below) * entry));

    const broken = equalities.find((row) => heightOf(row) !== 0);
    if (broken) {
      const below = broken.map((entry) => -Math.sign(heightOf(broken)) * entry);
      equalities = equalities.filter((row) => row !== broken).map((row) => through(row, below));
      rays = [
        ...rays.map(({ row, touched }) => ({ row: through(row, below), touched: touched | bit })),
        { row: below, touched: bit - 1n },
      ];
      continue;
    }
    const all = rays;
    const [above, on, below] = [1, 0, -1].map((sign) =>
      all.filter(({ row }) => Math.sign(heightOf(row)) === sign),
    );
    const created = above.flatMap((first) =>
      below.flatMap((second) => {
        const shared = first.touched & second.touched;
        const areAdjacent = all.every(
          (other) => other === first || other === second || (other.touched & shared) !== shared,
        );
        return areAdjacent ? [{ row: through(first.row, second.row), touched: shared | bit }] : [];
      }),
    );
    rays = [
      ...below,
      ...on.map(({ row, touched }) => ({ row, touched: touched | bit })),
      ...created,
    ];
    if (rays.length > MOST_ROWS) return undefined;
  }
  return [
    ...rays.map(({ row }) => [...row]),
    ...equalities.flatMap((row) => [[...row], row.map((entry) => -entry)]),
  ];
}

function reduced(row: Vector): number[] {
  const divisorOf = (left: number, right: number): number =>
    right === 0 ? left : divisorOf(right, left % right);
  const divisor = row.reduce((common, entry) => divisorOf(common, Math.abs(entry)), 0) || 1;
  return row.map((entry) => entry / divisor);
}
