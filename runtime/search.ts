// The search of one table for its outputs, on stored numbers within its ranges.
import { arithmeticOf } from "./arithmetic.js";
import { createBlendSearch } from "./blend.js";
import {
  type Controller,
  EMPTY_TREE,
  storedNumbersOf,
  type Table,
  type TableRun,
} from "./controller.js";
import { createSolve, solverOf } from "./solver/search.js";
import { type Search, Status } from "./status.js";

/** Outside the feasible set, a search that `extrapolates` gives a neighbour's law, or the point that its solver reached. */
export function createSearch(
  controller: Controller,
  extrapolates: boolean,
  solver = solverOf(controller),
): Search {
  if (solver) return createSolve(controller, extrapolates, solver);
  if ("blend" in controller) {
    const searches = controller.blend.members.map((member) =>
      createSearch(member.controller, extrapolates),
    );
    return createBlendSearch(controller, searches);
  }
  const table: Omit<Table, "form"> = { ...EMPTY_TREE, ...controller };
  const { roots, runs, nodes, contests = [], mirror, lists, regions = [] } = table;
  const stored = storedNumbersOf(controller);
  const { format, parameters: signals, outputs: limits } = stored;
  const { projection, planes, laws, costs = [] } = stored;
  const outside = nodes.length + laws.length;
  const reals = new Float64Array(signals.filter(({ values }) => !values).length);
  const coordinates = projection ? new Float64Array(projection.length) : reals;
  const { outputOf: coordinateOf } = arithmeticOf(stored, reals);
  const { valueOf, outputOf, costOf } = arithmeticOf(stored, coordinates);
  const rounded = format === "f32" ? Math.fround : (value: number): number => value;
  const detours = extrapolates && !runs;
  let hasLeft = false;

  /** Copies the real parameters, and returns the combination of the others; −1 if one is none of its values. */
  function readIn(point: Float64Array): number {
    let combination = 0;
    let realCount = 0;
    for (let index = 0; index < signals.length; index++) {
      const { values, origin } = signals[index];
      if (values) {
        const position = values.indexOf(point[index]);
        if (position < 0) return -1;
        combination = combination * values.length + position;
      } else
        reals[realCount++] =
          format === "f32" && origin ? rounded(point[index] - origin) : point[index];
    }
    return combination;
  }

  /** Computes the coordinates, and returns whether they are those of the image in the mirror. */
  function project(rows: readonly (readonly number[])[]): boolean {
    for (let axis = 0; axis < rows.length; axis++) coordinates[axis] = coordinateOf(rows[axis]);
    if (mirror === undefined || valueOf(planes[mirror]) <= 0) return false;
    for (let axis = 0; axis < rows.length; axis++) coordinates[axis] = -coordinates[axis];
    return true;
  }

  /** The link to the law of the first region that holds the point, or else of the one that misses it least. */
  function nearestIn(list: readonly number[]): number {
    let law = 0;
    let least = Infinity;
    for (let entry = 0; entry < list.length && least > 0; entry++) {
      const region = regions[list[entry]];
      let worst = 0;
      for (let index = 1; index < region.length && worst < least; index++) {
        const value = valueOf(planes[region[index] >> 1]);
        worst = Math.max(worst, region[index] % 2 === 0 ? value : -value);
      }
      if (worst >= least) continue;
      law = region[0];
      least = worst;
    }
    return nodes.length + law;
  }

  /** Where a test leads outside, a walk with detours goes on along its other side. */
  function leafBelow(root: number): number {
    let link = root;
    while (link < nodes.length) {
      const node = nodes[link];
      link = valueOf(planes[node[0]]) <= 0 ? node[1] : node[2];
      if (link !== outside || !detours) continue;
      link = node[1] + node[2] - outside;
      hasLeft = true;
    }
    return link;
  }

  /** The link to the law of the best input that keeps the bounds, if any does (Algorithm 7.3). */
  function bestOf(competing: readonly TableRun[]): number | undefined {
    let best: number | undefined;
    let bestRank = Infinity;
    for (const { law, root, ranks } of competing) {
      if (ranks[ranks.length - 1] >= bestRank) break;
      const steps = leafBelow(root) - outside;
      if (steps > 0 && ranks[steps - 1] < bestRank) {
        bestRank = ranks[steps - 1];
        best = nodes.length + law;
      }
    }
    return best;
  }

  /** The link to the law that wins a contest. */
  function winnerOf(contest: (typeof contests)[number]): number {
    let winner = contest[0][0];
    let least = costOf(costs[contest[0][1]]);
    for (let index = 1; index < contest.length; index++) {
      const cost = costOf(costs[contest[index][1]]);
      if (cost >= least) continue;
      winner = contest[index][0];
      least = cost;
    }
    return nodes.length + winner;
  }

  function lookUp(
    combination: number,
    isMirrored: boolean,
    outputs: Float64Array,
  ): Status | undefined {
    let link = (runs && bestOf(runs[combination])) ?? leafBelow(roots[combination]);
    if (link > outside && contests.length > 0) link = winnerOf(contests[link - outside - 1]);
    if (link > outside && lists) link = nearestIn(lists[link - outside - 1]);
    if (link >= outside) return undefined;
    const law = laws[link - nodes.length];
    for (let index = 0; index < limits.length; index++) {
      const { min, max } = limits[index];
      const own = outputOf(law[index]);
      const value = isMirrored ? rounded(rounded(min + max) - own) : own;
      outputs[index] = Math.min(max, Math.max(min, value));
    }
    return hasLeft ? Status.Outside : Status.Ok;
  }

  return (point, outputs): Status | undefined => {
    const combination = readIn(point);
    if (combination < 0) return undefined;
    const isMirrored = projection !== undefined && project(projection);
    hasLeft = false;
    return lookUp(combination, isMirrored, outputs);
  };
}
