import { largestBall } from "../geometry/ball.js";
import { Side } from "../geometry/polytope.js";
import type { Affine } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { OUTSIDE, type Region } from "../synthesis/control-law.js";
import type { Report } from "../threads/work.js";
import { Hyperplanes, opposite } from "./hyperplanes.js";
import { choosePlane } from "./split-choice.js";
import { SharedTrees, type Tree } from "./tree.js";

/** The tree of one partition, which numbers its planes for itself. */
export interface PartitionTree {
  readonly tree: Tree;
  readonly planes: readonly Affine[];
}

export function buildPartitionTree(regions: readonly Region[], onProgress?: Report): PartitionTree {
  if (regions.length === 0) return { tree: { law: OUTSIDE }, planes: [] };
  const planes = new Hyperplanes();
  const tree = new TreeBuilder(planes, onProgress).build(regions, 1);
  return {
    tree,
    planes: Array.from({ length: planes.count }, (_, plane) => planes.halfspace(2 * plane)),
  };
}

/**
 * Builds trees that separate laws, not regions. Every point reaches a leaf, and every leaf holds a
 * region, so a sliver that rounding left between two regions gets the law of one beside it.
 */
class TreeBuilder {
  private readonly trees = new SharedTrees();
  private done = 0;

  constructor(
    private readonly planes: Hyperplanes,
    private readonly onProgress?: Report,
  ) {}

  /** `share` is the part of the whole work that this subtree is taken to be. */
  build(regions: readonly Region[], share: number): Tree {
    const isOneLaw = regions.every(({ law }) => law === regions[0].law);
    const plane = isOneLaw ? undefined : choosePlane(regions, this.planes);
    if (plane === undefined) {
      this.onProgress?.((this.done += share));
      // Laws that no plane separates overlap only within the tolerance.
      const { law } = isOneLaw ? regions[0] : widest(regions);
      return this.trees.leaf(law);
    }
    const [lower, upper] = this.split(regions, plane);
    const shareEach = share / (lower.length + upper.length);
    const below = this.build(lower, shareEach * lower.length);
    const above = this.build(upper, shareEach * upper.length);
    return this.trees.branch(plane, below, above);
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

function widest(regions: readonly Region[]): Region {
  const radii = regions.map(
    ({ polytope }) => largestBall(polytope.dimension, polytope.facets)?.radius ?? 0,
  );
  return regions[radii.indexOf(Math.max(...radii))];
}
