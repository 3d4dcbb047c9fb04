// The lower envelope of costs that each hold on a convex set: which is the cheapest where. A cell is cut
// in two only while that is in doubt. Each kind of cost brings its own judge.
import { crossingHalfspaces } from "../../geometry/difference.js";
import type { Polytope } from "../../geometry/polytope.js";
import { type Affine, negated } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { announceRegion } from "../../support/region-count.js";
import type { Region } from "../control-law.js";

/** A contender within one cell. */
export interface Entry {
  /** A lower rank wins whatever the costs are. */
  readonly rank: number;
  /** Those half-spaces of its set whose boundaries pass through the cell. */
  readonly rows: readonly Affine[];
}

export interface Verdict<Own extends Entry, Outcome> {
  /** Those that may still win somewhere in the cell. */
  readonly entries: readonly Own[];
  /** The outcome of the whole cell, unless there is a cut. */
  readonly outcome: Outcome;
  readonly cut?: Affine;
}

export type Judge<Own extends Entry, Outcome> = (
  cell: Polytope,
  entries: readonly Own[],
) => Verdict<Own, Outcome>;

interface Part<Outcome> {
  readonly polytope: Polytope;
  readonly outcome: Outcome;
}

/** Divides a polytope by the outcome that the judge finds. Each region gets the law that its outcome stands for. */
export function lowerEnvelope<Own extends Entry, Outcome>(
  whole: Polytope,
  entries: readonly Own[],
  judge: Judge<Own, Outcome>,
  lawOf: (outcome: Outcome) => number,
): Region[] {
  const partsOf = (cell: Polytope, candidates: readonly Own[]): Part<Outcome>[] => {
    const { entries: left, outcome, cut } = judge(cell, presentIn(cell, candidates));
    const undivided = [{ polytope: cell, outcome }];
    if (!cut) {
      announceRegion({ dimension: cell.dimension });
      return undivided;
    }
    const opposite = negated(cut);
    const [lower, upper] = [cell.clip(cut), cell.clip(opposite)];
    if (!lower || !upper) return undivided;
    const [below, above] = [partsOf(lower, left), partsOf(upper, left)];
    if (below.length === 1 && above.length === 1 && below[0].outcome === above[0].outcome)
      return [{ polytope: cell, outcome: below[0].outcome }];
    return rejoined(cell, [below, cut], [above, opposite]);
  };
  return partsOf(whole, entries)
    .filter(({ polytope }) => hasVolume(polytope))
    .map(({ polytope, outcome }) => ({ polytope, law: lawOf(outcome) }));
}

export function covers({ rows }: Entry): boolean {
  return rows.length === 0;
}

export function hasVolume(polytope: Polytope): boolean {
  return polytope.dimension === 0 || polytope.largestBall() !== undefined;
}

/** The entries that reach into a cell, less those outranked by one that covers it. */
export function presentIn<Own extends Entry>(cell: Polytope, candidates: readonly Own[]): Own[] {
  const present: Own[] = [];
  let coveringRank = Infinity;
  for (const entry of candidates) {
    if (entry.rank > coveringRank) continue;
    const rows = crossingHalfspaces(cell, entry.rows, tolerance.overhang);
    if (!rows) continue;
    present.push(rows.length === entry.rows.length ? entry : { ...entry, rows });
    if (rows.length === 0) coveringRank = entry.rank;
  }
  return present.filter(({ rank }) => rank <= coveringRank);
}

/** A cut runs through the whole cell, and this undoes it wherever it only halved a convex region. */
function rejoined<Outcome>(
  cell: Polytope,
  [below, cut]: readonly [Part<Outcome>[], Affine],
  [above, opposite]: readonly [Part<Outcome>[], Affine],
): Part<Outcome>[] {
  const otherFacets = ({ polytope }: Part<Outcome>, side: Affine): Affine[] =>
    polytope.facets.filter((facet) => facet !== side);
  const facing = new Set(above.filter(({ polytope }) => polytope.facets.includes(opposite)));
  const joined = new Set<Part<Outcome>>();
  const regions = below.map((region) => {
    if (!region.polytope.facets.includes(cut)) return region;
    const own = otherFacets(region, cut);
    for (const other of facing) {
      if (other.outcome !== region.outcome || !own.every((facet) => other.polytope.liesIn(facet)))
        continue;
      const theirs = otherFacets(other, opposite);
      if (!theirs.every((facet) => region.polytope.liesIn(facet))) continue;
      // Theorem 4.1: the union is their envelope.
      const polytope = cell.clipAll([...own, ...theirs]);
      if (!polytope) continue;
      facing.delete(other);
      joined.add(other);
      return { polytope, outcome: region.outcome };
    }
    return region;
  });
  return regions.concat(above.filter((region) => !joined.has(region)));
}
