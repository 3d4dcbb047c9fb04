import { exactOf, type Table } from "../../../runtime/controller.js";
import { combinationsOf, interleave, isReal } from "../../automaton/signal.js";
import { largestBall } from "../../geometry/ball.js";
import { outerFacets } from "../../geometry/polytope.js";
import { fromUnitBox } from "../../hybrid/pwa-system.js";
import type { Affine } from "../../solvers/affine.js";
import { sortedBy } from "../../support/lists.js";
import { plainTableOf } from "./plain-table.js";
import { leavesBelow, sidesOf } from "./walk.js";

/** A leaf that is thinner than this, on the scaled parameters, is passed over. */
const LEAST_RADIUS = 1e-5;
/** Subtrees are shared, so there may be far more paths than nodes, and most of them may be empty. */
const MOST = { paths: 200_000, triesPerPoint: 4 };

/** A point in each of the leaves that take the most tests to reach. */
export function pointsInDeepestLeaves(controller: Table, count: number): number[][] {
  const table = plainTableOf(exactOf(controller));
  const { parameters, roots } = table;
  const [sides, ranges] = [sidesOf(table), parameters.filter(isReal)];
  const divide = (passed: readonly Affine[], plane: number): Affine[][] =>
    [0, 1].map((side) => [...passed, sides[2 * plane + side]]);
  const paths: { combination: number; path: readonly Affine[] }[] = [];
  for (const [combination, root] of roots.entries())
    for (const [, path] of leavesBelow<readonly Affine[]>(table, root, [], divide))
      if (paths.push({ combination, path }) > (MOST.paths * (combination + 1)) / roots.length)
        break;
  const deepest = sortedBy(paths, ({ path }) => -path.length).slice(0, MOST.triesPerPoint * count);
  const [combinations, box] = [combinationsOf(parameters), outerFacets(ranges.length)];
  const points: number[][] = [];
  for (const { combination, path } of deepest) {
    const ball = largestBall(ranges.length, [...box, ...path], [], LEAST_RADIUS);
    if (!ball) continue;
    points.push(
      interleave(parameters, fromUnitBox(ball.centre, ranges), combinations[combination]),
    );
    if (points.length === count) break;
  }
  return points;
}
