import type { Polytope } from "../../geometry/polytope.js";
import { cached } from "../../support/lists.js";
import { type Arrangement, CUT_WORK } from "../logic/arrangement.js";
import { countOf } from "../logic/bits.js";
import type { Budget } from "../logic/budget.js";
import type { Marking, Oracle, Prime } from "../logic/truth-table.js";
import { cornerPoints, partsOutside } from "./corner-points.js";
import { ForbiddenRegions } from "./forbidden-regions.js";

/** How many corners of each part that a cover misses are listed. */
const MISSED_CORNERS = 6;

/** Finds the cells that matter by looking at the regions, so that the arrangement is never built. */
export class GeometricOracle implements Oracle {
  /** Every required point that was given or found, in the order of the table's cells. */
  readonly requiredPoints: Float64Array[] = [];
  private readonly forbidden: ForbiddenRegions;
  private readonly polytopes = new Map<Prime, Polytope | undefined>();

  constructor(
    private readonly arrangement: Arrangement,
    forbidden: readonly Polytope[],
  ) {
    this.forbidden = new ForbiddenRegions(forbidden);
  }

  requiredCellsAt(points: readonly Float64Array[]): Marking[] {
    this.requiredPoints.push(...points);
    return points.map((point) => this.arrangement.markingAt(point));
  }

  forbiddenIn(cube: Marking, budget: Budget): Marking | undefined {
    const polytope = this.arrangement.polytopeOf(cube);
    if (!polytope) return undefined;
    budget.spend(
      CUT_WORK * polytope.dimension * Math.min(countOf(cube), 2 * polytope.facets.length),
    );
    const point = this.forbidden.pointIn(polytope);
    return point && this.arrangement.markingAt(point);
  }

  requiredOutside(cover: readonly Prime[], former: readonly Prime[], budget: Budget): Marking[] {
    const covering = this.polytopesOf(cover);
    for (const polytope of this.polytopesOf(former)) {
      const near = covering.filter((other) => other.boxOverlaps(polytope));
      budget.spend(4 * CUT_WORK * polytope.dimension * (1 + near.length));
      const missed = partsOutside(polytope, near).slice(0, 2);
      if (missed.length > 0)
        return this.requiredCellsAt(missed.flatMap((part) => cornerPoints(part, MISSED_CORNERS)));
    }
    return [];
  }

  polytopesOf(primes: readonly Prime[]): Polytope[] {
    return primes.flatMap(
      (prime) =>
        cached(this.polytopes, prime, () => this.arrangement.polytopeOf(prime.literals)) ?? [],
    );
  }
}
