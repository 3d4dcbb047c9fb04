import { combinationOf, type Table } from "../../../runtime/controller.js";
import { createEvaluator, Status } from "../../../runtime/index.js";
import { clamped } from "../../../runtime/safeguards.js";
import { type Interval, isReal, radiusOf } from "../../automaton/signal.js";
import type { Mismatch } from "../../oracle/finding.js";
import { tolerance } from "../../solvers/tolerances.js";
import { plainTableOf } from "./plain-table.js";
import { leavesBelow, outsideOf } from "./walk.js";

/**
 * The laws that a lookup may end in, as laws of the plain table, if boundaries can move by a distance. "Outside" counts as the
 * law after the last. Every law of a contest or of a run that could win is among them.
 */
export function lawsNear(
  controller: Table,
  point: readonly number[],
  distance: number,
): Set<number> {
  const table = plainTableOf(controller);
  const { parameters, roots, runs, nodes, planes, contests, lists, regions = [] } = table;
  const ranges = parameters.filter(isReal);
  const reals = point.filter((_, index) => isReal(parameters[index]));
  const outside = outsideOf(table);
  const heightOver = (plane: number): number =>
    valueOf(planes[plane], reals) / slopeAcross(ranges, planes[plane]);
  const lawsOfList = (list: readonly number[]): number[] => {
    const entries = list.map((region) => {
      const [law, ...facets] = regions[region];
      const heights = facets.map((facet) => (facet % 2 === 0 ? 1 : -1) * heightOver(facet >> 1));
      return { law, excess: Math.max(0, ...heights) };
    });
    const least = Math.min(...entries.map(({ excess }) => excess));
    return entries.filter(({ excess }) => excess <= least + distance).map(({ law }) => law);
  };
  const leavesNear = (root: number): number[] => {
    const entered = new Set<number>();
    const divide = (_: true, plane: number, node: number): (true | undefined)[] => {
      if (entered.has(node)) return [];
      entered.add(node);
      const height = heightOver(plane);
      return [height <= distance || undefined, height > -distance || undefined];
    };
    return Array.from(leavesBelow(table, root, true, divide), ([link]) => link);
  };

  const combination = combinationOf(parameters, point);
  const contenders = (runs?.[combination] ?? []).map(({ law, root, ranks }) => {
    const possible = leavesNear(root).map((link) =>
      link > outside ? ranks[link - outside - 1] : Infinity,
    );
    return { law, best: Math.min(...possible), worst: Math.max(...possible) };
  });
  const certain = Math.min(...contenders.map(({ worst }) => worst));
  const ofRuns = contenders.filter(({ best }) => best <= certain && best < Infinity);
  const ofRoot = leavesNear(roots[combination]).flatMap((link) => {
    if (link > outside && contests) return contests[link - outside - 1].map(([law]) => law);
    return link > outside && lists ? lawsOfList(lists[link - outside - 1]) : [link - nodes.length];
  });
  return new Set([...ofRuns.map(({ law }) => law), ...(certain < Infinity ? [] : ofRoot)]);
}

function valueOf(row: readonly number[], reals: readonly number[]): number {
  return reals.reduce((sum, entry, axis) => sum + row[axis] * entry, row[reals.length]);
}

/** The most by which one row of a law of the plain table may be off, by the stated bounds. */
export function errorBoundOf(
  { parameters, rounded }: Table,
  row: readonly number[],
  output: number,
): number {
  if (!rounded) return 0;
  const { outputs, steep = 0 } = rounded.bound;
  return Math.max(outputs[output], steep * slopeAcross(parameters.filter(isReal), row));
}

/** In a distance in which half of each range counts as 1. */
function slopeAcross(ranges: readonly Interval[], row: readonly number[]): number {
  return Math.hypot(...ranges.map((range, axis) => row[axis] * radiusOf(range)));
}

/** The points of the range at which a rounded table breaks its own error bound. */
export function roundingMismatches(
  controller: Table,
  points: readonly (readonly number[])[],
): Mismatch[] {
  const { rounded, outputs: limits } = controller;
  if (!rounded) return [];
  const { laws } = plainTableOf(controller);
  const evaluate = createEvaluator(controller);
  return points.flatMap((parameters): Mismatch[] => {
    const reals = parameters.filter((_, index) => isReal(controller.parameters[index]));
    const outputs: number[] = [];
    const isAnswered = evaluate(parameters, outputs) === Status.Ok;
    const explains = (law: number): boolean => {
      if (!isAnswered || law >= laws.length) return !isAnswered && law >= laws.length;
      return limits.every((limit, index) => {
        const exact = clamped(valueOf(laws[law][index], reals), limit);
        const error = errorBoundOf(controller, laws[law][index], index);
        const allowed = error + tolerance.roundoff * Math.abs(exact);
        return Math.abs(outputs[index] - exact) <= allowed;
      });
    };
    if ([...lawsNear(controller, parameters, rounded.bound.boundary)].some(explains)) return [];
    return [{ kind: "rounding", parameters, ...(isAnswered && { outputs }) }];
  });
}
