// The tree of a large convex problem, whose work is bounded by the number of its regions.
// 1. A cell holds the parts of the regions that reach it, each with a few points (cell, spread). Those choose its plane
//    (plane-choice), and linear programs are asked only about that one (cutter).
// 2. The infeasible states are no regions. A cell tests the bounds that pass through it, once they are few (bounds).
// 3. The cell with the most regions is divided next, until each has one law or the work is spent (growth, work).
//    Outputs are clamped, so one law may serve saturated regions too (saturation).
// 4. The cells that are left end in lists of their regions.
import { unitBox } from "../../../geometry/unit-box.js";
import type { Affine } from "../../../solvers/affine.js";
import { cached } from "../../../support/lists.js";
import { seededRandom } from "../../../support/random.js";
import { inParts, type Job, type ProgressListener } from "../../../support/threads/job.js";
import { type ControlLaw, OUTSIDE, type Region } from "../../../synthesis/control-law.js";
import { Hyperplanes } from "../../hyperplanes.js";
import { BALANCE } from "../split-choice.js";
import { firstLevelsOf, type LocalTree, renumbered, SharedTrees } from "../tree.js";
import { areFew, type Bound, guarded } from "./bounds.js";
import type { Cell, Piece } from "./cell.js";
import { Divider, growSubtree, type GrowthProblem } from "./growth.js";
import { servingLawOf } from "./saturation.js";
import { spreadIn } from "./spread.js";
import { workOfSubtrees } from "./work.js";

export interface ConvexProblem {
  readonly regions: readonly Region[];
  readonly domain: readonly Affine[];
  readonly mirror?: Affine;
  readonly laws: ControlLaw["laws"];
  /** Multiplies the default work. */
  readonly budget: number;
  readonly balance?: number;
}

/** With so many regions the flash runs out before the time of a lookup does, and less balance saves nodes. */
const [MANY_REGIONS, BALANCE_FOR_MANY] = [1000, 3];

/** Its lists hold positions in `regions`. */
export function* buildingConvexTree(
  problem: ConvexProblem,
  onProgress?: ProgressListener,
): Job<LocalTree> {
  const { regions, laws, budget } = problem;
  const { dimension } = regions[0].polytope;
  const planes = new Hyperplanes();
  const trees = new SharedTrees();
  const { root, guards } = rootOf(problem, planes);
  const halfspaces = Array.from({ length: 2 * planes.count }, (_, literal) =>
    planes.halfspace(literal),
  );
  const [first] = root.pieces;
  if (root.pieces.every(({ shape }) => shape.law === first.shape.law)) {
    const tree = guarded(trees.leaf(first.shape.law), [...guards, ...root.bounds], trees);
    return { tree, planes: planes.all };
  }
  const balance =
    problem.balance ?? (root.pieces.length < MANY_REGIONS ? BALANCE : BALANCE_FOR_MANY);
  const divider = new Divider(halfspaces, balance);
  const lawsOf = ({ pieces }: Cell): GrowthProblem["laws"] =>
    new Map(pieces.map(({ shape }) => [shape.law, laws[shape.law]]));
  const divide = (cell: Cell): ReturnType<Divider["divide"]> =>
    servingLawOf(cell.pieces, lawsOf(cell)) === undefined ? divider.divide(cell) : undefined;
  const { parts: cells, assemble } = firstLevelsOf(root, trees, divide);
  const works = workOfSubtrees(cells, divide, {
    regionCount: root.pieces.length,
    dimension,
    budget,
  });
  const parts = yield* inParts({
    module: new URL("./growth.js", import.meta.url).href,
    run: growSubtree,
    inputs: cells.map((cell, index): GrowthProblem => ({
      cell,
      halfspaces,
      laws: lawsOf(cell),
      balance,
      work: works[index],
    })),
    onProgress,
  });
  const lists: (readonly number[])[] = [];
  const numbers = new Map<string, number>();
  const numberOf = (list: readonly number[]): number =>
    cached(numbers, list.join(), () => lists.push(list) - 1);
  const subtrees = parts.map((part) =>
    renumbered({ ...part, planes: planes.all }, planes, trees, (list) =>
      numberOf(part.lists[list]),
    ),
  );
  return { tree: guarded(assemble(subtrees), guards, trees), planes: planes.all, lists };
}

/** The whole range as a cell, with the bounds that are tested before it. */
function rootOf(
  { regions, domain, mirror }: ConvexProblem,
  planes: Hyperplanes,
): { root: Cell; guards: Bound[] } {
  const { dimension } = regions[0].polytope;
  const random = seededRandom(1);
  const pieces = regions.flatMap(({ polytope, law }, position): Piece[] => {
    if (law === OUTSIDE) return [];
    const sides = polytope.innerFacets();
    const shape = { position, law, sides, literals: sides.map((side) => planes.literalOf(side)) };
    const spread = spreadIn(sides, dimension, random);
    return spread ? [{ shape, sides, spread }] : [];
  });
  pieces.sort((left, right) => left.shape.law - right.shape.law);

  const feasible = unitBox(dimension).clipAll([...domain, ...(mirror ? [mirror] : [])]);
  const edges = (feasible?.innerFacets() ?? domain).filter((side) => side !== mirror);
  const bounds = Array.from(new Set(edges.map((side) => planes.literalOf(side))), (literal) => ({
    literal,
  }));
  const path = mirror ? [planes.literalOf(mirror)] : [];
  return areFew(bounds, dimension, true)
    ? { root: { path, pieces, bounds: [] }, guards: bounds }
    : { root: { path, pieces, bounds }, guards: [] };
}
