import { largestBall } from "../geometry/ball.js";
import { difference } from "../geometry/difference.js";
import { Polytope } from "../geometry/polytope.js";
import type { Signal } from "../language/automaton.js";
import type { Affine } from "../solvers/affine.js";
import type { Report } from "../threads/work.js";
import { type LawPart, OUTSIDE, type Region, type Selector } from "./control-law.js";
import { type Candidate, candidatesOf, type Step } from "./cost-to-go.js";
import { crossingsWith, facesOf, restrictedTo, strictSidesOfRegion } from "./faces.js";
import { finiteEnvelope } from "./finite-envelope.js";
import { firstInputOf } from "./first-input.js";
import { LawPool } from "./law-pool.js";
import { LowerEnvelope } from "./lower-envelope.js";
import { solveSubproblem } from "./piece.js";

/**
 * The law of one discrete state. Undefined if that has faces and the cost-to-go was not made for
 * them: trajectories that start on a face are confined to boundaries.
 */
export function solveFirstStep(step: Step, onProgress?: Report): LawPart | undefined {
  const candidates = candidatesOf(step);
  const faces = facesOf(candidates.map(({ subproblem }) => subproblem));
  if (faces.length > 0 && !step.keepsBoundaries) return undefined;
  let solvedCount = 0;
  const firstStep = new FirstStep(step.nextBox.length, step.inputs, () => {
    onProgress?.(Math.min(1, ++solvedCount / candidates.length));
  });
  const selector = firstStep.add(candidates, faces);
  const { pool, partitions, strictSides } = firstStep;
  return { laws: pool.laws, selector, partitions, strictSides };
}

/** Turns the candidates of step 0 into partitions, by solving them and removing their overlaps. */
class FirstStep {
  readonly partitions: Region[][] = [];
  readonly strictSides: Affine[] = [];
  readonly pool: LawPool;

  constructor(
    private readonly dimension: number,
    private readonly inputs: readonly Signal[],
    private readonly onSolved: () => void,
  ) {
    this.pool = new LawPool(inputs);
  }

  /** Adds the partitions of one discrete state: its own, and one for each face. */
  add(candidates: readonly Candidate[], faces: readonly Affine[]): Selector {
    const isFinite = candidates.every(({ subproblem }) => subproblem.variableCount === 0);
    const regions = isFinite ? this.compared(candidates) : this.optimised(candidates);
    const partition = this.partitions.push(regions) - 1;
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

  /** With finite inputs alone there is nothing to optimise, and the costs are only compared. */
  private compared(candidates: readonly Candidate[]): Region[] {
    const contenders = candidates.map((candidate) => {
      const { rows, cost } = candidate.subproblem;
      const outcome = this.pool.intern(firstInputOf(this.inputs, candidate, []));
      return { outcome, rank: 0, rows, cost };
    });
    for (const side of candidates.flatMap(({ subproblem }) => subproblem.strict))
      this.strictSides.push(side);
    return finiteEnvelope(this.dimension, contenders);
  }

  private optimised(candidates: readonly Candidate[]): Region[] {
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
        const law = this.pool.intern(firstInputOf(this.inputs, candidate, region.optimiser));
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
