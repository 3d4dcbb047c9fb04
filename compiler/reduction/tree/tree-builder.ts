import { sumOf } from "../../support/lists.js";
import { inParts, type Job, type ProgressListener } from "../../support/threads/job.js";
import type { Region } from "../../synthesis/control-law.js";
import { Hyperplanes } from "../hyperplanes.js";
import type { Budget } from "../logic/budget.js";
import {
  type Division,
  divisionOf,
  halvesAlong,
  isOneLaw,
  shavesRegion,
  widest,
} from "./division.js";
import { BALANCE, rankedPlanes } from "./split-choice.js";
import {
  depthOf,
  firstLevelsOf,
  type LocalTree,
  renumbered,
  SharedTrees,
  type Tree,
} from "./tree.js";

const REBUILD_BALANCE = 12;
/** The most other planes that are tried at a node to make a tree shallower. */
const MOST_BREADTH = 12;

/** What choosing a plane and splitting along it costs, in the units of a `Budget`. */
function workOn(regions: readonly Region[]): number {
  const { dimension, knowsVertices } = regions[0].polytope;
  if (!knowsVertices) return 400 * regions.length * dimension;
  return sumOf(regions, ({ polytope }) => Math.max(80 * dimension, 3 * polytope.landmarks.length));
}

/**
 * Builds trees that separate laws, not regions. Every point reaches a leaf, and every leaf holds a
 * region, so a sliver that rounding left between two regions gets the law of one beside it.
 */
export class TreeBuilder {
  private readonly trees = new SharedTrees();
  private readonly depths = new Map<Tree, number>();
  private done = 0;

  constructor(
    private readonly planes: Hyperplanes,
    private readonly balance = BALANCE,
    private readonly onProgress?: ProgressListener,
  ) {}

  /** `share` is the part of the whole work that this subtree is taken to be. A rebuild has a budget. */
  build(regions: readonly Region[], share: number, budget?: Budget): Tree {
    budget?.spend(workOn(regions));
    const division = this.divide(regions, budget ? REBUILD_BALANCE : this.balance);
    if (!division) {
      if (share > 0) this.onProgress?.((this.done += share));
      return this.trees.leaf((isOneLaw(regions) ? regions[0] : widest(regions)).law);
    }
    const [lower, upper] = division.halves;
    const shareEach = share / (lower.length + upper.length);
    const below = this.build(lower, shareEach * lower.length, budget);
    const above = this.build(upper, shareEach * upper.length, budget);
    return this.trees.branch(division.plane, below, above);
  }

  /** Chooses the first levels here, and leaves the subtrees below them to the threads. */
  *buildInParts(regions: readonly Region[]): Job<Tree> {
    const { planes, trees, balance, onProgress } = this;
    const { parts, assemble } = firstLevelsOf(regions, trees, (part) => this.divide(part, balance));
    const subtrees = yield* inParts({
      module: import.meta.url,
      run: buildSubtree,
      inputs: parts.map((part) => ({ regions: part, balance })),
      isLong: true,
      onProgress,
    });
    return assemble(subtrees.map((subtree) => renumbered(subtree, planes, trees)));
  }

  private divide(regions: readonly Region[], balance: number): Division<Region> | undefined {
    return isOneLaw(regions) ? undefined : divisionOf(regions, this.planes, balance);
  }

  /** Takes one level after another off a tree. Only its deepest paths are built again, along other planes. */
  flattened(tree: Tree, regions: readonly Region[], budget: Budget): Tree {
    let best = tree;
    for (let breadth = 3; breadth <= MOST_BREADTH && !budget.isExhausted;) {
      const lower = this.within(depthOf(best, this.depths) - 1, best, regions, breadth, budget);
      if (lower) best = lower;
      else breadth *= 2;
    }
    return best;
  }

  private within(
    depth: number,
    tree: Tree,
    regions: readonly Region[],
    breadth: number,
    budget: Budget,
  ): Tree | undefined {
    if (depthOf(tree, this.depths) <= depth) return tree;
    if (
      "law" in tree ||
      budget.isExhausted ||
      new Set(regions.map(({ law }) => law)).size > 2 ** depth
    )
      return undefined;
    budget.spend(workOn(regions) / 2);
    const [lower, upper] = halvesAlong(tree.plane, regions, this.planes);
    const below = this.within(depth - 1, tree.below, lower, breadth, budget);
    const above = below && this.within(depth - 1, tree.above, upper, breadth, budget);
    if (below && above) return this.trees.branch(tree.plane, below, above);
    return this.rebuilt(depth, regions, breadth, budget);
  }

  /** A fresh tree within a depth, if one of the best few planes at its root gives one. */
  private rebuilt(
    depth: number,
    regions: readonly Region[],
    breadth: number,
    budget: Budget,
  ): Tree | undefined {
    const fitting = (half: readonly Region[]): Tree | undefined => {
      const tree = budget.isExhausted ? undefined : this.build(half, 0, budget);
      return tree && depthOf(tree, this.depths) < depth ? tree : undefined;
    };
    if (budget.isExhausted) return undefined;
    for (const plane of rankedPlanes(regions, this.planes, REBUILD_BALANCE).slice(0, breadth)) {
      if (shavesRegion(plane, regions, this.planes)) continue;
      const [lower, upper] = halvesAlong(plane, regions, this.planes);
      if (lower.length === 0 || upper.length === 0) continue;
      const below = fitting(lower);
      const above = below && fitting(upper);
      if (below && above) return this.trees.branch(plane, below, above);
    }
    return undefined;
  }
}

interface SubtreeProblem {
  readonly regions: readonly Region[];
  readonly balance: number;
}

export function buildSubtree(
  { regions, balance }: SubtreeProblem,
  onProgress?: ProgressListener,
): LocalTree {
  const planes = new Hyperplanes();
  const tree = new TreeBuilder(planes, balance, onProgress).build(regions, 1);
  return { tree, planes: planes.all };
}
