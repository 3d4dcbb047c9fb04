// The search tree (section 4.8).
// 1. Split each partition by the most balanced plane until one law is left (tree-builder,
//    split-choice).
// 2. For a small partition, search for a tree of the least depth (partition-tree, least-depth).
// 3. Give the states on each plane to the side whose law is right there (plane-tests).
// 4. Patch the leaves that are still wrong on their boundary (boundaries/).
// A large convex problem has a method of its own for the first two steps (convex/).
//
// In eight dimensions each plane cuts about a third of the regions, so the tree of a large convex problem can grow
// without bound, and may end in lists. A list takes the region that the point misses least, so rounding cannot open a
// hole there. A cell keeps each bound of the feasible set until an LP proves that its other tests imply it. The
// regions' own facets would not do, since a sliver along a bound can be dropped.
import { type Affine, maximumOnUnitBox, negated } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { cached } from "../../support/lists.js";
import {
  inNestedParts,
  type Job,
  type ProgressListener,
  runHere,
} from "../../support/threads/job.js";
import {
  type ControlLaw,
  hasManyRegions,
  type HeldInputOption,
  isLargeConvex,
  type PartitionSelector,
  solvedRangesOf,
  UNUSED,
} from "../../synthesis/control-law.js";
import type { Subspace } from "../../synthesis/subspace/subspace.js";
import { Hyperplanes, type Literal, planeOf } from "../hyperplanes.js";
import { boundsOf } from "./boundaries/law-bounds.js";
import { Patcher } from "./boundaries/patches.js";
import { RoundStates } from "./boundaries/round-states.js";
import { compacted, subspaceOf, upright } from "./compact-tree.js";
import { buildingPartitionTree, buildPartitionTree, type TreeProblem } from "./partition-tree.js";
import { Owners, type Ownership, PlaneTests, UNOWNED } from "./plane-tests.js";
import { renumbered, SharedTrees, type Tree } from "./tree.js";

/** A binary search tree (section 4.8) for each discrete state. Equal subtrees are one object. */
export interface SearchTree extends Pick<
  ControlLaw,
  | "parameters"
  | "outputs"
  | "laws"
  | "contests"
  | "horizon"
  | "outputReach"
  | "planned"
  | "projection"
> {
  readonly planes: readonly Affine[];
  readonly ownerships: readonly Ownership[];
  readonly roots: readonly Tree[];
  /** No tree on the planes of the same regions is shallower. */
  readonly neededDepth: number;
  /** If present, planes, laws and costs take its coordinates. */
  readonly subspace?: Subspace;
  /** The plane beyond which a state is looked up at its image. */
  readonly mirror?: number;
  /** For each leaf from `FIRST_LIST` on, its regions. */
  readonly lists: readonly (readonly ListedRegion[])[];
  readonly runs?: readonly (readonly (Omit<HeldInputOption, "partition"> & {
    readonly tree: Tree;
  })[])[];
}

export interface ListedRegion {
  readonly law: number;
  /** Sides of `SearchTree.planes`. */
  readonly literals: readonly Literal[];
}

/** The default work of the search for the least depth. */
const DEPTH_WORK = 2e7;

/** The tree that finds a state's law. */
export function buildSearchTree(law: ControlLaw, onProgress?: ProgressListener): SearchTree {
  return runHere(treeBuilding(law, {}, onProgress));
}

export interface TreeOptions {
  /** Multiplies the default work. */
  readonly budget?: number;
  /** As in `rankedPlanes`. With one, the tree is built for its size, and not made shallower. */
  readonly balance?: number;
}

export function* treeBuilding(
  law: ControlLaw,
  { budget = 1, balance }: TreeOptions,
  onProgress?: ProgressListener,
): Job<SearchTree> {
  const { parameters, outputs, laws, horizon, outputReach, partitions } = law;
  const parts = yield* inNestedParts(
    {
      module: new URL("./partition-tree.js", import.meta.url).href,
      run: buildPartitionTree,
      inputs: partitions.map((regions, partition) => ({
        regions: regions.filter((region) => region.law !== UNUSED),
        balance,
        work: (budget * DEPTH_WORK) / partitions.length,
        convex: convexProblemOf(law, partition, budget),
      })),
      isLong: hasManyRegions(law),
      onProgress,
    },
    buildingPartitionTree,
  );
  const planes = new Hyperplanes();
  const subspace = subspaceOf(law);
  // A plane keeps the direction in which it is first met.
  const leading = subspace ? parts.flatMap((part) => part.planes.map(upright)) : [];
  for (const plane of law.mirror ? [law.mirror, ...leading] : leading) planes.literalOf(plane);
  const shared = new SharedTrees();
  const tests = new PlaneTests(planes);
  let lists: ListedRegion[][] = [];
  const unowned = parts.map((part, partition) => {
    const tree = renumbered(part, planes, shared, (list) => lists.length + list);
    lists = lists.concat(listsOf(law, partition, part.lists ?? [], tests));
    return tree;
  });
  const owners = new Owners(law, tests);
  const ranges = solvedRangesOf(law);
  const [inRange, onFace] = [false, true].map((isOnFace) => new RoundStates(ranges, isOnFace));
  const patcher = new Patcher(law, tests, ranges.length);
  const exactTree = (
    partition: number,
    faces: readonly Affine[],
    hasEdges: boolean,
    roundStates = inRange,
  ): Tree => {
    const localLaws = law.localLaws?.[partition] ?? [];
    const isConvex = law.localLaws !== undefined && localLaws.length === 0 && !law.runs;
    const bounds = boundsOf(localLaws, planes, roundStates);
    const owned = owners.owned(unowned[partition], bounds, { hasEdges, isConvex });
    const regions = partitions[partition];
    return patcher.patched(owned, { regions, localLaws, bounds, faces, hasEdges }, roundStates);
  };

  // A face is the thin slab between two planes, each tested only if the range reaches beyond it.
  const treeFor = ({ partition, faces }: PartitionSelector, roundStates: RoundStates): Tree => {
    const facePlanes = faces.map(({ plane }) => plane);
    return faces.reduceRight(
      (offFace, { plane, selector }) =>
        [plane, negated(plane)]
          .filter((side) => maximumOnUnitBox(side) > tolerance.ownedBoundary)
          .reduce(
            (within, side) => tests.branch(side, { owner: -1, isEdge: false }, within, offFace),
            treeFor(selector, onFace),
          ),
      exactTree(partition, facePlanes, true, roundStates),
    );
  };
  const roots = law.selectors.map((selector) => treeFor(selector, inRange));
  const runPartitions = new Set(law.runs?.flat().map(({ partition }) => partition));
  const runTrees = new Map(Array.from(runPartitions, (at) => [at, exactTree(at, [], false)]));
  const runs = law.runs?.map((ofState) =>
    ofState.map(({ partition, ...run }) => ({ ...run, tree: runTrees.get(partition) as Tree })),
  );
  const mirror = law.mirror && tests.literalOf(law.mirror, UNOWNED);
  const moved = tests.movedPlanes();
  return {
    parameters,
    outputs,
    subspace,
    ...(subspace ? compacted(law, moved, laws) : { planes: moved, laws }),
    contests: patcher.contests,
    horizon,
    outputReach,
    planned: law.planned,
    projection: law.projection,
    neededDepth: parts.reduce((deepest, part) => Math.max(deepest, part.neededDepth), 0),
    roots,
    ownerships: tests.all,
    runs,
    lists,
    mirror: mirror === undefined ? undefined : planeOf(mirror),
  };
}

function convexProblemOf(
  law: ControlLaw,
  partition: number,
  budget: number,
): TreeProblem["convex"] {
  const domain = law.domains?.[partition];
  const isLarge = law.mirror !== undefined || isLargeConvex(law, partition);
  return domain && isLarge ? { domain, mirror: law.mirror, laws: law.laws, budget } : undefined;
}

/** A list is reached only on the near side of the mirror and of the bounds, so it does not test those. */
function listsOf(
  { partitions, domains, mirror }: ControlLaw,
  partition: number,
  lists: readonly (readonly number[])[],
  tests: PlaneTests,
): ListedRegion[][] {
  const { planes } = tests;
  const listed = new Map<number, ListedRegion>();
  const settled =
    lists.length > 0 ? [...(domains?.[partition] ?? []), ...(mirror ? [mirror] : [])] : [];
  const known = new Set(settled.map((side) => planes.literalOf(side)));
  const regionAt = (position: number): ListedRegion => {
    const { law, polytope } = partitions[partition][position];
    const facets = polytope.innerFacets().filter((facet) => !known.has(planes.literalOf(facet)));
    return { law, literals: facets.map((facet) => tests.literalOf(facet, UNOWNED)) };
  };
  return lists.map((list) => list.map((at) => cached(listed, at, () => regionAt(at))));
}
