import { Polytope, Side } from "../../geometry/polytope.js";
import { unitBox } from "../../geometry/unit-box.js";
import {
  type Affine,
  negated,
  normalised,
  slopeOf,
  subtracted,
  valueAt,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { minBy } from "../../support/lists.js";
import { OUTSIDE, type Region } from "../control-law.js";
import type { LocalLaw } from "../local-law.js";
import { CellCost } from "./cell-cost.js";
import {
  covers,
  type Entry,
  hasVolume,
  lowerEnvelope,
  presentIn,
  type Verdict,
} from "./lower-envelope.js";

/** A choice with nothing left to optimise: a convex cost of the state, on a convex set. Those with one law are not told apart. */
export type Contender = Pick<LocalLaw, "law" | "rank" | "rows" | "cost">;

interface FiniteEntry extends Entry {
  readonly contender: Contender;
  /** Of two that cost the same, the earlier wins. */
  readonly order: number;
  /** The cost on the last cell in which it mattered. */
  readonly cost?: CellCost;
}

type Priced = Required<FiniteEntry>;

/**
 * Divides a cell by the law of the cheapest contender; `OUTSIDE` where there is none.
 *
 * Most kinks of the costs lie where one law wins clearly, and are never cut along: a convex cost stays
 * below a tangent of another on a whole cell if it does so at the vertices.
 */
export function finiteEnvelope(cell: Polytope, contenders: readonly Contender[]): Region[] {
  return lowerEnvelope(cell, entriesOf(contenders), examine, (law) => law);
}

/** Whether that division would have a region with some law. It stops at the first. */
export function winsSomewhere(
  dimension: number,
  contenders: readonly Contender[],
  wanted: number,
): boolean {
  const winsIn = (cell: Polytope | undefined, candidates: readonly FiniteEntry[]): boolean => {
    if (!cell || !candidates.some(({ contender }) => contender.law === wanted)) return false;
    const { entries, outcome, cut } = examine(cell, presentIn(cell, candidates));
    if (!cut) return outcome === wanted && hasVolume(cell);
    return winsIn(cell.clip(cut), entries) || winsIn(cell.clip(negated(cut)), entries);
  };
  return winsIn(unitBox(dimension), entriesOf(contenders));
}

function entriesOf(contenders: readonly Contender[]): FiniteEntry[] {
  return contenders.map((contender, order) => ({
    contender,
    order,
    rank: contender.rank,
    rows: contender.rows,
  }));
}

function examine(cell: Polytope, entries: readonly FiniteEntry[]): Verdict<FiniteEntry, number> {
  if (entries.length === 0) return { entries, outcome: OUTSIDE };
  const first = minBy(entries, ({ rank }) => rank);
  const { law: outcome, rank } = first.contender;
  if (entries.some(covers) && entries.every(({ contender }) => contender.law === outcome))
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

/** The entries that no single one beats on the whole cell, the cheapest at its centre first. */
function undominated(entries: readonly Priced[]): Priced[] {
  const beats = (winner: Priced, loser: Priced): boolean =>
    winner.cost.isBelow(
      loser.cost,
      winner.order < loser.order || winner.contender.law === loser.contender.law,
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
): { outcome: number; cut?: Affine } {
  const leader =
    contest.find(({ rows }) => rows.every((row) => valueAt(row, centre) <= 0)) ?? contest[0];
  const outcome = leader.contender.law;
  if (!covers(leader)) return { outcome, cut: leader.rows[0] };
  for (const rival of contest) {
    if (rival.contender.law === outcome) continue;
    const cut = rival.rows.at(0) ?? CellCost.sharpestKink([leader.cost, rival.cost]);
    if (cut) return { outcome, cut };
    const lead = subtracted(leader.cost.tangent, rival.cost.tangent);
    if (slopeOf(lead) === 0) continue;
    const boundary = normalised(lead);
    if (cell.sideOf(boundary, tolerance.overhang) === Side.Both) return { outcome, cut: boundary };
  }
  return { outcome };
}
