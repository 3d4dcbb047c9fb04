import type { Polytope } from "../geometry/polytope.js";
import { groupBy } from "../solvers/group-by.js";
import { isCounted, type Region } from "../synthesis/control-law.js";
import type { Report } from "../threads/work.js";
import { madeDisjoint, minimiseDisjoint } from "./disjoint.js";
import { GreedyMerger } from "./greedy-merger.js";
import { halvesOf } from "./halves.js";
import { Hyperplanes } from "./hyperplanes.js";
import { Budget } from "./logic/budget.js";
import { minimiseOverlapping } from "./overlapping.js";

export interface PartitionProblem {
  /** They cover the unit box. Only those with the same law may overlap. */
  readonly regions: readonly Region[];
  readonly method: "disjoint" | "overlapping";
  /** The work that the search may do: a fixed amount, and more for each region that it starts from. */
  readonly work: { readonly fixed: number; readonly perRegion: number };
}

export interface MergedPartition {
  readonly regions: readonly Region[];
  /** A lower bound on the regions that count. */
  readonly needed: number;
}

/** A law with more regions than this is merged in halves first. */
const MOST_AT_ONCE = 1000;
/** Beyond this many regions the work grows only with their square root. */
const MANY_REGIONS = 300;
/** The share of the time that the greedy pass takes, for the progress bar. */
const GREEDY_SHARE = 0.4;

/** Merges greedily, and then searches each law for fewer regions and for a proof that there are none. */
export function mergePartition(
  { regions, method, work }: PartitionProblem,
  onProgress?: Report,
): MergedPartition {
  const polytopesOf = (group: readonly Region[]): Polytope[] =>
    group.map(({ polytope }) => polytope);
  // Small laws go first, so that the large ones meet merged black regions and inherit unused work.
  const laws = Array.from(
    groupBy(regions, (region) => region.law),
    ([law, group]) => {
      const original: readonly Polytope[] =
        method === "disjoint" ? madeDisjoint(polytopesOf(group)) : polytopesOf(group);
      return { law, original, white: original };
    },
  ).sort((left, right) => left.original.length - right.original.length);
  const blackOf = (law: number): Polytope[] =>
    laws.flatMap((other) => (other.law === law ? [] : other.white));

  const planes = new Hyperplanes();
  let done = 0;
  for (const entry of laws) {
    onProgress?.((GREEDY_SHARE * done) / regions.length);
    done += entry.original.length;
    if (entry.white.length > 1)
      entry.white = greedily(entry.white, blackOf(entry.law), method, planes);
  }

  const counted = laws.filter(({ law }) => isCounted(law));
  const total = counted.reduce((sum, { white }) => sum + white.length, 0);
  const budget = new Budget(
    work.fixed + work.perRegion * Math.min(total, Math.sqrt(MANY_REGIONS * total)),
  );
  const minimise = method === "disjoint" ? minimiseDisjoint : minimiseOverlapping;
  let [needed, waiting] = [0, total];
  for (const entry of counted) {
    const { law, original, white } = entry;
    onProgress?.(1 - ((1 - GREEDY_SHARE) * waiting) / total);
    const share = budget.part(white.length / waiting);
    const result =
      white.length > 1 && !share.isExhausted
        ? minimise({ original, white, black: blackOf(law) }, share)
        : { polytopes: white, needed: 1 };
    entry.white = isSimpler(result.polytopes, original) ? result.polytopes : original;
    needed += result.needed;
    waiting -= white.length;
  }
  return {
    regions: laws.flatMap(({ law, white }) => white.map((polytope) => ({ law, polytope }))),
    needed,
  };
}

/** Divide and conquer (section 4.6.2), since the greedy merger's work grows with the square. */
function greedily(
  white: readonly Polytope[],
  black: readonly Polytope[],
  method: PartitionProblem["method"],
  planes: Hyperplanes,
): readonly Polytope[] {
  let reduced = white;
  if (white.length > MOST_AT_ONCE) {
    const [lower, upper] = halvesOf(white);
    // A half's own facets do not keep its envelopes out of the other half, which matters if they must not overlap.
    const fenced = (other: readonly Polytope[]): readonly Polytope[] =>
      method === "disjoint" ? [...black, ...other] : black;
    reduced = [
      ...greedily(lower, fenced(upper), method, planes),
      ...greedily(upper, fenced(lower), method, planes),
    ];
  }
  return new GreedyMerger(reduced, black, planes)[method]();
}

/** Fewest regions first, and fewest facets second. */
function isSimpler(polytopes: readonly Polytope[], others: readonly Polytope[]): boolean {
  const facetCount = (list: readonly Polytope[]): number =>
    list.reduce((sum, polytope) => sum + polytope.innerFacets().length, 0);
  return (polytopes.length - others.length || facetCount(polytopes) - facetCount(others)) < 0;
}
