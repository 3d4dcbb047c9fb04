// A plant with symmetric limits has an odd law, u(−θ) = −u(θ) on the scaled signals, and half a table serves.
import { isReal } from "../automaton/signal.js";
import { isCovered } from "../geometry/difference.js";
import { exceedsAt } from "../geometry/points.js";
import type { Polytope } from "../geometry/polytope.js";
import { polytopeAround, unitBox } from "../geometry/unit-box.js";
import { added, type Affine, constantOf, negated, normalised } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { groupBy } from "../support/lists.js";
import { seededRandom } from "../support/random.js";
import { type ControlLaw, isLargeConvex, OUTSIDE, type Region } from "../synthesis/control-law.js";
import { LawPool } from "../synthesis/law-pool.js";
import { Hyperplanes } from "./hyperplanes.js";

/** So many planes are tried on so many regions. */
const TRIALS = 200;
const SAMPLED_REGIONS = 150;

/** A function of −θ. */
export function mirrored(affine: Affine): Affine {
  return negated(affine).with(-1, constantOf(affine));
}

/** The law that holds at −θ. */
export function mirroredLaw(law: readonly Affine[]): Affine[] {
  return law.map((affine) => negated(mirrored(affine)));
}

/** One half of a large law that is odd. Any other law stays whole. */
export function halved(law: ControlLaw): ControlLaw {
  const [regions, ...others] = law.partitions;
  if (law.mirror || others.length > 0 || !isLargeConvex(law, 0) || !law.outputs.every(isReal))
    return law;
  const feasible = regions.filter((region) => region.law !== OUTSIDE);
  const mirror = isOdd(law, feasible) ? leastCutting(feasible) : undefined;
  if (!mirror) return law;
  const half = regions.flatMap((region) => {
    // One question is not worth the landmarks that the polytope itself would work out.
    const closure = region.polytope.closure();
    if (!closure.exceeds(mirror, 1, tolerance.overhang)) return [region];
    if (!closure.exceeds(mirror, -1, tolerance.overhang)) return [];
    const polytope = polytopeAround(closure.middle(), [...region.polytope.sides, mirror]);
    return polytope ? [{ polytope, law: region.law }] : [];
  });
  return { ...law, mirror, partitions: [half] };
}

/** Whether the image of each region is covered by regions with the image of its law. */
function isOdd({ laws, outputs }: ControlLaw, regions: readonly Region[]): boolean {
  const pool = new LawPool(outputs);
  const numbers = laws.map((law) => pool.intern(law));
  const images = laws.map((law) => pool.intern(mirroredLaw(law)));
  const byLaw = groupBy(regions, ({ law }) => numbers[law]);
  const planes = new Hyperplanes();
  const keyOf = (law: number, sides: readonly Affine[]): string =>
    [law, ...sides.map((side) => planes.literalOf(side)).sort((a, b) => a - b)].join();
  const keys = new Set(
    regions.map(({ law, polytope }) => keyOf(numbers[law], polytope.innerFacets())),
  );
  return regions.every(({ law, polytope }) => {
    const sides = polytope.innerFacets().map(mirrored);
    if (keys.has(keyOf(images[law], sides))) return true;
    // A degenerate problem can divide the two halves differently.
    const image = unitBox(polytope.dimension).clipAll(sides);
    const cover = (byLaw.get(images[law]) ?? []).map((region) => region.polytope);
    return !image || isCovered(image, cover);
  });
}

/** A plane through the middle that cuts few regions, since both halves of those stay in the table. */
function leastCutting(regions: readonly Region[]): Affine | undefined {
  const stride = Math.ceil(regions.length / SAMPLED_REGIONS);
  const sample = regions.filter((_, index) => index % stride === 0).map(({ polytope }) => polytope);
  const normals = sample.flatMap((polytope) =>
    polytope.innerFacets().map((facet) => facet.with(-1, 0)),
  );
  if (normals.length === 0) return undefined;
  const random = seededRandom(1);
  let best: { plane: Affine; count: number } = { plane: normals[0], count: Infinity };
  for (let trial = 0; trial < TRIALS; trial++) {
    // The first half of the trials takes facets as they are, and the second tilts the best.
    const normal = normals[Math.floor(random() * normals.length)];
    const tilted = trial < TRIALS / 2 ? normal : added(best.plane, normal, (random() - 0.5) / 2);
    const plane = normalised(tilted);
    const count = sample.filter((polytope) => seemsCut(polytope, plane)).length;
    if (count < best.count) best = { plane, count };
  }
  return best.plane;
}

function seemsCut({ landmarks }: Polytope, plane: Affine): boolean {
  return (
    exceedsAt(landmarks, plane, 1, tolerance.overhang) &&
    exceedsAt(landmarks, plane, -1, tolerance.overhang)
  );
}
