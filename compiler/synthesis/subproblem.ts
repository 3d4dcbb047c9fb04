import type { Interval } from "../automaton/signal.js";
import { AffinePool } from "../geometry/affine-pool.js";
import { largestBall } from "../geometry/ball.js";
import { outerFacets, Polytope } from "../geometry/polytope.js";
import { unitBox } from "../geometry/unit-box.js";
import {
  type ConvexCost,
  inUnitRange,
  joinedQuadratic,
  mapQuadratic,
  type Mode,
  type Quadratic,
} from "../hybrid/pwa-system.js";
import {
  type Affine,
  composed,
  constantAffine,
  coordinateAffine,
  largestMagnitude,
  maximumOnUnitBox,
  minimumOnUnitBox,
  negated,
  normalised,
  oneNormOf,
  slopeOf,
  subtracted,
  widened,
} from "../solvers/affine.js";
import { minimumOver } from "../solvers/lp/solve.js";
import { tolerance } from "../solvers/tolerances.js";

/**
 * A convex function of the scaled state x: the least cost(x, z) over the z in [-1, 1]ᵐ that meet
 * the rows, and infinite where there is none. The cost-to-go is a minimum of such functions.
 */
export interface Subproblem {
  readonly stateCount: number;
  readonly variableCount: number;
  readonly rows: readonly Affine[];
  /** The rows beyond which something jumps, so that rounding must not cross them. */
  readonly jumps: readonly Affine[];
  /** The jumps whose boundary is not allowed. The cost is then an infimum. */
  readonly strict: readonly Affine[];
  readonly cost: ConvexCost;
  readonly quadratic?: Quadratic;
  /** The finite-valued inputs of its first step, for a step before it that must hold them. */
  readonly discreteInputs?: readonly number[];
  /** At most how much its steps magnify the state, up to the first state that is a variable. */
  readonly gain?: number;
}

const MOST_GAIN = 100;

/** A mode's next state, scaled to the box of the next step. */
export function scaledNextState({ next }: Mode, nextBox: readonly Interval[]): Affine[] {
  return next.map((update, axis) => inUnitRange(update, nextBox[axis]));
}

/**
 * The Bellman step for one mode, as a function of one piece of the next cost-to-go. `repeated` says which
 * inputs of that piece's first step are the mode's own. If any are, the piece must still have its variables.
 */
export function bellmanStepOf(
  mode: Mode,
  nextBox: readonly Interval[],
  repeated: Readonly<Record<"real" | "finite", readonly boolean[]>>,
): (successor: Subproblem) => Subproblem | undefined {
  const nextState = scaledNextState(mode, nextBox);
  // Without real inputs, the vertices of the mode's cell rule most successors out at little cost.
  const cell = repeated.real.length === 0 && unitBox(nextBox.length).clipAll(mode.guard);
  const isOutOfReach = ({ variableCount, rows }: Subproblem): boolean =>
    cell instanceof Polytope &&
    variableCount === 0 &&
    rows.some((row) =>
      cell.liesIn(negated(composed(row, nextState, cell.dimension)), -tolerance.interior),
    );
  const movesInputs = (successor: Subproblem): boolean =>
    repeated.finite.some(
      (isHeld, input) => isHeld && successor.discreteInputs?.[input] !== mode.discreteInputs[input],
    );
  return (successor) =>
    isOutOfReach(successor) || movesInputs(successor)
      ? undefined
      : prepended(mode, repeated.real, nextState, successor);
}

function prepended(
  mode: Mode,
  held: readonly boolean[],
  modeNextState: readonly Affine[],
  successor: Subproblem,
): Subproblem | undefined {
  // The variables are the mode's real inputs and then those of the successor that do not repeat one.
  const { stateCount } = successor;
  // An unstable plant would leave the Hessian too ill-conditioned, so now and then a state is a variable too.
  const isAnchored = successor.quadratic !== undefined && (successor.gain ?? 1) > MOST_GAIN;
  const anchorCount = isAnchored ? stateCount : 0;
  const variableCount =
    held.filter((isHeld) => !isHeld).length + successor.variableCount + anchorCount;
  const dimension = stateCount + variableCount;
  const own = (affines: readonly Affine[]): Affine[] =>
    affines.map((affine) => widened(affine, dimension));
  const updates = own(modeNextState);
  const nextState = isAnchored
    ? updates.map((_, axis) => coordinateAffine(dimension, dimension - anchorCount + axis))
    : updates;
  const anchors = isAnchored
    ? updates.flatMap((update, axis) => [
        subtracted(update, nextState[axis]),
        subtracted(nextState[axis], update),
      ])
    : [];
  const stepGain = Math.max(
    0,
    ...modeNextState.map((update) => oneNormOf(update.subarray(0, stateCount))),
  );
  let nextColumn = held.length;
  const carried = Array.from({ length: successor.variableCount }, (_, index) =>
    coordinateAffine(dimension, stateCount + (held.at(index) ? index : nextColumn++)),
  );
  const substitution = [...nextState, ...carried];
  const pulledBack = (affines: readonly Affine[]): Affine[] =>
    affines.map((affine) => composed(affine, substitution, dimension));
  const withinBox = outerFacets(stateCount).map((facet) => composed(facet, nextState, dimension));
  return normalisedSubproblem({
    stateCount,
    variableCount,
    rows: [
      ...own(mode.guard),
      ...own(mode.constraints),
      ...pulledBack(successor.rows),
      ...withinBox,
      ...anchors,
    ],
    jumps: [...own(mode.jumps), ...pulledBack(successor.jumps)],
    strict: [...own(mode.strict), ...pulledBack(successor.strict)],
    cost: [...mode.cost.map(own), ...successor.cost.map(pulledBack)],
    quadratic:
      mode.quadratic &&
      successor.quadratic &&
      joinedQuadratic([
        mapQuadratic(mode.quadratic, (affine) => widened(affine, dimension)),
        mapQuadratic(successor.quadratic, (affine) => composed(affine, substitution, dimension)),
      ]),
    discreteInputs: mode.discreteInputs,
    gain: stepGain * (isAnchored ? 1 : (successor.gain ?? 1)),
  });
}

/**
 * The same subproblem with unit rows, less those that cannot bind. Undefined if it is plainly
 * infeasible, or feasible only on the boundary of a strict row.
 */
export function normalisedSubproblem(subproblem: Subproblem): Subproblem | undefined {
  const { feasibility, onPlane } = tolerance;
  const isConstant = (row: Affine): boolean => slopeOf(row) <= feasibility;
  const canTouch = (row: Affine): boolean => maximumOnUnitBox(row) >= -onPlane;
  const rows = subproblem.rows.filter((row) => maximumOnUnitBox(row) > feasibility);
  const strict = subproblem.strict.filter(canTouch);
  if (rows.some((row) => minimumOnUnitBox(row) > feasibility) || strict.some(isConstant))
    return undefined;
  const jumps = subproblem.jumps.filter((row) => canTouch(row) && !isConstant(row));
  const [unitRows, unitJumps, unitStrict] = [rows, jumps, strict].map((list) =>
    distinct(list.map(normalised)),
  );
  const result = { ...subproblem, rows: unitRows, jumps: unitJumps, strict: unitStrict };
  return canKeepClearOf(unitStrict, result) ? result : undefined;
}

/** A subproblem with each of its affine functions changed, and then normalised. */
export function mapSubproblem(
  subproblem: Subproblem,
  change: (affine: Affine) => Affine,
): Subproblem | undefined {
  const { rows, jumps, strict, cost, quadratic } = subproblem;
  return normalisedSubproblem({
    ...subproblem,
    rows: rows.map(change),
    jumps: jumps.map(change),
    strict: strict.map(change),
    cost: cost.map((term) => term.map(change)),
    quadratic: quadratic && mapQuadratic(quadratic, change),
  });
}

/** Whether some point meets a subproblem's rows, and any further ones, off the given boundaries. */
export function canKeepClearOf(
  boundaries: readonly Affine[],
  { stateCount, variableCount, rows }: Subproblem,
  further: readonly Affine[] = [],
): boolean {
  if (boundaries.length === 0) return true;
  return largestBall(stateCount + variableCount, boundaries, [...rows, ...further]) !== undefined;
}

/** Those sides of a subproblem's feasible states on which it cannot keep clear of the given boundaries. */
export function sidesForcedOnto(
  boundaries: readonly Affine[],
  subproblem: Subproblem,
  sides: readonly Affine[],
): Affine[] {
  const dimension = subproblem.stateCount + subproblem.variableCount;
  return sides.filter(
    (side) => !canKeepClearOf(boundaries, subproblem, [widened(negated(side), dimension)]),
  );
}

export function isFeasible({ stateCount, variableCount, rows }: Subproblem): boolean {
  return minimumOver(rows, constantAffine(stateCount + variableCount, 0)) < Infinity;
}

export function distinct(affines: readonly Affine[]): Affine[] {
  const pool = new AffinePool(tolerance.roundoff * largestMagnitude(affines));
  for (const affine of affines) pool.intern(affine);
  return pool.items;
}
