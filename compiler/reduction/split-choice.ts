import { Side } from "../geometry/polytope.js";
import { tolerance } from "../solvers/tolerances.js";
import type { Region } from "../synthesis/control-law.js";
import { type Hyperplanes, type Literal, opposite, planeOf } from "./hyperplanes.js";

/** Trying more planes per node makes the tree slower to build, and no better. */
const MOST_CANDIDATES = 48;
/** The larger this is, the more the bigger side counts: shallower trees, with more nodes. */
const BALANCE_EXPONENT = 4;

/** What ends up on one side of a candidate plane, and so how large that subtree is likely to be. */
class Half {
  regions = 0;
  private readonly laws = new Set<number>();
  private readonly hasLiteral: Uint8Array;

  constructor(planeCount: number) {
    this.hasLiteral = new Uint8Array(2 * planeCount);
  }

  add(law: number, literals: readonly Literal[]): void {
    this.regions++;
    this.laws.add(law);
    for (const literal of literals) this.hasLiteral[literal] = 1;
  }

  cost(): number {
    if (this.laws.size === 1) return 0;
    // A plane with regions on both its sides will probably have to be tested further down.
    let boundaries = 0;
    for (let literal = 0; literal < this.hasLiteral.length; literal += 2) {
      boundaries += this.hasLiteral[literal] & this.hasLiteral[literal + 1];
    }
    return (this.regions + this.laws.size + boundaries) ** BALANCE_EXPONENT;
  }
}

/** The facet that best divides some regions, or undefined if none has regions on both sides. */
export function choosePlane(regions: readonly Region[], planes: Hyperplanes): number | undefined {
  const facets = regions.map(({ polytope }) => planes.literalsOf(polytope));
  const uses = new Map<Literal, number>();
  for (const literal of facets.flat()) uses.set(literal, (uses.get(literal) ?? 0) + 1);
  // Planes along which many regions face each other come first, since they cut the fewest.
  const candidates = [...new Set(Array.from(uses.keys(), planeOf))]
    .map((plane) => ({
      plane,
      pairs: Math.min(uses.get(2 * plane) ?? 0, uses.get(opposite(2 * plane)) ?? 0),
    }))
    .sort((left, right) => right.pairs - left.pairs);

  // Those planes are numbered afresh, so that counting them costs little in a small node.
  const boundaries = new Map(
    candidates.filter(({ pairs }) => pairs > 0).map(({ plane }, index) => [plane, index]),
  );
  const boundaryFacets = facets.map((literals) =>
    literals.flatMap((literal) => {
      const index = boundaries.get(planeOf(literal));
      return index === undefined ? [] : [2 * index + (literal % 2)];
    }),
  );

  let best: { plane: number; cost: number } | undefined;
  let tried = 0;
  for (const { plane, pairs } of candidates) {
    if (best && (pairs === 0 || tried >= MOST_CANDIDATES)) break;
    const halfspace = planes.halfspace(2 * plane);
    const [below, above] = [new Half(boundaries.size), new Half(boundaries.size)];
    regions.forEach(({ polytope, law }, index) => {
      const side = polytope.sideOf(halfspace, tolerance.overhang);
      if (side !== Side.Outside) below.add(law, boundaryFacets[index]);
      if (side !== Side.Inside) above.add(law, boundaryFacets[index]);
    });
    if (below.regions === 0 || above.regions === 0) continue;
    tried++;
    const cost = below.cost() + above.cost();
    if (!best || cost < best.cost) best = { plane, cost };
  }
  return best?.plane;
}
