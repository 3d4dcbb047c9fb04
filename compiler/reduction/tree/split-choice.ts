import { BATCH_SIZE, PlaneBatch } from "../../geometry/plane-batch.js";
import { type Affine, valueAt } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { sortedBy } from "../../support/lists.js";
import type { Region } from "../../synthesis/control-law.js";
import type { Hyperplanes } from "../hyperplanes.js";
import { NO_PLANE, Outlines } from "./outlines.js";

/** A plane takes ten times the bytes of a node, and depth sets the worst case, so balance counts for much. */
export const BALANCE = 4;
/** Trying more planes per node makes the tree slower to build, and hardly better. */
const MOST_CANDIDATES = 96;
/** How many regions' centres tell whether a plane runs through the middle of them all. */
const SAMPLED_CENTRES = 64;

/** For each plane of a batch, what ends up on one side of it. */
class Half {
  readonly laws = new Array<number>(BATCH_SIZE).fill(0);
  /** Planes that will probably have to be tested further down. */
  readonly boundaries = new Array<number>(BATCH_SIZE).fill(0);

  /** How large the subtree is likely to be. */
  sizeFor(lane: number): number {
    const laws = this.laws[lane];
    return laws === 1 ? 0 : laws + this.boundaries[lane];
  }
}

/** Adds one to the count of each plane in a set. */
function countIn(counts: number[], planes: number): void {
  for (let rest = planes; rest !== 0; rest &= rest - 1) counts[31 - Math.clz32(rest & -rest)]++;
}

/**
 * Facets that have regions on both their sides, those that divide them best first. The larger the
 * `balance`, the more the bigger side counts: that gives shallower trees with more nodes. Regions come law by law.
 */
export function rankedPlanes(
  regions: readonly Region[],
  planes: Hyperplanes,
  balance: number,
): number[] {
  const outlines = new Outlines(regions, planes);
  const tried: { plane: number; cost: number }[] = [];
  const tryUntil = (count: number, waiting: readonly number[]): void => {
    for (let start = 0; tried.length < count && start < waiting.length;) {
      const batch = waiting.slice(start, start + Math.min(BATCH_SIZE, count - tried.length));
      start += batch.length;
      const [below, above] = halvesOf(
        regions,
        outlines,
        batch.map((plane) => planes.halfspace(2 * plane)),
      );
      batch.forEach((plane, lane) => {
        if (below.laws[lane] === 0 || above.laws[lane] === 0) return;
        tried.push({
          plane,
          cost: below.sizeFor(lane) ** balance + above.sizeFor(lane) ** balance,
        });
      });
    }
  };
  const { boundaries, seams, others } = outlines;
  const shared = MOST_CANDIDATES / 2;
  tryUntil(
    MOST_CANDIDATES,
    boundaries.length > MOST_CANDIDATES
      ? [
          ...boundaries.slice(0, shared),
          ...mostCentralFirst(boundaries.slice(shared), regions, planes),
        ]
      : boundaries,
  );
  // A seam adds a plane to the table, and so is worth it only for the sake of depth.
  tryUntil(balance > BALANCE ? MOST_CANDIDATES : 1, seams);
  tryUntil(1, others);
  return tried.sort((left, right) => left.cost - right.cost).map(({ plane }) => plane);
}

/** What each of some planes leaves below and above it. */
function halvesOf(
  regions: readonly Region[],
  outlines: Outlines,
  halfspaces: readonly Affine[],
): [Half, Half] {
  const batch = new PlaneBatch(halfspaces, tolerance.overhang);
  const [below, above] = [new Half(), new Half()];
  const { literals } = outlines;
  const planeCount = outlines.boundaries.length;
  // For each literal, the planes that it reaches below and above.
  const reached = new Array<number>(4 * planeCount).fill(0);
  let [lawBelow, lawAbove, entry] = [0, 0, 0];
  regions.forEach(({ polytope, law }, index) => {
    batch.classify(polytope);
    for (let side = 0; side < polytope.sides.length; side++) {
      const literal = literals[entry++];
      if (literal === NO_PLANE) continue;
      reached[2 * literal] |= batch.ofSides[2 * side];
      reached[2 * literal + 1] |= batch.ofSides[2 * side + 1];
    }
    lawBelow |= batch.below;
    lawAbove |= batch.above;
    if (index + 1 < regions.length && regions[index + 1].law === law) return;
    countIn(below.laws, lawBelow);
    countIn(above.laws, lawAbove);
    lawBelow = lawAbove = 0;
  });
  [below, above].forEach((half, side) => {
    for (let plane = 0; plane < planeCount; plane++) {
      const [minus, plus] = [reached[4 * plane + side], reached[4 * plane + 2 + side]];
      countIn(half.boundaries, minus & plus);
    }
  });
  return [below, above];
}

function mostCentralFirst(
  candidates: readonly number[],
  regions: readonly Region[],
  planes: Hyperplanes,
): number[] {
  const stride = Math.ceil(regions.length / SAMPLED_CENTRES);
  const centres = regions
    .filter((_, index) => index % stride === 0)
    .map(({ polytope }) => polytope.centre());
  const imbalanceOf = (plane: number): number => {
    const halfspace = planes.halfspace(2 * plane);
    let sum = 0;
    for (const centre of centres) sum += Math.sign(valueAt(halfspace, centre));
    return Math.abs(sum);
  };
  return sortedBy(candidates, imbalanceOf);
}
