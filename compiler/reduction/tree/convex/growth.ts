import { withScratchPolytopes } from "../../../geometry/storage.js";
import type { Affine } from "../../../solvers/affine.js";
import { Hyperplanes } from "../../hyperplanes.js";
import { widest } from "../division.js";
import { FIRST_LIST, type LocalTree, SharedTrees, type Tree } from "../tree.js";
import { type Cell, dividedCell, guarded } from "./cell.js";
import { servingLawOf } from "./saturation.js";

export interface GrowthProblem {
  readonly cell: Cell;
  readonly laws: ReadonlyMap<number, readonly Affine[]>;
  readonly balance: number;
  /** How many pieces may be divided. */
  readonly work: number;
}

/** Lists shorter than this would save little work, and take longer to go through than a subtree. */
const SHORTEST_LIST = 8;
/** Cells with no more regions are finished one after another, so that their parts need no memory for long. */
const MOST_AT_ONCE = 24;
/** Each round divides the cells that have at least this share of the regions of the fullest. */
const ROUND_SHARE = 0.8;

/** A node of the growing tree. It gives its cell up once it is a branch or a leaf. */
interface GrowingNode {
  state:
    | Cell
    | { readonly plane: number; readonly halves: readonly GrowingNode[] }
    | { readonly leaf: Tree };
}

class Growth {
  readonly planes = new Hyperplanes();
  readonly lists: number[][] = [];
  private readonly trees = new SharedTrees();
  private work: number;

  constructor(private readonly problem: GrowthProblem) {
    this.work = problem.work;
  }

  grow(): Tree {
    const root: GrowingNode = { state: this.problem.cell };
    const sizeOf = ({ state }: GrowingNode): number =>
      "pieces" in state ? state.pieces.length : 0;
    let open = [root];
    for (;;) {
      const fullest = open.reduce((most, node) => Math.max(most, sizeOf(node)), 0);
      if (this.work <= 0 || fullest <= MOST_AT_ONCE) break;
      open = open.flatMap((node) =>
        sizeOf(node) >= ROUND_SHARE * fullest ? this.expand(node) : [node],
      );
    }
    for (const node of open.sort((left, right) => sizeOf(right) - sizeOf(left)))
      if (this.work > 0 || sizeOf(node) < SHORTEST_LIST)
        withScratchPolytopes(() => this.finish(node));
    return this.treeOf(root);
  }

  private finish(node: GrowingNode): void {
    for (const half of this.expand(node)) this.finish(half);
  }

  /** Makes a node a leaf or a branch, and returns the new nodes. */
  private expand(node: GrowingNode): readonly GrowingNode[] {
    const cell = node.state as Cell;
    const { pieces } = cell;
    const law = servingLawOf(pieces, this.problem.laws);
    const division =
      law === undefined ? dividedCell(cell, this.planes, this.problem.balance) : undefined;
    if (!division) {
      node.state = { leaf: this.leafOf(cell, law ?? widest(pieces).law) };
      return [];
    }
    this.work -= pieces.length;
    const halves = division.halves.map((state): GrowingNode => ({ state }));
    node.state = { plane: division.plane, halves };
    return halves;
  }

  private treeOf({ state }: GrowingNode): Tree {
    if ("leaf" in state) return state.leaf;
    if ("plane" in state) {
      const [below, above] = state.halves.map((half) => this.treeOf(half));
      return this.trees.branch(state.plane, below, above);
    }
    const law =
      servingLawOf(state.pieces, this.problem.laws) ??
      FIRST_LIST + this.lists.push(state.pieces.map(({ region }) => region)) - 1;
    return this.leafOf(state, law);
  }

  private leafOf({ feasible }: Cell, law: number): Tree {
    return guarded(this.trees.leaf(law), feasible?.bounds ?? [], this.planes, this.trees);
  }
}

export function growSubtree(problem: GrowthProblem): LocalTree {
  const growth = new Growth(problem);
  const tree = growth.grow();
  return { tree, planes: growth.planes.all, lists: growth.lists };
}
