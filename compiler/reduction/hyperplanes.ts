import { AffinePool } from "../geometry/affine-pool.js";
import type { Polytope } from "../geometry/polytope.js";
import { type Affine, negated } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";

/** One side of a numbered hyperplane: twice its number for the minus side, plus one for the other. */
export type Literal = number;

export function planeOf(literal: Literal): number {
  return literal >> 1;
}

export function opposite(literal: Literal): Literal {
  return literal ^ 1;
}

/** Numbers the hyperplanes of a partition, so that regions which share one agree on it exactly. */
export class Hyperplanes {
  private readonly pool: AffinePool;
  private readonly halfspaces: Affine[] = [];
  private readonly literals = new Map<Affine, Literal>();

  /** Planes whose coefficients differ by less than `rounding` are one. */
  constructor(rounding: number = tolerance.sameCoefficients) {
    this.pool = new AffinePool(rounding);
  }

  get count(): number {
    return this.pool.items.length;
  }

  /** The minus side of each. */
  get all(): readonly Affine[] {
    return this.pool.items;
  }

  halfspace(literal: Literal): Affine {
    return this.halfspaces[literal];
  }

  literalOf(halfspace: Affine): Literal {
    let literal = this.literals.get(halfspace);
    if (literal === undefined) {
      literal = this.intern(halfspace);
      this.literals.set(halfspace, literal);
    }
    return literal;
  }

  /** The facets of a polytope, less those of the range. */
  literalsOf(polytope: Polytope): Literal[] {
    return polytope.innerFacets().map((facet) => this.literalOf(facet));
  }

  private intern(halfspace: Affine): Literal {
    const mirrored = negated(halfspace);
    const mirroredPlane = this.pool.find(mirrored);
    if (mirroredPlane !== undefined) return opposite(2 * mirroredPlane);
    const literal = 2 * this.pool.intern(halfspace);
    if (literal === this.halfspaces.length) {
      this.halfspaces.push(halfspace, mirrored);
      this.literals.set(mirrored, opposite(literal));
    }
    return literal;
  }
}
