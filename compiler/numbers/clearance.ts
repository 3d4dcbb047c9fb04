// How far a law must stay from its jumps and limits so that rounding cannot take it across them. Everything
// here is scaled: half of each range counts as 1.
import { type Interval, radiusOf } from "../automaton/signal.js";
import type { Polytope } from "../geometry/polytope.js";
import {
  type Affine,
  constantAffine,
  largestDifference,
  magnitudeOf,
  negated,
  oneNormOf,
  scaled,
  shifted,
  slopeOf,
} from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { sortedBy } from "../support/lists.js";
import {
  type Jump,
  type OutputRow,
  type PlannedRegion,
  slackOf,
} from "../synthesis/first-step/planned-region.js";
import { type ChangeSpace, type Condition, leastChange } from "./correction.js";

/** A law of the table, as a function on its regions. */
export interface PlannedLaw {
  readonly outputs: readonly Affine[];
  /** The most by which rounding changes each output. */
  readonly errors: readonly number[];
  readonly regions: readonly PlannedRegion[];
}

/** A row that a law comes near to. `clearance` is the most that rounding adds to it. */
export interface Approach extends Condition {
  /** Half of what the row spans over the ranges. */
  readonly span: number;
}

export interface JumpApproach extends Approach {
  readonly jump: Jump;
  /** Whether the law runs along it, and does not merely reach it on a side of the region. */
  readonly isAlong: boolean;
}

/** A corner of a region can move further than its planes do, and the plant's own arithmetic rounds too. */
const ROOM = 2;
/** The exact law keeps about `insideMode` from a jump that it runs along. */
const ALONG = 10 * tolerance.insideMode;

function spanOf({ ofState, ofOutputs }: OutputRow): number {
  return oneNormOf([...ofState.subarray(0, -1), ...ofOutputs]);
}

/** What the errors of the outputs do to a row. None of them can leave its range. */
function effectOf({ ofOutputs }: OutputRow, errors: readonly number[]): number {
  return ofOutputs.reduce((sum, entry, at) => sum + Math.abs(entry) * Math.min(2, errors[at]), 0);
}

/** The jumps that rounding could take a law across, if it moves a boundary by `distance`. */
export function jumpsNear(
  law: PlannedLaw,
  distance: number,
  ranges: readonly Interval[],
): JumpApproach[] {
  const near = law.regions.flatMap(({ partition, polytope, jumps, next }) =>
    jumps.flatMap((jump) => {
      const slack = slackOf(jump, law.outputs);
      const ofNextLookup = jump.isAhead ? distance * shrinkageOf(next, ranges) : 0;
      const clearance =
        ROOM * (effectOf(jump, law.errors) + distance * slopeOf(slack)) + ofNextLookup;
      if (!polytope.exceeds(slack, 1, -clearance)) return [];
      const isAlong = magnitudeOf(slack) <= ALONG;
      const normal = jump.ofOutputs;
      return [{ polytope, slack, normal, clearance, span: spanOf(jump), jump, isAlong, partition }];
    }),
  );
  // Where a law goes on beyond a jump, both sides are optimal.
  const isPassed = ({ isAlong, partition, slack, polytope }: (typeof near)[number]): boolean =>
    !isAlong &&
    near.some(
      (other) =>
        other.partition === partition &&
        largestDifference(other.slack, negated(slack)) <= tolerance.samePlane &&
        other.polytope.boxOverlaps(polytope, -tolerance.samePlane),
    );
  return near.filter((jump) => !isPassed(jump));
}

/** A state that one step confines to a part of its range has the rounding error of the whole range. */
function shrinkageOf(next: readonly Affine[], ranges: readonly Interval[]): number {
  const ratios = next.flatMap((update, axis) =>
    magnitudeOf(update.subarray(ranges.length, -1)) > 0
      ? [radiusOf(ranges[axis]) / slopeOf(update)]
      : [],
  );
  return Math.max(1, ...ratios);
}

/** Each limit of a law, however far off it is. */
export function limitsOf(law: PlannedLaw, distance: number): Approach[] {
  // One output may be clamped while another is not, so their slopes need not cancel.
  const errors = law.errors.map((error, at) => error + distance * slopeOf(law.outputs[at]));
  return law.regions.flatMap(({ polytope, limits }) =>
    limits.map((limit) => ({
      polytope,
      slack: slackOf(limit, law.outputs),
      normal: limit.ofOutputs,
      clearance: effectOf(limit, errors) + distance * slopeOf(limit.ofState),
      span: spanOf(limit),
    })),
  );
}

/**
 * The change of a law that clears as many jumps as there is room for, and keeps its limits within the tolerance.
 * Those that the law runs along come first, since they concern a whole region. `blocked` are the jumps that remain.
 */
export function clearingChange(
  law: PlannedLaw,
  near: { jumps: readonly JumpApproach[]; limits: readonly Approach[]; distance: number },
  space: ChangeSpace,
): { change?: Affine[]; blocked: JumpApproach[] } {
  const limits = near.limits.map((limit) => ({
    ...limit,
    clearance: limit.clearance - tolerance.roundedExcess * limit.span,
  }));
  const exceeded = limits.filter(
    ({ polytope, slack, clearance }) => clearance > 0 && polytope.exceeds(slack, 1, -clearance),
  );
  const rankOf = ({ isAlong, jump }: JumpApproach): number =>
    2 * Number(!isAlong) + Number(!jump.isStrict);
  const jumps = sortedBy(near.jumps, rankOf);
  const wanted = [...jumps, ...exceeded];
  if (wanted.length === 0) return { blocked: [] };

  // A jump that a law only reaches concerns a thin strip, which is not worth a large change of the whole law.
  const widest = jumps.some(({ isAlong }) => isAlong)
    ? tolerance.widestCorrection
    : tolerance.usualCorrection;
  const kept = [
    ...[...jumps.filter(({ isAlong }) => isAlong), ...limits].map(noWorse),
    ...law.regions.flatMap(({ polytope }) => boundsOfChange(law, polytope, near.distance, widest)),
  ];
  const clearingAll = leastChange([...kept, ...wanted], space);
  if (clearingAll) return { change: clearingAll, blocked: [] };
  let change: Affine[] | undefined;
  for (const condition of wanted) {
    const tried = leastChange([...kept, condition], space);
    if (!tried) continue;
    kept.push(condition);
    change = tried;
  }
  return { change, blocked: jumps.filter((jump) => !kept.includes(jump)) };
}

/** A condition that the law meets as it is. */
function noWorse(condition: Condition): Condition {
  const { polytope, slack, clearance } = condition;
  return { ...condition, clearance: Math.min(clearance, -polytope.maximumOf(slack)) };
}

/** A change must be small, and is of no use beyond the limit at which an output rests. */
function boundsOfChange(
  law: PlannedLaw,
  polytope: Polytope,
  distance: number,
  widest: number,
): Condition[] {
  return law.outputs.flatMap((output, index) => {
    const ofRounding = law.errors[index] + distance * slopeOf(output);
    const size = Math.max(widest, 2 * ROOM * ofRounding);
    return [1, -1].flatMap((sign) => {
      const normal = law.outputs.map((_, other) => (other === index ? sign : 0));
      const ofSize = constantAffine(polytope.dimension, -size);
      const slacks = slopeOf(output) === 0 ? [ofSize, shifted(scaled(output, sign), -1)] : [ofSize];
      return slacks.map((slack) => noWorse({ polytope, slack, normal, clearance: 0 }));
    });
  });
}
