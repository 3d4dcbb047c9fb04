import type { AffinePool } from "../geometry/affine-pool.js";
import { Polytope } from "../geometry/polytope.js";
import { unitBox } from "../geometry/unit-box.js";
import { type Affine, negated, normalised, slopeOf, valueAt } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { seededRandom } from "../support/random.js";

/** The parameter point + ε · direction, for a vanishing ε > 0. */
export interface PerturbedPoint {
  readonly point: Float64Array;
  readonly direction: Float64Array;
}

interface Bounded {
  readonly polytope: Polytope;
}

/** No parameter at all is feasible. */
const NOWHERE = "nowhere";

/**
 * Solves a parametric program at a probe, starting from a region's solution if one is given. The
 * answer is the critical region there, or a half-space that holds all feasible parameters and not
 * the probe; it is undefined for a region too thin to represent. Equal answers are one object.
 */
export type PerturbedSolver<Region> = (
  probe: PerturbedPoint,
  from?: Region,
) => Region | Affine | typeof NOWHERE | undefined;

/** What a look gives for a certificate of infeasibility. */
export function boundIn(bounds: AffinePool, certificate: Affine): Affine | typeof NOWHERE {
  if (slopeOf(certificate) <= tolerance.feasibility) return NOWHERE;
  return bounds.items[bounds.intern(normalised(certificate))];
}

/** How many random parameters may fall into collapsed regions before the set counts as flat. */
const STARTING_ATTEMPTS = 20;

/** Cuts the box down with infeasibility certificates until its middle is feasible. */
export function firstRegion<Region extends Bounded>(
  dimension: number,
  look: PerturbedSolver<Region>,
): Region | undefined {
  const random = seededRandom(1);
  let candidates: Polytope | undefined = unitBox(dimension);
  for (let failures = 0; candidates && failures < STARTING_ATTEMPTS;) {
    const corners = candidates.corners();
    const corner = corners[Math.floor(random() * corners.length)];
    const share = random() / 4;
    const point = candidates
      .centre()
      .map((middle, axis) => middle + share * (corner[axis] - middle));
    const found = look({ point, direction: point.map(() => random() - 0.5) });
    if (found === NOWHERE) return undefined;
    const before: Polytope = candidates;
    if (found instanceof Float64Array) candidates = candidates.clip(found);
    else if (found) return found;
    if (candidates === before) failures++;
  }
  return undefined;
}

/** What may spare some of the work on a facet. */
interface FacetHints<Region> {
  /** Regions that are known to face it. */
  readonly facing?: readonly Region[];
  /** Whether a region has been found that is known to share all of it. */
  readonly isShared?: () => boolean;
}

/**
 * Looks infinitesimally beyond a facet, and again for whatever part of the facet the neighbour found
 * there does not cover. Returns false if some look found nothing.
 */
export function coverFacet<Region extends Bounded>(
  region: Region,
  facet: Affine,
  look: PerturbedSolver<Region>,
  { facing = [], isShared }: FacetHints<Region> = {},
): boolean {
  // Each entry is a part of the region whose share of the facet is still open.
  const open = [region.polytope];
  const seen = new Set<Region | Affine>([region]);
  let isCovered = true;
  for (let part = open.pop(); part; part = open.pop()) {
    const face = part.faceOn(facet);
    if (!face) continue;
    const middle = face.middle();
    const known = facing.find((other) => other.polytope.contains(middle) && !seen.has(other));
    const beyond = known ?? lookBeyond(region, facet, middle, look);
    if (isShared?.()) return true;
    if (!beyond) isCovered = false;
    if (!beyond || seen.has(beyond)) continue;
    seen.add(beyond);
    // What lies beyond: a neighbour, or the side of a bound on which nothing is feasible.
    const cover = beyond instanceof Float64Array ? [negated(beyond)] : beyond.polytope.sides;
    let rest: Polytope | undefined = part;
    for (const halfspace of cover) {
      if (!face.exceeds(halfspace, 1, tolerance.overhang)) continue;
      const uncovered = rest?.clip(negated(halfspace));
      if (uncovered) open.push(uncovered);
      rest = rest?.clip(halfspace);
    }
  }
  return isCovered;
}

/** The region, or the bound of the feasible set, on the far side of the middle of a facet. */
function lookBeyond<Region>(
  region: Region,
  facet: Affine,
  middle: Float64Array,
  look: PerturbedSolver<Region>,
): Region | Affine | undefined {
  const direction = facet.slice(0, middle.length);
  const height = valueAt(facet, middle);
  // The first look is infinitesimal. A finite gap only passes regions too thin to represent.
  for (
    let gap = 0;
    gap <= tolerance.collapsedRegions;
    gap = Math.max(4 * gap, 4 * tolerance.onPlane)
  ) {
    const point = middle.map((entry, axis) => entry + (gap - height) * direction[axis]);
    const found = look({ point, direction }, region);
    if (found && found !== NOWHERE && found !== region) return found;
  }
  return undefined;
}
