import { AffinePool } from "../geometry/affine-pool.js";
import { isReal, type Signal } from "../language/automaton.js";
import { type Affine, constantOf } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";

/** Numbers distinct laws, each with one function per output. */
export class LawPool {
  readonly laws: Affine[][] = [];
  private readonly functions = new AffinePool(tolerance.sameCoefficients);
  private readonly numbers = new Map<string, number>();

  constructor(private readonly outputs: readonly Signal[]) {}

  intern(law: readonly Affine[]): number {
    // Finite values are exact, and must not be taken for a real function that is nearly the same.
    const areReal = this.outputs.map(isReal);
    const keys = law.map((affine, output) =>
      areReal[output] ? this.functions.intern(affine) : constantOf(affine),
    );
    const key = keys.join();
    let number = this.numbers.get(key);
    if (number === undefined) {
      const pooled = law.map((affine, output) =>
        areReal[output] ? this.functions.items[keys[output]] : affine,
      );
      number = this.laws.push(pooled) - 1;
      this.numbers.set(key, number);
    }
    return number;
  }
}
