import { isReal } from "../../../automaton/signal.js";
import { AffinePool } from "../../../geometry/affine-pool.js";
import {
  added,
  type Affine,
  composed,
  constantOf,
  coordinateAffine,
  largestMagnitude,
  magnitudeOf,
  negated,
  normalised,
  slopeOf,
  subtracted,
  valueAt,
} from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { groupBy, maxBy } from "../../../support/lists.js";
import type { ConvexProblem } from "./convex-problem.js";

/** One side of a limit on an affine function of the state and the variables. */
export interface Inequality {
  /** It is at most zero, and has a unit normal. */
  readonly row: Affine;
  /** For a soft one, what its excess costs, or its square. */
  readonly price?: number;
  readonly squarePrice?: number;
  /** For an input's own limit, what half a range of its signals amounts to in the row. */
  readonly ownUnit?: number;
}

/** The limits on one function without a constant. */
export interface Limit extends Omit<Inequality, "row"> {
  ownUnit?: number;
  readonly level: Affine;
  lower: number;
  upper: number;
}

/** A maximum of functions of one and the same level, as its flattest piece plus a priced excess at each kink. */
export function kinksOf(
  term: readonly Affine[],
): { base: Affine; kinks: Inequality[] } | undefined {
  const rises = term.map((piece) => subtracted(piece, term[0]));
  const steepest = maxBy(rises, slopeOf);
  if (slopeOf(steepest) === 0) return { base: maxBy(term, constantOf), kinks: [] };
  const direction = normalised(steepest).with(-1, 0);
  const noise = tolerance.roundoff * largestMagnitude(term.map((piece) => piece.subarray(0, -1)));
  const lines = rises.map((rise, index) => ({
    piece: term[index],
    slope: valueAt(direction, rise),
    rise,
  }));
  if (lines.some(({ rise, slope }) => slopeOf(added(rise, direction, -slope)) > noise))
    return undefined;

  // The upper envelope of those lines, from the left.
  type Line = (typeof lines)[number];
  const meeting = (left: Line, right: Line): number =>
    (constantOf(left.piece) - constantOf(right.piece)) / (right.slope - left.slope);
  const envelope: Line[] = [];
  for (const line of lines.sort((left, right) => left.slope - right.slope)) {
    const last = envelope.at(-1);
    if (last && line.slope - last.slope <= noise) {
      if (constantOf(line.piece) <= constantOf(last.piece)) continue;
      envelope.pop();
    }
    const isHidden = ([first, second]: Line[]): boolean =>
      meeting(first, second) >= meeting(second, line);
    while (envelope.length >= 2 && isHidden(envelope.slice(-2))) envelope.pop();
    envelope.push(line);
  }
  const slopes = envelope.map(({ piece }) => slopeOf(piece));
  const flattest = slopes.indexOf(Math.min(...slopes));
  const kinks = envelope.flatMap(({ piece }, index) => {
    if (index === flattest) return [];
    const excess = subtracted(piece, envelope[index - Math.sign(index - flattest)].piece);
    return [{ row: normalised(excess), price: slopeOf(excess) }];
  });
  return { base: envelope[flattest].piece, kinks };
}

/** The square of a maximum that is zero between two limits, as the square of the excess over each. */
export function squaredKinksOf(hinge: readonly Affine[]): Inequality[] | undefined {
  const found = kinksOf(hinge);
  if (!found || magnitudeOf(found.base) > 0 || found.kinks.length > 2) return undefined;
  const [first, second] = [found.kinks.at(0), found.kinks.at(1)];
  if (first && second && valueAt(first.row.with(-1, 0), second.row) > 0) return undefined;
  return found.kinks.map(({ row, price = 0 }) => ({ row, squarePrice: price ** 2 }));
}

/** Joins the two sides of each limit. Of parallel hard rows only the tightest stay. The `first` limits keep their places. */
export function joinedLimits(
  first: readonly Limit[],
  inequalities: readonly Inequality[],
): Limit[] {
  const limits = first.map((limit) => ({ ...limit }));
  const levels = new AffinePool(tolerance.sameDirection);
  const byLevel = groupBy(limits, ({ level }) => levels.intern(level));
  for (const { row, price, squarePrice, ownUnit } of inequalities) {
    const own = row.with(-1, 0);
    const isTurned = levels.find(negated(own)) !== undefined;
    const number = levels.intern(isTurned ? negated(own) : own);
    const [lower, upper] = isTurned ? [constantOf(row), Infinity] : [-Infinity, -constantOf(row)];
    const isClose = (left = 0, right = 0): boolean =>
      Math.abs(left - right) <= tolerance.roundoff * left;
    const isHard = price === undefined && squarePrice === undefined;
    const takes = (limit: Limit): boolean =>
      isClose(limit.price, price) &&
      isClose(limit.squarePrice, squarePrice) &&
      (isHard ||
        (isTurned
          ? limit.lower === -Infinity && lower <= limit.upper
          : limit.upper === Infinity && upper >= limit.lower));
    const alike = byLevel.get(number) ?? [];
    const partner = alike.find(takes);
    if (partner) {
      partner.lower = Math.max(partner.lower, lower);
      partner.upper = Math.min(partner.upper, upper);
      partner.ownUnit ??= ownUnit;
    } else {
      const limit = { level: levels.items[number], lower, upper, price, squarePrice, ownUnit };
      limits.push(limit);
      byLevel.set(number, [...alike, limit]);
    }
  }
  return limits;
}

/**
 * The limits on the first inputs that no state of the plant has a part in: ranges, rates and polygons. The solver
 * needs each of them, even if others imply it, since those may give way within the margin. And it needs their own
 * scale: where predicted states have taken an input's place as variables, a unit row can span hundreds of its ranges.
 */
export function ownLimitsOf(
  { subproblem, inputs, isGiven }: ConvexProblem,
  /** The states and the subproblem's variables, in terms of the states and the variables that are left. */
  substitution: readonly Affine[],
): Inequality[] {
  const { stateCount, variableCount, rows } = subproblem;
  const reals = inputs.filter(isReal);
  const end = stateCount + reals.length;
  const isOwn = (row: Affine): boolean =>
    magnitudeOf(row.subarray(stateCount, end)) > 0 &&
    magnitudeOf(row.subarray(end, -1)) === 0 &&
    isGiven.every((given, state) => given || row[state] === 0);
  const ranges = reals.flatMap(({ isUnbounded }, input) =>
    (isUnbounded ? [] : [-1, 1]).map((sign) =>
      coordinateAffine(stateCount + variableCount, stateCount + input, sign, -1),
    ),
  );
  return [...ranges, ...rows.filter(isOwn)].flatMap((own) => {
    const row = composed(own, substitution, substitution[0].length - 1);
    const slope = slopeOf(row);
    // An equality that has been solved for a variable leaves nothing.
    return slope > tolerance.feasibility ? [{ row: normalised(row), ownUnit: 1 / slope }] : [];
  });
}
