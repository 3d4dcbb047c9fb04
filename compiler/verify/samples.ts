import type { Controller } from "../../runtime/controller.js";
import { combinationsOf, interleave, isReal } from "../automaton/signal.js";
import { largestBall } from "../geometry/ball.js";
import type { Polytope } from "../geometry/polytope.js";
import { fromUnitBox } from "../hybrid/pwa-system.js";
import { tolerance } from "../solvers/tolerances.js";
import { type Random, seededRandom, shuffled } from "../support/random.js";
import { leafCellsOf, type TableCell } from "./table-cells.js";

export interface Sample {
  readonly origin: "centre" | "facet" | "range";
  /** In the model's units. */
  readonly parameters: readonly number[];
}

/** The cell of the range that ends in one leaf of the table's tree. */
interface LeafCell extends TableCell {
  readonly combination: number;
  readonly centre: Float64Array;
}

/** Points beside a facet lie between 10 and 1,000 times `verifiedMargin` from it. */
const FACET_DECADES = { nearest: 1, farthest: 3 };
/** Clamped measurements lie exactly on an end of their range, so some of the points do too. */
const SHARE_ON_ENDS = 0.2;

/**
 * Points at which to check a table: up to a third at the centres of its cells, a third close beside
 * their facets, then the `given` ones, and the rest anywhere in the range. The cells come from the table itself.
 */
export function samplesOf(
  controller: Controller,
  count: number,
  seed: number,
  given: readonly (readonly number[])[] = [],
): Sample[] {
  const random = seededRandom(seed);
  const ranges = controller.parameters.filter(isReal);
  const combinations = combinationsOf(controller.parameters);
  const sample = (origin: Sample["origin"], combination: number, point: Float64Array): Sample => {
    const reals = fromUnitBox(point, ranges);
    return {
      origin,
      parameters: interleave(controller.parameters, reals, combinations[combination]),
    };
  };

  const cells = eachLawFirst(shuffled(wideCellsOf(controller), random), outsideOf(controller));
  const third = Math.floor(count / 3);
  const samples = cells
    .slice(0, third)
    .map(({ combination, centre }) => sample("centre", combination, centre));
  const inset = 1 - tolerance.verifiedMargin * 10 ** FACET_DECADES.nearest;
  const faceted = cells.filter(({ polytope }) => polytope.facets.length > 0);
  for (let index = 0; index < third && faceted.length > 0; index++) {
    const { combination, polytope } = faceted[index % faceted.length];
    const point = pointBesideFacet(polytope, random).map((entry) =>
      Math.max(-inset, Math.min(inset, entry)),
    );
    samples.push(sample("facet", combination, point));
  }
  for (const parameters of given) samples.push({ origin: "range", parameters });
  while (samples.length < count) {
    const point = Float64Array.from(ranges, () => 2 * random() - 1);
    const isOnEnd = point.length > 0 && random() < SHARE_ON_ENDS;
    if (isOnEnd) point[Math.floor(random() * point.length)] = random() < 0.5 ? -1 : 1;
    samples.push(sample("range", Math.floor(random() * combinations.length), point));
  }
  return samples;
}

/** One cell for each link into a leaf, if it is wide enough. */
function wideCellsOf(controller: Controller): LeafCell[] {
  return leafCellsOf(controller, new Set()).flatMap((cell) => {
    const ball = largestBall(cell.polytope.dimension, cell.polytope.facets);
    return ball && ball.radius > tolerance.verifiedMargin ? [{ ...cell, centre: ball.centre }] : [];
  });
}

function outsideOf({ nodes, laws }: Controller): number {
  return nodes.length + laws.length;
}

/** How many centres it takes to meet each law and contest of a table, and each leaf outside. */
export function answerCountOf(controller: Controller): number {
  const { laws, contests = [], roots, nodes } = controller;
  const links = [...roots, ...nodes.flatMap(([, below, above]) => [below, above])];
  const outside = outsideOf(controller);
  return laws.length + contests.length + links.filter((link) => link === outside).length;
}

/** Reorders cells so that a short check meets each law and each leaf outside, or a spread of both. */
function eachLawFirst(cells: readonly LeafCell[], outside: number): LeafCell[] {
  const representatives = new Map(cells.map((cell) => [cell.link, cell]));
  const first = cells.filter(
    (cell) => cell.link === outside || representatives.get(cell.link) === cell,
  );
  return [...new Set([...first, ...cells])];
}

function pointBesideFacet(polytope: Polytope, random: Random): Float64Array {
  const { dimension } = polytope;
  const inner = polytope.innerFacets();
  const facets = inner.length > 0 ? inner : polytope.facets;
  const facet = facets[Math.floor(random() * facets.length)];
  const corners = polytope.verticesOn(facet);
  const weights = Array.from({ length: corners.length / dimension }, () => random() ** 2);
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  const { nearest, farthest } = FACET_DECADES;
  const distance = tolerance.verifiedMargin * 10 ** (nearest + (farthest - nearest) * random());
  const offset = random() < 0.5 ? distance : -distance;
  return Float64Array.from({ length: dimension }, (_, axis) =>
    weights.reduce(
      (sum, weight, corner) => sum + (weight / total) * corners[corner * dimension + axis],
      offset * facet[axis],
    ),
  );
}
