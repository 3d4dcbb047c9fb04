// Optimal merging (chapter 4). For each partition, and in it for each law (merge-partition):
// 1. Grow envelopes greedily around the largest regions (greedy-merger).
// 2. Minimise the cover as a Boolean function of the planes (overlapping), or search for the fewest
//    disjoint parts (disjoint).
// 3. Bound the count from below, by points that cannot share a convex region (hidden-points).
// A large convex problem only has neighbours joined (convex-unions).
import { sumOf } from "../../support/lists.js";
import {
  inNestedParts,
  type Job,
  type ProgressListener,
  runHere,
} from "../../support/threads/job.js";
import { type ControlLaw, hasManyRegions, isLargeConvex } from "../../synthesis/control-law.js";
import {
  lawCountOf,
  mergePartition,
  mergingPartition,
  type PartitionProblem,
} from "./merge-partition.js";

export type MergeMethod = "none" | "disjoint" | "overlapping";

export interface MergedLaw extends ControlLaw {
  /** No merging of this kind, along the planes of each law's own regions, leaves fewer regions. */
  readonly lowerBound: number;
}

/** The default work of the search, for the whole law and for each region. A unit takes about 15 ns. */
const FIXED_WORK = 6e7;
const WORK_PER_REGION = 8e4;

/** The same function on fewer regions (chapter 4). */
export function mergeRegions(
  law: ControlLaw,
  method?: MergeMethod,
  onProgress?: ProgressListener,
): MergedLaw {
  return runHere(merging(law, { method }, onProgress));
}

/** `budget` multiplies the default work. */
export function* merging(
  law: ControlLaw,
  { method = "overlapping", budget = 1 }: { method?: MergeMethod; budget?: number },
  onProgress?: ProgressListener,
): Job<MergedLaw> {
  if (method === "none") return { ...law, lowerBound: sumOf(law.partitions, lawCountOf) };
  const work = workFor(law.partitions.length, budget);
  const merged = yield* inNestedParts(
    {
      module: new URL("./merge-partition.js", import.meta.url).href,
      run: mergePartition,
      inputs: law.partitions.map((regions, partition) => ({
        regions,
        method,
        work,
        isPairwise: isLargeConvex(law, partition, law.mirror ? budget / 2 : budget),
      })),
      isLong: hasManyRegions(law),
      onProgress,
    },
    mergingPartition,
  );
  return {
    ...law,
    partitions: merged.map(({ regions }) => regions),
    lowerBound: sumOf(merged, ({ needed }) => needed),
  };
}

/** The work for each of some partitions. */
export function workFor(partitionCount: number, budget: number): PartitionProblem["work"] {
  return { fixed: (budget * FIXED_WORK) / partitionCount, perRegion: budget * WORK_PER_REGION };
}
