import { largestBall } from "../../geometry/ball.js";
import { commonPoint } from "../../geometry/difference.js";
import { Polytope, Side } from "../../geometry/polytope.js";
import { unitBox } from "../../geometry/unit-box.js";
import {
  added,
  type Affine,
  negated,
  normalised,
  oneNormOf,
  scaled,
} from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { groupBy, maxBy } from "../../support/lists.js";
import type { ProgressListener } from "../../support/threads/job.js";
import { type ControlLaw, isCounted, type Region } from "../../synthesis/control-law.js";
import { Hyperplanes, planeOf } from "../hyperplanes.js";

/** Similar hyperplanes, and the one that stands for them. */
interface Cluster {
  /** The members, each turned the same way and weighted by the facets that it carries. */
  sum: Affine;
  plane: Affine;
  /** The edge of the feasible set never moves. */
  readonly isFixed: boolean;
}

/**
 * Section 4.6.1: a law on fewer hyperplanes, where those within a 1-norm distance of each other are
 * replaced by their mean. That changes the function, though never where it is defined.
 */
export function simplified(
  law: ControlLaw,
  distance: number,
  onProgress?: ProgressListener,
): ControlLaw {
  let done = 0;
  const onDone = (share: number): void => onProgress?.((done += share / law.partitions.length));
  return {
    ...law,
    localLaws: undefined,
    domains: undefined,
    partitions: law.partitions.map((regions) => simplifiedPartition(regions, distance, onDone)),
  };
}

/** The radius of the largest ball that a region of one law shares with a differing region of the other. */
export function colourError(exact: ControlLaw, changed: ControlLaw): number {
  let error = 0;
  exact.partitions.forEach((regions, index) => {
    for (const { polytope, law } of changed.partitions[index]) {
      for (const region of regions) {
        if (region.law === law || !commonPoint(polytope, region.polytope)) continue;
        error = Math.max(error, radiusOf(polytope, region.polytope));
      }
    }
  });
  return error;
}

function radiusOf(...polytopes: readonly Polytope[]): number {
  const facets = polytopes.flatMap((polytope) => polytope.facets);
  return largestBall(polytopes[0].dimension, facets)?.radius ?? 0;
}

function simplifiedPartition(
  regions: readonly Region[],
  distance: number,
  onDone: ProgressListener,
): Region[] {
  if (regions.length === 0) return [];
  const planes = new Hyperplanes();
  const planesOf = ({ polytope }: Region): number[] => planes.literalsOf(polytope).map(planeOf);
  const fixed = new Set(regions.filter(({ law }) => !isCounted(law)).flatMap(planesOf));
  const uses = new Map<number, number>();
  for (const plane of regions.flatMap(planesOf)) uses.set(plane, (uses.get(plane) ?? 0) + 1);

  const clusters: Cluster[] = [];
  const clusterOf = new Map<number, Cluster>();
  const mostUsedFirst = [...uses].sort(
    ([a, first], [b, second]) => Number(fixed.has(b)) - Number(fixed.has(a)) || second - first,
  );
  for (const [plane, weight] of mostUsedFirst) {
    const own = planes.halfspace(2 * plane);
    const cluster = fixed.has(plane) ? undefined : joinedCluster(clusters, own, weight, distance);
    if (!cluster)
      clusters.push({ sum: scaled(own, weight), plane: own, isFixed: fixed.has(plane) });
    clusterOf.set(plane, cluster ?? clusters[clusters.length - 1]);
  }
  const cutsOf = (region: Region): Affine[] =>
    planesOf(region).flatMap((plane) => clusterOf.get(plane)?.plane ?? []);
  const parts = regions.map((region) => ({ ...region, cuts: cutsOf(region) }));
  return recoloured(unitBox(regions[0].polytope.dimension), parts, 1, onDone);
}

/** Adds a hyperplane to the first cluster whose mean is near enough, if there is one. */
function joinedCluster(
  clusters: readonly Cluster[],
  plane: Affine,
  weight: number,
  distance: number,
): Cluster | undefined {
  for (const cluster of clusters) {
    const sign = [1, -1].find(
      (factor) => oneNormOf(added(cluster.plane, plane, -factor)) <= distance,
    );
    if (sign === undefined) continue;
    cluster.sum = added(cluster.sum, plane, sign * weight);
    if (!cluster.isFixed) cluster.plane = normalised(cluster.sum);
    return cluster;
  }
  return undefined;
}

type Part = Region & { readonly cuts: readonly Affine[] };

/**
 * Cuts a cell along the new planes while it holds several colours; it then takes that of its widest part. It counts
 * as `share` of the work, and `onDone` is told of each share that is done.
 */
function recoloured(
  cell: Polytope,
  parts: readonly Part[],
  share: number,
  onDone: ProgressListener,
): Region[] {
  const isMixed = parts.some(({ law }) => law !== parts[0].law);
  const cuts = isMixed
    ? parts.flatMap((part) =>
        part.cuts.filter((cut) => cell.sideOf(cut, tolerance.overhang) === Side.Both),
      )
    : [];
  if (cuts.length === 0) {
    onDone(share);
    const widest = isMixed ? maxBy(parts, ({ polytope }) => radiusOf(polytope)) : parts.at(0);
    return widest ? [{ polytope: cell, law: widest.law }] : [];
  }
  const [commonest] = maxBy([...groupBy(cuts, (cut) => cut).values()], ({ length }) => length);
  return [commonest, negated(commonest)].flatMap((side) => {
    const half = cell.clip(side);
    const inside = parts.flatMap((part) => {
      const isBeyond = part.polytope.sideOf(side, tolerance.overhang) === Side.Outside;
      const polytope = isBeyond ? undefined : part.polytope.clip(side);
      return polytope ? [{ ...part, polytope }] : [];
    });
    return half ? recoloured(half, inside, share / 2, onDone) : [];
  });
}
