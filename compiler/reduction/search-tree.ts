import { type Affine, maximumOnUnitBox, negated, shifted } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import {
  type ControlLaw,
  hasManyRegions,
  OUTSIDE,
  type Run,
  type Selector,
  UNUSED,
} from "../synthesis/control-law.js";
import { inNestedParts, type Report, runHere, type Work } from "../threads/work.js";
import { Hyperplanes, type Literal, opposite } from "./hyperplanes.js";
import { buildingPartitionTree, buildPartitionTree } from "./partition-tree.js";
import { renumbered, SharedTrees, type Tree } from "./tree.js";

/** A binary search tree (section 4.8) for each discrete state. Equal subtrees are one object. */
export interface SearchTree extends Pick<
  ControlLaw,
  "parameters" | "outputs" | "laws" | "contests" | "horizon"
> {
  readonly planes: readonly Affine[];
  /** For each plane: −1 if the points on it must fall below it, 1 if above, and 0 if either will do. */
  readonly owners: readonly number[];
  readonly roots: readonly Tree[];
  /** No tree on the planes of the same regions is shallower. */
  readonly neededDepth: number;
  readonly runs?: readonly (readonly (Omit<Run, "partition"> & { readonly tree: Tree })[])[];
}

/** The default work of the search for the least depth. */
const DEPTH_WORK = 2e7;

/** The tree that finds a state's law. */
export function buildSearchTree(law: ControlLaw, onProgress?: Report): SearchTree {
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
  onProgress?: Report,
): Work<SearchTree> {
  const { parameters, outputs, laws, contests, horizon, partitions } = law;
  const parts = yield* inNestedParts(
    {
      module: new URL("./partition-tree.js", import.meta.url).href,
      run: buildPartitionTree,
      inputs: partitions.map((regions) => ({
        regions: regions.filter((region) => region.law !== UNUSED),
        balance,
        work: (budget * DEPTH_WORK) / partitions.length,
      })),
      isLong: hasManyRegions(law),
      onProgress,
    },
    buildingPartitionTree,
  );
  const planes = new Hyperplanes();
  const shared = new SharedTrees();
  const trees = parts.map((part) => renumbered(part, planes, shared));
  const owners = ownersOf(law, planes);
  const tests = owners.map((owner, plane) =>
    shifted(planes.halfspace(2 * plane), owner * tolerance.ownedBoundary),
  );
  const addedTest = (side: Affine): number => {
    owners.push(-1);
    return tests.push(side) - 1;
  };

  // A face is the thin slab between two planes, each tested only if the range reaches beyond it.
  const treeFor = ({ partition, faces }: Selector): Tree =>
    faces.reduceRight((offFace, { plane, selector }) => {
      const onFace = treeFor(selector);
      if (onFace === offFace) return offFace;
      const sides = [plane, negated(plane)]
        .map((side) => shifted(side, -tolerance.ownedBoundary))
        .filter((side) => maximumOnUnitBox(side) > 0);
      return sides.reduce(
        (below, side) => ({ plane: addedTest(side), below, above: offFace }),
        onFace,
      );
    }, trees[partition]);
  const runs = law.runs?.map((ofState) =>
    ofState.map(({ partition, ...run }) => ({ ...run, tree: trees[partition] })),
  );
  const neededDepth = parts.reduce((deepest, part) => Math.max(deepest, part.neededDepth), 0);
  return {
    parameters,
    outputs,
    laws,
    contests,
    horizon,
    neededDepth,
    roots: law.selectors.map(treeFor),
    planes: tests,
    owners,
    runs,
  };
}

/**
 * A state exactly on a plane must not fall to either side by rounding where the side matters: on an
 * event's threshold, and on the edge of the feasible set. Such a plane moves a little way into the
 * side that does not own it.
 */
function ownersOf({ partitions, strictSides }: ControlLaw, planes: Hyperplanes): number[] {
  const outside = partitions.flat().filter(({ law }) => law === OUTSIDE);
  const ofEvents = new Set(strictSides.map((side) => planes.literalOf(side)));
  const ofFeasibility = new Set(outside.flatMap(({ polytope }) => planes.literalsOf(polytope)));
  const direction = (strict: ReadonlySet<Literal>, minus: Literal): number =>
    Number(strict.has(minus)) - Number(strict.has(opposite(minus)));
  return Array.from(
    { length: planes.count },
    (_, plane) => direction(ofEvents, 2 * plane) || direction(ofFeasibility, 2 * plane),
  );
}
