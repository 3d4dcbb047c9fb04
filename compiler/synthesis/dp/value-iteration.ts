import type { PwaSystem } from "../../hybrid/pwa-system.js";
import { added, constantAffine, largestMagnitude } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { InfeasibleError } from "../../support/diagnostics.js";
import type { Job, ProgressListener } from "../../support/threads/job.js";
import {
  type CostToGo,
  endOfHorizon,
  type Future,
  type Recursion,
  stepBack,
} from "../backward-pass.js";
import { type Contender, winsSomewhere } from "../envelope/finite-envelope.js";
import type { Subproblem } from "../subproblem.js";

/** An infinite horizon is given up after this many steps, or affine pieces of the cost. */
const MOST_STEPS = 200;
const MOST_PIECES = 20_000;

/** Goes back until the cost-to-go no longer changes. All steps after the first have the same modes. */
export function* backUntilConverged(
  system: PwaSystem,
  recursion: Recursion,
  onProgress?: ProgressListener,
): Job<Future> {
  const fail = (reason: string): never => {
    throw new InfeasibleError(
      `The infinite-horizon cost ${reason}, or set a finite horizon.`,
      system.place,
    );
  };
  for (let future = endOfHorizon(system); ;) {
    onProgress?.(future.steps / (future.steps + 10) / 2);
    const longer = yield* stepBack(system, system.stages[1], future, recursion);
    const change = changeBetween(future.costToGo, longer.costToGo);
    const pieces = [...longer.costToGo.values()].flat().flatMap(({ cost }) => cost.flat());
    if (change === "none" || pieces.length === 0) return longer;
    if (change !== "some") {
      const verb = change === "growth everywhere" ? "grows" : "falls";
      fail(
        `${verb} without limit from every state. Make it zero at a state where the plant can rest`,
      );
    }
    if (longer.steps >= MOST_STEPS || pieces.length > MOST_PIECES) {
      fail(
        `has not converged after ${longer.steps} steps, with ${pieces.length} affine pieces. Check that every ` +
          "state in range can be brought to one where the cost is zero, and that resting elsewhere is never nearly free",
      );
    }
    future = longer;
  }
}

/** How one more step has changed the optimal cost. */
type Change = "none" | "growth everywhere" | "fall everywhere" | "some";

/**
 * Compares two costs-to-go on every state, without sampling. A cost that has moved the same way
 * everywhere does so at each further step, since the Bellman operator is monotone.
 */
function changeBetween(before: CostToGo, after: CostToGo): Change {
  // Pieces on sets with no volume keep their variables, and do not count.
  const solidOf = (costToGo: CostToGo, state: number): Subproblem[] =>
    (costToGo.get(state) ?? []).filter(({ variableCount }) => variableCount === 0);
  const states = [...new Set([...before.keys(), ...after.keys()])];
  const scale =
    largestMagnitude(
      states.flatMap((state) => solidOf(after, state).flatMap(({ cost }) => cost.flat())),
    ) || 1;
  const margin = tolerance.converged * scale;
  const isEverBelow = (first: CostToGo, second: CostToGo, by: number): boolean =>
    states.some((state) => undercuts(solidOf(first, state), solidOf(second, state), by));

  if (!isEverBelow(before, after, margin) && !isEverBelow(after, before, margin)) return "none";
  // The cost may stay put on a set with no volume, such as an equilibrium. A clear move shows around it.
  const hasFlatPieces = states.some(
    (state) => solidOf(after, state).length < (after.get(state)?.length ?? 0),
  );
  if (hasFlatPieces) return "some";
  if (!isEverBelow(after, before, -tolerance.diverging * scale)) return "growth everywhere";
  return isEverBelow(before, after, -tolerance.diverging * scale) ? "some" : "fall everywhere";
}

/** Whether the minimum of some pieces lies anywhere more than a margin below that of others. */
function undercuts(
  pieces: readonly Subproblem[],
  others: readonly Subproblem[],
  margin: number,
): boolean {
  if (pieces.length === 0) return false;
  const dimension = pieces[0].stateCount;
  const handicap = constantAffine(dimension, margin);
  const contenders: Contender[] = [
    ...others.map(({ rows, cost }) => ({ law: 0, rank: 0, rows, cost })),
    ...pieces.map(({ rows, cost: [first, ...rest] }) => ({
      law: 1,
      rank: 0,
      rows,
      cost: [first.map((affine) => added(affine, handicap)), ...rest],
    })),
  ];
  return winsSomewhere(dimension, contenders, 1);
}
