import { largestBall } from "../geometry/ball.js";
import { difference } from "../geometry/difference.js";
import { Polytope } from "../geometry/polytope.js";
import { UNRESOLVED_WEIGHTS } from "../hybrid/weights.js";
import { type Input, isReal, tabulated } from "../language/automaton.js";
import { InputError } from "../language/diagnostics.js";
import type { Affine } from "../solvers/affine.js";
import { inParts, type Report, runHere, type Work } from "../threads/work.js";
import { type LawPart, OUTSIDE, type Region, type Selector } from "./control-law.js";
import { type Candidate, candidatesOf, type Step } from "./cost-to-go.js";
import { crossingsWith, facesOf, restrictedTo, strictSidesOfRegion } from "./faces.js";
import { finiteEnvelope } from "./finite-envelope.js";
import { firstInputOf } from "./first-input.js";
import { LawPool } from "./law-pool.js";
import { LowerEnvelope } from "./lower-envelope.js";
import { solveSubproblem } from "./piece.js";
import { quadraticEnvelope } from "./quadratic/envelope.js";
import { solvePiece } from "./quadratic/piece.js";
import { isFeasible } from "./subproblem.js";

/** From this many sequences of modes, their QPs are worth spreading over threads. */
const MANY_SEQUENCES = 100;

/**
 * The law of one discrete state. Undefined if that has faces and the cost-to-go was not made for
 * them: trajectories that start on a face are confined to boundaries.
 */
export function solveFirstStep(step: Step, onProgress?: Report): LawPart | undefined {
  return runHere(solvingFirstStep(step, onProgress));
}

export function* solvingFirstStep(step: Step, onProgress?: Report): Work<LawPart | undefined> {
  const candidates = candidatesOf(step).filter(
    ({ subproblem }) => !step.isUnrolled || isFeasible(subproblem),
  );
  const faces = facesOf(candidates.map(({ subproblem }) => subproblem));
  if (faces.length > 0 && !step.keepsBoundaries) return undefined;
  let solvedCount = 0;
  const firstStep = new FirstStep(step.nextBox.length, step.inputs, () => {
    onProgress?.(Math.min(1, ++solvedCount / candidates.length));
  });
  const selector = yield* firstStep.add(candidates, faces);
  const { pool, partitions, strictSides } = firstStep;
  return { laws: pool.laws, contests: pool.contests, selector, partitions, strictSides };
}

/** Turns the candidates of step 0 into partitions, by solving them and removing their overlaps. */
class FirstStep {
  readonly partitions: Region[][] = [];
  readonly strictSides: Affine[] = [];
  readonly pool: LawPool;

  constructor(
    private readonly dimension: number,
    private readonly inputs: readonly Input[],
    private readonly onSolved: () => void,
  ) {
    this.pool = new LawPool(tabulated(inputs, inputs));
  }

  /** Adds the partitions of one discrete state: its own, and one for each face. */
  *add(candidates: readonly Candidate[], faces: readonly Affine[]): Work<Selector> {
    const partition = this.partitions.push(yield* this.partitionOf(candidates)) - 1;
    const onFaces: Selector["faces"][number][] = [];
    for (const [index, plane] of faces.entries()) {
      const restricted = candidates.flatMap(({ mode, subproblem }) => {
        const onPlane = restrictedTo(plane, subproblem);
        return onPlane ? [{ mode, subproblem: onPlane }] : [];
      });
      // A state on several faces goes to the first of them, so only later ones cross this one.
      const crossings = crossingsWith(plane, faces.slice(index + 1));
      onFaces.push({ plane, selector: yield* this.add(restricted, crossings) });
    }
    return { partition, faces: onFaces };
  }

  private *partitionOf(candidates: readonly Candidate[]): Work<Region[]> {
    if (candidates.some(({ subproblem }) => subproblem.quadratic))
      return yield* this.quadratic(candidates);
    const isFinite = candidates.every(({ subproblem }) => subproblem.variableCount === 0);
    return isFinite ? this.compared(candidates) : this.optimised(candidates);
  }

  /** One mp-QP per sequence of modes. A linear plant has only one, whose regions are the partition. */
  private *quadratic(candidates: readonly Candidate[]): Work<Region[]> {
    const inputCount = this.inputs.filter(isReal).length;
    const wantsCosts = candidates.length > 1;
    const requests = candidates.map(({ subproblem }) => {
      const wantedVariables = subproblem.jumps.length > 0 ? subproblem.variableCount : inputCount;
      return { subproblem, wantedVariables, wantsCosts };
    });
    const module = new URL("./quadratic/piece.js", import.meta.url).href;
    const pieces = yield* inParts({
      module,
      run: solvePiece,
      inputs: requests,
      isLong: requests.length >= MANY_SEQUENCES,
    });
    const concave = pieces.find((piece) => piece.concave)?.concave;
    if (concave) throw notConvex(this.inputs.filter(isReal), concave);
    if (pieces.some((piece) => piece.isUnresolved)) throw new InputError(UNRESOLVED_WEIGHTS);
    const regions = pieces.flatMap((piece, index) =>
      piece.regions.map((region) => {
        const { subproblem } = candidates[index];
        this.strictSides.push(...strictSidesOfRegion(subproblem, region));
        return {
          ...region,
          law: this.pool.intern(firstInputOf(this.inputs, candidates[index], region.optimiser)),
        };
      }),
    );
    if (!wantsCosts) {
      const box = Polytope.unitBox(this.dimension);
      return [
        ...regions,
        ...this.outside(regions.length > 0 ? difference(box, pieces[0].domain) : [box]),
      ];
    }
    const contenders = regions.map(({ polytope, law, cost = [] }) => ({
      law,
      cost,
      rows: polytope.innerFacets(),
    }));
    return quadraticEnvelope(this.dimension, contenders).map(
      ({ polytope, contenders: contest }) => ({
        polytope,
        law:
          contest.length > 0
            ? this.pool.internContest(contest.map(({ law, cost }) => ({ law, cost })))
            : OUTSIDE,
      }),
    );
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
    return [...regions, ...this.outside(infeasible)];
  }

  private outside(parts: readonly Polytope[]): Region[] {
    return parts
      .filter(({ facets }) => largestBall(this.dimension, facets))
      .map((polytope) => ({ polytope, law: OUTSIDE }));
  }
}

/** The variables of a subproblem are the real inputs, step after step. */
function notConvex(realInputs: readonly Input[], variables: readonly number[]): InputError {
  const names = new Set(
    variables.map((variable) => `"${realInputs[variable % realInputs.length].name}"`),
  );
  return new InputError(
    `The cost is not convex: it curves downwards in ${[...names].join(", ")}. Give squares positive weights, and ` +
      "use weight matrices that are positive semidefinite.",
  );
}
