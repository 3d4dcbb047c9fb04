// How much work each subtree gets. A unit is the dividing of one piece.
import { sumOf } from "../../../support/lists.js";
import { seededRandom } from "../../../support/random.js";
import type { Cell } from "./cell.js";

/** A whole tree is grown if it seems to take no more than this, beyond the usual work. */
const WORK_FOR_WHOLE_TREE = 2e6;
/** Any other gets a fixed amount, and more for each region. Work that does not finish a tree mostly makes it larger. */
const [FIXED_WORK, WORK_PER_REGION] = [100_000, 200];
/** Beyond so many dimensions a piece costs more. */
const USUAL_DIMENSION = 12;
const DESCENTS = 2;
/** An estimate can be too low by about this factor. */
const ESTIMATE_SLACK = 5;

/** `budget` multiplies the default work. */
export function workOfSubtrees(
  cells: readonly Cell[],
  divide: (cell: Cell) => { halves: readonly Cell[] } | undefined,
  { regionCount, dimension, budget }: Record<"regionCount" | "dimension" | "budget", number>,
): number[] {
  const random = seededRandom(1);
  /** Knuth's estimate of a tree's size (1975): the work along one random path, over the chance of taking it. */
  const workBelow = (cell: Cell): number => {
    const halves = divide(cell)?.halves;
    if (!halves) return 1;
    const [lower, upper] = halves.map(({ pieces }) => pieces.length ** 2);
    const chance = lower / (lower + upper);
    const below =
      random() < chance ? workBelow(halves[0]) / chance : workBelow(halves[1]) / (1 - chance);
    return cell.pieces.length + below;
  };
  const estimates = cells.map(
    (cell) => sumOf([...Array(DESCENTS).keys()], () => workBelow(cell)) / DESCENTS,
  );
  const total = sumOf(estimates, (estimate) => estimate);
  const scale = budget / Math.max(1, dimension / USUAL_DIMENSION);
  const usual = scale * (FIXED_WORK + WORK_PER_REGION * regionCount);
  return total <= usual + scale * WORK_FOR_WHOLE_TREE
    ? estimates.map((estimate) => ESTIMATE_SLACK * estimate + usual / 2)
    : estimates.map((estimate) => (usual * estimate) / total);
}
