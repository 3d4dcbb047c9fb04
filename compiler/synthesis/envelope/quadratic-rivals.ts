import { Polytope } from "../../geometry/polytope.js";
import {
  constantAffine,
  coordinateAffine,
  largestMagnitude,
  negated,
  subtracted,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { cached } from "../../support/lists.js";
import type { LocalLaw } from "../local-law.js";
import {
  formAt,
  formDifference,
  isBelowAt,
  type QuadraticForm,
  quadraticFormOf,
  staysAbove,
  withAffine,
} from "../quadratic-form.js";
import { CellCost } from "./cell-cost.js";
import { covers, type Entry } from "./lower-envelope.js";

/**
 * One critical region of one mode sequence. Its `cost` has maxima of the state alone, which add to the form.
 * A cell is cut along their kinks only where that matters.
 */
export type QuadraticContender = Pick<LocalLaw, "law" | "rows" | "form" | "cost">;

/** A contender within one cell. */
export interface Rival extends Entry {
  readonly law: number;
  readonly form: QuadraticForm;
  /** Its maxima on the last cell. Rivals with the same maxima share the object. */
  readonly maxima: CellCost;
  /** By how much its cost can be off. */
  readonly noise: number;
}

export interface PricedRival extends Rival {
  readonly atCentre: number;
}

/** How often a cell is halved to show that one cost stays above another. */
const MOST_HALVINGS = 5;

export function rivalsOf(dimension: number, contenders: readonly QuadraticContender[]): Rival[] {
  const sizes = contenders.map(({ form = [], cost }) =>
    largestMagnitude([...form, ...cost.flat()]),
  );
  // A heavy term that two costs share must not hide their difference, so it counts by its rounding alone.
  const lightest = sizes.reduce(
    (least, size) => (size > 0 ? Math.min(least, size) : least),
    Infinity,
  );
  const maxima = new Map<string, CellCost>();
  return contenders.map(({ law, rows, form = quadraticFormOf(dimension, []), cost }, index) => {
    const key = JSON.stringify(cost);
    const own = cached(maxima, key, () => CellCost.of([[constantAffine(dimension, 0)], ...cost]));
    const noise =
      tolerance.sameCost * Math.min(lightest, sizes[index]) + 10 * Number.EPSILON * sizes[index];
    return { law, rank: 0, rows, form, maxima: own, noise };
  });
}

export function tieBetween(first: Rival, second: Rival): number {
  return first.noise + second.noise;
}

/** What one rival costs more than another, if their maxima keep to their tangents. */
export function leadOf(first: Rival, second: Rival): QuadraticForm {
  const lead = formDifference(first.form, second.form);
  if (first.maxima === second.maxima) return lead;
  return withAffine(lead, subtracted(first.maxima.tangent, second.maxima.tangent));
}

/** Those that no other beats on the whole cell. Of two that cost the same there, the earlier stays. */
export function undominated(cell: Polytope, rivals: readonly Rival[]): PricedRival[] {
  const priced = pricedOn(cell, rivals);
  const kept = new Set(priced);
  // The cheapest is the likeliest to beat another.
  const covering = priced.filter(covers).sort((left, right) => left.atCentre - right.atCentre);
  for (const loser of priced.toReversed()) {
    const beats = (winner: PricedRival): boolean => {
      const tie = tieBetween(winner, loser);
      const excess = winner.maxima === loser.maxima ? 0 : winner.maxima.greatestExcess;
      if (winner === loser || loser.atCentre - winner.atCentre < excess - tie || !kept.has(winner))
        return false;
      const halvings = covers(loser) && excess === 0 ? MOST_HALVINGS : 0;
      return isAbove(leadOf(loser, winner), cell, excess - tie, halvings);
    };
    if (covering.some(beats)) kept.delete(loser);
  }
  return [...kept];
}

function pricedOn(cell: Polytope, rivals: readonly Rival[]): PricedRival[] {
  const centre = cell.centre();
  const onCell = new Map<CellCost, CellCost>();
  return rivals.map(({ law, rank, rows, form, maxima: before, noise }) => {
    const maxima = onCell.get(before) ?? before.on(cell, centre);
    onCell.set(before, maxima);
    const atCentre = formAt(form, centre) + maxima.atCentre;
    return { law, rank, rows, form, maxima, noise, atCentre };
  });
}

/** The test gets sharper as the polytope gets smaller. */
function isAbove(
  form: QuadraticForm,
  polytope: Polytope | undefined,
  floor: number,
  halvings: number,
): boolean {
  if (!polytope) return true;
  if (isBelowAt(form, polytope, floor)) return false;
  if (staysAbove(form, polytope, floor)) return true;
  const { dimension } = polytope;
  if (halvings === 0 || dimension === 0) return false;
  const axis = halvings % dimension;
  const middle = coordinateAffine(dimension, axis, 1, -polytope.centre()[axis]);
  return [middle, negated(middle)].every((side) =>
    isAbove(form, polytope.clip(side), floor, halvings - 1),
  );
}
