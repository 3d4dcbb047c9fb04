import { commonPoint } from "../../geometry/difference.js";
import type { Polytope } from "../../geometry/polytope.js";
import { sortedBy } from "../../support/lists.js";
import { seededRandom, shuffled } from "../../support/random.js";
import { Hyperplanes } from "../hyperplanes.js";
import { Arrangement } from "../logic/arrangement.js";
import { intersectionOf } from "../logic/bits.js";
import type { Budget } from "../logic/budget.js";
import { DisjointSearch } from "../logic/disjoint-search.js";
import { exactCover } from "../logic/exact-cover.js";
import { TruthTable } from "../logic/truth-table.js";
import { partsOutside } from "./corner-points.js";
import { GreedyMerger, halvesOf } from "./greedy-merger.js";
import { type LawProblem, type LawResult, minimiseOverlapping } from "./overlapping.js";

/** An arrangement is built only if Buck's bound (3.2) on its cells is at most this. */
const MOST_CELLS = 200_000;
/** For one of the many parts of a large law. */
const MOST_CELLS_IN_PART = 5000;
/** How many orders of an overlapping cover are tried, and about what each of its pieces costs. */
const MOST_ORDERS = 20;
const WORK_PER_PIECE = 2000;

/** Problem 4.1. The regions that it starts from are disjoint. */
export function minimiseDisjoint(problem: LawProblem, budget: Budget): LawResult {
  // Regions that may overlap can only be fewer, so their bound holds here too.
  const { polytopes: cover, needed, hidden } = minimiseOverlapping(problem, budget.part(0.25));
  const { forbidden } = problem;
  let { required } = problem;
  const random = seededRandom(1);
  const widestFirst = (): Polytope[] => sortedBy(cover, (polytope) => -polytope.radius());
  const forOrders = budget.part(0.3);
  for (
    let trial = 0;
    trial < MOST_ORDERS && needed < required.length && !forOrders.isExhausted;
    trial++
  ) {
    // Cutting the overlaps out of such a cover finds cuts that run through the solved regions.
    const pieces = madeDisjoint(trial === 0 ? widestFirst() : shuffled(cover, random));
    forOrders.spend(WORK_PER_PIECE * pieces.length * pieces[0].dimension ** 2);
    const joined = new GreedyMerger(pieces, forbidden, new Hyperplanes()).disjoint();
    if (joined.length < required.length) required = joined;
  }
  if (needed >= required.length) return { polytopes: required, needed };
  const whole = onArrangement(
    { ...problem, required },
    { needed, hidden },
    MOST_CELLS,
    budget.part(0.9),
  );
  return whole ?? { polytopes: inParts(required, forbidden, budget), needed };
}

/** The same union, with what each polytope shares with earlier ones taken from it. */
export function madeDisjoint(polytopes: readonly Polytope[]): Polytope[] {
  return polytopes.flatMap((polytope, index) => {
    const earlier = polytopes.slice(0, index).filter((other) => commonPoint(other, polytope));
    return earlier.length === 0
      ? [polytope]
      : partsOutside(polytope, earlier).map((part) => part.polytope);
  });
}

/** Divide and conquer (section 4.6.2): halves the regions until an arrangement is small enough. */
function inParts(
  required: readonly Polytope[],
  forbidden: readonly Polytope[],
  budget: Budget,
): readonly Polytope[] {
  if (required.length <= 2 || budget.isExhausted) return required;
  const problem = { original: required, required, forbidden };
  const result = onArrangement(problem, { needed: 1, hidden: [] }, MOST_CELLS_IN_PART, budget);
  if (result) return result.polytopes;
  const [lower, upper] = halvesOf(required);
  return [
    ...inParts(lower, [...forbidden, ...upper], budget.part(0.5)),
    ...inParts(upper, [...forbidden, ...lower], budget),
  ];
}

/** Algorithms 4.3 and 4.1, and then a search of the partitions that full cuts cannot make. */
function onArrangement(
  { original, required, forbidden }: LawProblem,
  bound: { readonly needed: number; readonly hidden: readonly Float64Array[] },
  mostCells: number,
  budget: Budget,
): LawResult | undefined {
  const arrangement = new Arrangement([...original, ...required]);
  const { literalCount } = arrangement;
  if (arrangement.mostCells() > mostCells) return undefined;
  const envelopes = required.map((polytope) => arrangement.envelopeOf(polytope));
  const hull = arrangement.polytopeOf(envelopes.reduce(intersectionOf))?.facets ?? [];
  const forCells = budget.part(0.5);
  const requiredCells = arrangement.cellsOf(required, forCells);
  const forbiddenCells = arrangement.cellsOf(
    forbidden.flatMap((polytope) => polytope.clipAll(hull) ?? []),
    forCells,
  );
  if (!requiredCells || !forbiddenCells) return undefined;
  // Planes that differ by about the tolerance can leave a cell with both colours.
  const positions = new Map(requiredCells.map((marking, index) => [marking.join(), index]));
  if (forbiddenCells.some((marking) => positions.has(marking.join()))) return undefined;

  const apart = bound.hidden.flatMap(
    (point) => positions.get(arrangement.markingAt(point).join()) ?? [],
  );
  const search = new DisjointSearch(
    requiredCells,
    forbiddenCells,
    literalCount / 2,
    apart,
    budget.part(0.7),
  );
  const cubes = search.solve(required.length, bound.needed) ?? envelopes;
  const table = new TruthTable(literalCount, requiredCells, forbiddenCells);
  const known = cubes.map((cube) => table.primeOf(cube));
  const { needed, cover = known } = exactCover(
    { table, known, apart, needed: bound.needed, isDisjoint: true },
    budget,
  );
  if (cover.length >= required.length) return { polytopes: required, needed };
  const polytopes = cover.flatMap(({ literals }) => arrangement.polytopeOf(literals) ?? []);
  return { polytopes, needed };
}
