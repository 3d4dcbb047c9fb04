// Multi-parametric quadratic programming.
// 1. A subproblem loses its equalities, and its Hessian is factored (standard-form, curvature).
// 2. The optimality conditions of an active set give an optimiser and a critical region (kkt,
//    active-set).
// 3. One pivot on each facet guesses the neighbour's active set; that goes on through regions too thin to
//    represent (Arnström and Axehill, 2024). Where ties make a guess fail, the neighbour is solved for
//    (region-builder, pivoting).
// 4. The walk goes on until no new active set appears (this file), and the regions are one piece
//    (piece).
import { AffinePool } from "../../geometry/affine-pool.js";
import type { Polytope } from "../../geometry/polytope.js";
import type { Affine } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { checkLimit } from "../../support/limits.js";
import { announceRegion } from "../../support/region-count.js";
import { Frontier, type Outcome, type Visit } from "./frontier.js";
import type { QuadraticProgram } from "./program.js";
import { type Neighbourhood, RegionBuilder } from "./region-builder.js";

export interface QuadraticRegion {
  readonly polytope: Polytope;
  /** Each variable as a function of the parameter, one after another. */
  readonly optimiser: Float64Array;
}

export interface QuadraticSolution {
  /** A partition of the feasible parameters. Empty if they have no interior. */
  readonly regions: readonly QuadraticRegion[];
  /** The half-spaces that bound the feasible parameters inside the box. */
  readonly domain: readonly Affine[];
  /** Whether the walk came to a facet that it could not cross. Other ways mostly lead beyond it. */
  readonly mayHaveGaps: boolean;
}

/** The walk passes so many collapsed regions, and so many more for each that has volume. A degenerate program can have far more. */
const [FIXED_PASSES, PASSES_PER_REGION] = [100, 10];

interface Finding extends Neighbourhood {
  readonly outcome: Outcome;
  readonly region?: QuadraticRegion;
}

/**
 * Solves a multi-parametric QP, wave after wave of neighbouring active sets. Only true facets are
 * crossed, and a region is built without knowing any other, so its cost does not grow with their number.
 * That cost is about what it takes to copy the region between threads, so this keeps to one.
 */
export function solveQuadraticProgram(program: QuadraticProgram): QuadraticSolution {
  const regions: QuadraticRegion[] = [];
  const domain = new AffinePool(tolerance.sameCoefficients);
  const builder = new RegionBuilder(program);
  const frontier = new Frontier(builder.first());
  let mayHaveGaps = false;
  let passes = 0;
  let hasMetTie = false;
  for (let wave = frontier.take(); wave.length > 0; wave = frontier.take()) {
    for (const visit of wave) {
      // Once a tie has come up, facets are searched anyway, and passing would only add to the work.
      const mayPass = !hasMetTie && passes < FIXED_PASSES + PASSES_PER_REGION * regions.length;
      const finding = findingOf(builder, visit, mayPass);
      if (finding.outcome === "collapsed") passes++;
      if (finding.outcome === "undecided") hasMetTie = true;
      if (finding.region) {
        checkLimit("regions", regions.push(finding.region));
        announceRegion({ dimension: program.parameterCount, isQuadratic: true });
      }
      for (const bound of finding.bounds) domain.intern(bound);
      if (finding.hasGap) mayHaveGaps = true;
      frontier.record(visit, finding.outcome, finding.leads);
    }
  }
  return { regions, domain: domain.items, mayHaveGaps };
}

function findingOf(builder: RegionBuilder, visit: Visit, mayPass: boolean): Finding {
  if (visit.isThorough) return { outcome: "solid", ...builder.searchAround(visit) };
  const built = builder.build(visit);
  if (built) {
    const region = { polytope: built.polytope, optimiser: builder.solution.optimiser.slice() };
    return { outcome: "solid", region, ...builder.guessAround(built) };
  }
  const nothing = { leads: [], bounds: [] };
  if (!mayPass || !builder.isRegular(visit)) return { outcome: "undecided", ...nothing };
  const widened = builder.build(visit, tolerance.widenedRegion);
  return widened
    ? { outcome: "collapsed", ...builder.guessAround(widened) }
    : { outcome: "empty", ...nothing };
}
