import { Polytope } from "../../../geometry/polytope.js";
import { unitBox } from "../../../geometry/unit-box.js";
import { type Affine, shifted } from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { type ControlLaw, OUTSIDE, type Region } from "../../../synthesis/control-law.js";
import { finiteEnvelope } from "../../../synthesis/envelope/finite-envelope.js";
import { quadraticEnvelope } from "../../../synthesis/envelope/quadratic-envelope.js";
import { type CompetingLaws, FIRST_CONTEST } from "../../../synthesis/law-pool.js";
import type { LocalLaw } from "../../../synthesis/local-law.js";
import { Hyperplanes, type Literal, opposite } from "../../hyperplanes.js";
import { lawByLaw } from "../division.js";
import { type Ownership, type PlaneTests, UNOWNED } from "../plane-tests.js";
import { TreeBuilder } from "../tree-builder.js";
import type { Tree } from "../tree.js";
import { AffineSubspace } from "./affine-subspace.js";
import { BoundaryJudge } from "./boundary-judge.js";
import { type Boundaries, type Fault, FaultFinder, type Path } from "./contacts.js";
import type { RoundStates } from "./round-states.js";

/**
 * Makes a tree right on its boundaries too. One owner for each plane cannot do that where both sides
 * claim a plane, where many planes meet, or where a law holds on no volume. Each leaf that is wrong on
 * some plane first tests for that plane, and has a small tree for the states on it.
 *
 * That tree is built on the plane, with every closed row moved out and every strict row moved in, far enough
 * for the geometry to see. A state exactly on them falls to the same sides when they move by much less.
 */
export class Patcher {
  readonly contests: CompetingLaws[];

  constructor(
    private readonly solution: ControlLaw,
    private readonly tests: PlaneTests,
    private readonly dimension: number,
  ) {
    this.contests = [...(solution.contests ?? [])];
  }

  patched(root: Tree, boundaries: Boundaries, roundStates: RoundStates): Tree {
    const { tests, dimension } = this;
    const { localLaws, faces } = boundaries;
    if (localLaws.length === 0 || dimension === 0) return root;
    const judge = new BoundaryJudge(this.solution, localLaws, faces);
    const finder = new FaultFinder(root, tests, boundaries, roundStates, judge);

    const { faults, owners } = diverted(finder.faults());
    const visit = (tree: Tree, turns: string, within: readonly Fault[]): Tree => {
      if (within.length === 0) return tree;
      if ("law" in tree) {
        const [{ path, flats, needsMargin }] = within;
        const closed = { owner: -1, isEdge: needsMargin };
        return flats.reduce<Tree>(
          (rest, planes) => this.withPatch(rest, path, planes, localLaws, closed),
          tree,
        );
      }
      const [below, above] = [tree.below, tree.above].map((child, turn) => {
        const next = `${turns}${turn}`;
        const inside = within.filter(({ path }) => path?.turns.startsWith(next));
        return visit(child, next, inside);
      });
      const { plane, owner, isEdge } = tests.all[tree.plane];
      const ownership = { owner: owners.get(turns) ?? owner, isEdge };
      return tests.branch(tests.planes.halfspace(2 * plane), ownership, below, above);
    };
    return visit(root, "", faults);
  }

  /** `closed` is how a half-space that includes its boundary is tested. */
  private withPatch(
    rest: Tree,
    path: Path | undefined,
    planes: readonly Affine[],
    localLaws: readonly LocalLaw[],
    closed: Ownership,
  ): Tree {
    const flat = new AffineSubspace(planes);
    const box = unitBox(this.dimension);
    const steps: Path[] = [];
    for (let step = path; step; step = step.before) steps.push(step);
    const sides = [...box.facets, ...steps.map(({ side }) => side)];
    // The leaf is thickened here, so that it holds the states on its own boundary.
    const cell = box.clipAll(flat.crossing(sides).map((side) => moved(side, closed)));
    if (!cell) return rest;
    const onFlat = localLaws.flatMap((localLaw) => flat.restricted(localLaw) ?? []);
    return flat
      .testsWithin(sides)
      .reduce(
        (inside, side) => this.tests.branch(side, closed, inside, rest),
        this.treeOn(cell, onFlat, closed),
      );
  }

  private treeOn(cell: Polytope, localLaws: readonly LocalLaw[], closed: Ownership): Tree {
    const planes = new Hyperplanes();
    const origins = new Map<Literal, { row: Affine; ownership: Ownership }>();
    const noted = (row: Affine, ownership: Ownership): Affine => {
      const literal = planes.literalOf(moved(row, ownership));
      origins.set(literal, { row, ownership });
      return planes.halfspace(literal);
    };
    const thickened = localLaws
      .filter(({ rows }) => rows.every((row) => cell.reachesInto(moved(row, closed))))
      .map((localLaw) => ({
        ...localLaw,
        rows: [
          ...localLaw.strict.map((row) => noted(row, { owner: 1, isEdge: false })),
          ...localLaw.rows.map((row) => noted(row, closed)),
        ],
      }));
    const onTests = (tree: Tree): Tree => {
      if ("law" in tree) return this.tests.trees.leaf(tree.law);
      const [below, above] = [onTests(tree.below), onTests(tree.above)];
      const [minus, plus] = [2 * tree.plane, opposite(2 * tree.plane)].map((literal) =>
        origins.get(literal),
      );
      if (minus) return this.tests.branch(minus.row, minus.ownership, below, above);
      if (plus) return this.tests.branch(plus.row, plus.ownership, above, below);
      return this.tests.branch(planes.halfspace(2 * tree.plane), UNOWNED, below, above);
    };
    const regions = this.regionsOn(cell, thickened);
    return onTests(
      regions.length > 0 ? new TreeBuilder(planes).build(lawByLaw(regions), 0) : { law: OUTSIDE },
    );
  }

  private regionsOn(cell: Polytope, localLaws: readonly LocalLaw[]): Region[] {
    if (!localLaws.some(({ form }) => form)) return finiteEnvelope(cell, localLaws);
    return quadraticEnvelope(cell, localLaws, (contest) => this.numberOf(contest));
  }

  private numberOf(contest: CompetingLaws): number {
    if (contest.every(({ law }) => law === contest[0].law)) return contest[0].law;
    const known = this.contests.findIndex(
      (other) =>
        other.length === contest.length &&
        other.every(({ law, cost }, at) => law === contest[at].law && cost === contest[at].cost),
    );
    return FIRST_CONTEST + (known >= 0 ? known : this.contests.push(contest) - 1);
  }
}

/**
 * Where the faulty states lie on a plane of the path that has no owner yet, its other side can take them, and no
 * test is added. Returns the faults that are left, and those owners by the turns that lead to their nodes.
 */
function diverted(given: readonly Fault[]): { faults: Fault[]; owners: Map<string, number> } {
  const owners = new Map<string, number>();
  const canDivert = (flat: AffineSubspace, path?: Path): boolean => {
    for (let step = path; step; step = step.before) {
      const node = step.before?.turns ?? "";
      const otherSide = step.turns.endsWith("0") ? 1 : -1;
      if (step.owns !== 0 || owners.get(node) === -otherSide || !flat.liesOn(step.side)) continue;
      owners.set(node, otherSide);
      return true;
    }
    return false;
  };
  const faults = given.map((fault) => ({
    ...fault,
    flats: fault.flats.filter(
      (planes) => fault.needsMargin || !canDivert(new AffineSubspace(planes), fault.path),
    ),
  }));
  return { faults, owners };
}

function moved(halfspace: Affine, { owner }: Ownership): Affine {
  return shifted(halfspace, owner * tolerance.patchThickness);
}
