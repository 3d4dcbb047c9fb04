import type { Affine } from "../../solvers/affine.js";
import { cached } from "../../support/lists.js";
import { type Hyperplanes, type Literal, planeOf } from "../hyperplanes.js";

export type Tree = Leaf | Branch;

export interface Leaf {
  readonly law: number;
}

/** In place of a law's number, this plus n stands for list n. It is above the numbers of contests. */
export const FIRST_LIST = 2 ** 29;

export interface Branch {
  readonly plane: number;
  /** The subtree for the points at which the plane's function is at most zero. */
  readonly below: Tree;
  readonly above: Tree;
}

export function depthOf(tree: Tree, known = new Map<Tree, number>()): number {
  if ("law" in tree) return 0;
  const depth =
    known.get(tree) ?? 1 + Math.max(depthOf(tree.below, known), depthOf(tree.above, known));
  known.set(tree, depth);
  return depth;
}

/** Makes trees so that equal subtrees are one object. */
export class SharedTrees {
  private readonly known = new Map<string, Tree>();
  private readonly numbers = new Map<Tree, number>();

  leaf(law: number): Tree {
    return this.shared(`law ${law}`, { law });
  }

  branch(plane: number, below: Tree, above: Tree): Tree {
    if (below === above) return below;
    const key = [plane, this.numbers.get(below), this.numbers.get(above)].join();
    return this.shared(key, { plane, below, above });
  }

  /** A branch on one side of a plane. */
  branchOn(literal: Literal, inside: Tree, outside: Tree): Tree {
    const [below, above] = literal % 2 === 0 ? [inside, outside] : [outside, inside];
    return this.branch(planeOf(literal), below, above);
  }

  private shared(key: string, tree: Tree): Tree {
    const known = this.known.get(key);
    if (known) return known;
    this.known.set(key, tree);
    this.numbers.set(tree, this.numbers.size);
    return tree;
  }
}

/** A tree that numbers its planes for itself. */
export interface LocalTree {
  readonly tree: Tree;
  readonly planes: readonly Affine[];
  /** For each leaf from `FIRST_LIST` on, the regions that a lookup goes through. */
  readonly lists?: readonly (readonly number[])[];
}

/** The same tree on planes, and with subtrees, that it shares with others. `listOf` numbers its lists among theirs. */
export function renumbered(
  part: LocalTree,
  planes: Hyperplanes,
  shared: SharedTrees,
  listOf = (list: number): number => list,
): Tree {
  const done = new Map<Tree, Tree>();
  const visit = (tree: Tree): Tree =>
    cached(done, tree, () => {
      if ("law" in tree)
        return shared.leaf(
          tree.law >= FIRST_LIST ? FIRST_LIST + listOf(tree.law - FIRST_LIST) : tree.law,
        );
      const literal = planes.literalOf(part.planes[tree.plane]);
      return shared.branchOn(literal, visit(tree.below), visit(tree.above));
    });
  return visit(part.tree);
}

/** These leave sixteen subtrees, enough to keep the threads evenly busy. */
const FIRST_LEVELS = 4;

/** Divides a whole by the first levels of a tree. `assemble` then takes one subtree for each of the `parts`. */
export function firstLevelsOf<Part>(
  whole: Part,
  trees: SharedTrees,
  divide: (part: Part) => { plane: number; halves: readonly Part[] } | undefined,
): { parts: Part[]; assemble: (subtrees: readonly Tree[]) => Tree } {
  const parts: Part[] = [];
  const planned = (part: Part, levels: number): ((subtrees: readonly Tree[]) => Tree) => {
    const division = levels > 0 ? divide(part) : undefined;
    if (!division) {
      const index = parts.push(part) - 1;
      return (subtrees) => subtrees[index];
    }
    const [below, above] = division.halves.map((half) => planned(half, levels - 1));
    return (subtrees) => trees.branch(division.plane, below(subtrees), above(subtrees));
  };
  return { parts, assemble: planned(whole, FIRST_LEVELS) };
}
