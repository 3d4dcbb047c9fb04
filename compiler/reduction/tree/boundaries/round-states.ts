import { type Interval, middleOf, radiusOf } from "../../../automaton/signal.js";
import { offUnitBox } from "../../../hybrid/pwa-system.js";
import type { Affine } from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { cached, sortedBy } from "../../../support/lists.js";
import { independentAmong } from "./affine-subspace.js";

/** Any number is within rounding of a fraction whose denominator is a hundred times larger. */
const LARGEST_DENOMINATOR = 10_000;
/** A round coordinate is a whole number of these parts of its unit, or lies on an even grid over its range. */
const PARTS_OF_UNIT = 160_000;
const FINEST_GRID = 20;

/** Whether a number is a short fraction, by the convergents of its continued fraction. */
function isFraction(value: number, largestDenominator = LARGEST_DENOMINATOR): boolean {
  let [denominator, previous] = [1, 0];
  let rest = value - Math.floor(value);
  while (denominator <= largestDenominator) {
    const multiple = value * denominator;
    if (Math.abs(multiple - Math.round(multiple)) <= tolerance.roundNumber * denominator)
      return true;
    const quotient = Math.floor(1 / rest);
    rest = 1 / rest - quotient;
    [denominator, previous] = [quotient * denominator + previous, denominator];
  }
  return false;
}

/** Whether a plane has only one parameter, or entries in whole ratios. */
function isRoundRow(row: readonly number[]): boolean {
  const slopes = row.slice(0, -1).map(Math.abs);
  const steepest = Math.max(...slopes);
  const isAxis = slopes.filter((slope) => slope > tolerance.roundNumber * steepest).length === 1;
  return isAxis || row.every((entry) => isFraction(entry / steepest));
}

/**
 * Where a state can lie exactly on a boundary: on a plane of one parameter or with entries in whole ratios, at a corner
 * with round coordinates, and at the origin. A state meets any other plane only within its own rounding,
 * so the answer of either side is right for it.
 */
export class RoundStates {
  /** In scaled coordinates, if it is in range. */
  readonly origin: Float64Array | undefined;
  private readonly known = new Map<Affine, boolean>();

  /** On a face, planes have been projected onto it, and no longer show whether they were round. */
  constructor(
    readonly ranges: readonly Interval[],
    private readonly isOnFace = false,
  ) {
    this.origin = ranges.every(({ min, max }) => min <= 0 && max >= 0)
      ? Float64Array.from(ranges, (range) => -middleOf(range) / radiusOf(range))
      : undefined;
  }

  areOn(plane: Affine): boolean {
    if (this.isOnFace) return true;
    return cached(this.known, plane, () =>
      [Array.from(plane), offUnitBox(plane, this.ranges)].some(isRoundRow),
    );
  }

  /** Of some planes that meet, independent round ones that meet in the same set. Undefined if there are none. */
  planesFor(meeting: readonly Affine[]): Affine[] | undefined {
    const roundFirst = sortedBy(meeting, (plane) => Number(!this.areOn(plane)));
    const chosen = independentAmong(roundFirst, []);
    return chosen.length > 0 && chosen.every((plane) => this.areOn(plane)) ? chosen : undefined;
  }

  include(point: Float64Array): boolean {
    return this.ranges.every((range, axis) => {
      const parts = (middleOf(range) + radiusOf(range) * point[axis]) * PARTS_OF_UNIT;
      const noise = tolerance.roundNumber * radiusOf(range) * PARTS_OF_UNIT;
      return Math.abs(parts - Math.round(parts)) <= noise || isFraction(point[axis], FINEST_GRID);
    });
  }
}
