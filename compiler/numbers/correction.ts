// The least affine change of a law that keeps some conditions on whole regions. It is a linear program
// with a row for each point of each region, and the points that matter are found one by one.
import { farthestPoint } from "../geometry/farthest-point.js";
import type { Polytope } from "../geometry/polytope.js";
import {
  added,
  type Affine,
  composed,
  constantAffine,
  normalised,
  slopeOf,
  valueAt,
  withoutNoise,
} from "../solvers/affine.js";
import { solveLinearProgram } from "../solvers/lp/solve.js";
import type { Rows } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { maxBy } from "../support/lists.js";

/** slack + normal · change + clearance ≤ 0, at every point of a polytope. */
export interface Condition {
  readonly polytope: Polytope;
  readonly slack: Affine;
  readonly normal: readonly number[];
  readonly clearance: number;
}

/** What a change is made of. */
export interface ChangeSpace {
  readonly outputCount: number;
  /** The coordinates that it takes, as functions on the polytopes. */
  readonly coordinates: readonly Affine[];
  readonly dimension: number;
}

/** A shift keeps a law's gains, so it is cheaper than a tilt. */
const TILT_PRICE = 2;
/** As a multiple of the largest clearance. A thin region needs a steep tilt. */
const LARGEST_COEFFICIENT = 1e4;
const MOST_ROUNDS = 40;
/** A clearance has room to spare, so this share of it may be missing. */
const SHORTFALL = 0.01;

/** One function of the coordinates for each output. Undefined if no change keeps all the conditions. */
export function leastChange(
  conditions: readonly Condition[],
  space: ChangeSpace,
): Affine[] | undefined {
  const { outputCount, coordinates } = space;
  const unit = conditions.reduce<number>(
    (most, { normal, clearance }) => Math.max(most, clearance / Math.hypot(...normal)),
    tolerance.roundoff,
  );
  const rows: number[][] = [];
  const noChange = constantAffine(coordinates.length, 0);
  let change: Affine[] | undefined = new Array<Affine>(outputCount).fill(noChange);
  for (let round = 0; change && round < MOST_ROUNDS; round++) {
    const countBefore = rows.length;
    for (const condition of conditions) {
      const { polytope, slack, normal, clearance } = condition;
      const changed = changedSlack(condition, change, space);
      const point = highestPoint(polytope, changed);
      const allowed = SHORTFALL * Math.abs(clearance) + tolerance.roundoff * (1 + slopeOf(slack));
      if (valueAt(changed, point) + clearance <= allowed) continue;
      const length = Math.hypot(...normal);
      const factors = [...coordinates.map((coordinate) => valueAt(coordinate, point)), 1];
      rows.push([
        ...normal.flatMap((entry) => factors.map((factor) => (entry * factor) / length)),
        (valueAt(slack, point) + clearance) / (length * unit),
      ]);
    }
    if (rows.length === countBefore) return change;
    change = cheapestChange(rows, space, unit);
  }
  return undefined;
}

export function changedSlack(
  { slack, normal }: Pick<Condition, "slack" | "normal">,
  change: readonly Affine[],
  { coordinates, dimension }: ChangeSpace,
): Affine {
  return change.reduce(
    (sum, affine, output) => added(sum, composed(affine, coordinates, dimension), normal[output]),
    slack,
  );
}

function highestPoint(polytope: Polytope, affine: Affine): Float64Array {
  if (slopeOf(affine) === 0) return polytope.centre();
  if (!polytope.knowsVertices)
    return farthestPoint(polytope.sides, normalised(affine), 1) ?? polytope.centre();
  return maxBy(polytope.corners(), (corner) => valueAt(affine, corner));
}

/** Each coefficient is the difference of two variables, so that its size has a linear price. */
function cheapestChange(
  rows: Rows,
  { outputCount, coordinates }: ChangeSpace,
  unit: number,
): Affine[] | undefined {
  const length = coordinates.length + 1;
  const count = outputCount * length;
  const solution = solveLinearProgram({
    cost: Float64Array.from({ length: 2 * count }, (_, variable) =>
      variable % length === length - 1 ? 1 : TILT_PRICE,
    ),
    lower: new Float64Array(2 * count),
    upper: new Float64Array(2 * count).fill(LARGEST_COEFFICIENT),
    rowCount: rows.length,
    matrix: Float64Array.from(
      rows.flatMap((row) => {
        const slopes = row.slice(0, count);
        return [...slopes, ...slopes.map((entry) => -entry), row[count]];
      }),
    ),
  });
  if (solution.status !== "optimal") return undefined;
  const { point } = solution;
  const signed = point.slice(0, count).map((entry, at) => unit * (entry - point[count + at]));
  return Array.from({ length: outputCount }, (_, output) =>
    withoutNoise(signed.slice(output * length, (output + 1) * length), tolerance.pivot * unit),
  );
}
