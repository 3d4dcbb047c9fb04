import { AffinePool } from "../geometry/affine-pool.js";
import type { Mode } from "../hybrid/pwa-system.js";
import { interleave, type Signal } from "../language/automaton.js";
import {
  type Affine,
  composed,
  constantAffine,
  identityOn,
  magnitudeOf,
} from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";

/** Numbers the distinct laws for the first input. */
export class LawPool {
  readonly laws: Affine[][] = [];
  private readonly functions = new AffinePool(tolerance.sameCoefficients);
  private readonly numbers = new Map<string, number>();

  constructor(
    private readonly inputs: readonly Signal[],
    private readonly dimension: number,
  ) {}

  /** `optimiser` starts with the mode's real inputs. */
  intern({ discreteInputs, inputJumps }: Mode, optimiser: readonly Affine[]): number {
    const planned = optimiser.slice(0, this.inputs.length - discreteInputs.length);
    const real = this.withinGuard(planned, inputJumps).map((affine) =>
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
   * An optimum often lies exactly on a jump, where the plant might take the other mode. Such a
   * law moves a hair into the mode that it was planned for.
   */
  private withinGuard(planned: readonly Affine[], guard: readonly Affine[]): Affine[] {
    const { dimension } = this;
    const law = planned.map((affine) =>
      affine.map((entry) => (Math.abs(entry) < tolerance.roundoff ? 0 : entry)),
    );
    const stateAndInput = [...identityOn(dimension), ...planned];
    for (const halfspace of guard) {
      const normal = halfspace.subarray(dimension, -1);
      const length = Math.hypot(...normal);
      const isActive =
        magnitudeOf(composed(halfspace, stateAndInput, dimension)) <=
        tolerance.sameCoefficients * length;
      if (!isActive) continue;
      law.forEach(
        (affine, input) => (affine[dimension] -= (tolerance.insideMode * normal[input]) / length),
      );
    }
    return law;
  }
}
