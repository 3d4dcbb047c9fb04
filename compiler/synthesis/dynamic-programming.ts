import { largestBall } from "../geometry/ball.js";
import { difference } from "../geometry/difference.js";
import { Polytope } from "../geometry/polytope.js";
import type { PwaSystem } from "../hybrid/pwa-system.js";
import { combinationsOf } from "../language/automaton.js";
import { type Affine, largestDifference, negated } from "../solvers/affine.js";
import { groupBy } from "../solvers/group-by.js";
import { tolerance } from "../solvers/tolerances.js";
import { type ControlLaw, OUTSIDE, type Region, type Selector } from "./control-law.js";
import { canConfineStates, type Candidate, firstStepCandidates } from "./cost-to-go.js";
import {
  crossingsWith,
  facesAmong,
  restrictedTo,
  strictSidesOf,
  strictSidesOfRegion,
} from "./faces.js";
import { LawPool } from "./law-pool.js";
import { LowerEnvelope } from "./lower-envelope.js";
import { solveSubproblem } from "./piece.js";

/** Step 0 is about half the work, since it has the most pieces and removes their overlaps. */
const SHARE_OF_LATER_STEPS = 0.5;

/** Solves the control problem for every state (section 2.4.2). */
export function synthesize(system: PwaSystem, onProgress?: (share: number) => void): ControlLaw {
  const { states, inputs, terminal } = system;
  const reportLater = (share: number): void => onProgress?.(share * SHARE_OF_LATER_STEPS);
  const isConfined = canConfineStates(system);
  let candidates = firstStepCandidates(system, isConfined, reportLater);
  // Trajectories that start on a face are confined as well.
  if (!isConfined && facesOf(candidates).length > 0)
    candidates = firstStepCandidates(system, true, reportLater);

  const dimension = terminal.box.length;
  const laws = new LawPool(inputs, dimension);
  const partitions: Region[][] = [];
  const strictSides: Affine[] = [];
  let solvedCount = 0;
  const reportSolved = (): void =>
    onProgress?.(
      Math.min(
        1,
        SHARE_OF_LATER_STEPS + ((1 - SHARE_OF_LATER_STEPS) * ++solvedCount) / candidates.length,
      ),
    );

  const select = (group: readonly Candidate[], faces: readonly Affine[]): Selector => {
    const solution = partitionOf(group, laws, dimension, reportSolved);
    const partition = partitions.push(solution.regions) - 1;
    for (const side of solution.strictSides) strictSides.push(side);
    const onFaces = faces.map((plane, index) => {
      const restricted = group.flatMap(({ mode, subproblem }) => {
        const onPlane = restrictedTo(plane, subproblem);
        return onPlane ? [{ mode, subproblem: onPlane }] : [];
      });
      // A state on several faces goes to the first of them, so only later ones cross this one.
      return { plane, selector: select(restricted, crossingsWith(plane, faces.slice(index + 1))) };
    });
    return { partition, faces: onFaces };
  };

  const faces = facesOf(candidates);
  const groups = groupBy(candidates, ({ mode }) => mode.discreteState);
  const selectors = combinationsOf(states).map((_, state) => {
    const group = groups.get(state) ?? [];
    return select(
      group,
      faces.filter((face) => isExcludedBy(group, face)),
    );
  });
  return {
    parameters: states,
    outputs: inputs,
    laws: laws.laws,
    partitions,
    selectors,
    strictSides,
  };
}

function facesOf(candidates: readonly Candidate[]): Affine[] {
  return facesAmong(candidates.flatMap(({ subproblem }) => strictSidesOf(subproblem)));
}

function isExcludedBy(candidates: readonly Candidate[], face: Affine): boolean {
  const isSideOfFace = (side: Affine): boolean =>
    [face, negated(face)].some(
      (other) => largestDifference(side, other) <= tolerance.sameCoefficients,
    );
  return candidates.some(({ subproblem }) => strictSidesOf(subproblem).some(isSideOfFace));
}

/** Solves the candidates of step 0 and removes their overlaps. */
function partitionOf(
  candidates: readonly Candidate[],
  laws: LawPool,
  dimension: number,
  onSolved: () => void,
): { regions: Region[]; strictSides: Affine[] } {
  const solved = candidates.flatMap((candidate) => {
    const piece = solveSubproblem(candidate.subproblem);
    onSolved();
    return piece ? [{ candidate, piece }] : [];
  });
  const envelope = new LowerEnvelope(solved.map(({ piece }) => piece));
  const regions: Region[] = [];
  const strictSides: Affine[] = [];
  let infeasible = [Polytope.unitBox(dimension)];
  solved.forEach(({ candidate, piece }, index) => {
    const won = envelope.regionsWonBy(index);
    for (const region of won) {
      regions.push({ polytope: region.polytope, law: laws.intern(candidate, region.optimiser) });
      strictSides.push(...strictSidesOfRegion(candidate.subproblem, region));
    }
    if (won.length === 0) return;
    strictSides.push(...piece.strict);
    infeasible = infeasible.flatMap((part) => difference(part, piece.domain));
  });
  for (const polytope of infeasible) {
    if (largestBall(dimension, polytope.facets)) regions.push({ polytope, law: OUTSIDE });
  }
  return { regions, strictSides };
}
