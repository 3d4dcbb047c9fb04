import { commonPoint, isCovered } from "../../geometry/difference.js";
import { Polytope } from "../../geometry/polytope.js";
import { polytopeAround } from "../../geometry/unit-box.js";
import { type Affine, valueAt } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { maxBy, sortedBy, sumOf } from "../../support/lists.js";
import type { Hyperplanes } from "../hyperplanes.js";
import {
  type Bits,
  bitsWhere,
  indicesOf,
  intersectionOf,
  isSubset,
  sharedCount,
} from "../logic/bits.js";
import { ForbiddenRegions } from "./forbidden-regions.js";

/**
 * The half-spaces that contain a set (section 3.2). A hyperplane that passes through it, a "*", has
 * neither of its sides in the marking. The marking of an envelope is the intersection of the
 * markings that it encloses (Lemma 4.2), and a subset of each.
 */
type Marking = Bits;

interface Marked {
  readonly polytope: Polytope;
  readonly marking: Marking;
}

/** The region that an envelope becomes, or undefined if it is not allowed. */
type Validation = (envelope: Marking, inside: Polytope) => Marked | undefined;

/**
 * Merges the regions of one law, the white ones of chapter 4, by growing envelopes on their
 * markings. An envelope is valid while it holds nothing forbidden.
 *
 * The cells of the arrangement are never enumerated, for there are far too many. An envelope is
 * tested against the forbidden regions themselves, and each forbidden point found that way is kept as a
 * marking, which rules out most later attempts with a few word operations.
 */
export class GreedyMerger {
  private readonly halfspaces: readonly Affine[];
  /** The largest first, which makes the best seeds. */
  private readonly required: readonly Marked[];
  private readonly forbidden: ForbiddenRegions;
  private readonly forbiddenPoints: Marking[] = [];

  constructor(required: readonly Polytope[], forbidden: readonly Polytope[], planes: Hyperplanes) {
    const literals = new Set(required.flatMap((polytope) => planes.literalsOf(polytope)));
    this.halfspaces = Array.from(literals, (literal) => planes.halfspace(literal));
    this.required = sortedBy(required, (polytope) => -polytope.radius()).map((polytope) => ({
      polytope,
      marking: this.markingWhere((halfspace) => polytope.liesIn(halfspace, tolerance.interior)),
    }));
    const envelope = this.required.map(({ marking }) => marking).reduce(intersectionOf);
    const hull = this.polytopeOf(envelope, this.required[0].polytope);
    const within = forbidden.filter((polytope) => !hull || commonPoint(polytope, hull));
    this.forbidden = new ForbiddenRegions(within);
    // Theorem 4.1: a union that fills its envelope is convex.
    if (hull && within.length === 0) this.required = [{ polytope: hull, marking: envelope }];
  }

  /** Regions that may overlap (Problem 4.2). */
  overlapping(): Polytope[] {
    const cover: Polytope[] = [];
    let open = this.required;
    while (open.length > 0) {
      const [seed, ...rest] = open;
      open = rest;
      if (isCovered(seed.polytope, cover)) continue;
      const grown = grow(seed, rest, (envelope, inside) => this.validEnvelope(envelope, inside));
      open = rest.filter(({ marking }) => !isSubset(grown.marking, marking));
      cover.push(grown.polytope);
    }
    // Later regions may between them cover an earlier one.
    for (const polytope of cover.toReversed()) {
      const others = cover.filter((other) => other !== polytope);
      if (others.length > 0 && isCovered(polytope, others))
        cover.splice(cover.indexOf(polytope), 1);
    }
    return cover;
  }

  /** Disjoint unions of the given regions, which must be disjoint themselves (Problem 4.1). */
  disjoint(): Polytope[] {
    const partition: Polytope[] = [];
    let open = this.required;
    while (open.length > 0) {
      const [seed, ...rest] = open;
      const grown = grow(seed, rest, (envelope, inside) =>
        this.validUnion(envelope, inside, rest, partition),
      );
      open = rest.filter(({ marking }) => !isSubset(grown.marking, marking));
      partition.push(grown.polytope);
    }
    return partition;
  }

  private validEnvelope(
    marking: Marking,
    inside: Polytope,
    taken: readonly Polytope[] = [],
  ): Marked | undefined {
    if (this.forbiddenPoints.some((point) => isSubset(marking, point))) return undefined;
    const polytope = this.polytopeOf(marking, inside);
    if (!polytope) return undefined;
    const point = taken.reduce(
      (found, other) => found ?? commonPoint(other, polytope),
      this.forbidden.pointIn(polytope),
    );
    if (!point) return { polytope, marking };
    this.forbiddenPoints.push(this.markingWhere((halfspace) => valueAt(halfspace, point) < 0));
    return undefined;
  }

  /** The least envelope around a marking that cuts none of the open regions in two, if it is valid. */
  private validUnion(
    marking: Marking,
    inside: Polytope,
    open: readonly Marked[],
    taken: readonly Polytope[],
  ): Marked | undefined {
    const envelope = this.validEnvelope(marking, inside, taken);
    if (!envelope) return undefined;
    const cut = open.filter(
      (region) =>
        !isSubset(marking, region.marking) && commonPoint(region.polytope, envelope.polytope),
    );
    if (cut.length === 0) return envelope;
    const wider = cut.map((region) => region.marking).reduce(intersectionOf, marking);
    return this.validUnion(wider, envelope.polytope, open, taken);
  }

  private markingWhere(contains: (halfspace: Affine) => boolean): Marking {
    return bitsWhere(this.halfspaces.length, (index) => contains(this.halfspaces[index]));
  }

  /** `inside` is a part of the result, and the half-spaces nearest to it are cut first. */
  private polytopeOf(marking: Marking, inside: Polytope): Polytope | undefined {
    const halfspaces = indicesOf(marking).map((index) => this.halfspaces[index]);
    return polytopeAround(inside.centre(), halfspaces);
  }
}

/** Adds regions to a seed, those with the most half-spaces in common first, while that is valid. */
function grow(seed: Marked, others: readonly Marked[], validate: Validation): Marked {
  const nearestFirst = sortedBy(others, ({ marking }) => -sharedCount(seed.marking, marking));
  let grown = seed;
  for (const { marking } of nearestFirst) {
    if (isSubset(grown.marking, marking)) continue;
    grown = validate(intersectionOf(grown.marking, marking), grown.polytope) ?? grown;
  }
  return grown;
}

/** Two equal groups of some polytopes, on either side of the axis along which they spread the most. */
export function halvesOf(polytopes: readonly Polytope[]): [Polytope[], Polytope[]] {
  const centres = polytopes.map((polytope) => polytope.centre());
  const widest = maxBy([...centres[0].keys()], (axis) => {
    const mean = sumOf(centres, (centre) => centre[axis]) / centres.length;
    return sumOf(centres, (centre) => (centre[axis] - mean) ** 2);
  });
  const sorted = sortedBy(polytopes, (polytope) => polytope.centre()[widest]);
  const middle = Math.floor(sorted.length / 2);
  return [sorted.slice(0, middle), sorted.slice(middle)];
}
