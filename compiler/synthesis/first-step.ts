import { largestBall } from "../geometry/ball.js";
import { difference } from "../geometry/difference.js";
import { Polytope } from "../geometry/polytope.js";
import type { Affine } from "../solvers/affine.js";
import { OUTSIDE, type Region, type Selector } from "./control-law.js";
import type { Candidate } from "./cost-to-go.js";
import { crossingsWith, restrictedTo, strictSidesOfRegion } from "./faces.js";
import type { LawPool } from "./law-pool.js";
import { LowerEnvelope } from "./lower-envelope.js";
import { solveSubproblem } from "./piece.js";

/** Turns the candidates of step 0 into partitions, by solving them and removing their overlaps. */
export class FirstStep {
  readonly partitions: Region[][] = [];
  readonly strictSides: Affine[] = [];

  constructor(
    private readonly dimension: number,
    private readonly laws: LawPool,
    private readonly onSolved: () => void,
  ) {}

  /** Adds the partitions of one discrete state: its own, and one for each face. */
  add(candidates: readonly Candidate[], faces: readonly Affine[]): Selector {
    const partition = this.partitions.push(this.partitionOf(candidates)) - 1;
    const onFaces = faces.map((plane, index) => {
      const restricted = candidates.flatMap(({ mode, subproblem }) => {
        const onPlane = restrictedTo(plane, subproblem);
        return onPlane ? [{ mode, subproblem: onPlane }] : [];
      });
      // A state on several faces goes to the first of them, so only later ones cross this one.
      const crossings = crossingsWith(plane, faces.slice(index + 1));
      return { plane, selector: this.add(restricted, crossings) };
    });
    return { partition, faces: onFaces };
  }

  private partitionOf(candidates: readonly Candidate[]): Region[] {
    const solved = candidates.flatMap((candidate) => {
      const piece = solveSubproblem(candidate.subproblem);
      this.onSolved();
      return piece ? [{ candidate, piece }] : [];
    });
    const envelope = new LowerEnvelope(solved.map(({ piece }) => piece));
    const regions: Region[] = [];
    let infeasible = [Polytope.unitBox(this.dimension)];
    for (const [index, { candidate, piece }] of solved.entries()) {
      const won = envelope.regionsWonBy(index);
      if (won.length === 0) continue;
      for (const region of won) {
        const law = this.laws.intern(candidate, region.optimiser);
        regions.push({ polytope: region.polytope, law });
        this.strictSides.push(...strictSidesOfRegion(candidate.subproblem, region));
      }
      this.strictSides.push(...piece.strict);
      infeasible = infeasible.flatMap((part) => difference(part, piece.domain));
    }
    const outside = infeasible.filter(({ facets }) => largestBall(this.dimension, facets));
    return [...regions, ...outside.map((polytope) => ({ polytope, law: OUTSIDE }))];
  }
}
