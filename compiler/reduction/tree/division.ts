import { outerFacets, Side } from "../../geometry/polytope.js";
import { VertexPolytope } from "../../geometry/vertex-polytope.js";
import { type Affine, largestDifference } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { maxBy } from "../../support/lists.js";
import type { Region } from "../../synthesis/control-law.js";
import { Hyperplanes, type Literal, opposite, planeOf } from "../hyperplanes.js";
import { rankedPlanes } from "./split-choice.js";

/** Some regions, cut along a plane. Neither half is empty. */
export interface Division<Part extends Region> {
  readonly plane: number;
  readonly halves: readonly [below: Part[], above: Part[]];
}

/** Along the best plane. Undefined if none separates the regions, which then overlap only within the tolerance. */
export function divisionOf<Part extends Region>(
  regions: readonly Part[],
  planes: Hyperplanes,
  balance: number,
): Division<Part> | undefined {
  const best = bestAmong(rankedPlanes(regions, planes, balance), regions, planes);
  if (best?.isClean) return best;
  const { knowsVertices } = regions[0].polytope;
  if (!best && knowsVertices) return undefined;
  // It may be that a region's tip, thinner than the tolerance, lies inside another.
  const solid = regions.filter(({ polytope }) =>
    polytope.largestBall(best ? tolerance.interior : tolerance.overhang),
  );
  if (solid.length > 0 && solid.length < regions.length)
    return isOneLaw(solid) ? undefined : divisionOf(solid, planes, balance);
  if (best || solid.length === 0) return best;
  // Landmarks can miss that a plane divides the regions.
  const literals = regions.flatMap(({ polytope }) => planes.literalsOf(polytope));
  return bestAmong([...new Set(literals.map(planeOf))], regions, planes);
}

/** Along the first plane that divides the regions and is clean, which is to shave none. Or else along the first that divides them. */
function bestAmong<Part extends Region>(
  candidates: readonly number[],
  regions: readonly Part[],
  planes: Hyperplanes,
): (Division<Part> & { readonly isClean: boolean }) | undefined {
  let shaving: Division<Part> | undefined;
  for (const plane of candidates) {
    const isClean = !shavesRegion(plane, regions, planes);
    if (!isClean && shaving) continue;
    const halves = halvesAlong(plane, regions, planes);
    if (halves.some(({ length }) => length === 0)) continue;
    if (isClean) return { plane, halves, isClean };
    shaving = { plane, halves };
  }
  return shaving && { ...shaving, isClean: false };
}

/** The regions of one table all have the same kind of polytope. */
function haveVertices<Part extends Region>(
  regions: readonly Part[],
): regions is readonly (Part & { readonly polytope: VertexPolytope })[] {
  return regions[0].polytope instanceof VertexPolytope;
}

export function halvesAlong<Part extends Region>(
  plane: number,
  regions: readonly Part[],
  planes: Hyperplanes,
): [below: Part[], above: Part[]] {
  const [minus, plus] = [planes.halfspace(2 * plane), planes.halfspace(opposite(2 * plane))];
  const halves: [Part[], Part[]] = [[], []];
  if (haveVertices(regions)) {
    const sides = regions.map(({ polytope }) => polytope.sideOf(minus, tolerance.overhang));
    const halfIn = (halfspace: Affine, far: Side): Part[] => {
      const reaching = regions.filter((_, index) => sides[index] !== far);
      // A half with one law is a leaf, and its regions need not be cut.
      if (isOneLaw(reaching)) return reaching;
      const areCut = sides.filter((side) => side !== far).map((side) => side === Side.Both);
      return reaching.map((region, index) =>
        areCut[index] ? { ...region, polytope: region.polytope.halfIn(halfspace) } : region,
      );
    };
    return [halfIn(minus, Side.Outside), halfIn(plus, Side.Inside)];
  }
  for (const region of regions) {
    region.polytope.split(minus, tolerance.overhang, plus).forEach((polytope, side) => {
      if (polytope)
        halves[side].push(polytope === region.polytope ? region : { ...region, polytope });
    });
  }
  return halves;
}

/**
 * Heavy weights make planes that nearly coincide. A plane that runs just inside a side of the cell cuts a
 * sheet off a region there, too thin to count, and the sheet would get the law of a region far along it.
 */
export function shavesRegion(
  plane: number,
  regions: readonly Region[],
  planes: Hyperplanes,
): boolean {
  const boundsCell = (facet: Affine): boolean =>
    regions.every(({ polytope }) => polytope.liesIn(facet, tolerance.overhang));
  const { dimension, knowsVertices } = regions[0].polytope;
  const ends = knowsVertices ? [] : outerFacets(dimension);
  return [2 * plane, opposite(2 * plane)].some((literal) => {
    const side = planes.halfspace(literal);
    const end = besideAmong(ends, literal, planes);
    return regions.some(({ polytope }) => {
      const beside = besideAmong(polytope.sides, literal, planes) ?? end;
      return (
        beside !== undefined &&
        polytope.liesIn(side, tolerance.overhang) &&
        !polytope.liesIn(side, tolerance.roundoff) &&
        boundsCell(beside)
      );
    });
  });
}

/** The first of some facets that runs close beside a half-space without being it. */
function besideAmong(
  facets: readonly Affine[],
  literal: Literal,
  planes: Hyperplanes,
): Affine | undefined {
  const side = planes.halfspace(literal);
  for (const facet of facets) {
    if (Math.abs(facet[0] - side[0]) > tolerance.nearlyParallel) continue;
    if (
      largestDifference(facet, side) <= tolerance.nearlyParallel &&
      planes.literalOf(facet) !== literal
    )
      return facet;
  }
  return undefined;
}

/** The order in which `divisionOf` wants regions. Their halves keep it. */
export function lawByLaw<Part extends Region>(regions: readonly Part[]): Part[] {
  return regions
    .map((region) => ({ ...region, polytope: region.polytope.tidied() }))
    .sort((left, right) => left.law - right.law);
}

export function isOneLaw(regions: readonly Region[]): boolean {
  return regions.every(({ law }) => law === regions[0].law);
}

export function widest(regions: readonly Region[]): Region {
  return maxBy(regions, ({ polytope }) => polytope.radius());
}
