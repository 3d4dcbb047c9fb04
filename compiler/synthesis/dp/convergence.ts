import { added, constantAffine, largestMagnitude } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { type Contender, winsSomewhere } from "../envelope/finite-envelope.js";
import type { Subproblem } from "../subproblem.js";
import type { CostToGo } from "./cost-to-go.js";

/** How one more step has changed the optimal cost. */
export type Change = "none" | "growth everywhere" | "fall everywhere" | "some";

/**
 * Compares two costs-to-go on every state, without sampling. A cost that has moved the same way
 * everywhere does so at each further step, since the Bellman operator is monotone.
 */
export function changeBetween(before: CostToGo, after: CostToGo): Change {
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
    ...others.map(({ rows, cost }) => ({ outcome: 0, rank: 0, rows, cost })),
    ...pieces.map(({ rows, cost: [first, ...rest] }) => ({
      outcome: 1,
      rank: 0,
      rows,
      cost: [first.map((affine) => added(affine, handicap)), ...rest],
    })),
  ];
  return winsSomewhere(dimension, contenders, 1);
}
