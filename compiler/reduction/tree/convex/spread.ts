// A few points across a convex set. They guide the choice of planes, and mostly show that a plane cuts the set.
// Four points at a time are stored axis by axis, so that their sums run side by side.
import { farthestPoint } from "../../../geometry/farthest-point.js";
import { outerFacets } from "../../../geometry/polytope.js";
import type { Affine } from "../../../solvers/affine.js";
import type { Random } from "../../../support/random.js";

export type Spread = readonly number[];

const GROUP = 4;
/** More points make slightly smaller trees, and take longer to ask. */
const POINT_COUNT = 16;
/** How far a direction is turned from a side's normal, so that it finds a vertex of its own. */
const TILT = 0.1;

/** The sides of a plane that a set reaches, as bits. */
export const [BELOW, ABOVE, BOTH] = [1, 2, 3];

/** The value of the last function at each point. */
const heights = new Float64Array(POINT_COUNT);

function startOf(point: number, dimension: number): number {
  return (point - (point % GROUP)) * dimension + (point % GROUP);
}

function place(spread: number[], point: number, coordinates: Float64Array): void {
  const start = startOf(point, coordinates.length);
  for (let axis = 0; axis < coordinates.length; axis++)
    spread[start + GROUP * axis] = coordinates[axis];
}

/** Vertices of the part of the unit box in some half-spaces, near and far from each. Undefined if that is empty. */
export function spreadIn(
  sides: readonly Affine[],
  dimension: number,
  random: Random,
): Spread | undefined {
  const spread = new Array<number>(POINT_COUNT * dimension).fill(0.5);
  const aims = sides.length > 0 ? sides : outerFacets(dimension);
  for (let point = 0; point < POINT_COUNT; point++) {
    const aim = aims[aims.length - 1 - ((point >> 1) % aims.length)];
    const direction = aim.map((entry) => entry + TILT * (random() - 0.5));
    const vertex = farthestPoint(sides, direction, point % 2 === 0 ? 1 : -1);
    if (!vertex) return undefined;
    place(spread, point, vertex);
  }
  return spread;
}

/** The sides that the points reach by more than `margin`. Unless `needsAll`, it stops once it has seen both. */
export function sidesReached(
  spread: Spread,
  affine: Affine,
  margin: number,
  needsAll = false,
): number {
  const dimension = affine.length - 1;
  let sides = 0;
  for (let point = 0, at = 0; point < POINT_COUNT && (needsAll || sides !== BOTH); point += GROUP) {
    let first = affine[dimension];
    let [second, third, fourth] = [first, first, first];
    for (let axis = 0; axis < dimension; axis++) {
      const slope = affine[axis];
      first += slope * spread[at++];
      second += slope * spread[at++];
      third += slope * spread[at++];
      fourth += slope * spread[at++];
    }
    heights[point] = first;
    heights[point + 1] = second;
    heights[point + 2] = third;
    heights[point + 3] = fourth;
    const isBelow =
      +(first < -margin) | +(second < -margin) | +(third < -margin) | +(fourth < -margin);
    const isAbove = +(first > margin) | +(second > margin) | +(third > margin) | +(fourth > margin);
    sides |= BELOW * isBelow + ABOVE * isAbove;
  }
  return sides;
}

/** With a point that lies beyond a half-space, in place of the one that was nearest to its plane. */
export function withPointBeyond(
  spread: Spread,
  halfspace: Affine,
  coordinates: Float64Array,
): Spread {
  sidesReached(spread, halfspace, 0, true);
  let nearest = 0;
  for (let point = 1; point < POINT_COUNT; point++)
    if (Math.abs(heights[point]) < Math.abs(heights[nearest])) nearest = point;
  const result = spread.slice();
  place(result, nearest, coordinates);
  return result;
}

/** The points of the two parts of a set. Each that is on the wrong side moves onto the plane, towards one on the right side. */
export function halvesOfSpread(
  spread: Spread,
  halfspace: Affine,
  margin: number,
): [Spread, Spread] {
  const dimension = halfspace.length - 1;
  sidesReached(spread, halfspace, margin, true);
  return [movedTo(-1, spread, dimension, margin), movedTo(1, spread, dimension, margin)];
}

function movedTo(sign: number, spread: Spread, dimension: number, margin: number): Spread {
  const targets: number[] = [];
  for (let point = 0; point < POINT_COUNT; point++)
    if (sign * heights[point] > margin) targets.push(point);
  if (targets.length === 0) return spread;
  const moved = spread.slice();
  for (let point = 0, turn = 0; point < POINT_COUNT; point++) {
    if (sign * heights[point] >= 0) continue;
    const target = targets[turn++ % targets.length];
    const share = heights[point] / (heights[point] - heights[target]);
    const from = startOf(point, dimension);
    const to = startOf(target, dimension);
    for (let entry = 0; entry < GROUP * dimension; entry += GROUP)
      moved[from + entry] += share * (spread[to + entry] - spread[from + entry]);
  }
  return moved;
}
