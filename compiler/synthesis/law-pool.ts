import { isReal, type Signal } from "../automaton/signal.js";
import { AffinePool } from "../geometry/affine-pool.js";
import { type Affine, constantOf, magnitudeOf, subtracted } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { cached } from "../support/lists.js";
import type { QuadraticForm } from "./quadratic-form.js";

/** Laws that compete on a region: the one whose cost is least there applies, and of equals the first. */
export type CompetingLaws = readonly { readonly law: number; readonly cost: QuadraticForm }[];

/** In place of a law's number, this plus n stands for contest n. */
export const FIRST_CONTEST = 2 ** 28;

/** Numbers distinct laws, each with one function per output, and contests between them. */
export class LawPool {
  readonly laws: Affine[][] = [];
  readonly contests: CompetingLaws[] = [];
  private readonly costNumbers = new Map<QuadraticForm, number>();
  private readonly functions = new AffinePool(tolerance.sameCoefficients);
  private readonly numbers = new Map<string, number>();

  constructor(private readonly outputs: readonly Signal[]) {}

  intern(law: readonly Affine[]): number {
    // Finite values are exact, and must not be taken for a real function that is nearly the same.
    const areReal = this.outputs.map(isReal);
    const keys = law.map((affine, output) =>
      areReal[output] ? this.functions.intern(affine) : constantOf(affine),
    );
    return cached(this.numbers, keys.join(), () => {
      const pooled = law.map((affine, output) =>
        areReal[output] ? sharedIfEqual(affine, this.functions.items[keys[output]]) : affine,
      );
      return this.laws.push(pooled) - 1;
    });
  }

  /** A contest that only one law takes part in is that law. */
  internContest(contest: CompetingLaws): number {
    if (contest.every(({ law }) => law === contest[0].law)) return contest[0].law;
    const numberOf = (cost: QuadraticForm): number =>
      cached(this.costNumbers, cost, () => this.costNumbers.size);
    const key = contest.map(({ law, cost }) => `${law}:${numberOf(cost)}`).join();
    return cached(this.numbers, key, () => FIRST_CONTEST + this.contests.push(contest) - 1);
  }
}

/** A law that keeps off a jump can move one of its outputs by far less than the pool tells apart. */
function sharedIfEqual(own: Affine, shared: Affine): Affine {
  return magnitudeOf(subtracted(own, shared)) <= tolerance.roundoff ? shared : own;
}
