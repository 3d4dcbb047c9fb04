import { classifyFacets, reaches } from "../../geometry/facet-sides.js";
import { Polytope, Side } from "../../geometry/polytope.js";
import { type Affine, valueAt } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import type { Region } from "../../synthesis/control-law.js";
import { type Hyperplanes, type Literal, opposite, planeOf } from "../hyperplanes.js";

/** Trying more planes per node makes the tree slower to build, and no better. */
const MOST_CANDIDATES = 48;
/** How many regions' centres tell whether a plane runs through the middle of them all. */
const SAMPLED_CENTRES = 64;

/** Stands for a facet that is no boundary between two laws. */
const NO_BOUNDARY = -1;

/** A region, with the boundary that each of its facets is. */
interface Outline extends Region {
  readonly literals: readonly Literal[];
}

/** What ends up on one side of a candidate plane, and so how large that subtree is likely to be. */
class Half {
  regions = 0;
  private laws = 0;
  /** A plane with regions on both its sides will probably have to be tested further down. */
  private boundaries = 0;
  private lastLaw = NaN;

  /** `hasLiteral` is all zero, and has room for every literal. */
  constructor(
    private readonly side: Side,
    private readonly hasLiteral: Uint8Array,
  ) {}

  /** Regions come law by law. One that the plane cuts brings only the facets that reach this side. */
  add(law: number, literals: readonly Literal[], isCut: boolean): void {
    const { hasLiteral } = this;
    this.regions++;
    if (law !== this.lastLaw) this.laws++;
    this.lastLaw = law;
    for (let facet = 0; facet < literals.length; facet++) {
      const literal = literals[facet];
      if (literal === NO_BOUNDARY || hasLiteral[literal] || (isCut && !reaches(facet, this.side)))
        continue;
      hasLiteral[literal] = 1;
      this.boundaries += hasLiteral[opposite(literal)];
    }
  }

  size(): number {
    return this.laws === 1 ? 0 : this.laws + this.boundaries;
  }
}

/**
 * Facets that have regions on both their sides, those that divide them best first. The larger the
 * `balance`, the more the bigger side counts: that gives shallower trees with more nodes.
 */
export function rankedPlanes(
  regions: readonly Region[],
  planes: Hyperplanes,
  balance: number,
): number[] {
  const outer = Polytope.unitBox(regions[0].polytope.dimension).facets;
  const facets = regions.map(({ polytope }) =>
    polytope.facets.map((facet) => (outer.includes(facet) ? NO_BOUNDARY : planes.literalOf(facet))),
  );
  const uses = new Map<Literal, number>();
  for (const literals of facets)
    for (const literal of literals) uses.set(literal, (uses.get(literal) ?? 0) + 1);
  uses.delete(NO_BOUNDARY);
  // Planes along which many regions face each other come first, since they cut the fewest.
  const all = [...new Set(Array.from(uses.keys(), planeOf))]
    .map((plane) => ({
      plane,
      pairs: Math.min(uses.get(2 * plane) ?? 0, uses.get(opposite(2 * plane)) ?? 0),
    }))
    .sort((left, right) => right.pairs - left.pairs);

  // Those planes are numbered afresh, so that counting them costs little in a small node.
  const boundaries = new Map(
    all.filter(({ pairs }) => pairs > 0).map(({ plane }, index) => [plane, index]),
  );
  const outlines = regions
    .map(({ polytope, law }, region): Outline => {
      const literals = facets[region].map((literal) => {
        const index = boundaries.get(planeOf(literal));
        return index === undefined ? NO_BOUNDARY : 2 * index + (literal % 2);
      });
      return { polytope, law, literals };
    })
    .sort((left, right) => left.law - right.law);

  const tried: { plane: number; cost: number }[] = [];
  const tryUntil = (count: number, waiting: readonly { plane: number }[]): void => {
    for (let start = 0; tried.length < count && start < waiting.length;) {
      const batch = waiting.slice(start, start + count - tried.length).map(({ plane }) => plane);
      start += batch.length;
      const halfspaces = batch.map((plane) => planes.halfspace(2 * plane));
      halvesOf(outlines, halfspaces, boundaries.size).forEach(([below, above], index) => {
        if (below.regions === 0 || above.regions === 0) return;
        tried.push({
          plane: batch[index],
          cost: below.size() ** balance + above.size() ** balance,
        });
      });
    }
  };
  const paired = all.slice(0, boundaries.size);
  const shared = MOST_CANDIDATES / 2;
  tryUntil(
    MOST_CANDIDATES,
    paired.length > MOST_CANDIDATES
      ? [...paired.slice(0, shared), ...mostCentralFirst(paired.slice(shared), regions, planes)]
      : paired,
  );
  tryUntil(1, all.slice(boundaries.size));
  return tried.sort((left, right) => left.cost - right.cost).map(({ plane }) => plane);
}

/** What each of some planes leaves below and above it. */
function halvesOf(
  outlines: readonly Outline[],
  halfspaces: readonly Affine[],
  planeCount: number,
): [Half, Half][] {
  // One allocation serves all, since each costs more than a small node's work.
  const length = 2 * planeCount;
  const marks = new Uint8Array(2 * halfspaces.length * length);
  const marksOf = (half: number): Uint8Array => marks.subarray(half * length, (half + 1) * length);
  const halves = halfspaces.map((_, index): [Half, Half] => [
    new Half(Side.Inside, marksOf(2 * index)),
    new Half(Side.Outside, marksOf(2 * index + 1)),
  ]);
  for (const { polytope, law, literals } of outlines) {
    for (let index = 0; index < halves.length; index++) {
      const side = classifyFacets(polytope.skeleton, halfspaces[index], tolerance.overhang);
      if (side !== Side.Outside) halves[index][0].add(law, literals, side === Side.Both);
      if (side !== Side.Inside) halves[index][1].add(law, literals, side === Side.Both);
    }
  }
  return halves;
}

function mostCentralFirst<Candidate extends { readonly plane: number }>(
  candidates: readonly Candidate[],
  regions: readonly Region[],
  planes: Hyperplanes,
): Candidate[] {
  const stride = Math.ceil(regions.length / SAMPLED_CENTRES);
  const centres = regions
    .filter((_, index) => index % stride === 0)
    .map(({ polytope }) => polytope.centre());
  const imbalanceOf = ({ plane }: Candidate): number =>
    Math.abs(
      centres.reduce(
        (sum, centre) => sum + Math.sign(valueAt(planes.halfspace(2 * plane), centre)),
        0,
      ),
    );
  return candidates
    .map((candidate) => ({ candidate, imbalance: imbalanceOf(candidate) }))
    .sort((left, right) => left.imbalance - right.imbalance)
    .map(({ candidate }) => candidate);
}
