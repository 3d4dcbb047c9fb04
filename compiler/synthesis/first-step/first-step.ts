// Step 0, where the inputs matter and not only the cost. Each candidate is solved, the overlaps
// between their regions go to the cheapest, and each region gets the law of its first input
// (first-input, region-laws). A plane on which neither side can lend its law is solved again by
// itself (faces).
import { type Input, isReal, ofTableOutputs } from "../../automaton/signal.js";
import { beyond, difference } from "../../geometry/difference.js";
import { Polytope } from "../../geometry/polytope.js";
import { unitBox } from "../../geometry/unit-box.js";
import type { Affine } from "../../solvers/affine.js";
import { InputError, WeightsApartError } from "../../support/diagnostics.js";
import { inParts, type Job, type ProgressListener } from "../../support/threads/job.js";
import type { Candidate, Step } from "../backward-pass.js";
import {
  type LawPart,
  OUTSIDE,
  type PartitionSelector,
  type Region,
  type SolvedPartition,
} from "../control-law.js";
import { finiteEnvelope } from "../envelope/finite-envelope.js";
import { PieceEnvelope } from "../envelope/piece-envelope.js";
import { quadraticEnvelope } from "../envelope/quadratic-envelope.js";
import { LawPool } from "../law-pool.js";
import type { LocalLaw } from "../local-law.js";
import { type Piece, solveSubproblem } from "../mplp/piece.js";
import { type QuadraticPiece, solvePiece } from "../mpqp/piece.js";
import { sidesForcedOnto } from "../subproblem.js";
import {
  crossingsWith,
  type FlatCandidate,
  onItsHull,
  restrictedTo,
  strictSidesOfRegion,
} from "./faces.js";
import { firstInputOf } from "./first-input.js";
import { type PlannedRegion, planner } from "./planned-region.js";
import { localLawsOfRegion } from "./region-laws.js";

/** The law of one discrete state: the input of its cheapest candidate, among all states and on each face. */
export function* solvingFirstStep(
  step: Step,
  candidates: readonly Candidate[],
  faces: readonly Affine[],
  onProgress?: ProgressListener,
): Job<LawPart> {
  let solvedCount = 0;
  const { projection, nextBox } = step;
  const dimension = projection?.isEntered ? projection.pivots.length : nextBox.length;
  const firstStep = new FirstStep(dimension, step.inputs, () => {
    onProgress?.(Math.min(1, ++solvedCount / candidates.length));
  });
  const selector = yield* firstStep.add(candidates, faces);
  const { pool, partitions, strictSides, planned, mayHaveGaps } = firstStep;
  const { laws, contests } = pool;
  return { laws, contests, selector, partitions, strictSides, planned, mayHaveGaps };
}

/** Turns the candidates of step 0 into partitions, by solving them and removing their overlaps. */
class FirstStep {
  readonly partitions: SolvedPartition[] = [];
  readonly strictSides: Affine[] = [];
  readonly planned: PlannedRegion[] = [];
  readonly pool: LawPool;
  mayHaveGaps = false;

  constructor(
    private readonly dimension: number,
    private readonly inputs: readonly Input[],
    private readonly onSolved: () => void,
  ) {
    this.pool = new LawPool(ofTableOutputs(inputs, inputs));
  }

  /** Adds the partitions of one discrete state: its own, and one for each face. */
  *add(candidates: readonly Candidate[], faces: readonly Affine[]): Job<PartitionSelector> {
    const { regions, localLaws, domain } = yield* this.partitionOf(candidates);
    const isConvex =
      candidates.length === 1 &&
      candidates[0].subproblem.strict.length === 0 &&
      regions.some(({ law }) => law !== OUTSIDE);
    const solved = isConvex ? { regions, localLaws: [], domain } : { regions, localLaws };
    const partition = this.partitions.push(solved) - 1;
    const onFaces: PartitionSelector["faces"][number][] = [];
    for (const [index, plane] of faces.entries()) {
      const restricted = candidates.flatMap((candidate) => restrictedTo(plane, candidate) ?? []);
      // A state on several faces goes to the first of them, so only later ones cross this one.
      const crossings = crossingsWith(plane, faces.slice(index + 1));
      onFaces.push({ plane, selector: yield* this.add(restricted, crossings) });
    }
    return { partition, faces: onFaces };
  }

  private *partitionOf(candidates: readonly Candidate[]): Job<SolvedPartition> {
    if (candidates.some(({ subproblem }) => subproblem.quadratic))
      return yield* this.quadratic(candidates);
    const isFinite = candidates.every(({ subproblem }) => subproblem.variableCount === 0);
    return isFinite ? this.compared(candidates) : this.optimised(candidates);
  }

  /** One mp-QP per sequence of modes. A linear plant has only one, whose regions are the partition. */
  private *quadratic(candidates: readonly Candidate[]): Job<SolvedPartition> {
    const pieces = yield* this.quadraticPieces(candidates, candidates.length > 1);
    const flat = candidates
      .filter((_, index) => pieces[index].regions.length === 0)
      .flatMap(onItsHull);
    const flatPieces = yield* this.quadraticPieces(flat, true);
    const localLawsOf = (candidate: FlatCandidate, piece: QuadraticPiece): LocalLaw[][] => {
      const { subproblem } = candidate;
      const forced = sidesForcedOnto(subproblem.strict, subproblem, piece.domain);
      const plan = planner(this.inputs, candidate, this.partitions.length);
      return piece.regions.map((region) => {
        const own = localLawsOfRegion(this.inputs, this.pool, candidate, region, forced);
        this.planned.push(...own.map(({ law }) => plan(law, region)));
        return own.map((localLaw) => ({
          ...localLaw,
          form: region.cost,
          cost: piece.maxima ?? [],
          ends: candidate.hull || piece.mayHaveGaps ? undefined : piece.domain,
        }));
      });
    };
    const ofRegions = pieces.flatMap((piece, index) => localLawsOf(candidates[index], piece));
    const ofFlats = flatPieces.flatMap((piece, index) => localLawsOf(flat[index], piece));
    const localLaws = [...ofRegions, ...ofFlats].flat();
    const solid = ofRegions.map(([own]) => own);
    for (const { strict } of solid) this.strictSides.push(...strict);

    const box = unitBox(this.dimension);
    if (candidates.length === 1) {
      const [{ regions, domain }] = pieces;
      const feasible = regions.map(({ polytope }, index) => ({ polytope, law: solid[index].law }));
      const infeasible = this.outside(regions.length > 0 ? beyond(box, domain) : [box]);
      return { regions: [...feasible, ...infeasible], localLaws, domain };
    }
    const regions = quadraticEnvelope(box, solid, (contest) => this.pool.internContest(contest));
    return { regions, localLaws };
  }

  private *quadraticPieces(
    candidates: readonly Candidate[],
    wantsCosts: boolean,
  ): Job<QuadraticPiece[]> {
    const inputCount = this.inputs.filter(isReal).length;
    const requests = candidates.map(({ subproblem }) => {
      const wantedVariables = subproblem.jumps.length > 0 ? subproblem.variableCount : inputCount;
      return {
        subproblem,
        wantedVariables,
        wantsCosts: wantsCosts || subproblem.strict.length > 0,
      };
    });
    const pieces = yield* inParts({
      module: new URL("../mpqp/piece.js", import.meta.url).href,
      run: solvePiece,
      inputs: requests,
    });
    const concave = pieces.find((piece) => piece.concave)?.concave;
    if (concave) throw notConvex(this.inputs.filter(isReal), concave);
    if (pieces.some((piece) => piece.isUnresolved))
      throw new WeightsApartError("The weights lie too far apart for double precision.");
    if (pieces.some((piece) => piece.mayHaveGaps)) this.mayHaveGaps = true;
    return pieces;
  }

  /** With finite inputs alone there is nothing to optimise, and the costs are only compared. */
  private compared(candidates: readonly Candidate[]): SolvedPartition {
    const localLaws = candidates.map((candidate) => {
      const { rows, strict, cost } = candidate.subproblem;
      const law = this.pool.intern(firstInputOf(this.inputs, candidate, []));
      return { law, rank: 0, rows, strict, cost };
    });
    for (const { strict } of localLaws) this.strictSides.push(...strict);
    return { regions: finiteEnvelope(unitBox(this.dimension), localLaws), localLaws };
  }

  private optimised(candidates: readonly Candidate[]): SolvedPartition {
    const localLaws: LocalLaw[] = [];
    const solve = (candidate: FlatCandidate): Piece | undefined => {
      const piece = solveSubproblem(candidate.subproblem);
      if (!piece) return undefined;
      const plan = planner(this.inputs, candidate, this.partitions.length);
      for (const region of piece.regions) {
        const own = localLawsOfRegion(this.inputs, this.pool, candidate, region, piece.strict);
        localLaws.push(...own.map((localLaw) => ({ ...localLaw, cost: [[region.cost]] })));
        // A region's own law is planned only where it wins, below. The others hold on sets without volume.
        const flat = candidate.hull ? own : own.slice(1);
        this.planned.push(...flat.map(({ law }) => plan(law, region)));
      }
      return piece;
    };
    const solved = candidates.flatMap((candidate) => {
      const piece = solve(candidate);
      if (!piece) onItsHull(candidate).forEach(solve);
      this.onSolved();
      return piece ? [{ candidate, piece }] : [];
    });
    const envelope = new PieceEnvelope(solved.map(({ piece }) => piece));
    const regions: Region[] = [];
    let infeasible = [unitBox(this.dimension)];
    for (const [index, { candidate, piece }] of solved.entries()) {
      const won = envelope.regionsWonBy(index);
      if (won.length === 0) continue;
      const plan = planner(this.inputs, candidate, this.partitions.length);
      for (const region of won) {
        const law = this.pool.intern(firstInputOf(this.inputs, candidate, region.optimiser));
        regions.push({ polytope: region.polytope, law });
        this.planned.push(plan(law, region));
        this.strictSides.push(...strictSidesOfRegion(candidate.subproblem, region));
      }
      this.strictSides.push(...piece.strict);
      infeasible = infeasible.flatMap((part) =>
        (solved.length > 1 ? difference : beyond)(part, piece.domain),
      );
    }
    return {
      regions: [...regions, ...this.outside(infeasible)],
      localLaws,
      domain: solved.at(0)?.piece.domain,
    };
  }

  private outside(parts: readonly Polytope[]): Region[] {
    return parts
      .filter((part) => part.largestBall())
      .map((polytope) => ({ polytope, law: OUTSIDE }));
  }
}

/** The variables of a subproblem are the real inputs, step after step. */
export function notConvex(realInputs: readonly Input[], variables: readonly number[]): InputError {
  const names = new Set(
    variables.map((variable) => `"${realInputs[variable % realInputs.length].name}"`),
  );
  return new InputError(
    `The cost is not convex: it curves downwards in ${[...names].join(", ")}. Give squares positive weights, and ` +
      "use weight matrices that are positive semidefinite.",
  );
}
