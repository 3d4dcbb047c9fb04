import { remainderOf } from "../geometry/difference.js";
import { VertexPolytope } from "../geometry/vertex-polytope.js";
import { type Affine, coordinateAffine, negated, shifted } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import type { ProgressListener } from "../support/threads/job.js";
import { checkCertificate, type Margins } from "./certificate-check.js";
import type { Cell, ClosedLoop, Piece } from "./closed-loop.js";
import { conditionsFor } from "./conditions.js";
import { type Equilibrium, touches } from "./equilibria.js";
import { type InvariantSet, invariantSetOf, leavingPartsOf } from "./invariant-set.js";
import { type Certificate, searchCertificate } from "./lyapunov-search.js";

/** A checked proof that the equilibrium is exponentially stable on some pieces (Theorem 8.1). */
export interface StabilityProof {
  readonly equilibrium: Equilibrium;
  readonly pieces: readonly Piece[];
  /** One for all pieces, or one for each. */
  readonly forms: Certificate["forms"];
  readonly margins: Margins;
  /** If the pieces are only the invariant part of a box around the equilibrium: its half-width. */
  readonly within?: number;
}

/** The boxes that are tried when the whole invariant set has no function, in half ranges. */
const BOXES = [1 / 2, 1 / 4, 1 / 8, 1 / 32, 1 / 128, 1 / 1024];
/** How often the gap to the next larger box is then halved. */
const REFINEMENTS = 3;
/** Beyond this, the program for a piecewise function takes too long. */
const MOST_PIECES = 600;
/** A slightly larger box is not worth several more programs with more pieces than this. */
const MOST_PIECES_TO_REFINE = 100;

/** A Lyapunov function on the whole invariant set, or else on as large a part as can be found. */
export function proveStability(
  loop: ClosedLoop,
  invariant: InvariantSet,
  equilibrium: Equilibrium,
  isAlone: boolean,
  onProgress?: ProgressListener,
): StabilityProof | undefined {
  const onAll = isAlone ? proofOn(invariant, equilibrium, loop) : undefined;
  if (onAll) return onAll;
  let tried = 0;
  const proofWithin = (within: number): StabilityProof | undefined => {
    onProgress?.(++tried / (1 + BOXES.length + REFINEMENTS));
    const proof = proofOn(invariantSetOf(boxed(loop, equilibrium, within)), equilibrium, loop);
    return proof && { ...proof, within };
  };
  // What fails in the smallest box fails in all.
  let best = proofWithin(BOXES[BOXES.length - 1]);
  if (!best) return undefined;
  let failed = 2;
  for (const within of BOXES.slice(0, -1)) {
    const proof = proofWithin(within);
    best = proof ?? best;
    if (proof) break;
    failed = within;
  }
  for (let count = 0; count < REFINEMENTS && best.pieces.length <= MOST_PIECES_TO_REFINE; count++) {
    const within = ((best.within ?? 0) + failed) / 2;
    const proof = proofWithin(within);
    if (proof) best = proof;
    else failed = within;
  }
  return best;
}

function proofOn(
  { pieces, isSettled }: InvariantSet,
  equilibrium: Equilibrium,
  loop: ClosedLoop,
): StabilityProof | undefined {
  const isInvariant =
    isSettled && pieces.every((piece) => leavingPartsOf(piece, pieces).length === 0);
  if (!isInvariant || !surrounds(pieces, equilibrium, loop)) return undefined;
  const attempt = (parts: readonly Piece[], isCommon: boolean): StabilityProof | undefined => {
    const conditions =
      isCommon || parts.length <= MOST_PIECES
        ? conditionsFor(parts, equilibrium, isCommon)
        : undefined;
    if (!conditions) return undefined;
    const certificate = searchCertificate(conditions);
    const margins = checkCertificate(conditions, certificate);
    return margins && { equilibrium, pieces: parts, forms: certificate.forms, margins };
  };
  return (
    attempt(pieces, true) ??
    attempt(pieces, false) ??
    attempt(inOrthants(pieces, equilibrium), false)
  );
}

/** A set that lacks states right beside the equilibrium would prove it stable from one side only. */
function surrounds(pieces: readonly Piece[], equilibrium: Equilibrium, loop: ClosedLoop): boolean {
  const cover = pieces
    .filter(({ discreteState }) => discreteState === equilibrium.discreteState)
    .map(({ polytope }) => polytope.facets.map((facet) => shifted(facet, -tolerance.loopSlack)));
  return loop.pieces
    .filter((piece) => touches(piece, equilibrium))
    .flatMap(
      ({ polytope }) =>
        polytope.clipAll(boxAround(equilibrium, tolerance.provedNeighbourhood)) ?? [],
    )
    .every((near) => remainderOf(near, cover).length === 0);
}

function boxAround(equilibrium: Equilibrium, within: number): Affine[] {
  return [...axesThrough(equilibrium, within), ...axesThrough(equilibrium, -within).map(negated)];
}

function axesThrough({ point }: Equilibrium, offset = 0): Affine[] {
  return Array.from(point, (entry, axis) =>
    coordinateAffine(point.length, axis, 1, -entry - offset),
  );
}

/** Smaller pieces give the function more freedom. */
function inOrthants(pieces: readonly Piece[], equilibrium: Equilibrium): readonly Piece[] {
  return axesThrough(equilibrium).reduce(
    (parts, plane) =>
      parts.flatMap((piece) =>
        [plane, negated(plane)].flatMap((side) => {
          const polytope = piece.polytope.clip(side);
          return polytope ? [{ ...piece, polytope }] : [];
        }),
      ),
    pieces,
  );
}

function boxed(loop: ClosedLoop, equilibrium: Equilibrium, within: number): ClosedLoop {
  const box = boxAround(equilibrium, within);
  const inside = <Part extends Cell>(cells: readonly Part[]): Part[] =>
    cells.flatMap((cell) => {
      const polytope = cell.polytope.clipAll(box);
      return polytope?.largestBall() ? [{ ...cell, polytope }] : [];
    });
  const outside = remainderOf(VertexPolytope.unitBox(loop.ranges.length), [box]);
  const discreteStates = new Set(loop.pieces.map(({ discreteState }) => discreteState));
  const beyond = [...discreteStates].flatMap((discreteState) =>
    outside.map((polytope) => ({ discreteState, polytope })),
  );
  return { ...loop, pieces: inside(loop.pieces), dead: [...inside(loop.dead), ...beyond] };
}
