import { type Affine, valueAt } from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { groupBy } from "../../../support/group-by.js";
import { type ControlLaw, OUTSIDE } from "../../../synthesis/control-law.js";
import { FIRST_CONTEST } from "../../../synthesis/law-pool.js";
import { bestAt, isBetterAt, type LocalLaw } from "../../../synthesis/local-law.js";
import { formAt } from "../../../synthesis/quadratic-form.js";

/** Tells from the local laws whether a leaf's answer is right at a state on a boundary. */
export class BoundaryJudge {
  private readonly byLaw: ReadonlyMap<number, LocalLaw[]>;

  /** States on `faces` never reach the leaves in question. */
  constructor(
    private readonly solution: Pick<ControlLaw, "laws" | "contests">,
    private readonly localLaws: readonly LocalLaw[],
    private readonly faces: readonly Affine[],
  ) {
    this.byLaw = groupBy(localLaws, ({ law }) => law);
  }

  /** The laws that a leaf can answer with. */
  lawsOf(leaf: number): number[] {
    const contest = leaf >= FIRST_CONTEST && this.solution.contests?.[leaf - FIRST_CONTEST];
    return contest ? contest.map(({ law }) => law) : [leaf];
  }

  /** Whether two leaves give the same answer on the convex hull of some points. */
  agreeAt(first: number, second: number, points: readonly Float64Array[]): boolean {
    if (first === second) return true;
    if ([first, second].some((law) => law <= OUTSIDE || law >= FIRST_CONTEST)) return false;
    const { laws } = this.solution;
    return laws[first].every((affine, output) =>
      points.every(
        (point) =>
          Math.abs(valueAt(affine, point) - valueAt(laws[second][output], point)) <=
          tolerance.sameCoefficients,
      ),
    );
  }

  /** With a `challenger`, the leaf is compared with that alone. */
  isWrongAt(leaf: number, point: Float64Array, challenger?: number): boolean {
    if (this.faces.some((face) => Math.abs(valueAt(face, point)) <= tolerance.onPlane))
      return false;
    const answer = this.answerAt(leaf, point);
    // A leaf may reach a little beyond its regions.
    const own = bestAt(this.byLaw.get(answer) ?? [], point, tolerance.overhang);
    const isOneLaw = challenger !== undefined && challenger < FIRST_CONTEST;
    const rivals = isOneLaw ? (this.byLaw.get(challenger) ?? []) : this.localLaws;
    const best = bestAt(rivals, point, tolerance.onPlane);
    if (!best) return !own && answer !== OUTSIDE;
    return !this.agreeAt(best.law, answer, [point]) && (!own || isBetterAt(best, own, point));
  }

  private answerAt(leaf: number, point: Float64Array): number {
    const contest = leaf >= FIRST_CONTEST && this.solution.contests?.[leaf - FIRST_CONTEST];
    if (!contest) return leaf;
    return contest.reduce((best, entry) =>
      formAt(entry.cost, point) < formAt(best.cost, point) ? entry : best,
    ).law;
  }
}
