import type { Affine } from "../../../solvers/affine.js";
import { tolerance } from "../../../solvers/tolerances.js";
import { minBy } from "../../../support/lists.js";
import { opposite, planeOf } from "../../hyperplanes.js";
import type { Cell, Piece } from "./cell.js";
import { ABOVE, BELOW, sidesReached } from "./spread.js";

/** How many planes compete for a cell: a fixed number, or so many for each of its pieces. */
const [FEWEST_CANDIDATES, CANDIDATES_PER_PIECE] = [24, 2];
/** The first round of the contest takes so many pieces, and each later one doubles those, up to the most. */
const [FIRST_SAMPLE, MOST_SAMPLED] = [24, 256];
/** This share of the planes goes on to the next round, but no fewer than so many. */
const [SURVIVING_SHARE, FEWEST_SURVIVORS] = [0.4, 4];
/** What a piece counts for if its law has very many in the cell. */
const LEAST_WEIGHT = 0.3;
const SEVERAL_LAWS = NaN;
const GOLDEN_SECTION = 0.618;

interface Candidate {
  readonly plane: number;
  /** The weight of the sampled pieces that reach each side. */
  below: number;
  above: number;
  cost: number;
}

/** Chooses the plane that divides a cell, from the points of its pieces alone. */
export class PlaneChooser {
  // Workspaces, by literal. Between two calls no literal has a use.
  private readonly uses: Int32Array;
  private readonly lawsAt: Float64Array;

  /** `balance` is as in `rankedPlanes`. */
  constructor(
    private readonly halfspaces: readonly Affine[],
    private readonly balance: number,
  ) {
    this.uses = new Int32Array(halfspaces.length);
    this.lawsAt = new Float64Array(halfspaces.length);
  }

  /** The best plane between two laws. Where regions meet only across slivers there is none, and any facet may serve. */
  planesFor({ pieces, path }: Cell): number[] {
    const { uses, lawsAt } = this;
    const met: number[] = [];
    for (const { shape } of pieces) {
      for (const literal of shape.literals) {
        if (uses[literal] === 0 && uses[opposite(literal)] === 0) met.push(planeOf(literal));
        lawsAt[literal] =
          uses[literal]++ === 0 || lawsAt[literal] === shape.law ? shape.law : SEVERAL_LAWS;
      }
    }
    const pairsOn = (plane: number): number => Math.min(uses[2 * plane], uses[2 * plane + 1]);
    const boundaries = met.filter(
      (plane) => pairsOn(plane) > 0 && lawsAt[2 * plane] !== lawsAt[2 * plane + 1],
    );
    const most = Math.max(FEWEST_CANDIDATES, CANDIDATES_PER_PIECE * pieces.length);
    // A plane along which many regions face each other cuts the fewest.
    if (boundaries.length > most)
      boundaries.sort((left, right) => pairsOn(right) - pairsOn(left)).length = most;
    const weights = boundaries.length > 1 ? this.weightsOf(pieces) : [];
    for (const plane of met) uses[2 * plane] = uses[2 * plane + 1] = 0;
    if (boundaries.length === 0)
      return met.filter((plane) => !path.some((literal) => planeOf(literal) === plane));
    return boundaries.length === 1 ? boundaries : [this.winnerAmong(boundaries, pieces, weights)];
  }

  /** A subtree grows with its laws and with the planes between them. The pieces on such a plane share its weight. */
  private weightsOf(pieces: readonly Piece[]): number[] {
    const { uses, lawsAt } = this;
    const weights = weightsForLaws(pieces);
    pieces.forEach(({ shape }, index) => {
      for (const literal of shape.literals) {
        const other = opposite(literal);
        if (uses[other] > 0 && lawsAt[other] !== lawsAt[literal])
          weights[index] += 1 / uses[literal];
      }
    });
    return weights;
  }

  /** Successive halving: ever fewer planes are tried on ever more pieces, so that the work grows only with their number. */
  private winnerAmong(
    planes: readonly number[],
    pieces: readonly Piece[],
    weights: readonly number[],
  ): number {
    const candidates = planes.map((plane): Candidate => ({ plane, below: 0, above: 0, cost: 0 }));
    const stride = strideThrough(pieces.length);
    const last = Math.min(pieces.length, MOST_SAMPLED);
    for (let taken = 0, size = FIRST_SAMPLE; taken < last; size *= 2) {
      for (; taken < Math.min(size, last); taken++) {
        const index = (taken * stride) % pieces.length;
        this.count(pieces[index], weights[index], candidates);
      }
      for (const candidate of candidates)
        candidate.cost = candidate.below ** this.balance + candidate.above ** this.balance;
      if (taken === last) break;
      candidates.sort((left, right) => left.cost - right.cost);
      candidates.splice(Math.max(FEWEST_SURVIVORS, Math.ceil(SURVIVING_SHARE * candidates.length)));
    }
    return minBy(candidates, ({ cost }) => cost).plane;
  }

  private count({ shape, spread }: Piece, weight: number, candidates: readonly Candidate[]): void {
    const { uses, halfspaces } = this;
    for (const literal of shape.literals) uses[literal] = 1;
    for (const candidate of candidates) {
      const literal = 2 * candidate.plane;
      const ofFacet = BELOW * uses[literal] + ABOVE * uses[literal + 1];
      const sides = ofFacet || sidesReached(spread, halfspaces[literal], tolerance.overhang);
      if (sides & BELOW) candidate.below += weight;
      if (sides & ABOVE) candidate.above += weight;
    }
    for (const literal of shape.literals) uses[literal] = 0;
  }
}

/** Pieces with the same law need not be told apart, so each of them counts for less. */
function weightsForLaws(pieces: readonly Piece[]): number[] {
  const weights: number[] = [];
  for (let start = 0, end = 0; start < pieces.length; start = end) {
    while (end < pieces.length && pieces[end].shape.law === pieces[start].shape.law) end++;
    while (weights.length < end) weights.push(LEAST_WEIGHT + (1 - LEAST_WEIGHT) / (end - start));
  }
  return weights;
}

/** Steps of this size meet each of some items once, and any first few are spread over them all. */
function strideThrough(count: number): number {
  const commonDivisor = (left: number, right: number): number =>
    right === 0 ? left : commonDivisor(right, left % right);
  let stride = Math.round(GOLDEN_SECTION * count);
  while (commonDivisor(stride, count) !== 1) stride++;
  return stride;
}
