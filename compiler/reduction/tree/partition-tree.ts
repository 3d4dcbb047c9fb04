import { AffinePool } from "../../geometry/affine-pool.js";
import { type Affine, negated } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { groupBy } from "../../support/lists.js";
import { type Job, type ProgressListener, runHere } from "../../support/threads/job.js";
import { OUTSIDE, type Region } from "../../synthesis/control-law.js";
import { Arrangement } from "../logic/arrangement.js";
import { Budget } from "../logic/budget.js";
import type { Marking } from "../logic/truth-table.js";
import { buildingConvexTree, type ConvexProblem } from "./convex/convex-tree.js";
import { lawByLaw } from "./division.js";
import { DepthSearch } from "./least-depth.js";
import { TreeBuilder } from "./tree-builder.js";
import { depthOf, type LocalTree, type Tree } from "./tree.js";

export interface PartitionTree extends LocalTree {
  /** No tree on the planes of these regions is shallower. */
  readonly neededDepth: number;
}

/** The exact search is tried only if Buck's bound (3.2) on the cells is at most this. */
const MOST_CELLS = 20_000;
/** From this many regions, the subtrees are built side by side. */
const MANY_REGIONS = 1500;

export interface TreeProblem {
  readonly regions: readonly Region[];
  readonly work: number;
  readonly balance?: number;
  /** For a large convex problem. */
  readonly convex?: Omit<ConvexProblem, "regions" | "balance">;
}

export function buildPartitionTree(
  problem: TreeProblem,
  onProgress?: ProgressListener,
): PartitionTree {
  return runHere(buildingPartitionTree(problem, onProgress));
}

export function* buildingPartitionTree(
  { regions: given, work, balance, convex }: TreeProblem,
  onProgress?: ProgressListener,
): Job<PartitionTree> {
  if (given.length === 0) return { tree: { law: OUTSIDE }, planes: [], neededDepth: 0 };
  // One law may serve several there, so their number bounds nothing.
  if (convex)
    return {
      ...(yield* buildingConvexTree({ ...convex, regions: given, balance }, onProgress)),
      neededDepth: 0,
    };
  const regions = lawByLaw(given);
  const leastDepth = Math.ceil(Math.log2(new Set(regions.map(({ law }) => law)).size));
  const arrangement = new Arrangement(regions.map(({ polytope }) => polytope));
  const { planes } = arrangement;
  const budget = new Budget(balance === undefined ? work : 0);
  const isSmall =
    balance === undefined && arrangement.mostCells() <= MOST_CELLS && !hasSheets(planes.all);
  const builder = new TreeBuilder(planes, balance, onProgress);
  const greedy = builder.flattened(
    regions.length < MANY_REGIONS
      ? builder.build(regions, 1)
      : yield* builder.buildInParts(regions),
    regions,
    budget.part(isSmall ? 0.2 : 1),
  );
  const exact = isSmall ? shallowest(arrangement, regions, greedy, budget) : undefined;
  return {
    tree: exact?.tree ?? greedy,
    planes: planes.all,
    neededDepth: exact?.needed ?? leastDepth,
  };
}

/** The exact search would not see a cell between two planes that nearly coincide, and give it any law. */
function hasSheets(planes: readonly Affine[]): boolean {
  const pool = new AffinePool(tolerance.nearlyParallel);
  return planes.some(
    (plane, index) => pool.find(negated(plane)) !== undefined || pool.intern(plane) < index,
  );
}

function shallowest(
  arrangement: Arrangement,
  regions: readonly Region[],
  known: Tree,
  budget: Budget,
): { tree?: Tree; needed: number } | undefined {
  const markings: Marking[] = [];
  const laws: number[] = [];
  for (const [law, group] of groupBy(regions, (region) => region.law)) {
    const cells = arrangement.cellsOf(
      group.map(({ polytope }) => polytope),
      budget,
    );
    if (!cells) return undefined;
    markings.push(...cells);
    laws.push(...cells.map(() => law));
  }
  // Planes that differ by about the tolerance can leave a cell with two laws.
  if (new Set(markings.map(String)).size < markings.length) return undefined;
  const planeCount = arrangement.literalCount / 2;
  return new DepthSearch(markings, laws, planeCount, budget).solve(depthOf(known));
}
