// The tree of a large convex problem, whose work is bounded by the number of its regions.
// 1. The infeasible states are no regions. A leaf ends by testing the bounds of the feasible set that pass
//    through its cell, or the root tests them all if they are few (cell).
// 2. The cell with the most regions is divided next, until each has one law or the work is spent (growth).
//    Outputs are clamped, so one law may serve saturated regions too (saturation).
// 3. The cells that are left end in lists of their regions.
import { unitBox } from "../../../geometry/unit-box.js";
import type { Affine } from "../../../solvers/affine.js";
import { sumOf } from "../../../support/lists.js";
import { inParts, type Job, type ProgressListener } from "../../../support/threads/job.js";
import { type ControlLaw, OUTSIDE, type Region } from "../../../synthesis/control-law.js";
import { Hyperplanes } from "../../hyperplanes.js";
import { isOneLaw, lawByLaw } from "../division.js";
import { BALANCE } from "../split-choice.js";
import { firstLevelsOf, type LocalTree, renumbered, SharedTrees } from "../tree.js";
import { type Cell, dividedCell, feasiblePartOf, guarded } from "./cell.js";
import { growSubtree, type GrowthProblem } from "./growth.js";

export interface ConvexProblem {
  readonly regions: readonly Region[];
  readonly domain: readonly Affine[];
  readonly mirror?: Affine;
  readonly laws: ControlLaw["laws"];
  /** Multiplies the default work. */
  readonly budget: number;
  readonly balance?: number;
}

/** How many parts of regions may be divided: a fixed number, and more for each region. */
const FIXED_WORK = 100_000;
const WORK_PER_REGION = 200;
/** A part with vertices costs about this share of one without, and beyond so many dimensions a part costs more. */
const COST_WITH_VERTICES = 0.4;
const USUAL_DIMENSION = 10;

/** Its lists hold positions in `regions`. */
export function* buildingConvexTree(
  { regions, domain, mirror, laws, budget, balance = BALANCE }: ConvexProblem,
  onProgress?: ProgressListener,
): Job<LocalTree> {
  const planes = new Hyperplanes();
  const trees = new SharedTrees();
  const { dimension } = regions[0].polytope;
  const pieces = lawByLaw(
    regions.flatMap(({ polytope, law }, region) =>
      law === OUTSIDE ? [] : [{ polytope, law, region }],
    ),
  );
  const sides = [...domain, ...(mirror ? [mirror] : [])];
  const feasible = feasiblePartOf(unitBox(dimension).clipAll(sides), domain);
  const bounds = feasible?.bounds ?? [];
  // The more dimensions, the more of the bounds each leaf would have to test anyway.
  const areFew = bounds.length <= (feasible?.polytope.knowsVertices ? 1 : 2) * dimension ** 2;
  const root: Cell = { pieces, feasible: areFew ? undefined : feasible };
  const { parts: cells, assemble } = firstLevelsOf(root, trees, (cell) =>
    isOneLaw(cell.pieces) ? undefined : dividedCell(cell, planes, balance),
  );

  // Shares by the square leave lists of about one length in all subtrees.
  const squares = sumOf(cells, (cell) => cell.pieces.length ** 2);
  const costOfPart = pieces[0].polytope.knowsVertices
    ? COST_WITH_VERTICES
    : Math.max(1, dimension / USUAL_DIMENSION);
  const work = (budget * (FIXED_WORK + WORK_PER_REGION * pieces.length)) / costOfPart;
  const parts = yield* inParts({
    module: new URL("./growth.js", import.meta.url).href,
    run: growSubtree,
    inputs: cells.map((cell): GrowthProblem => ({
      cell,
      laws: new Map(cell.pieces.map(({ law }) => [law, laws[law]])),
      balance,
      work: (work * cell.pieces.length ** 2) / squares,
    })),
    onProgress,
  });
  const lists: (readonly number[])[] = [];
  const subtrees = parts.map((part) => {
    const tree = renumbered(part, planes, trees, lists.length);
    for (const list of part.lists ?? []) lists.push(list);
    return tree;
  });
  return {
    tree: guarded(assemble(subtrees), areFew ? bounds : [], planes, trees),
    planes: planes.all,
    lists,
  };
}
