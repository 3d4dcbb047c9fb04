import type { Polytope } from "../geometry/polytope.js";
import { groupBy } from "../solvers/group-by.js";
import { type ControlLaw, hasManyRegions, type Region } from "../synthesis/control-law.js";
import { inParts, type Report, runHere, type Work } from "../threads/work.js";
import { Hyperplanes } from "./hyperplanes.js";
import { LawMerger } from "./law-merger.js";

export type MergeMethod = "none" | "disjoint" | "overlapping";

/** The same function on fewer regions (chapter 4). The result is small, but not proved minimal. */
export function mergeRegions(
  law: ControlLaw,
  method?: MergeMethod,
  onProgress?: Report,
): ControlLaw {
  return runHere(merging(law, method, onProgress));
}

export function* merging(
  law: ControlLaw,
  method: MergeMethod = "overlapping",
  onProgress?: Report,
): Work<ControlLaw> {
  if (method === "none") return law;
  const partitions = yield* inParts({
    module: import.meta.url,
    run: mergePart,
    inputs: law.partitions.map((regions) => ({ regions, method })),
    isLong: hasManyRegions(law),
    onProgress,
  });
  return { ...law, partitions };
}

export function mergePart(
  { regions, method }: { regions: readonly Region[]; method: "disjoint" | "overlapping" },
  onProgress?: Report,
): Region[] {
  return mergePartition(regions, method, onProgress);
}

/** Merges regions that cover the unit box. */
export function mergePartition(
  regions: readonly Region[],
  method: "disjoint" | "overlapping",
  onProgress?: (share: number) => void,
): Region[] {
  const planes = new Hyperplanes();
  const byLaw = new Map<number, Polytope[]>();
  for (const [law, group] of groupBy(regions, (region) => region.law)) {
    byLaw.set(
      law,
      group.map(({ polytope }) => polytope),
    );
  }
  let done = 0;
  // Small laws go first, so that the large ones meet black regions that are already merged.
  for (const [law, white] of [...byLaw].sort(([, left], [, right]) => left.length - right.length)) {
    onProgress?.(done / regions.length);
    done += white.length;
    if (white.length === 1) continue;
    const black = [...byLaw].flatMap(([other, polytopes]) => (other === law ? [] : polytopes));
    byLaw.set(law, new LawMerger(white, black, planes)[method]());
  }
  return [...byLaw].flatMap(([law, polytopes]) => polytopes.map((polytope) => ({ law, polytope })));
}
