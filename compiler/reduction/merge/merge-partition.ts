import type { Polytope } from "../../geometry/polytope.js";
import { tolerance } from "../../solvers/tolerances.js";
import { groupBy, sumOf } from "../../support/lists.js";
import { inParts, type Job, type ProgressListener, runHere } from "../../support/threads/job.js";
import { isCounted, OUTSIDE, type Region } from "../../synthesis/control-law.js";
import { Hyperplanes, type Literal, opposite } from "../hyperplanes.js";
import { Budget } from "../logic/budget.js";
import { withConvexUnions } from "./convex-unions.js";
import { madeDisjoint, minimiseDisjoint } from "./disjoint.js";
import { GreedyMerger, halvesOf } from "./greedy-merger.js";
import { type LawProblem, type LawResult, minimiseOverlapping } from "./overlapping.js";

export interface PartitionProblem {
  /** They cover the unit box. Only those with the same law may overlap. */
  readonly regions: readonly Region[];
  readonly method: "disjoint" | "overlapping";
  /** The work that the search may do: a fixed amount, and more for each region that it starts from. */
  readonly work: { readonly fixed: number; readonly perRegion: number };
  /** Whether to join neighbours and do no more. */
  readonly isPairwise?: boolean;
}

export interface MergedPartition {
  readonly regions: readonly Region[];
  /** A lower bound on the regions that count. */
  readonly needed: number;
}

interface MethodProblem extends LawProblem, Pick<PartitionProblem, "method"> {}

/** A law, with the fewest regions that are known for it so far. */
interface Entry {
  readonly law: number;
  readonly original: readonly Polytope[];
  required: readonly Polytope[];
}

/** Laws of so many regions are merged side by side. */
const LARGE_LAW = 400;
/** A unit of work takes longer on regions with more vertices than this, so a large law then gets fewer. */
const USUAL_VERTICES = 24;
/** A law with more regions than this is merged in halves first. */
const MOST_AT_ONCE = 1000;
/** Beyond this many regions the work grows only with their square root. */
const MANY_REGIONS = 500;
/** The share of the time that the greedy pass takes, for the progress bar. */
const GREEDY_SHARE = 0.4;

export function mergePartition(
  problem: PartitionProblem,
  onProgress?: ProgressListener,
): MergedPartition {
  return runHere(mergingPartition(problem, onProgress));
}

/** Merges greedily, and then searches each law for fewer regions and for a proof that there are none. */
export function* mergingPartition(
  { regions, method, work, isPairwise }: PartitionProblem,
  onProgress?: ProgressListener,
): Job<MergedPartition> {
  if (isPairwise) return { regions: withConvexUnions(regions), needed: lawCountOf(regions) };
  // Small laws go first, so that the large ones meet merged forbidden regions and inherit unused work.
  const laws = Array.from(
    groupBy(regions, (region) => region.law),
    ([law, group]): Entry => {
      const polytopes = group.map(({ polytope }) => polytope);
      const original = method === "disjoint" ? madeDisjoint(polytopes) : polytopes;
      return { law, original, required: original };
    },
  ).sort((left, right) => left.original.length - right.original.length);
  const forbiddenOf = (law: number): Polytope[] =>
    laws.flatMap((other) => (other.law === law ? [] : other.required));
  const problemOf = ({ law, original, required }: Entry): MethodProblem => ({
    original,
    required,
    forbidden: required.length > 1 ? forbiddenOf(law) : [],
    method,
  });

  const planes = new Hyperplanes();
  const mergeable = laws.filter(
    ({ law, required }) =>
      required.length > 1 &&
      !(law === OUTSIDE && hasOnePerBound(required, forbiddenOf(law), planes)),
  );
  const large = mergeable.filter(({ required }) => required.length >= LARGE_LAW);
  for (const entry of mergeable.filter(({ required }) => required.length < LARGE_LAW))
    entry.required = greedily(entry.required, forbiddenOf(entry.law), method, planes);
  const merged = yield* inParts({
    module: import.meta.url,
    run: mergeLargeLaw,
    inputs: large.map(problemOf),
    isLong: true,
    onProgress: (share) => onProgress?.(GREEDY_SHARE * share),
  });
  large.forEach((entry, index) => (entry.required = merged[index]));

  const counted = laws.filter(({ law }) => isCounted(law));
  const total = sumOf(counted, ({ required }) => required.length);
  const budget = new Budget(
    work.fixed + work.perRegion * Math.min(total, Math.sqrt(MANY_REGIONS * total)),
  );
  let [needed, waiting] = [0, total];
  const adopt = (entry: Entry, result: LawResult): void => {
    entry.required = isSimpler(result.polytopes, entry.original)
      ? result.polytopes
      : entry.original;
    // A sliver that solving dropped can hide two points from each other, and yet a merged region may span it.
    needed += Math.min(result.needed, entry.required.length);
  };
  for (const entry of counted.filter((entry) => !large.includes(entry))) {
    onProgress?.(1 - ((1 - GREEDY_SHARE) * waiting) / total);
    const share = budget.part(entry.required.length / waiting);
    waiting -= entry.required.length;
    adopt(entry, searched(problemOf(entry), share));
  }
  const last = counted.filter((entry) => large.includes(entry));
  const results = yield* inParts({
    module: import.meta.url,
    run: searchLargeLaw,
    inputs: last.map((entry) => ({
      ...problemOf(entry),
      work: (budget.left * entry.required.length) / waiting,
    })),
    isLong: true,
  });
  last.forEach((entry, index) => adopt(entry, results[index]));
  return {
    regions: laws.flatMap(({ law, required }) => required.map((polytope) => ({ law, polytope }))),
    needed,
  };
}

/** No merging can leave fewer regions than this. */
export function lawCountOf(regions: readonly Region[]): number {
  return new Set(regions.map(({ law }) => law).filter(isCounted)).size;
}

export function mergeLargeLaw({ required, forbidden, method }: MethodProblem): readonly Polytope[] {
  return greedily(required, forbidden, method, new Hyperplanes());
}

export function searchLargeLaw(problem: MethodProblem & { readonly work: number }): LawResult {
  const vertexCount = sumOf(problem.required, (polytope) => polytope.corners().length);
  const share = Math.min(1, (USUAL_VERTICES * problem.required.length) / vertexCount);
  return searched(problem, new Budget(share * problem.work));
}

function searched(problem: MethodProblem, budget: Budget): LawResult {
  if (problem.required.length === 1 || budget.isExhausted)
    return { polytopes: problem.required, needed: 1 };
  return (problem.method === "disjoint" ? minimiseDisjoint : minimiseOverlapping)(problem, budget);
}

/** Whether each region lies beyond another bound of a convex feasible set, so that none can merge. */
function hasOnePerBound(
  outside: readonly Polytope[],
  feasible: readonly Polytope[],
  planes: Hyperplanes,
): boolean {
  const isBound = (literal: Literal): boolean =>
    feasible.every((region) =>
      region.liesIn(planes.halfspace(opposite(literal)), tolerance.overhang),
    );
  const bounds = new Set<Literal>();
  for (const polytope of outside) {
    const bound = planes.literalsOf(polytope).find(isBound);
    if (bound === undefined || bounds.has(bound)) return false;
    bounds.add(bound);
  }
  return true;
}

/** Divide and conquer (section 4.6.2), since the greedy merger's work grows with the square. */
function greedily(
  required: readonly Polytope[],
  forbidden: readonly Polytope[],
  method: PartitionProblem["method"],
  planes: Hyperplanes,
): readonly Polytope[] {
  let reduced = required;
  if (required.length > MOST_AT_ONCE) {
    const [lower, upper] = halvesOf(required);
    // A half's own facets do not keep its envelopes out of the other half, which matters if they must not overlap.
    const fenced = (other: readonly Polytope[]): readonly Polytope[] =>
      method === "disjoint" ? [...forbidden, ...other] : forbidden;
    reduced = [
      ...greedily(lower, fenced(upper), method, planes),
      ...greedily(upper, fenced(lower), method, planes),
    ];
  }
  return new GreedyMerger(reduced, forbidden, planes)[method]();
}

/** Fewest regions first, and fewest facets second. */
function isSimpler(polytopes: readonly Polytope[], others: readonly Polytope[]): boolean {
  const facetCount = (list: readonly Polytope[]): number =>
    sumOf(list, (polytope) => polytope.innerFacets().length);
  return (polytopes.length - others.length || facetCount(polytopes) - facetCount(others)) < 0;
}
