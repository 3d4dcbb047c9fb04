import { largestBall } from "../geometry/ball.js";
import { type Input, interleave, tabulated } from "../language/automaton.js";
import {
  type Affine,
  composed,
  constantAffine,
  coordinateAffine,
  identityOn,
  magnitudeOf,
  normalised,
  scaled,
  shifted,
  slopeOf,
  valueAt,
  withoutNoise,
} from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import type { Candidate } from "./cost-to-go.js";

/**
 * The law for the first input, given the optimal value of each of a candidate's variables. An optimum often
 * lies exactly on a jump, now or at a later step, where the plant might take the other mode. Such a law
 * moves a hair to the planned side.
 */
export function firstInputOf(
  inputs: readonly Input[],
  candidate: Candidate,
  optimiser: readonly Affine[],
): Affine[] {
  const isTouched = (slack: Affine): boolean => magnitudeOf(slack) <= tolerance.sameCoefficients;
  return movedLaw(inputs, candidate, optimiser, isTouched, isTouched).law;
}

/**
 * The same for the states between some corners of a region, where the optimum has only just reached a strict
 * jump. Undefined if the first input must keep clear of it there, and has no room.
 */
export function firstInputBetween(
  inputs: readonly Input[],
  candidate: Candidate,
  optimiser: readonly Affine[],
  corners: readonly Float64Array[],
): Affine[] | undefined {
  const isZeroAt = (slack: Affine, corner: Float64Array): boolean =>
    Math.abs(valueAt(slack, corner)) <= tolerance.onPlane * Math.max(1, slopeOf(slack));
  const { law, isClear } = movedLaw(
    inputs,
    candidate,
    optimiser,
    (slack) => corners.some((corner) => isZeroAt(slack, corner)),
    (slack) => corners.every((corner) => isZeroAt(slack, corner)),
  );
  return isClear ? law : undefined;
}

/** Each test takes a row at the optimum, as a distance in the first inputs. */
function movedLaw(
  inputs: readonly Input[],
  { mode: { discreteInputs }, subproblem }: Candidate,
  optimiser: readonly Affine[],
  isOnJump: (slack: Affine) => boolean,
  isOnRow: (slack: Affine) => boolean,
): { law: Affine[]; isClear: boolean } {
  const { stateCount, variableCount, rows, jumps, strict } = subproblem;
  const inputCount = inputs.length - discreteInputs.length;
  const stateAndVariables = [...identityOn(stateCount), ...optimiser];
  const normalOf = (row: Affine): Affine => Float64Array.of(...row.subarray(stateCount, stateCount + inputCount), 0);
  const meets = (row: Affine, test: (slack: Affine) => boolean): boolean => {
    const length = slopeOf(normalOf(row));
    return length > tolerance.roundoff && test(scaled(composed(row, stateAndVariables, stateCount), 1 / length));
  };
  const isFirm = (row: Affine): boolean =>
    magnitudeOf(row.subarray(stateCount + inputCount, -1)) <= tolerance.roundoff;

  // A jump that a later input can still avoid gives way to one that only the first can.
  const touched = jumps.filter((jump) => meets(jump, isOnJump));
  const firmFirst = [...touched.filter(isFirm), ...touched.filter((jump) => !isFirm(jump))];
  const limits = Array.from({ length: inputCount }, (_, input) =>
    [-1, 1].map((sign) => coordinateAffine(stateCount + variableCount, stateCount + input, sign, -1)),
  ).flat();
  const kept = touched.length > 0 ? [...rows.filter(isFirm), ...limits].filter((row) => meets(row, isOnRow)) : [];
  const [boundaries, bounds] = [firmFirst, kept].map((list) => list.map(normalOf).map(normalised));
  const direction = awayFrom(inputCount, boundaries, bounds);

  const reals = optimiser
    .slice(0, inputCount)
    .map((affine, input) => shifted(withoutNoise(affine, tolerance.roundoff), tolerance.insideMode * direction[input]));
  const constants = discreteInputs.map((value) => constantAffine(stateCount, value));
  const needed = strict.filter((row) => isFirm(row) && meets(row, isOnRow));
  return {
    law: tabulated(inputs, interleave(inputs, reals, constants)),
    isClear: needed.every((row) => valueAt(normalOf(row), direction) < 0),
  };
}

/** A move of the inputs off as many of some boundaries as can be left without crossing one that is `kept`. */
function awayFrom(inputCount: number, boundaries: readonly Affine[], kept: readonly Affine[]): Float64Array {
  const left: Affine[] = [];
  let direction: Float64Array = new Float64Array(inputCount);
  for (const boundary of boundaries) {
    const ball = largestBall(inputCount, [...left, boundary], kept);
    if (!ball) continue;
    left.push(boundary);
    direction = ball.centre;
  }
  // An input that takes no part stays exactly where it is.
  const isCoupled = (row: Affine): boolean => row.filter((entry) => entry !== 0).length > 1;
  const movers = [...left, ...kept.filter(isCoupled)];
  return direction.map((entry, input) => (movers.some((row) => row[input] !== 0) ? entry : 0));
}
