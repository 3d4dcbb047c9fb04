import { AffinePool } from "../geometry/affine-pool.js";
import { meanOf, Polytope } from "../geometry/polytope.js";
import { type Affine, negated, normalised, slopeOf, valueAt } from "../solvers/affine.js";
import type { Basis } from "../solvers/basis.js";
import { seededRandom } from "../solvers/random.js";
import { tolerance } from "../solvers/tolerances.js";
import { type ParametricProgram, ParametricSimplex, type Probe } from "./parametric-simplex.js";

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
}

/** How many random parameters may fall into collapsed regions before the set counts as flat. */
const STARTING_ATTEMPTS = 20;
const NEAREST_ROWS = 48;

/**
 * Walks from region to region. It solves the program infinitesimally beyond each facet, and goes on
 * with whatever part of the facet the neighbour found there does not cover.
 */
class Exploration {
  readonly regions: Explored[] = [];
  readonly domain = new AffinePool(tolerance.sameCoefficients);
  private readonly simplex: ParametricSimplex;
  private readonly box: Polytope;
  /** Undefined stands for a region too thin to represent. */
  private readonly byBasis = new Map<string, Explored | undefined>();
  private readonly byActiveRows = new Map<string, Explored | undefined>();
  private readonly facets = new AffinePool(tolerance.sameCoefficients);
  private readonly byFacet: (Explored[] | undefined)[] = [];

  constructor(program: ParametricProgram) {
    this.simplex = new ParametricSimplex(program);
    this.box = Polytope.unitBox(program.parameterCount);
  }

  run(): void {
    this.findFirstRegion();
    // The list grows while it is walked.
    for (const region of this.regions) {
      for (const facet of region.polytope.innerFacets()) this.coverFacet(region, facet);
    }
  }

  /** Cuts the box down with infeasibility certificates until its middle is feasible. */
  private findFirstRegion(): void {
    const random = seededRandom(1);
    const { dimension } = this.box;
    let candidates: Polytope | undefined = this.box;
    for (let failures = 0; candidates && failures < STARTING_ATTEMPTS;) {
      const corner = dimension * Math.floor(random() * candidates.vertexCount);
      const share = random() / 4;
      const { vertices } = candidates;
      const point = candidates
        .centre()
        .map((middle, axis) => middle + share * (vertices[corner + axis] - middle));
      const probe = { point, direction: point.map(() => random() - 0.5) };
      const outcome = this.simplex.solve(probe);
      if (outcome.status === "optimal" && this.regionOf(outcome.basis, probe)) return;
      const before: Polytope = candidates;
      if (outcome.status === "infeasible") {
        if (slopeOf(outcome.bound) <= tolerance.feasibility) return;
        candidates = candidates.clip(normalised(outcome.bound));
      }
      if (candidates === before) failures++;
    }
  }

  private coverFacet(region: Explored, facet: Affine): void {
    const { dimension } = this.box;
    // Most neighbours have been met before, and are found without the simplex method.
    const facing = this.byFacet[this.facets.intern(negated(facet))] ?? [];
    // Each entry is a part of the region whose share of the facet is still open.
    const open = [region.polytope];
    const seen = new Set<Explored | Affine>([region]);
    for (let part = open.pop(); part; part = open.pop()) {
      const corners = part.verticesOn(facet);
      if (corners.length === 0) continue;
      const middle = meanOf(corners, corners.length / dimension, dimension);
      const known = facing.find((other) => other.polytope.contains(middle) && !seen.has(other));
      const beyond = known ?? this.lookBeyond(region, facet, middle);
      if (!beyond || seen.has(beyond)) continue;
      seen.add(beyond);
      // What lies beyond: a neighbour, or the side of a bound on which nothing is feasible.
      const cover = beyond instanceof Float64Array ? [negated(beyond)] : beyond.polytope.facets;
      let rest: Polytope | undefined = part;
      for (const halfspace of cover) {
        if (!reachesBeyond(corners, halfspace)) continue;
        const uncovered = rest?.clip(negated(halfspace));
        if (uncovered) open.push(uncovered);
        rest = rest?.clip(halfspace);
      }
    }
  }

  /** The region, or the bound of the feasible set, on the far side of the middle of a facet. */
  private lookBeyond(
    region: Explored,
    facet: Affine,
    middle: Float64Array,
  ): Explored | Affine | undefined {
    const direction = facet.slice(0, middle.length);
    const height = valueAt(facet, middle);
    // The first look is infinitesimal. A finite gap only passes regions too thin to represent.
    for (
      let gap = 0;
      gap <= tolerance.collapsedRegions;
      gap = Math.max(4 * gap, 4 * tolerance.onPlane)
    ) {
      const point = middle.map((entry, axis) => entry + (gap - height) * direction[axis]);
      const probe = { point, direction };
      const outcome = this.simplex.solve(probe, region.basis);
      if (outcome.status === "infeasible" && slopeOf(outcome.bound) > tolerance.feasibility) {
        return this.domain.items[this.domain.intern(normalised(outcome.bound))];
      }
      const neighbour =
        outcome.status === "optimal" ? this.regionOf(outcome.basis, probe) : undefined;
      if (neighbour && neighbour !== region) return neighbour;
    }
    return undefined;
  }

  private regionOf(basis: Basis, { point }: Probe): Explored | undefined {
    const basisKey = basis.rows.toSorted().join();
    if (this.byBasis.has(basisKey)) return this.byBasis.get(basisKey);
    const { optimiser, halfspaces, activeRows } = this.simplex.validityOf(basis);
    const activeKey = activeRows.join();
    if (!this.byActiveRows.has(activeKey)) {
      const polytope = polytopeAround(point, halfspaces);
      const region = polytope && { polytope, optimiser, basis };
      if (region) this.add(region);
      this.byActiveRows.set(activeKey, region);
    }
    const region = this.byActiveRows.get(activeKey);
    this.byBasis.set(basisKey, region);
    return region;
  }

  private add(region: Explored): void {
    this.regions.push(region);
    for (const facet of region.polytope.innerFacets()) {
      (this.byFacet[this.facets.intern(facet)] ??= []).push(region);
    }
  }
}

/**
 * The polytope of half-spaces that are stored one after another. There may be thousands, of which a
 * dozen matter: those nearest to a point of the polytope go first, and nearly all others then miss it.
 */
function polytopeAround(point: Float64Array, halfspaces: Float64Array): Polytope | undefined {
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
  const rough = Polytope.around(
    point,
    copiesWhere((row) => heights[row] >= nearHeight),
  );
  return rough?.clipAll(
    copiesWhere((row) => heights[row] < nearHeight && !rough.liesIn(load(row))),
  );
}

function reachesBeyond(points: Float64Array, halfspace: Affine): boolean {
  for (let start = 0; start < points.length; start += halfspace.length - 1) {
    if (valueAt(halfspace, points, start) > tolerance.overhang) return true;
  }
  return false;
}

/** Solves a multi-parametric linear program (section 2.4.2). */
export function solveParametricProgram(program: ParametricProgram): ParametricSolution {
  const exploration = new Exploration(program);
  exploration.run();
  return { regions: exploration.regions, domain: exploration.domain.items };
}
