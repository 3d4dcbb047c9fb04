import type { Partition } from "../automaton/partition.js";
import type { Signal } from "../automaton/signal.js";
import { largestBall, offCentre } from "../geometry/ball.js";
import { commonPoint, differenceOfAll } from "../geometry/difference.js";
import { outerFacets, Polytope } from "../geometry/polytope.js";
import { unitBox } from "../geometry/unit-box.js";
import { fromUnitBox, onUnitBox } from "../hybrid/pwa-system.js";
import {
  type Affine,
  constantAffine,
  constantOf,
  negated,
  normalised,
  slopeOf,
  valueAt,
} from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { InputError } from "../support/diagnostics.js";
import { checkLimit } from "../support/limits.js";
import { seededRandom, shuffled } from "../support/random.js";
import { type ControlLaw, OUTSIDE, type Region } from "../synthesis/control-law.js";
import { finiteEnvelope } from "../synthesis/envelope/finite-envelope.js";
import { LawPool } from "../synthesis/law-pool.js";
import { Hyperplanes } from "./hyperplanes.js";

interface Given {
  /** Its position in the file. */
  readonly index: number;
  readonly polytope: Polytope;
  /** Of the scaled parameters, in the outputs' own units. */
  readonly functions: readonly Affine[];
}

/** A partition from another tool as a control law. Refuses one that has two values somewhere. */
export function importedLaw(partition: Partition): ControlLaw {
  const { parameters, place } = partition;
  checkLimit("dimensions", parameters.length, place);
  checkLimit("regions", partition.regions.length, place);
  const planes = new Hyperplanes(tolerance.importedRounding);
  for (const side of outerFacets(parameters.length)) planes.literalOf(side);
  const given = partition.regions.flatMap(({ rows, law }, index): Given[] => {
    const [sides, functions] = [rows, law].map((list) =>
      list.map((row) => onUnitBox(row, parameters)),
    );
    const polytope = polytopeOf(sides, parameters.length, planes);
    return polytope ? [{ index, polytope, functions }] : [];
  });
  if (given.length === 0)
    throw new InputError(
      "No region has any volume within the parameters' ranges. A region is where A·θ ≤ b.",
      place,
    );

  const outputs = partition.outputs.map((name, output) => outputOver(given, name, output));
  const pool = new LawPool(outputs);
  const numbers = given.map(({ functions }) =>
    pool.intern(functions.map((affine, output) => scaledTo(outputs[output], affine))),
  );
  const regions = given.flatMap((region, position) => {
    const rivals = given.filter(
      (other, at) =>
        at < position &&
        numbers[at] !== numbers[position] &&
        commonPoint(other.polytope, region.polytope),
    );
    for (const rival of rivals) checkOverlap(partition, rival, region);
    const taken = rivals.map(({ polytope }) => polytope.facets);
    const law = numbers[position];
    return differenceOfAll(region.polytope, taken).map((polytope) => ({ polytope, law }));
  });
  return {
    parameters,
    outputs,
    laws: pool.laws,
    selectors: [{ partition: 0, faces: [] }],
    partitions: [[...regions, ...uncovered(given, parameters.length)]],
    strictSides: [],
  };
}

/** A file prints a shared facet twice, each time with its own rounding. Both become the same plane. */
function polytopeOf(
  rows: readonly Affine[],
  dimension: number,
  planes: Hyperplanes,
): Polytope | undefined {
  if (rows.some((row) => slopeOf(row) === 0 && constantOf(row) > 0)) return undefined;
  const polytope = unitBox(dimension).clipAll(
    rows
      .filter((row) => slopeOf(row) > 0)
      .map((row) => planes.halfspace(planes.literalOf(normalised(row)))),
  );
  return polytope && polytope.largestBall() ? polytope : undefined;
}

/** An output's limits are the least and the largest value that it takes. */
function outputOver(given: readonly Given[], name: string, output: number): Signal {
  let [min, max] = [Infinity, -Infinity];
  for (const { polytope, functions } of given) {
    min = Math.min(min, 0 - polytope.maximumOf(negated(functions[output])));
    max = Math.max(max, polytope.maximumOf(functions[output]));
  }
  const isConstant = max - min <= tolerance.roundoff * Math.abs(max);
  return { name, min: isConstant ? max : min, max };
}

function scaledTo({ min, max }: Signal, affine: Affine): Affine {
  const last = affine.length - 1;
  if (min === max) return constantAffine(last, 0);
  return affine.map((entry, index) => (2 * entry - (index === last ? min + max : 0)) / (max - min));
}

/** An overlap as thin as the other tool's rounding goes to the earlier region. */
function checkOverlap(
  { parameters, outputs, place }: Partition,
  first: Given,
  second: Given,
): void {
  const ball = largestBall(parameters.length, [
    ...first.polytope.facets,
    ...second.polytope.facets,
  ]);
  if (!ball || ball.radius <= tolerance.importedRounding) return;
  const point = offCentre(ball);
  const at = fromUnitBox(point, parameters).map(
    (value, axis) => `${parameters[axis].name} = ${value}`,
  );
  const valuesOf = ({ functions }: Given): string =>
    outputs.map((name, output) => `${name} = ${valueAt(functions[output], point)}`).join(", ");
  throw new InputError(
    `"regions[${first.index}]" and "regions[${second.index}]" overlap with different laws (regions count from 0). At ` +
      `${at.join(", ")} the first gives ${valuesOf(first)} and the second ${valuesOf(second)}. Remove the overlaps before the export.`,
    place,
  );
}

/** What no region covers, less the gaps that are only rounding. A random order keeps the division shallow. */
function uncovered(given: readonly Given[], dimension: number): Region[] {
  const contenders = given.map(({ polytope }) => ({
    law: 0,
    rank: 0,
    rows: polytope.innerFacets(),
    cost: [],
  }));
  return finiteEnvelope(unitBox(dimension), shuffled(contenders, seededRandom(1))).filter(
    ({ polytope, law }) => law === OUTSIDE && polytope.radius() > tolerance.importedRounding,
  );
}
