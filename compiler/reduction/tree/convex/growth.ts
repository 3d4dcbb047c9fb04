import { largestBall } from "../../../geometry/ball.js";
import { outerFacets } from "../../../geometry/polytope.js";
import type { Affine } from "../../../solvers/affine.js";
import { maxBy } from "../../../support/lists.js";
import type { ProgressListener } from "../../../support/threads/job.js";
import { FIRST_LIST, type LocalTree, SharedTrees, type Tree } from "../tree.js";
import { areFew, type Bound, guarded } from "./bounds.js";
import type { Cell, Piece } from "./cell.js";
import { Cutter } from "./cutter.js";
import { PlaneChooser } from "./plane-choice.js";
import { servingLawOf } from "./saturation.js";

export interface GrowthProblem {
  readonly cell: Cell;
  /** One for each literal. */
  readonly halfspaces: readonly Affine[];
  readonly laws: ReadonlyMap<number, readonly Affine[]>;
  readonly balance: number;
  /** How many pieces may be divided. */
  readonly work: number;
}

/** Lists shorter than this would save little work, and take longer to go through than a subtree. */
const SHORTEST_LIST = 4;
/** Cells with no more regions are finished one after another, so that their parts need no memory for long. */
const MOST_AT_ONCE = 24;
/** Each round divides the cells that have at least this share of the regions of the fullest. */
const ROUND_SHARE = 0.8;

/** Divides cells along the best planes. */
export class Divider {
  private readonly chooser: PlaneChooser;
  private readonly cutter: Cutter;

  constructor(halfspaces: readonly Affine[], balance: number) {
    this.chooser = new PlaneChooser(halfspaces, balance);
    this.cutter = new Cutter(halfspaces);
  }

  /** Undefined if no plane separates the pieces, which then overlap only within the tolerance. */
  divide(cell: Cell): { plane: number; halves: Cell[] } | undefined {
    for (const plane of this.chooser.planesFor(cell)) {
      const halves = this.cutter.halvesOf(cell, plane);
      if (halves) return { plane, halves };
    }
    return undefined;
  }
}

/** A node of the growing tree. It gives its cell up once it is a branch or a leaf. */
interface GrowingNode {
  /** The bounds that are tested before it. */
  readonly guards: readonly Bound[];
  state:
    | Cell
    | { readonly plane: number; readonly halves: readonly GrowingNode[] }
    | { readonly leaf: Tree };
}

class Growth {
  readonly lists: number[][] = [];
  private readonly trees = new SharedTrees();
  private readonly divider: Divider;
  private readonly dimension: number;
  private work: number;

  constructor(
    private readonly problem: GrowthProblem,
    private readonly onProgress?: ProgressListener,
  ) {
    this.divider = new Divider(problem.halfspaces, problem.balance);
    this.dimension = problem.halfspaces[0].length - 1;
    this.work = problem.work;
  }

  grow(): Tree {
    const root = this.nodeFor(this.problem.cell);
    let open = [root].filter(isOpen);
    for (;;) {
      const fullest = open.reduce((most, node) => Math.max(most, sizeOf(node)), 0);
      if (this.work <= 0 || fullest <= MOST_AT_ONCE) break;
      open = open.flatMap((node) =>
        sizeOf(node) >= ROUND_SHARE * fullest ? this.expand(node) : [node],
      );
    }
    open.sort((left, right) => sizeOf(right) - sizeOf(left));
    for (const [index, node] of open.entries()) {
      if (this.work > 0 || sizeOf(node) < SHORTEST_LIST) this.finish(node);
      this.onProgress?.((index + 1) / open.length);
    }
    return this.treeOf(root);
  }

  private finish(node: GrowingNode): void {
    for (const half of this.expand(node)) this.finish(half);
  }

  private nodeFor(cell: Cell): GrowingNode {
    const law = servingLawOf(cell.pieces, this.problem.laws);
    if (law !== undefined) return { guards: [], state: { leaf: this.leafOf(cell, law) } };
    return areFew(cell.bounds, this.dimension)
      ? { guards: cell.bounds, state: { ...cell, bounds: [] } }
      : { guards: [], state: cell };
  }

  /** Makes a node a branch or a leaf, and returns the new nodes that are neither. */
  private expand(node: GrowingNode): readonly GrowingNode[] {
    const cell = node.state as Cell;
    const division = this.divider.divide(cell);
    this.work -= cell.pieces.length;
    if (!division) {
      node.state = { leaf: this.leafOf(cell, this.widestIn(cell).shape.law) };
      return [];
    }
    const halves = division.halves.map((half) => this.nodeFor(half));
    node.state = { plane: division.plane, halves };
    return halves.filter(isOpen);
  }

  private widestIn({ pieces }: Cell): Piece {
    const { dimension } = this;
    return maxBy(
      pieces,
      ({ sides }) =>
        largestBall(dimension, [...outerFacets(dimension), ...sides], [], 0)?.radius ?? 0,
    );
  }

  private treeOf({ guards, state }: GrowingNode): Tree {
    const { trees, lists } = this;
    if ("leaf" in state) return guarded(state.leaf, guards, trees);
    if ("plane" in state) {
      const [below, above] = state.halves.map((half) => this.treeOf(half));
      return guarded(trees.branch(state.plane, below, above), guards, trees);
    }
    const list = lists.push(state.pieces.map(({ shape }) => shape.position)) - 1;
    return guarded(this.leafOf(state, FIRST_LIST + list), guards, trees);
  }

  private leafOf(cell: Cell, law: number): Tree {
    return guarded(this.trees.leaf(law), cell.bounds, this.trees);
  }
}

function sizeOf({ state }: GrowingNode): number {
  return "pieces" in state ? state.pieces.length : 0;
}

function isOpen({ state }: GrowingNode): boolean {
  return "pieces" in state;
}

/** Its planes are those of the whole problem, and its lists hold the positions of regions. */
export function growSubtree(
  problem: GrowthProblem,
  onProgress?: ProgressListener,
): Required<Omit<LocalTree, "planes">> {
  const growth = new Growth(problem, onProgress);
  return { tree: growth.grow(), lists: growth.lists };
}
