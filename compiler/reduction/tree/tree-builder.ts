import { largestBall } from "../../geometry/ball.js";
import { Side } from "../../geometry/polytope.js";
import { type Affine, largestDifference } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { inParts, type Job, type ProgressListener } from "../../support/threads/job.js";
import type { Region } from "../../synthesis/control-law.js";
import { Hyperplanes, opposite } from "../hyperplanes.js";
import type { Budget } from "../logic/budget.js";
import { rankedPlanes } from "./split-choice.js";
import { depthOf, type LocalTree, renumbered, SharedTrees, type Tree } from "./tree.js";

/** A plane takes ten times the bytes of a node, and depth sets the worst case, so balance counts for much. */
const BALANCE = 4;
const REBUILD_BALANCE = 12;
/** The most other planes that are tried at a node to make a tree shallower. */
const MOST_BREADTH = 12;
/** These leave sixteen subtrees, enough to keep the threads evenly busy. */
const FIRST_LEVELS = 4;

/** What choosing a plane and splitting along it costs, in the units of a `Budget`. */
function workOn(regions: readonly Region[]): number {
  return 80 * regions.length * regions[0].polytope.dimension;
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
    const { plane, isClean } = this.bestPlane(regions, budget ? REBUILD_BALANCE : this.balance);
    if (plane === undefined) {
      if (share > 0) this.onProgress?.((this.done += share));
      // Laws that no plane separates overlap only within the tolerance.
      const { law } = isOneLaw(regions) ? regions[0] : widest(regions);
      return this.trees.leaf(law);
    }
    if (!isClean) {
      // It may be that a region's tip, thinner than the tolerance, lies inside another.
      const solid = regions.filter((region) => radiusOf(region) > tolerance.interior);
      if (solid.length > 0 && solid.length < regions.length)
        return this.build(solid, share, budget);
    }
    const [lower, upper] = this.split(regions, plane);
    const shareEach = share / (lower.length + upper.length);
    const below = this.build(lower, shareEach * lower.length, budget);
    const above = this.build(upper, shareEach * upper.length, budget);
    return this.trees.branch(plane, below, above);
  }

  /** Chooses the first levels here, and leaves the subtrees below them to the threads. */
  *buildInParts(regions: readonly Region[]): Job<Tree> {
    const inputs: SubtreeProblem[] = [];
    const planned = (
      part: readonly Region[],
      levels: number,
    ): ((subtrees: readonly Tree[]) => Tree) => {
      const plane = levels > 0 ? this.bestPlane(part, this.balance).plane : undefined;
      if (plane === undefined) {
        const index = inputs.push({ regions: part, balance: this.balance }) - 1;
        return (subtrees) => subtrees[index];
      }
      const [below, above] = this.split(part, plane).map((half) => planned(half, levels - 1));
      return (subtrees) => this.trees.branch(plane, below(subtrees), above(subtrees));
    };
    const assemble = planned(regions, FIRST_LEVELS);
    const { planes, trees, onProgress } = this;
    const parts = yield* inParts({
      module: import.meta.url,
      run: buildSubtree,
      inputs,
      isLong: true,
      onProgress,
    });
    return assemble(parts.map((part) => renumbered(part, planes, trees)));
  }

  /** None if there is nothing to separate, or no plane that does. It is clean unless every plane shaves a region. */
  private bestPlane(
    regions: readonly Region[],
    balance: number,
  ): { plane?: number; isClean: boolean } {
    const ranked = isOneLaw(regions) ? [] : rankedPlanes(regions, this.planes, balance);
    const clean = ranked.find((plane) => !this.shavesRegion(plane, regions));
    return { plane: clean ?? ranked.at(0), isClean: clean !== undefined };
  }

  /**
   * Heavy weights make planes that nearly coincide. A plane that runs just inside a side of the cell cuts a
   * sheet off a region there, too thin to count, and the sheet would get the law of a region far along it.
   */
  private shavesRegion(plane: number, regions: readonly Region[]): boolean {
    const { planes } = this;
    const boundsCell = (facet: Affine): boolean =>
      regions.every(({ polytope }) => polytope.liesIn(facet, tolerance.overhang));
    return [2 * plane, opposite(2 * plane)].some((literal) => {
      const side = planes.halfspace(literal);
      const runsBeside = (facet: Affine): boolean =>
        Math.abs(facet[0] - side[0]) <= tolerance.nearlyParallel &&
        largestDifference(facet, side) <= tolerance.nearlyParallel &&
        planes.literalOf(facet) !== literal;
      return regions.some(({ polytope }) => {
        const beside = polytope.facets.find(runsBeside);
        return (
          beside !== undefined &&
          polytope.liesIn(side, tolerance.overhang) &&
          !polytope.liesIn(side, tolerance.roundoff) &&
          boundsCell(beside)
        );
      });
    });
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
    const [lower, upper] = this.split(regions, tree.plane);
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
    for (const plane of budget.isExhausted
      ? []
      : rankedPlanes(regions, this.planes, REBUILD_BALANCE).slice(0, breadth)) {
      if (this.shavesRegion(plane, regions)) continue;
      const [lower, upper] = this.split(regions, plane);
      const below = fitting(lower);
      const above = below && fitting(upper);
      if (below && above) return this.trees.branch(plane, below, above);
    }
    return undefined;
  }

  private split(regions: readonly Region[], plane: number): [Region[], Region[]] {
    const minus = this.planes.halfspace(2 * plane);
    const plus = this.planes.halfspace(opposite(2 * plane));
    const lower: Region[] = [];
    const upper: Region[] = [];
    for (const { polytope, law } of regions) {
      const side = polytope.sideOf(minus, tolerance.overhang);
      const part = (halfspace: Affine): Region => ({
        law,
        polytope: (side === Side.Both ? polytope.clip(halfspace) : undefined) ?? polytope,
      });
      if (side !== Side.Outside) lower.push(part(minus));
      if (side !== Side.Inside) upper.push(part(plus));
    }
    return [lower, upper];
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

function isOneLaw(regions: readonly Region[]): boolean {
  return regions.every(({ law }) => law === regions[0].law);
}

function radiusOf({ polytope }: Region): number {
  return largestBall(polytope.dimension, polytope.facets)?.radius ?? 0;
}

function widest(regions: readonly Region[]): Region {
  const radii = regions.map(radiusOf);
  return regions[radii.indexOf(Math.max(...radii))];
}
