// Which edges of the feasible set move out by the margin, and how far the laws then go beyond their limits.
import { AffinePool } from "../geometry/affine-pool.js";
import type { Polytope } from "../geometry/polytope.js";
import { mirrored } from "../reduction/mirror.js";
import type { Ownership } from "../reduction/tree/plane-tests.js";
import {
  type Affine,
  constantOf,
  identityOn,
  negated,
  normalised,
  shifted,
  slopeOf,
  valueAt,
} from "../solvers/affine.js";
import { programOnUnitBox } from "../solvers/lp/linear-program.js";
import { solveLinearProgram } from "../solvers/lp/solve.js";
import { tolerance } from "../solvers/tolerances.js";
import type { Approach } from "./clearance.js";

export class Edges {
  /** One for each plane of the table. */
  readonly ownerships: Ownership[];
  private readonly sides = new AffinePool(tolerance.samePlane);
  /** For each of those, the table's edges that lie on it. */
  private readonly edgesBySide = new Map<number, number[]>();

  /** The planes are functions on the regions. `growthOf` says how much such a function gains within the margins. */
  constructor(
    planes: readonly Affine[],
    ownerships: readonly Ownership[],
    isMirrored: boolean,
    private readonly growthOf: (affine: Affine) => number,
  ) {
    this.ownerships = [...ownerships];
    planes.forEach((plane, number) => {
      if (!ownerships[number].isEdge) return;
      for (const image of isMirrored ? [plane, mirrored(plane)] : [plane]) {
        const side = this.sides.intern(normalised(image));
        this.edgesBySide.set(side, [...(this.edgesBySide.get(side) ?? []), number]);
      }
    });
  }

  /** Takes the margin from the edges on which a function is zero. */
  holdBack(affine: Affine): void {
    for (const plane of this.edgesOn(affine))
      this.ownerships[plane] = { ...this.ownerships[plane], isEdge: false };
  }

  /** The same for those edges of a region beyond which its law would break a limit by more than the tolerance. */
  holdBackFor({ polytope, slack, span }: Approach): void {
    const allowed = tolerance.roundedExcess * span;
    if (!this.mayExceed(polytope, slack, allowed)) return;
    for (;;) {
      const { value, edges } = this.highest(polytope, slack);
      if (value <= allowed || edges.length === 0) return;
      for (const edge of edges) this.holdBack(edge);
    }
  }

  /** The most by which any of the limits is broken, as a share of its span, if that is more than `least`. */
  largestExcess(limits: readonly Approach[], least: number): number {
    let largest = least;
    for (const { polytope, slack, clearance, span } of limits) {
      if (!this.mayExceed(polytope, slack, largest * span - clearance)) continue;
      largest = Math.max(largest, (this.highest(polytope, slack).value + clearance) / span);
    }
    return largest;
  }

  private mayExceed(polytope: Polytope, affine: Affine, level: number): boolean {
    return polytope.exceeds(affine, 1, level - this.growthOf(affine));
  }

  /** The largest value of a function on a region with its margin, and the region's edges on which that lies. */
  private highest(polytope: Polytope, affine: Affine): { value: number; edges: Affine[] } {
    if (slopeOf(affine) <= tolerance.roundoff) return { value: constantOf(affine), edges: [] };
    const facets = polytope.innerFacets();
    const isEdge = facets.map((facet) => this.edgesOn(facet).length > 0);
    const moved = facets.map((facet, at) =>
      isEdge[at] ? shifted(facet, -this.growthOf(facet)) : facet,
    );
    const upper = Float64Array.from(
      identityOn(polytope.dimension),
      (coordinate) => 1 + this.growthOf(coordinate),
    );
    const solution = solveLinearProgram({
      ...programOnUnitBox(negated(normalised(affine)), moved),
      lower: upper.map((end) => -end),
      upper,
    });
    if (solution.status !== "optimal") return { value: polytope.maximumOf(affine), edges: [] };
    const { point } = solution;
    return {
      value: valueAt(affine, point),
      edges: facets.filter((_, at) => isEdge[at] && valueAt(moved[at], point) > -tolerance.onPlane),
    };
  }

  /** The planes with a margin on which a function is zero. */
  private edgesOn(affine: Affine): number[] {
    if (slopeOf(affine) <= tolerance.interior) return [];
    const side = normalised(affine);
    return [side, negated(side)]
      .flatMap((turned) => this.edgesBySide.get(this.sides.find(turned) ?? -1) ?? [])
      .filter((plane) => this.ownerships[plane].isEdge);
  }
}
