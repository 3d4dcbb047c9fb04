import { type Polytope, Side } from "../../geometry/polytope.js";
import { type Affine, constantOf, magnitudeOf, normalised, slopeOf } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { cached, minBy } from "../../support/lists.js";
import { OUTSIDE, type Region } from "../control-law.js";
import type { CompetingLaws } from "../law-pool.js";
import { type QuadraticForm, withAffine } from "../quadratic-form.js";
import { CellCost } from "./cell-cost.js";
import { covers, type Judge, lowerEnvelope, presentIn } from "./lower-envelope.js";
import {
  leadOf,
  type QuadraticContender,
  type Rival,
  rivalsOf,
  tieBetween,
  undominated,
} from "./quadratic-rivals.js";

/** The search for needed laws looks at no more cells than this for each contender. */
const CELLS_PER_CONTENDER = 20;

/**
 * Divides a polytope so that each cell lies wholly inside or outside each contender that matters on it.
 * Two quadratic costs meet on a curved surface, so a cell may keep several, for the evaluator to compare.
 * `numberOf` gets those that may be the cheapest somewhere on a cell, in their given order. All of them cover it.
 */
export function quadraticEnvelope(
  whole: Polytope,
  contenders: readonly QuadraticContender[],
  numberOf: (contest: CompetingLaws) => number,
): Region[] {
  const contests = new Contests();
  const examine: Judge<Rival, CompetingLaws> = (cell, present) => {
    const entries = undominated(cell, present);
    const cut = cutFor(cell, entries);
    return { entries, outcome: contests.among(entries.filter(covers), cut !== undefined), cut };
  };
  return lowerEnvelope(whole, rivalsOf(whole.dimension, contenders), examine, (contest) =>
    contest.length > 0 ? numberOf(contest) : OUTSIDE,
  );
}

/** The laws that such a division might keep. A cell is passed over once all its laws are known to be among them. */
export function neededLawsOf(
  whole: Polytope,
  contenders: readonly QuadraticContender[],
): Set<number> {
  const needed = new Set<number>();
  const open = [{ cell: whole, rivals: rivalsOf(whole.dimension, contenders) }];
  let cellsLeft = CELLS_PER_CONTENDER * contenders.length;
  for (let next = open.pop(); next; next = open.pop()) {
    const { cell } = next;
    if (next.rivals.every(({ law }) => needed.has(law))) continue;
    const rivals = undominated(cell, presentIn(cell, next.rivals));
    const cut = cellsLeft-- > 0 ? cutFor(cell, rivals) : undefined;
    const halves = cut ? cell.split(cut, tolerance.onPlane) : [];
    if (halves[0] && halves[1]) open.push({ cell: halves[1], rivals }, { cell: halves[0], rivals });
    else for (const { law } of rivals) needed.add(law);
  }
  return needed;
}

/** Makes contests so that equal ones, and their equal costs, are one object. */
class Contests {
  private readonly numbers = new Map<QuadraticForm, number>();
  private readonly costs = new Map<string, QuadraticForm>();
  private readonly known = new Map<string, CompetingLaws>();

  /** A cell that is to be cut keeps its contest only if a half turns out too thin, so that is not noted. */
  among(rivals: readonly Rival[], isPassing: boolean): CompetingLaws {
    const hasOneLaw = rivals.every(({ law }) => law === rivals[0].law);
    const entrants = hasOneLaw ? rivals.slice(0, 1) : rivals;
    const areAlike = entrants.every(({ maxima }) => maxima === entrants[0].maxima);
    const costOf = ({ form, maxima }: Rival): QuadraticForm =>
      areAlike ? form : withAffine(form, maxima.tangent);
    if (isPassing) return entrants.map((rival) => ({ law: rival.law, cost: costOf(rival) }));
    const keys = entrants.map(({ form, maxima }) =>
      [this.numberOf(form), areAlike ? "" : maxima.tangent].join(),
    );
    const key = hasOneLaw
      ? String(entrants.at(0)?.law)
      : entrants.map(({ law }, at) => `${law}:${keys[at]}`).join(";");
    return cached(this.known, key, () =>
      entrants.map((rival, at) => ({
        law: rival.law,
        cost: cached(this.costs, keys[at], () => costOf(rival)),
      })),
    );
  }

  private numberOf(form: QuadraticForm): number {
    return cached(this.numbers, form, () => this.numbers.size);
  }
}

/** A plane that tells more about the cell, unless its law is settled or only curved surfaces are left. */
function cutFor(cell: Polytope, entries: readonly Rival[]): Affine | undefined {
  const covering = entries.filter(covers);
  if (covering.length > 0 && entries.every((entry) => entry.law === covering[0].law))
    return undefined;
  if (covering.length < entries.length) return decisiveRow(entries);
  const maxima = [...new Set(entries.map((entry) => entry.maxima))];
  const kink = maxima.length > 1 ? CellCost.sharpestKink(maxima) : undefined;
  if (kink) return kink;
  // Costs with the same curvature, as finite inputs give, meet on a plane.
  for (const [index, first] of covering.entries()) {
    for (const second of covering.slice(index + 1)) {
      const lead = leadOf(first, second);
      const isAffine = lead
        .slice(0, -1)
        .every((row) => magnitudeOf(row.subarray(0, -1)) <= tieBetween(first, second));
      const last = lead[lead.length - 1];
      const plane = last.map((entry, axis) =>
        axis < cell.dimension ? 2 * entry : constantOf(last),
      );
      if (!isAffine || first.law === second.law || slopeOf(plane) === 0) continue;
      if (cell.sideOf(normalised(plane), tolerance.overhang) === Side.Both)
        return normalised(plane);
    }
  }
  return undefined;
}

/** A row of the entry that is nearest to covering the cell, since only covering ones can rule others out. */
function decisiveRow(entries: readonly Rival[]): Affine {
  const partial = entries.filter((entry) => !covers(entry));
  return minBy(partial, ({ rows }) => rows.length).rows[0];
}
