// What a law must keep to on a region. Rounding to single precision or fixed point needs this.
import { type Input, interleave, ofTableOutputs } from "../../automaton/signal.js";
import type { Polytope } from "../../geometry/polytope.js";
import {
  added,
  type Affine,
  composed,
  constantOf,
  identityOn,
  isSameHalfspace,
  magnitudeOf,
  truncated,
  widened,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { Candidate } from "../backward-pass.js";
import type { CostRegion } from "../mplp/piece.js";
import { firstInputOf } from "./first-input.js";

/** A half-space on the state and the table's outputs, all scaled. */
export interface OutputRow {
  /** With the constant. */
  readonly ofState: Affine;
  readonly ofOutputs: readonly number[];
}

export interface Jump extends OutputRow {
  readonly isStrict: boolean;
  /** Whether it belongs to a later step, where another lookup has to find the state on the planned side. */
  readonly isAhead: boolean;
}

export interface PlannedRegion {
  readonly partition: number;
  readonly law: number;
  readonly polytope: Polytope;
  /** The constraints that only the outputs can keep, and no later input. */
  readonly limits: readonly OutputRow[];
  readonly jumps: readonly Jump[];
  /** As in its mode. */
  readonly next: readonly Affine[];
}

/** A row along a law, as a function of the state. */
export function slackOf({ ofState, ofOutputs }: OutputRow, law: readonly Affine[]): Affine {
  return law.reduce((sum, output, index) => added(sum, output, ofOutputs[index]), ofState);
}

type Solved = Pick<CostRegion, "polytope" | "optimiser">;

/** Describes the regions of one candidate. */
export function planner(
  inputs: readonly Input[],
  candidate: Candidate,
  partition: number,
): (law: number, region: Solved) => PlannedRegion {
  const { mode, subproblem } = candidate;
  const { stateCount, variableCount, rows, jumps, strict } = subproblem;
  const dimension = stateCount + variableCount;
  const realColumns = Array.from(
    { length: inputs.length - mode.discreteInputs.length },
    (_, input) => stateCount + input,
  );
  const noColumns = mode.discreteInputs.map(() => -1);
  const columns = ofTableOutputs(inputs, interleave(inputs, realColumns, noColumns));
  const isUsedBy = (row: Affine, column: number): boolean =>
    column >= 0 && Math.abs(row[column]) > tolerance.roundoff;
  const others = [...Array(dimension).keys()]
    .slice(stateCount)
    .filter((at) => !columns.includes(at));
  const isMovable = (row: Affine): boolean => columns.some((column) => isUsedBy(row, column));
  const isFirm = (row: Affine): boolean => !others.some((column) => isUsedBy(row, column));
  const normalOf = (row: Affine): number[] =>
    columns.map((column) => (isUsedBy(row, column) ? row[column] : 0));
  const firmRowOf = (row: Affine): OutputRow => ({
    ofState: truncated(row, stateCount),
    ofOutputs: normalOf(row),
  });
  const isOwn = (row: Affine): boolean =>
    mode.next.length === stateCount &&
    mode.jumps.some((own) => isSameHalfspace(widened(own, dimension), row));
  const jumpOf = (row: Affine, shape: OutputRow): Jump => ({
    ...shape,
    isStrict: strict.some((other) => isSameHalfspace(other, row)),
    isAhead: !isOwn(row),
  });

  const limits = rows.filter((row) => isMovable(row) && isFirm(row)).map(firmRowOf);
  const movable = jumps.filter(isMovable);
  const firm = movable.filter(isFirm).map((row) => jumpOf(row, firmRowOf(row)));
  const shared = movable.filter((row) => !isFirm(row));

  /** A later input can mostly keep clear of a jump. Where it cannot, the exact law has moved off it already. */
  function forcedJumps({ optimiser }: Solved): Jump[] {
    if (shared.length === 0) return [];
    const law = firstInputOf(inputs, candidate, optimiser);
    const optimum = [...identityOn(stateCount), ...optimiser];
    const moved = optimum.map((affine, column) => law[columns.indexOf(column)] ?? affine);
    return shared.flatMap((row) => {
      const slack = composed(row, optimum, stateCount);
      const gain = constantOf(slack) - constantOf(composed(row, moved, stateCount));
      if (magnitudeOf(slack) > tolerance.sameCoefficients || gain <= tolerance.roundoff) return [];
      const rest = row.map((entry, column) => (columns.includes(column) ? 0 : entry));
      const ofState = composed(rest, optimum, stateCount);
      return [jumpOf(row, { ofState, ofOutputs: normalOf(row) })];
    });
  }

  return (law, region): PlannedRegion => ({
    partition,
    law,
    polytope: region.polytope,
    limits,
    jumps: [...firm, ...forcedJumps(region)],
    next: mode.next,
  });
}
