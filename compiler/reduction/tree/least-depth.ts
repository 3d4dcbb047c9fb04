import { cached } from "../../support/lists.js";
import { type Edge, edgesOf } from "../logic/adjacency.js";
import { has, intersect } from "../logic/bits.js";
import type { Budget } from "../logic/budget.js";
import type { Marking } from "../logic/truth-table.js";
import { SharedTrees, type Tree } from "./tree.js";

/** Some cells, with the facets between those of different laws. */
interface Node {
  readonly cells: readonly number[];
  readonly edges: readonly Edge[];
}

interface Knowledge {
  /** No tree for the node is shallower. */
  needed: number;
  best?: { readonly tree: Tree; readonly depth: number };
}

/** Branch and bound for the shallowest tree over the cells of a complete arrangement (section 4.8). */
export class DepthSearch {
  private readonly known = new Map<string, Knowledge>();
  private readonly trees = new SharedTrees();
  private readonly root: Node;
  private readonly facetCounts: Uint16Array;

  constructor(
    private readonly markings: readonly Marking[],
    private readonly laws: readonly number[],
    private readonly planeCount: number,
    private readonly budget: Budget,
  ) {
    const edges = edgesOf(markings, planeCount).filter(
      ({ cells }) => laws[cells[0]] !== laws[cells[1]],
    );
    this.root = { cells: [...markings.keys()], edges };
    this.facetCounts = new Uint16Array(markings.length);
  }

  /** A tree shallower than a known one, if one is found, and a depth that none can be under. */
  solve(knownDepth: number): { tree?: Tree; needed: number } {
    let best: Knowledge["best"];
    const { needed } = this.estimate(this.root);
    for (let depth = knownDepth - 1; depth >= needed; depth = best.depth - 1) {
      const found = this.treeWithin(this.root, needed, depth);
      if (!found) return { tree: best?.tree, needed: this.budget.isExhausted ? needed : depth + 1 };
      best = found;
    }
    return { tree: best?.tree, needed };
  }

  private treeWithin(node: Node, estimate: number, depth: number): Knowledge["best"] {
    if (estimate === 0) return { tree: this.trees.leaf(this.laws[node.cells[0]]), depth: 0 };
    const envelope = this.markings[node.cells[0]].slice();
    for (const cell of node.cells) intersect(envelope, this.markings[cell]);
    const knowledge = cached(this.known, envelope.join(), (): Knowledge => ({ needed: estimate }));
    if (knowledge.best && knowledge.best.depth <= depth) return knowledge.best;
    if (knowledge.needed > depth || this.budget.isExhausted) return undefined;

    for (const { plane, halves } of this.cutsOf(node, envelope, depth)) {
      // The harder half is the likelier to fail.
      const order = halves[0].size >= halves[1].size ? [0, 1] : [1, 0];
      const subtrees: Knowledge["best"][] = [];
      const fits = order.every(
        (side) =>
          (subtrees[side] = this.treeWithin(halves[side].node, halves[side].needed, depth - 1)),
      );
      const [below, above] = subtrees;
      if (fits && below && above) {
        const tree = this.trees.branch(plane, below.tree, above.tree);
        return (knowledge.best = { tree, depth: 1 + Math.max(below.depth, above.depth) });
      }
      if (this.budget.left === 0) return undefined;
    }
    knowledge.needed = depth + 1;
    return undefined;
  }

  /** The planes through a node whose halves might fit, the most even first. */
  private cutsOf(
    node: Node,
    envelope: Marking,
    depth: number,
  ): { plane: number; halves: (Estimate & { node: Node })[] }[] {
    const cuts = [];
    for (let plane = 0; plane < this.planeCount; plane++) {
      if (has(envelope, 2 * plane) || has(envelope, 2 * plane + 1)) continue;
      this.budget.spend(20 + 2 * (node.cells.length + node.edges.length));
      const halves = [2 * plane, 2 * plane + 1].map((literal) => {
        const isInside = (cell: number): boolean => has(this.markings[cell], literal);
        const edges = node.edges.filter((edge) => edge.plane !== plane && isInside(edge.cells[0]));
        const half = { cells: node.cells.filter(isInside), edges };
        return { node: half, ...this.estimate(half) };
      });
      if (halves.every(({ needed }) => needed < depth)) cuts.push({ plane, halves });
    }
    const unevenness = ({ halves }: { halves: Estimate[] }): number =>
      halves[0].size ** 2 + halves[1].size ** 2;
    return cuts.sort((left, right) => unevenness(left) - unevenness(right));
  }

  /**
   * Each law needs a leaf and each boundary a node. The way to a cell must also test every facet
   * that it shares with another law.
   */
  private estimate({ cells, edges }: Node): Estimate {
    const { facetCounts } = this;
    const laws = new Set<number>();
    for (const cell of cells) {
      laws.add(this.laws[cell]);
      facetCounts[cell] = 0;
    }
    const planes = new Set<number>();
    let mostFacets = 0;
    for (const edge of edges) {
      planes.add(edge.plane);
      mostFacets = Math.max(mostFacets, ++facetCounts[edge.cells[0]], ++facetCounts[edge.cells[1]]);
    }
    const leaves = Math.max(laws.size, planes.size + 1);
    return {
      needed: Math.max(mostFacets, Math.ceil(Math.log2(leaves))),
      size: laws.size + planes.size,
    };
  }
}

interface Estimate {
  /** A lower bound on the depth; zero for a single law. */
  readonly needed: number;
  readonly size: number;
}
