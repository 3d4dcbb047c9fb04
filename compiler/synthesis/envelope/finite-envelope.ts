import { largestBall } from "../../geometry/ball.js";
import { Polytope, Side } from "../../geometry/polytope.js";
import type { ConvexCost } from "../../hybrid/pwa-system.js";
import {
  type Affine,
  negated,
  normalised,
  slopeOf,
  subtracted,
  valueAt,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { CellCost } from "./cell-cost.js";
import { OUTSIDE, type Region } from "../control-law.js";

/** A choice with nothing left to optimise: a convex cost of the state, on a convex set. */
export interface Contender {
  /** What the envelope reports where this wins. Contenders with one outcome are not told apart. */
  readonly outcome: number;
  /** A lower rank wins whatever the costs are. */
  readonly rank: number;
  readonly rows: readonly Affine[];
  /** The half-spaces whose boundary it does not hold on. Regions have no need of them. */
  readonly strict?: readonly Affine[];
  readonly cost: ConvexCost;
}

/** A contender within one cell. Its rows are those that pass through the cell. */
interface Entry {
  readonly contender: Contender;
  /** Of two that cost the same, the earlier wins. */
  readonly order: number;
  readonly rows: readonly Affine[];
  /** The cost on the last cell in which it mattered. */
  readonly cost?: CellCost;
}

type Priced = Required<Entry>;

/**
 * Divides a cell by the outcome of the cheapest contender; `OUTSIDE` where there is none.
 *
 * A cell is cut in two only while its outcome is in doubt. Most kinks of the costs lie where one
 * outcome wins clearly, and are never cut along. No linear program is needed: a convex cost stays
 * below a tangent of another on a whole cell if it does so at the vertices.
 */
export function finiteEnvelope(cell: Polytope, contenders: readonly Contender[]): Region[] {
  return regionsIn(cell, entriesOf(contenders)).filter(({ polytope }) => hasVolume(polytope));
}

/** Whether that division would have a region with some outcome. It stops at the first. */
export function winsSomewhere(
  dimension: number,
  contenders: readonly Contender[],
  wanted: number,
): boolean {
  const winsIn = (cell: Polytope | undefined, candidates: readonly Entry[]): boolean => {
    if (!cell || !candidates.some(({ contender }) => contender.outcome === wanted)) return false;
    const { entries, outcome, cut } = examine(cell, presentIn(cell, candidates));
    if (!cut) return outcome === wanted && hasVolume(cell);
    return winsIn(cell.clip(cut), entries) || winsIn(cell.clip(negated(cut)), entries);
  };
  return winsIn(Polytope.unitBox(dimension), entriesOf(contenders));
}

function entriesOf(contenders: readonly Contender[]): Entry[] {
  return contenders.map((contender, order) => ({ contender, order, rows: contender.rows }));
}

function hasVolume({ dimension, facets }: Polytope): boolean {
  return dimension === 0 || largestBall(dimension, facets) !== undefined;
}

function regionsIn(cell: Polytope, candidates: readonly Entry[]): Region[] {
  const { entries, outcome, cut } = examine(cell, presentIn(cell, candidates));
  const whole = [{ polytope: cell, law: outcome }];
  if (!cut) return whole;
  const opposite = negated(cut);
  const [lower, upper] = [cell.clip(cut), cell.clip(opposite)];
  if (!lower || !upper) return whole;
  const [below, above] = [regionsIn(lower, entries), regionsIn(upper, entries)];
  if (below.length === 1 && above.length === 1 && below[0].law === above[0].law)
    return [{ polytope: cell, law: below[0].law }];
  return rejoined(cell, [below, cut], [above, opposite]);
}

/** A cut runs through the whole cell, and this undoes it wherever it only halved a convex region. */
function rejoined(
  cell: Polytope,
  [below, cut]: readonly [Region[], Affine],
  [above, opposite]: readonly [Region[], Affine],
): Region[] {
  const otherFacets = ({ polytope }: Region, side: Affine): Affine[] =>
    polytope.facets.filter((facet) => facet !== side);
  const facing = new Set(above.filter(({ polytope }) => polytope.facets.includes(opposite)));
  const joined = new Set<Region>();
  const regions = below.map((region) => {
    if (!region.polytope.facets.includes(cut)) return region;
    const own = otherFacets(region, cut);
    for (const other of facing) {
      if (other.law !== region.law || !own.every((facet) => other.polytope.liesIn(facet))) continue;
      const theirs = otherFacets(other, opposite);
      if (!theirs.every((facet) => region.polytope.liesIn(facet))) continue;
      // Theorem 4.1: the union is their envelope.
      const polytope = cell.clipAll([...own, ...theirs]);
      if (!polytope) continue;
      facing.delete(other);
      joined.add(other);
      return { polytope, law: region.law };
    }
    return region;
  });
  return regions.concat(above.filter((region) => !joined.has(region)));
}

/** The entries that reach into a cell, less those outranked by one that covers it. */
function presentIn(cell: Polytope, candidates: readonly Entry[]): Entry[] {
  const present: Entry[] = [];
  let coveringRank = Infinity;
  for (const entry of candidates) {
    if (entry.contender.rank > coveringRank) continue;
    const rows = rowsThrough(cell, entry.rows);
    if (!rows) continue;
    present.push(rows.length === entry.rows.length ? entry : { ...entry, rows });
    if (rows.length === 0) coveringRank = entry.contender.rank;
  }
  return present.filter(({ contender }) => contender.rank <= coveringRank);
}

/** Those of some half-spaces whose boundaries pass through a cell; undefined if one misses it. */
export function rowsThrough(cell: Polytope, rows: readonly Affine[]): Affine[] | undefined {
  const through: Affine[] = [];
  for (const row of rows) {
    const side = cell.sideOf(row, tolerance.overhang);
    if (side === Side.Outside) return undefined;
    if (side === Side.Both) through.push(row);
  }
  return through;
}

interface Finding {
  /** Those that may still win somewhere in the cell. */
  readonly entries: readonly Entry[];
  /** The outcome of the whole cell, unless there is a cut. */
  readonly outcome: number;
  readonly cut?: Affine;
}

function examine(cell: Polytope, entries: readonly Entry[]): Finding {
  if (entries.length === 0) return { entries, outcome: OUTSIDE };
  const first = entries.reduce((best, entry) =>
    entry.contender.rank < best.contender.rank ? entry : best,
  );
  const { outcome, rank } = first.contender;
  if (entries.some(covers) && entries.every(({ contender }) => contender.outcome === outcome))
    return { entries, outcome };
  if (first.contender.cost.length === 0) return { entries, outcome, cut: first.rows.at(0) };

  const centre = cell.centre();
  const priced = entries
    .filter(({ contender }) => contender.rank === rank)
    .map((entry) => ({
      ...entry,
      cost: (entry.cost ?? CellCost.of(entry.contender.cost)).on(cell, centre),
    }));
  const contest = undominated(priced);
  const reserves = entries.filter(({ contender }) => contender.rank > rank);
  return { entries: [...contest, ...reserves], ...nextQuestion(cell, centre, contest) };
}

function covers({ rows }: Entry): boolean {
  return rows.length === 0;
}

/** The entries that no single one beats on the whole cell, the cheapest at its centre first. */
function undominated(entries: readonly Priced[]): Priced[] {
  const beats = (winner: Priced, loser: Priced): boolean =>
    winner.cost.isBelow(
      loser.cost,
      winner.order < loser.order || winner.contender.outcome === loser.contender.outcome,
    );
  let kept: Priced[] = [];
  for (const entry of entries.toSorted((left, right) => left.cost.atCentre - right.cost.atCentre)) {
    if (kept.some((other) => covers(other) && beats(other, entry))) continue;
    // Rounding may have put an entry behind one that it ties with, and should win against.
    if (covers(entry)) kept = kept.filter((other) => !beats(entry, other));
    kept.push(entry);
  }
  return kept;
}

/** The cut that best settles the doubt between the leader at the centre and its nearest rival. */
function nextQuestion(
  cell: Polytope,
  centre: Float64Array,
  contest: readonly Priced[],
): Omit<Finding, "entries"> {
  const leader =
    contest.find(({ rows }) => rows.every((row) => valueAt(row, centre) <= 0)) ?? contest[0];
  const { outcome } = leader.contender;
  if (!covers(leader)) return { outcome, cut: leader.rows[0] };
  for (const rival of contest) {
    if (rival.contender.outcome === outcome) continue;
    const cut = rival.rows.at(0) ?? CellCost.sharpestKink(leader.cost, rival.cost);
    if (cut) return { outcome, cut };
    const lead = subtracted(leader.cost.tangent, rival.cost.tangent);
    if (slopeOf(lead) === 0) continue;
    const boundary = normalised(lead);
    if (cell.sideOf(boundary, tolerance.overhang) === Side.Both) return { outcome, cut: boundary };
  }
  return { outcome };
}
