import { differenceOfAll } from "../../geometry/difference.js";
import { type Polytope, Side } from "../../geometry/polytope.js";
import {
  type Affine,
  constantOf,
  largestDifference,
  magnitudeOf,
  normalised,
  slopeOf,
  subtracted,
  valueAt,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { sortedBy } from "../../support/lists.js";
import type { CostRegion, Piece } from "../mplp/piece.js";

/**
 * The minimum of several convex pieces. Where two cost the same, the earlier one wins.
 *
 * A region's cost is affine and a rival's is convex, so the states where the rival is cheaper form
 * one convex set, however many regions the rival has. Overlaps go by subtracting these sets.
 */
export class PieceEnvelope {
  /** For each piece, the others that may take its place. */
  private readonly rivals: readonly (readonly number[])[];
  /** The regions of each piece, less those that a single rival beats everywhere. */
  private readonly contenders: CostRegion[][];

  constructor(
    private readonly pieces: readonly Piece[],
    mayReplace: (rival: Piece, owner: Piece) => boolean = (): boolean => true,
  ) {
    this.rivals = pieces.map((piece, owner) =>
      [...pieces.keys()].filter((rival) => rival !== owner && mayReplace(pieces[rival], piece)),
    );
    this.contenders = pieces.map(({ regions }, owner) => {
      // Neighbouring regions tend to lose to the same rival, so the last winner is asked first.
      const rivals = [...this.rivals[owner]];
      return regions.filter((region) => {
        const centre = region.polytope.centre();
        const winner = rivals.findIndex((rival) =>
          this.beatsEverywhere(rival, owner, region, centre),
        );
        if (winner > 0) rivals.unshift(...rivals.splice(winner, 1));
        return winner < 0;
      });
    });
  }

  /** Whether a piece is the cheapest anywhere. */
  isNeeded(owner: number): boolean {
    return this.contenders[owner].some((region) => this.winningParts(owner, region).length > 0);
  }

  /** The parts of a piece's regions on which it is the cheapest. */
  regionsWonBy(owner: number): CostRegion[] {
    return this.contenders[owner].flatMap((region) =>
      this.winningParts(owner, region).map((polytope) => ({ ...region, polytope })),
    );
  }

  private winningParts(owner: number, region: CostRegion): Polytope[] {
    const { polytope } = region;
    const losses: { halfspaces: Affine[]; radius: number }[] = [];
    for (const rival of this.rivals[owner]) {
      if (!this.contenders[rival].some((other) => other.polytope.boxOverlaps(polytope))) continue;
      const halfspaces = this.whereCheaper(rival, owner, region);
      const ball = halfspaces && polytope.largestBall(tolerance.interior, halfspaces);
      if (ball) losses.push({ halfspaces, radius: ball.radius });
    }
    // Taking the largest loss away first leaves the fewest fragments.
    const sets = sortedBy(losses, ({ radius }) => -radius).map(({ halfspaces }) => halfspaces);
    return differenceOfAll(polytope, sets).filter((part) => part.largestBall());
  }

  private beatsEverywhere(
    rival: number,
    owner: number,
    region: CostRegion,
    centre: Float64Array,
  ): boolean {
    const { domain, costs } = this.pieces[rival];
    const ceiling =
      valueAt(region.cost, centre) +
      (centre.length + 1) * this.tieBetween(rival, owner, magnitudeOf(region.cost));
    if (domain.some((halfspace) => valueAt(halfspace, centre) > 0)) return false;
    if (costs.some((cost) => valueAt(cost, centre) > ceiling)) return false;
    return this.whereCheaper(rival, owner, region)?.length === 0;
  }

  /** Ties are judged on coefficients and alike from both sides, or both pieces might give way. */
  private tieBetween(rival: number, owner: number, size: number): number {
    return tolerance.sameCost * size + this.pieces[rival].noise + this.pieces[owner].noise;
  }

  /** The half-spaces that cut out of a region the part that a rival wins; undefined for none. */
  private whereCheaper(rival: number, owner: number, region: CostRegion): Affine[] | undefined {
    const { domain, costs } = this.pieces[rival];
    const crossing: Affine[] = [];
    const admits = (halfspace: Affine): boolean => {
      const side = region.polytope.sideOf(halfspace);
      if (side === Side.Both) crossing.push(halfspace);
      return side !== Side.Outside;
    };
    if (!domain.every(admits)) return undefined;
    const size = magnitudeOf(region.cost);
    for (const cost of costs) {
      const tie = this.tieBetween(rival, owner, Math.max(size, magnitudeOf(cost)));
      if (largestDifference(cost, region.cost) <= tie) {
        if (rival > owner) return undefined;
        continue;
      }
      const extra = subtracted(cost, region.cost);
      const isCheaper = slopeOf(extra) === 0 ? constantOf(extra) < 0 : admits(normalised(extra));
      if (!isCheaper) return undefined;
    }
    return crossing;
  }
}
