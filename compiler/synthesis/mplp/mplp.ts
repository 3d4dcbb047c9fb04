// Multi-parametric linear programming.
// 1. A subproblem becomes an LP with one variable for each maximum in its cost (epigraph).
// 2. The lexicographic simplex method finds the basis at one parameter, and so a critical region
//    (parametric-simplex).
// 3. From each region the walk looks infinitesimally beyond each facet that no known region shares, until
//    its neighbours cover that (this file).
// 4. The regions with their costs are one convex piece of the cost-to-go (piece).
import { AffinePool } from "../../geometry/affine-pool.js";
import { Polytope } from "../../geometry/polytope.js";
import { polytopeAround } from "../../geometry/unit-box.js";
import { type Affine, isSameHalfspace, negated, valueAt } from "../../solvers/affine.js";
import type { Basis } from "../../solvers/lp/basis.js";
import { tolerance } from "../../solvers/tolerances.js";
import { checkLimit } from "../../support/limits.js";
import { cached } from "../../support/lists.js";
import { announceRegion } from "../../support/region-count.js";
import {
  boundIn,
  coverFacet,
  firstRegion,
  type PerturbedPoint,
  type PerturbedSolver,
} from "../exploration.js";
import { type ParametricProgram, ParametricSimplex, type Validity } from "./parametric-simplex.js";

export interface CriticalRegion {
  readonly polytope: Polytope;
  readonly optimiser: readonly Affine[];
}

export interface ParametricSolution {
  /** A partition of the feasible parameters. Empty if they have no interior. */
  readonly regions: readonly CriticalRegion[];
  /** The half-spaces that bound the feasible parameters inside the box. */
  readonly domain: readonly Affine[];
}

interface Explored extends CriticalRegion {
  readonly basis: Basis;
  /** For each inner facet, the rows that are active on all of it. */
  readonly facetKeys: readonly string[];
}

const NEAREST_ROWS = 48;

/** Walks from region to region. */
class Exploration {
  readonly regions: Explored[] = [];
  readonly domain = new AffinePool(tolerance.sameCoefficients);
  private readonly simplex: ParametricSimplex;
  /** Undefined stands for a region too thin to represent. */
  private readonly byBasis = new Map<string, Explored | undefined>();
  private readonly byActiveRows = new Map<string, Explored | undefined>();
  /** The half-spaces that regions have on each facet. */
  private readonly byFacet = new Map<string, Affine[]>();

  constructor(private readonly program: ParametricProgram) {
    this.simplex = new ParametricSimplex(program);
  }

  run(): void {
    // What rules a starting point out need not be a facet of the feasible set.
    firstRegion(this.program.parameterCount, this.lookingWith(new AffinePool(0)));
    const look = this.lookingWith(this.domain);
    // The list grows while it is walked.
    for (const region of this.regions) {
      region.polytope.innerFacets().forEach((facet, index) => {
        const isShared = (): boolean => this.isShared(facet, region.facetKeys[index]);
        if (!isShared()) coverFacet(region, facet, look, { isShared });
      });
    }
  }

  /**
   * The optimiser is unique, so the regions are the shadows of faces of one polytope. Two that have the same rows
   * active on a facet therefore share all of it (Jones, Kerrigan and Maciejowski, 2007).
   */
  private isShared(facet: Affine, key: string): boolean {
    const opposite = negated(facet);
    return (this.byFacet.get(key) ?? []).some((other) => isSameHalfspace(other, opposite));
  }

  private lookingWith(bounds: AffinePool): PerturbedSolver<Explored> {
    return (probe, from) => {
      const outcome = this.simplex.solve(probe, from?.basis);
      if (outcome.status === "infeasible") return boundIn(bounds, outcome.bound);
      return outcome.status === "optimal" ? this.regionOf(outcome.basis, probe) : undefined;
    };
  }

  private regionOf(basis: Basis, { point }: PerturbedPoint): Explored | undefined {
    const basisKey = basis.rows.toSorted().join();
    if (this.byBasis.has(basisKey)) return this.byBasis.get(basisKey);
    const validity = this.simplex.validityOf(basis);
    const { optimiser, halfspaces, activeRows } = validity;
    const activeKey = activeRows.join();
    if (!this.byActiveRows.has(activeKey)) {
      const polytope = polytopeAmong(point, halfspaces);
      const facetKeys = polytope?.innerFacets().map((facet) => keyOfFacet(facet, validity)) ?? [];
      const region = polytope && { polytope, optimiser, basis, facetKeys };
      if (region) this.add(region);
      this.byActiveRows.set(activeKey, region);
    }
    const region = this.byActiveRows.get(activeKey);
    this.byBasis.set(basisKey, region);
    return region;
  }

  private add(region: Explored): void {
    checkLimit("regions", this.regions.push(region));
    announceRegion({ dimension: region.polytope.dimension });
    region.polytope
      .innerFacets()
      .forEach((facet, index) =>
        cached(this.byFacet, region.facetKeys[index], () => []).push(facet),
      );
  }
}

function keyOfFacet(facet: Affine, { halfspaces, boundingRows, activeRows }: Validity): string {
  const isFacet = (start: number): boolean => {
    for (let index = 0; index < facet.length; index++)
      if (Math.abs(halfspaces[start + index] - facet[index]) > tolerance.sameCoefficients)
        return false;
    return true;
  };
  const rows = boundingRows.filter((_, position) => isFacet(position * facet.length));
  return [...activeRows, ...rows].sort((left, right) => left - right).join();
}

/**
 * The polytope of half-spaces that are stored one after another. There may be thousands, of which a
 * dozen matter: those nearest to a point of the polytope go first, and nearly all others then miss it.
 */
function polytopeAmong(point: Float64Array, halfspaces: Float64Array): Polytope | undefined {
  const stride = point.length + 1;
  const halfspace = new Float64Array(stride);
  const load = (row: number): Affine => {
    for (let index = 0; index < stride; index++)
      halfspace[index] = halfspaces[row * stride + index];
    return halfspace;
  };
  const heights = new Float64Array(halfspaces.length / stride);
  for (let row = 0; row < heights.length; row++) heights[row] = valueAt(load(row), point);
  const copiesWhere = (isWanted: (row: number) => boolean): Affine[] => {
    const copies: Affine[] = [];
    for (let row = 0; row < heights.length; row++)
      if (isWanted(row)) copies.push(load(row).slice());
    return copies;
  };

  const nearHeight = heights.toSorted().at(-NEAREST_ROWS) ?? -Infinity;
  const rough = polytopeAround(
    point,
    copiesWhere((row) => heights[row] >= nearHeight),
  );
  return rough
    ?.clipAll(copiesWhere((row) => heights[row] < nearHeight && !rough.liesIn(load(row))))
    ?.tidied();
}

/** Solves a multi-parametric linear program (section 2.4.2). */
export function solveParametricProgram(program: ParametricProgram): ParametricSolution {
  const exploration = new Exploration(program);
  exploration.run();
  return { regions: exploration.regions, domain: exploration.domain.items };
}
