import { AffinePool } from "../../../geometry/affine-pool.js";
import { CornerFace, type Face } from "../../../geometry/face.js";
import { type Affine, subtracted, valueAt } from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { cached, groupBy, minBy } from "../../../support/lists.js";
import { type ControlLaw, OUTSIDE } from "../../../synthesis/control-law.js";
import { FIRST_CONTEST } from "../../../synthesis/law-pool.js";
import { bestAt, isBetterAt, type LocalLaw } from "../../../synthesis/local-law.js";
import { formAt } from "../../../synthesis/quadratic-form.js";

/** Tells from the local laws whether a leaf's answer is right at a state on a boundary. */
export class BoundaryJudge {
  private readonly byLaw: ReadonlyMap<number, LocalLaw[]>;
  /** The only planes on which the optimal cost can jump, if they are known. */
  private readonly ends: readonly Affine[] | undefined;
  /** With a norm as the cost, thousands of regions and leaves meet in one state, which is judged only once for each answer. */
  private readonly points = new AffinePool(tolerance.roundoff);
  private readonly verdicts = new Map<string, boolean>();

  /** States on `faces` never reach the leaves in question. */
  constructor(
    private readonly solution: Pick<ControlLaw, "laws" | "contests">,
    private readonly localLaws: readonly LocalLaw[],
    private readonly faces: readonly Affine[],
  ) {
    this.byLaw = groupBy(localLaws, ({ law }) => law);
    const areKnown =
      localLaws.some(({ ends }) => ends) && localLaws.every(({ strict }) => strict.length === 0);
    const pool = new AffinePool(tolerance.roundoff);
    for (const sides of new Set(areKnown ? localLaws.map(({ ends, rows }) => ends ?? rows) : []))
      for (const side of sides) pool.intern(side);
    this.ends = areKnown ? pool.items : undefined;
  }

  /** The laws that a leaf can answer with. */
  lawsOf(leaf: number): number[] {
    const contest = leaf >= FIRST_CONTEST && this.solution.contests?.[leaf - FIRST_CONTEST];
    return contest ? contest.map(({ law }) => law) : [leaf];
  }

  /** Whether two leaves give the same answer on a whole face. */
  agreeOn(first: number, second: number, face: Face): boolean {
    if (first === second) return true;
    if ([first, second].some((law) => law <= OUTSIDE || law >= FIRST_CONTEST)) return false;
    const { laws } = this.solution;
    return laws[first].every((affine, output) => {
      const gap = subtracted(affine, laws[second][output]);
      const { sameCoefficients } = tolerance;
      return !face.exceeds(gap, 1, sameCoefficients) && !face.exceeds(gap, -1, sameCoefficients);
    });
  }

  /** With a `challenger`, the leaf is compared with that alone. */
  isWrongAt(leaf: number, point: Float64Array, challenger?: number): boolean {
    const key = [this.points.intern(point), leaf, challenger].join();
    return cached(this.verdicts, key, () => this.judgeAt(leaf, point, challenger));
  }

  private judgeAt(leaf: number, point: Float64Array, challenger?: number): boolean {
    if (this.faces.some((face) => Math.abs(valueAt(face, point)) <= tolerance.onPlane))
      return false;
    // Anywhere else, a law that is best within the leaf is best on its boundary too.
    if (this.ends?.every((end) => Math.abs(valueAt(end, point)) > tolerance.overhang)) return false;
    const answer = this.answerAt(leaf, point);
    // A leaf may reach a little beyond its regions.
    const own = bestAt(this.byLaw.get(answer) ?? [], point, tolerance.overhang);
    const isOneLaw = challenger !== undefined && challenger < FIRST_CONTEST;
    const rivals = isOneLaw ? (this.byLaw.get(challenger) ?? []) : this.localLaws;
    const best = bestAt(rivals, point, tolerance.onPlane);
    if (!best) return !own && answer !== OUTSIDE;
    return (
      !this.agreeOn(best.law, answer, new CornerFace(point, point.length)) &&
      (!own || isBetterAt(best, own, point))
    );
  }

  private answerAt(leaf: number, point: Float64Array): number {
    const contest = leaf >= FIRST_CONTEST && this.solution.contests?.[leaf - FIRST_CONTEST];
    return contest ? minBy(contest, ({ cost }) => formAt(cost, point)).law : leaf;
  }
}
