import { type Input, interleave, tabulated } from "../language/automaton.js";
import {
  type Affine,
  composed,
  constantAffine,
  identityOn,
  magnitudeOf,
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
  { stateCount, jumps }: Subproblem,
): Affine[] {
  const law = optimiser
    .slice(0, inputCount)
    .map((affine) => withoutNoise(affine, tolerance.roundoff));
  const stateAndVariables = [...identityOn(stateCount), ...optimiser];
  const normalOf = (jump: Affine): Float64Array =>
    jump.subarray(stateCount, stateCount + inputCount);
  const touched = jumps.filter((jump) => {
    const length = Math.hypot(...normalOf(jump));
    const slack =
      length > tolerance.roundoff
        ? magnitudeOf(composed(jump, stateAndVariables, stateCount))
        : Infinity;
    return slack <= tolerance.sameCoefficients * length;
  });
  // A jump that a later input can still avoid gives way to one that only the first can.
  const firm = touched.filter(
    (jump) => magnitudeOf(jump.subarray(stateCount + inputCount, -1)) <= tolerance.roundoff,
  );
  const opposes = (jump: Affine, other: Affine): boolean =>
    normalOf(jump).reduce((sum, entry, input) => sum + entry * normalOf(other)[input], 0) < 0;
  for (const jump of touched) {
    if (!firm.includes(jump) && firm.some((other) => opposes(jump, other))) continue;
    const normal = normalOf(jump);
    for (const [input, affine] of law.entries())
      affine[stateCount] -= (tolerance.insideMode * normal[input]) / Math.hypot(...normal);
  }
  return law;
}
