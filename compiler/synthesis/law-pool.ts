import { AffinePool } from "../geometry/affine-pool.js";
import { interleave, type Signal } from "../language/automaton.js";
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

/** Numbers the distinct laws for the first input. */
export class LawPool {
  readonly laws: Affine[][] = [];
  private readonly functions = new AffinePool(tolerance.sameCoefficients);
  private readonly numbers = new Map<string, number>();

  constructor(
    private readonly inputs: readonly Signal[],
    private readonly dimension: number,
  ) {}

  intern({ mode, subproblem }: Candidate, optimiser: readonly Affine[]): number {
    const { discreteInputs } = mode;
    const realCount = this.inputs.length - discreteInputs.length;
    const real = this.clearOfJumps(optimiser, realCount, subproblem.jumps).map((affine) =>
      this.functions.intern(affine),
    );
    const key = [...real, ...discreteInputs].join();
    let number = this.numbers.get(key);
    if (number === undefined) {
      const reals = real.map((index) => this.functions.items[index]);
      const constants = discreteInputs.map((value) => constantAffine(this.dimension, value));
      number = this.laws.push(interleave(this.inputs, reals, constants)) - 1;
      this.numbers.set(key, number);
    }
    return number;
  }

  /**
   * The first inputs of an optimiser. An optimum often lies exactly on a jump, now or at a later
   * step, where the plant might take the other mode. Such a law moves a hair to the planned side.
   */
  private clearOfJumps(
    optimiser: readonly Affine[],
    inputCount: number,
    jumps: readonly Affine[],
  ): Affine[] {
    const { dimension } = this;
    const law = optimiser
      .slice(0, inputCount)
      .map((affine) => withoutNoise(affine, tolerance.roundoff));
    const stateAndVariables = [...identityOn(dimension), ...optimiser];
    for (const jump of jumps) {
      const normal = jump.subarray(dimension, dimension + inputCount);
      const length = Math.hypot(...normal);
      const slack = magnitudeOf(composed(jump, stateAndVariables, dimension));
      if (length <= tolerance.roundoff || slack > tolerance.sameCoefficients * length) continue;
      for (const [input, affine] of law.entries())
        affine[dimension] -= (tolerance.insideMode * normal[input]) / length;
    }
    return law;
  }
}
