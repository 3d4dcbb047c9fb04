import { type Affine, shifted } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { cached } from "../../support/lists.js";
import { type ControlLaw, OUTSIDE } from "../../synthesis/control-law.js";
import { type Hyperplanes, type Literal, opposite, planeOf } from "../hyperplanes.js";
import type { LawBounds } from "./boundaries/law-bounds.js";
import { SharedTrees, type Tree } from "./tree.js";

/** Which side of a plane the states exactly on it must fall to. The plane moves away from that side. */
export interface Ownership {
  /** −1 for below, 1 for above, and 0 if either will do. */
  readonly owner: number;
  /** An edge of the feasible set moves by the table's margin, and any other plane only by its rounding error. */
  readonly isEdge: boolean;
}

export interface Test extends Ownership {
  /** The number of its plane, before that moves. */
  readonly plane: number;
}

export const UNOWNED: Ownership = { owner: 0, isEdge: false };

/** The tests of a table's trees. One plane can serve in several, with different owners. */
export class PlaneTests {
  readonly all: Test[] = [];
  readonly trees = new SharedTrees();
  private readonly numbers = new Map<string, number>();

  constructor(readonly planes: Hyperplanes) {}

  /** A branch on a half-space. `ownership` takes its inside as below. */
  branch(halfspace: Affine, ownership: Ownership, inside: Tree, outside: Tree): Tree {
    return this.trees.branchOn(this.literalOf(halfspace, ownership), inside, outside);
  }

  /** A half-space as one side of a test. */
  literalOf(halfspace: Affine, { owner, isEdge }: Ownership): Literal {
    const literal = this.planes.literalOf(halfspace);
    const plane = planeOf(literal);
    const isTurned = literal % 2 === 1;
    const test = { plane, owner: isTurned ? 0 - owner : owner, isEdge };
    const key = [plane, test.owner, isEdge].join();
    const number = cached(this.numbers, key, () => this.all.push(test) - 1);
    return 2 * number + Number(isTurned);
  }

  /** The planes of a table in double precision. */
  movedPlanes(): Affine[] {
    return this.all.map(({ plane, owner, isEdge }) =>
      shifted(
        this.planes.halfspace(2 * plane),
        owner * (isEdge ? tolerance.edgeMargin : tolerance.ownedBoundary),
      ),
    );
  }
}

/** The owner of a plane that some of the given half-spaces lie on, if none of them owns it. */
function ownerBeside(excluding: ReadonlySet<Literal>, plane: number): number {
  return Number(excluding.has(2 * plane)) - Number(excluding.has(opposite(2 * plane)));
}

/**
 * Gives planes their owners where the side matters: on an event's threshold, on the edge of the feasible
 * set, and where a law stops being feasible. This settles nearly all states on boundaries; see `patched`.
 */
export class Owners {
  private readonly strict: ReadonlySet<Literal>;
  private readonly outside: ReadonlySet<Literal>;

  constructor(
    { partitions, strictSides }: ControlLaw,
    private readonly tests: PlaneTests,
  ) {
    const { planes } = tests;
    const infeasible = partitions.flat().filter(({ law }) => law === OUTSIDE);
    this.strict = new Set(strictSides.map((side) => planes.literalOf(side)));
    this.outside = new Set(infeasible.flatMap(({ polytope }) => planes.literalsOf(polytope)));
  }

  /**
   * A tree on `tests.planes` as one on the tests. `hasEdges` says that its `OUTSIDE` means infeasible. The
   * partition of a convex problem is closed, even on a plane that is a strict side in another partition.
   */
  owned(
    root: Tree,
    { excluded }: LawBounds,
    { hasEdges, isConvex }: { hasEdges: boolean; isConvex: boolean },
  ): Tree {
    const { tests, outside } = this;
    const strict = isConvex ? new Set<Literal>() : this.strict;
    const isOutside = (tree: Tree): boolean => "law" in tree && tree.law === OUTSIDE;
    const ownershipOf = (plane: number, below: Tree, above: Tree): Ownership => {
      const feasibleSide = Number(isOutside(below)) - Number(isOutside(above));
      const feasibleLiteral = 2 * plane + Number(feasibleSide > 0);
      if (feasibleSide !== 0 && !strict.has(feasibleLiteral))
        return { owner: feasibleSide, isEdge: hasEdges };
      const isThreshold = strict.has(2 * plane) || strict.has(opposite(2 * plane));
      const ofEdge = ownerBeside(outside, plane);
      if (ofEdge !== 0 && !isThreshold) return { owner: ofEdge, isEdge: hasEdges };
      const owners = [strict, excluded].map((set) => ownerBeside(set, plane));
      return { owner: owners.find((owner) => owner !== 0) ?? ofEdge, isEdge: false };
    };
    const done = new Map<Tree, Tree>();
    const visit = (tree: Tree): Tree => {
      if ("law" in tree) return tests.trees.leaf(tree.law);
      const { plane, below, above } = tree;
      return cached(done, tree, () => {
        const ownership = ownershipOf(plane, below, above);
        return tests.branch(
          tests.planes.halfspace(2 * plane),
          ownership,
          visit(below),
          visit(above),
        );
      });
    };
    return visit(root);
  }
}
