import { type Controller, createEvaluator, Status } from "../../runtime/index.js";
import type { Partition } from "../automaton/partition.js";
import { radiusOf } from "../automaton/signal.js";
import { checkOf } from "../forms/index.js";
import { tolerance } from "../solvers/tolerances.js";

const POINTS = 1000;
/** A point this near a facet may get either side's answer. */
const MARGIN = 4 * tolerance.importedRounding;

/** Throws unless a table gives what a scan of the partition's own regions does. Says what it checked. */
export function checkAgainstPartition(
  { parameters, regions }: Partition,
  controller: Controller,
): string {
  const evaluate = createEvaluator(controller);
  const lengths = regions.map(({ rows }) =>
    rows.map((row) => Math.hypot(...parameters.map((range, axis) => row[axis] * radiusOf(range)))),
  );
  for (const { parameters: point } of checkOf(controller).samples(POINTS, 1)) {
    const valueOf = (row: readonly number[]): number =>
      point.reduce((sum, entry, axis) => sum + row[axis] * entry, row[point.length]);
    const holding = (margin: number): Partition["regions"] =>
      regions.filter(({ rows }, index) =>
        rows.every((row, at) => valueOf(row) <= margin * lengths[index][at]),
      );
    const outputs: number[] = [];
    const agrees = ({ law }: Partition["regions"][number]): boolean =>
      controller.outputs.every(
        ({ min, max }, output) =>
          Math.abs(outputs[output] - Math.min(max, Math.max(min, valueOf(law[output])))) <=
          tolerance.verifiedCost * Math.max(Math.abs(min), Math.abs(max)),
      );
    const isRight =
      evaluate(point, outputs) === Status.Ok
        ? holding(MARGIN).some(agrees)
        : holding(-MARGIN).length === 0;
    if (!isRight) throw new Error(`The table differs from the partition at ${point.join(", ")}`);
  }
  return `passed at ${POINTS} points against a scan of the given regions`;
}
