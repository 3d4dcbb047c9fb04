import {
  type Affine,
  isSameHalfspace,
  maximumOnUnitBox,
  negated,
  valueAt,
} from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { sortedBy } from "../support/lists.js";
import { reviveAcrossThreads } from "../support/threads/revive.js";
import { type Ball, largestBall } from "./ball.js";
import { type Face, HalfspaceFace } from "./face.js";
import { farthestPoint } from "./farthest-point.js";
import { landmarksIn, landmarksInside } from "./landmarks.js";
import { exceedsAt, meanOf, withPoint } from "./points.js";
import { type Halves, outerFacets, Polytope } from "./polytope.js";

const unitExtents: (readonly number[] | undefined)[] = [];

/**
 * A polytope that keeps only half-spaces, and so suits any number of dimensions. That it reaches somewhere is
 * mostly shown by one of its landmarks. That it does not takes a linear program.
 */
export class HalfspacePolytope extends Polytope {
  private knownFacets: readonly Affine[] | undefined;
  private knownLandmarks: Float64Array | undefined;

  /** All else follows from these arguments alone, so it is the same on every thread. */
  private constructor(
    readonly dimension: number,
    readonly sides: readonly Affine[],
    /** Some points of it, whose mean is in the interior. */
    private readonly points: Float64Array,
    /** Whether each side is a facet. Such a polytope lasts, and works out landmarks of its own. */
    private readonly isTidy = false,
  ) {
    super();
    this.knownFacets = isTidy ? sides : undefined;
    this.knownLandmarks = isTidy ? undefined : points;
  }

  static unitBox(dimension: number): HalfspacePolytope {
    return new HalfspacePolytope(dimension, [], new Float64Array(dimension), true);
  }

  static revived(fields: HalfspacePolytope): HalfspacePolytope {
    return Object.assign(HalfspacePolytope.unitBox(fields.dimension), fields);
  }

  get facets(): readonly Affine[] {
    return [...outerFacets(this.dimension), ...this.innerFacets()];
  }

  get landmarks(): Float64Array {
    return (this.knownLandmarks ??= landmarksIn(this.sides, this.centre()));
  }

  get knowsVertices(): boolean {
    return false;
  }

  /** In many dimensions most polytopes span most axes, so a tighter box would not repay its programs. */
  get box(): readonly number[] {
    const { dimension } = this;
    return (unitExtents[dimension] ??= Array.from({ length: 2 * dimension }, (_, at) => at % 2));
  }

  override innerFacets(): Affine[] {
    return [...(this.knownFacets ??= irredundant(this.sides, this.centre()))];
  }

  override centre(): Float64Array {
    return meanOf(this.points, this.dimension);
  }

  tidied(): Polytope {
    if (this.isTidy) return this;
    return new HalfspacePolytope(this.dimension, this.innerFacets(), this.centre(), true);
  }

  override largestBall(leastRadius?: number, further: readonly Affine[] = []): Ball | undefined {
    const halfspaces = [...outerFacets(this.dimension), ...this.sides, ...further];
    return largestBall(this.dimension, halfspaces, [], leastRadius);
  }

  exceeds(affine: Affine, sign: 1 | -1, margin: number): boolean {
    return (
      exceedsAt(this.landmarks, affine, sign, margin) ||
      this.pointBeyond(affine, sign, margin) !== undefined
    );
  }

  maximumOf(affine: Affine): number {
    return valueAt(affine, farthestPoint(this.sides, affine, 1) ?? this.centre());
  }

  clipAll(halfspaces: readonly Affine[]): Polytope | undefined {
    const { dimension } = this;
    const cutting = halfspaces.filter((side) => maximumOnUnitBox(side) > tolerance.onPlane);
    if (cutting.length === 0) return this;
    if (cutting.length === 1) return this.split(cutting[0], tolerance.onPlane)[0];
    const ball = this.largestBall(tolerance.onPlane / 2, cutting);
    const sides = [...this.sides, ...cutting];
    return ball && new HalfspacePolytope(dimension, sides, ball.centre);
  }

  split(inside: Affine, margin: number, outside = negated(inside)): Halves {
    const { dimension, sides } = this;
    let { landmarks } = this;
    for (const sign of [1, -1] as const) {
      if (exceedsAt(landmarks, inside, sign, margin)) continue;
      const point = this.pointBeyond(inside, sign, margin);
      if (!point) return sign > 0 ? [this, undefined] : [undefined, this];
      landmarks = withPoint(landmarks, point);
    }
    const halfIn = (side: Affine): Polytope =>
      new HalfspacePolytope(dimension, [...sides, side], landmarksInside(side, landmarks));
    return [halfIn(inside), halfIn(outside)];
  }

  faceOn(facet: Affine): Face | undefined {
    const { dimension, sides } = this;
    const all = [...outerFacets(dimension), ...sides];
    if (!all.includes(facet)) return undefined;
    const [others, turned] = [all.filter((side) => !isSameHalfspace(side, facet)), negated(facet)];
    const ball = largestBall(dimension, others, [facet, turned], 0);
    return ball && ball.radius > tolerance.feasibility
      ? new HalfspaceFace([...sides, turned], ball.centre)
      : undefined;
  }

  closure(): Face {
    return new HalfspaceFace(this.sides, this.centre());
  }

  private pointBeyond(affine: Affine, sign: 1 | -1, margin: number): Float64Array | undefined {
    const { sides } = this;
    const isOwnSide = (side: Affine): boolean => isWithin(margin, side, affine, sign);
    return sides.some(isOwnSide) ? undefined : farthestPoint(sides, affine, sign, margin);
  }
}

/** Whether `sign` times a function is nowhere on the unit box more than `margin` above a side. */
function isWithin(margin: number, side: Affine, affine: Affine, sign: 1 | -1): boolean {
  const dimension = side.length - 1;
  let excess = sign * affine[dimension] - side[dimension];
  for (let axis = 0; axis < dimension && excess <= margin; axis++)
    excess += Math.abs(sign * affine[axis] - side[axis]);
  return excess <= margin;
}

/** Those nearest to a point of the interior go first, so that the programs for the others have few rows. */
function irredundant(halfspaces: readonly Affine[], inside: Float64Array): Affine[] {
  const cutsInto = (others: readonly Affine[], halfspace: Affine): boolean =>
    farthestPoint(others, halfspace, 1, tolerance.onPlane) !== undefined;
  const kept: Affine[] = [];
  const witnesses: Float64Array[] = [];
  for (const halfspace of sortedBy(halfspaces, (side) => -valueAt(side, inside))) {
    const point = farthestPoint(kept, halfspace, 1, tolerance.onPlane);
    if (!point) continue;
    kept.push(halfspace);
    witnesses.push(point);
  }
  for (let index = kept.length - 1; index >= 0; index--) {
    const others = kept.toSpliced(index, 1);
    const isShown = leavesFirst(kept[index], others, inside, witnesses[index]);
    if (!isShown && !cutsInto(others, kept[index])) kept.splice(index, 1);
  }
  return kept;
}

/** Whether a segment is clearly beyond one half-space before it leaves any other, which makes that a facet. */
function leavesFirst(
  halfspace: Affine,
  others: readonly Affine[],
  from: Float64Array,
  to: Float64Array,
): boolean {
  const [start, end] = [valueAt(halfspace, from), valueAt(halfspace, to)];
  const share = (2 * tolerance.onPlane - start) / (end - start);
  return others.every(
    (other) => (1 - share) * valueAt(other, from) + share * valueAt(other, to) <= 0,
  );
}

reviveAcrossThreads((fields) =>
  "isTidy" in fields && "knownFacets" in fields
    ? HalfspacePolytope.revived(fields as unknown as HalfspacePolytope)
    : undefined,
);
