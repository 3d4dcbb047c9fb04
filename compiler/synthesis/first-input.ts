import { largestBall } from "../geometry/ball.js";
import { type Input, interleave, tabulated } from "../language/automaton.js";
import {
  type Affine,
  composed,
  constantAffine,
  constantOf,
  coordinateAffine,
  identityOn,
  magnitudeOf,
  normalised,
  slopeOf,
  withoutNoise,
} from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import type { Candidate } from "./cost-to-go.js";
import type { Subproblem } from "./subproblem.js";

/** The law for the first input, given the optimal value of each of a candidate's variables. */
export function firstInputOf(
  inputs: readonly Input[],
  { mode: { discreteInputs }, subproblem }: Candidate,
  optimiser: readonly Affine[],
): Affine[] {
  const reals = clearOfJumps(optimiser, inputs.length - discreteInputs.length, subproblem);
  const constants = discreteInputs.map((value) => constantAffine(subproblem.stateCount, value));
  return tabulated(inputs, interleave(inputs, reals, constants));
}

/**
 * The first inputs of an optimiser. An optimum often lies exactly on a jump, now or at a later
 * step, where the plant might take the other mode. Such a law moves a hair to the planned side.
 */
function clearOfJumps(
  optimiser: readonly Affine[],
  inputCount: number,
  { stateCount, rows, jumps }: Subproblem,
): Affine[] {
  const law = optimiser
    .slice(0, inputCount)
    .map((affine) => withoutNoise(affine, tolerance.roundoff));
  const stateAndVariables = [...identityOn(stateCount), ...optimiser];
  const normalOf = (jump: Affine): Float64Array =>
    jump.subarray(stateCount, stateCount + inputCount);
  const isTouched = (jump: Affine): boolean => {
    const length = Math.hypot(...normalOf(jump));
    const slack =
      length > tolerance.roundoff
        ? magnitudeOf(composed(jump, stateAndVariables, stateCount))
        : Infinity;
    return slack <= tolerance.sameCoefficients * length;
  };
  const isFirm = (row: Affine): boolean =>
    magnitudeOf(row.subarray(stateCount + inputCount, -1)) <= tolerance.roundoff;
  const touched = jumps.filter(isTouched);
  if (touched.length === 0) return law;
  // A jump that a later input can still avoid gives way to one that only the first can.
  const firm = touched.filter(isFirm);
  const opposes = (jump: Affine, other: Affine): boolean =>
    normalOf(jump).reduce((sum, entry, input) => sum + entry * normalOf(other)[input], 0) < 0;
  const avoided = touched.filter(
    (jump) => firm.includes(jump) || !firm.some((other) => opposes(jump, other)),
  );
  const kept = rows.filter((row) => isFirm(row) && isTouched(row));
  const onInputs = (row: Affine): Affine => normalised(Float64Array.of(...normalOf(row), 0));
  const limits = law.flatMap((affine, input) =>
    slopeOf(affine) === 0 && Math.abs(constantOf(affine)) >= 1 - tolerance.roundoff
      ? [coordinateAffine(inputCount, input, Math.sign(constantOf(affine)))]
      : [],
  );
  const direction = awayFrom(avoided.map(onInputs), [...kept.map(onInputs), ...limits]);
  for (const [input, affine] of law.entries())
    affine[stateCount] += tolerance.insideMode * direction[input];
  return law;
}

/** A move of the inputs off as many of some boundaries as can be left without crossing one that is `kept`. */
function awayFrom(boundaries: readonly Affine[], kept: readonly Affine[]): Float64Array {
  const inputCount = boundaries[0].length - 1;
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
