import { AffinePool } from "../../../geometry/affine-pool.js";
import { largestBall } from "../../../geometry/ball.js";
import type { Face } from "../../../geometry/face.js";
import { outerFacets, Polytope } from "../../../geometry/polytope.js";
import { samplesIn } from "../../../geometry/samples.js";
import { unitBox } from "../../../geometry/unit-box.js";
import {
  type Affine,
  coordinateAffine,
  negated,
  shifted,
  valueAt,
} from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { cached } from "../../../support/lists.js";
import { hullPlanesOf } from "../../../synthesis/affine-hull.js";
import { isCounted, OUTSIDE, type Region } from "../../../synthesis/control-law.js";
import type { LocalLaw } from "../../../synthesis/local-law.js";
import { opposite } from "../../hyperplanes.js";
import type { PlaneTests } from "../plane-tests.js";
import type { Branch, Tree } from "../tree.js";
import type { BoundaryJudge } from "./boundary-judge.js";
import type { LawBounds } from "./law-bounds.js";
import type { RoundStates } from "./round-states.js";

/** One partition, with what decides the states on its boundaries. */
export interface Boundaries {
  readonly regions: readonly Region[];
  readonly localLaws: readonly LocalLaw[];
  readonly bounds: LawBounds;
  /** Planes whose states have a partition of their own. */
  readonly faces: readonly Affine[];
  /** Whether `OUTSIDE` means infeasible, and so needs the margin. */
  readonly hasEdges: boolean;
}

/** The way from the root to a node, from its last step backwards. */
export interface Path {
  readonly before?: Path;
  /** A 0 for each step below a plane, and a 1 for each step above. */
  readonly turns: string;
  readonly side: Affine;
  /** 1 if this side owns the plane, −1 if the other does, and 0 if neither. */
  readonly owns: number;
  readonly isEdge: boolean;
}

/** A leaf that gives a wrong answer at some states on its boundary. */
export interface Fault {
  readonly path?: Path;
  /** Whether the leaf is outside, so that states within the margin of those need an answer too. */
  readonly needsMargin: boolean;
  /** Each lists some planes, and those states lie on all of them. */
  readonly flats: (readonly Affine[])[];
}

/** A set of states on a plane, where a leaf's own law may not be the right one. */
interface Contact {
  readonly plane: Affine;
  readonly rows: readonly Affine[];
  /** It holds the set. */
  readonly face: Face;
  /** The one law that may be better there, if it is known. */
  readonly challenger?: number;
  /** If no round state lies in it, only the margin is in question, and so only the leaves outside. */
  readonly isForOutside?: boolean;
  /** Whether a leaf with this law can be wrong on it. */
  readonly concerns: (law: number, face: Face) => boolean;
}

/**
 * Finds the leaves that are wrong on their boundary. That can happen in three ways: a region with a better
 * law touches the leaf, the leaf reaches a strict boundary of its own law, or a law holds on no volume.
 */
export class FaultFinder {
  /** By the turns that lead to each. */
  private readonly found = new Map<string, Fault>();
  private readonly dimension: number;
  private readonly roundCorners = new AffinePool(tolerance.sameCoefficients);
  private readonly hasOutside = new Map<Tree, boolean>();

  constructor(
    private readonly root: Tree,
    private readonly tests: PlaneTests,
    private readonly boundaries: Boundaries,
    private readonly roundStates: RoundStates,
    private readonly judge: BoundaryJudge,
  ) {
    this.dimension = roundStates.ranges.length;
  }

  faults(): Fault[] {
    const { regions, localLaws } = this.boundaries;
    for (const region of regions) if (isCounted(region.law)) this.followRegion(region, this.root);
    this.followCell(unitBox(this.dimension), this.root);
    for (const localLaw of localLaws) this.followLocalLaw(localLaw);
    if (this.roundStates.origin) this.roundCorners.intern(this.roundStates.origin);
    for (const corner of this.roundCorners.items) this.followPoint(corner, this.root);
    return [...this.found.values()];
  }

  /** Cuts a region along the tree, and follows each face that it only touches a plane with. */
  private followRegion({ polytope, law }: Region, tree: Tree, path?: Path): void {
    if ("law" in tree) {
      this.noteRoundCorners(polytope);
      return;
    }
    for (const [child, next] of this.stepsFrom(tree, path)) {
      const beyond = this.tests.planes.halfspace(opposite(this.tests.planes.literalOf(next.side)));
      if (!polytope.liesIn(beyond, tolerance.overhang)) {
        const part = polytope.clip(next.side);
        if (part) this.followRegion({ polytope: part, law }, child, next);
      } else if (this.canPass(next, child) && !polytope.liesIn(beyond, -tolerance.onPlane)) {
        const face = polytope.closure().touching(next.side);
        if (!face) continue;
        const isRound = this.roundStates.areOn(beyond) && !this.isAlwaysStrict(beyond);
        const concerns: Contact["concerns"] = (other, at) => !this.judge.agreeOn(law, other, at);
        const contact = {
          plane: beyond,
          rows: polytope.facets,
          face,
          concerns,
          challenger: law,
        };
        this.followContact({ ...contact, isForOutside: !isRound }, child, next);
      }
    }
  }

  /** Cuts the range along the tree, and looks at each strict bound that a leaf's cell ends on. */
  private followCell(cell: Polytope | undefined, tree: Tree, path?: Path): void {
    if (!cell) return;
    if (!("law" in tree)) {
      for (const [child, next] of this.stepsFrom(tree, path))
        this.followCell(cell.clip(next.side), child, next);
      return;
    }
    this.noteRoundCorners(cell);
    for (const literal of tree.law === OUTSIDE ? [] : this.boundaries.bounds.strict) {
      const plane = this.tests.planes.halfspace(literal);
      if (cell.liesIn(plane) && !cell.liesIn(plane, -tolerance.onPlane))
        this.examine({ plane, rows: [negated(plane)] }, tree.law, path);
    }
  }

  private noteRoundCorners(polytope: Polytope): void {
    for (const corner of polytope.corners())
      if (this.roundStates.include(corner)) this.roundCorners.intern(corner);
  }

  /** A law without volume, or one with a strict side that the laws disagree on, can matter inside a leaf. */
  private followLocalLaw({ law, rows, strict }: LocalLaw): void {
    const { dimension, root } = this;
    const box = unitBox(dimension);
    const follow = (
      plane: Affine,
      more: readonly Affine[],
      concerns: Contact["concerns"],
    ): void => {
      const all = [...rows, ...more];
      const thickened = box.clipAll(all.map((row) => shifted(row, -tolerance.patchThickness)));
      if (thickened)
        this.followContact({ plane, rows: all, face: thickened.closure(), concerns }, root);
    };
    if (largestBall(dimension, [...rows, ...box.facets])) {
      for (const plane of strict) {
        if (this.isDisputed(plane))
          follow(plane, [negated(plane)], (leaf) => this.judge.lawsOf(leaf).includes(law));
      }
      return;
    }
    const plane = hullPlanesOf({ stateCount: dimension, variableCount: 0, rows })?.at(0);
    if (plane) follow(plane, [], (leaf) => leaf !== law);
  }

  private followPoint(point: Float64Array, tree: Tree, path?: Path): void {
    if ("law" in tree) {
      const planes = Array.from(point, (at, axis) => coordinateAffine(point.length, axis, 1, -at));
      if (!this.isKnown(point, path) && this.judge.isWrongAt(tree.law, point))
        this.note(planes, tree.law, path);
      return;
    }
    for (const [child, next] of this.stepsFrom(tree, path)) {
      const least = next.owns < 0 ? -tolerance.onPlane : tolerance.onPlane;
      if (valueAt(next.side, point) <= least) this.followPoint(point, child, next);
    }
  }

  /** Whether all the laws agree that the states on a half-space's plane belong to the other side. */
  private isAlwaysStrict(halfspace: Affine): boolean {
    const { strict, excluded } = this.boundaries.bounds;
    const literal = this.tests.planes.literalOf(halfspace);
    return strict.has(literal) && !excluded.has(opposite(literal));
  }

  /** Whether a half-space is a strict bound of one law, while another wants the states on its plane. */
  private isDisputed(halfspace: Affine): boolean {
    const { strict } = this.boundaries.bounds;
    return (
      this.roundStates.areOn(halfspace) &&
      strict.has(this.tests.planes.literalOf(halfspace)) &&
      !this.isAlwaysStrict(halfspace)
    );
  }

  private followContact(contact: Contact, tree: Tree, path?: Path): void {
    if (contact.isForOutside && !(this.boundaries.hasEdges && this.reachesOutside(tree))) return;
    if ("law" in tree) {
      if (contact.concerns(tree.law, contact.face)) this.examine(contact, tree.law, path);
      return;
    }
    for (const [child, next] of this.stepsFrom(tree, path)) {
      if (contact.face.exceeds(next.side, -1, tolerance.onPlane))
        this.followContact(contact, child, next);
      else if (this.canPass(next, child)) {
        const face = contact.face.touching(next.side);
        if (face) this.followContact({ ...contact, face }, child, next);
      }
    }
  }

  private examine(
    { plane, rows, challenger }: Pick<Contact, "plane" | "rows" | "challenger">,
    law: number,
    path?: Path,
  ): void {
    const closed = [...rows];
    const open: Affine[] = [];
    for (let step = path; step; step = step.before)
      (this.shutsOut(step, law === OUTSIDE) ? open : closed).push(step.side);
    const samples = samplesIn(this.dimension, closed, open);
    const middle = samples.at(0);
    if (!middle || this.isKnown(middle, path)) return;
    const tight = [...closed, ...outerFacets(this.dimension)].filter(
      (row) => Math.abs(valueAt(row, middle)) <= tolerance.onPlane,
    );
    const planes = this.needsMargin(law) ? [plane] : this.roundStates.planesFor(tight);
    // Where the challenger ends on a strict bound, a law that it hid may take over.
    const rival = tight.some((side) => this.isDisputed(side)) ? undefined : challenger;
    if (planes && samples.some((point) => this.judge.isWrongAt(law, point, rival)))
      this.note(planes, law, path);
  }

  private needsMargin(law: number): boolean {
    return law === OUTSIDE && this.boundaries.hasEdges;
  }

  private isKnown(point: Float64Array, path?: Path): boolean {
    const holdsPoint = (plane: Affine): boolean =>
      Math.abs(valueAt(plane, point)) <= tolerance.onPlane;
    const flats = this.found.get(path?.turns ?? "")?.flats ?? [];
    return flats.some((planes) => planes.every(holdsPoint));
  }

  private note(planes: readonly Affine[], law: number, path?: Path): void {
    const needsMargin = this.needsMargin(law);
    const fault = cached(this.found, path?.turns ?? "", () => ({ path, needsMargin, flats: [] }));
    fault.flats.push(planes);
  }

  private stepsFrom({ plane: test, below, above }: Branch, before?: Path): [Tree, Path][] {
    const { plane, owner, isEdge } = this.tests.all[test];
    return [below, above].map((child, turn) => {
      const turns = `${before?.turns ?? ""}${turn}`;
      const side = this.tests.planes.halfspace(2 * plane + turn);
      return [child, { before, turns, side, owns: turn === 0 ? -owner : owner, isEdge }];
    });
  }

  /** Whether the states on a step's plane stay out. For a leaf outside, so must those within the margin. */
  private shutsOut({ owns, isEdge }: Path, isForOutside: boolean): boolean {
    return owns < 0 && (isEdge || !(isForOutside && this.boundaries.hasEdges));
  }

  private canPass(step: Path, child: Tree): boolean {
    return !this.shutsOut(step, this.reachesOutside(child));
  }

  private reachesOutside(tree: Tree): boolean {
    if ("law" in tree) return tree.law === OUTSIDE;
    return cached(
      this.hasOutside,
      tree,
      () => this.reachesOutside(tree.below) || this.reachesOutside(tree.above),
    );
  }
}
