import { Side } from "../geometry/polytope.js";
import { valueAt } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import type { Region } from "../synthesis/control-law.js";
import { type Hyperplanes, type Literal, opposite, planeOf } from "./hyperplanes.js";

/** Trying more planes per node makes the tree slower to build, and no better. */
const MOST_CANDIDATES = 48;
/** How many regions' centres tell whether a plane runs through the middle of them all. */
const SAMPLED_CENTRES = 64;

/** Stands for a facet that is no boundary between two laws. */
const NO_BOUNDARY = -1;

/** What ends up on one side of a candidate plane, and so how large that subtree is likely to be. */
class Half {
  regions = 0;
  private readonly laws = new Set<number>();
  private readonly hasLiteral: Uint8Array;

  constructor(
    private readonly side: Side,
    planeCount: number,
  ) {
    this.hasLiteral = new Uint8Array(2 * planeCount);
  }

  /** A region that the plane cuts brings only the facets that reach this side. */
  add(law: number, literals: readonly Literal[], sides?: Uint8Array): void {
    this.regions++;
    this.laws.add(law);
    for (let facet = 0; facet < literals.length; facet++) {
      if (literals[facet] !== NO_BOUNDARY && (!sides || sides[facet] & this.side))
        this.hasLiteral[literals[facet]] = 1;
    }
  }

  size(): number {
    if (this.laws.size === 1) return 0;
    // A plane with regions on both its sides will probably have to be tested further down.
    let boundaries = 0;
    for (let literal = 0; literal < this.hasLiteral.length; literal += 2) {
      boundaries += this.hasLiteral[literal] & this.hasLiteral[literal + 1];
    }
    return this.laws.size + boundaries;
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
  const facets = regions.map(({ polytope }) => planes.literalsOf(polytope));
  const uses = new Map<Literal, number>();
  for (const literal of facets.flat()) uses.set(literal, (uses.get(literal) ?? 0) + 1);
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
  const boundaryFacets = regions.map(({ polytope }) => {
    const inner = polytope.innerFacets();
    return polytope.facets.map((facet) => {
      const literal = inner.includes(facet) ? planes.literalOf(facet) : NO_BOUNDARY;
      const index = boundaries.get(planeOf(literal));
      return index === undefined ? NO_BOUNDARY : 2 * index + (literal % 2);
    });
  });

  const shared = MOST_CANDIDATES / 2;
  const candidates =
    boundaries.size > MOST_CANDIDATES
      ? [
          ...all.slice(0, shared),
          ...mostCentralFirst(all.slice(shared, boundaries.size), regions, planes),
          ...all.slice(boundaries.size),
        ]
      : all;
  const tried: { plane: number; cost: number }[] = [];
  for (const { plane, pairs } of candidates) {
    if (tried.length >= (pairs === 0 ? 1 : MOST_CANDIDATES)) break;
    const halfspace = planes.halfspace(2 * plane);
    const [below, above] = [
      new Half(Side.Inside, boundaries.size),
      new Half(Side.Outside, boundaries.size),
    ];
    regions.forEach(({ polytope, law }, index) => {
      const side = polytope.sideOf(halfspace, tolerance.overhang);
      const sides =
        side === Side.Both ? polytope.sidesOfFacets(halfspace, tolerance.overhang) : undefined;
      if (side !== Side.Outside) below.add(law, boundaryFacets[index], sides);
      if (side !== Side.Inside) above.add(law, boundaryFacets[index], sides);
    });
    if (below.regions === 0 || above.regions === 0) continue;
    tried.push({ plane, cost: below.size() ** balance + above.size() ** balance });
  }
  return tried.sort((left, right) => left.cost - right.cost).map(({ plane }) => plane);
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
