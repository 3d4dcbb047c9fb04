import { bitsAt, countOf, has, indicesOf, without } from "./bits.js";
import type { Budget } from "./budget.js";
import type { Marking, Prime, TruthTable } from "./truth-table.js";

/**
 * A prime on the fewest literals that holds a cube, or the known one if the budget finds none with
 * fewer. The literals must hit, for each forbidden cell, the set of those that keep it out.
 */
export function withFewestLiterals(
  table: TruthTable,
  cube: Marking,
  known: Prime,
  budget: Budget,
): Prime {
  const hittingSet = (open: readonly Marking[], most: number): number[] | undefined => {
    if (open.length === 0) return [];
    if (most === 0 || budget.isExhausted) return undefined;
    for (const literal of indicesOf(without(cube, open[0]))) {
      budget.spend(open.length);
      const rest = hittingSet(
        open.filter((forbidden) => has(forbidden, literal)),
        most - 1,
      );
      if (rest) return [literal, ...rest];
    }
    return undefined;
  };

  let best = known;
  while (countOf(best.literals) > 0) {
    const chosen = hittingSet(table.forbiddenNearest(cube, budget), countOf(best.literals) - 1);
    if (!chosen) break;
    const literals = bitsAt(table.literalCount, chosen);
    if (table.isAllowed(literals, budget)) best = table.primeOf(literals);
  }
  return best;
}
