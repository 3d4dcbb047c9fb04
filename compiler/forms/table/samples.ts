import type { Table } from "../../../runtime/controller.js";
import { combinationsOf, interleave, type Interval, isReal } from "../../automaton/signal.js";
import { largestBall } from "../../geometry/ball.js";
import { outerFacets } from "../../geometry/polytope.js";
import { fromUnitBox } from "../../hybrid/pwa-system.js";
import { type Affine, constantOf, valueAt } from "../../solvers/affine.js";
import { tolerance } from "../../solvers/tolerances.js";
import { type Random, seededRandom, shuffled } from "../../support/random.js";
import type { Sample } from "../form.js";
import { plainTableOf } from "./plain-table.js";
import { leavesOf, outsideOf, sidesOf } from "./walk.js";

/** The way to one link of a table, with the sides that it has passed. */
interface Way {
  readonly combination: number;
  readonly link: number;
  readonly sides: readonly Affine[];
}

/** The cell of the range at the end of a way. */
interface LeafCell {
  readonly combination: number;
  readonly sides: readonly Affine[];
  readonly centre: Float64Array;
}

/** A point on a facet is aimed at from the end of a random walk of so many steps. */
const WALK_STEPS = 3;
/** Points beside a facet lie between 10 and 1,000 times `verifiedMargin` from it. */
const FACET_DECADES = { nearest: 1, farthest: 3 };
/** Clamped measurements lie exactly on an end of their range, so some of the points do too. */
const SHARE_ON_ENDS = 0.2;

/**
 * Points at which to check a table: up to a third at the centres of its cells, a third close beside
 * their facets, then the `given` ones, and the rest anywhere in the range. The cells come from the table itself.
 */
export function samplesOf(
  controller: Table,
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

  const third = Math.floor(count / 3);
  const cells = wideCellsOf(plainTableOf(controller), ranges, third, random);
  const samples = cells.map(({ combination, centre }) => sample("centre", combination, centre));
  const inset = 1 - tolerance.verifiedMargin * 10 ** FACET_DECADES.nearest;
  for (let index = 0; index < third && cells.length > 0 && ranges.length > 0; index++) {
    const cell = cells[index % cells.length];
    const point = pointBesideFacet(cell, random).map((entry) =>
      Math.max(-inset, Math.min(inset, entry)),
    );
    samples.push(sample("facet", cell.combination, point));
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

/** One way for each link into a leaf, and for each region of a list. A shared subtree is entered only once. */
function waysToLeaves(table: Table): Way[] {
  const sides = sidesOf(table);
  const entered = new Set<number>();
  const divide = (passed: readonly Affine[], plane: number, node: number): Affine[][] => {
    if (entered.has(node)) return [];
    entered.add(node);
    return [0, 1].map((side) => [sides[2 * plane + side], ...passed]);
  };
  const leaves = leavesOf<readonly Affine[]>(table, sides, [], divide);
  return Array.from(leaves, ({ part, ...leaf }) => ({ ...leaf, sides: [...leaf.sides, ...part] }));
}

/** At most so many cells that are wide enough. One for each law and each leaf outside come first. */
function wideCellsOf(
  table: Table,
  ranges: readonly Interval[],
  most: number,
  random: Random,
): LeafCell[] {
  const outside = outsideOf(table);
  const cells: LeafCell[] = [];
  const met = new Set<number>();
  const take = (way: Way): void => {
    const sides = [...outerFacets(ranges.length), ...way.sides];
    const ball = largestBall(ranges.length, sides, [], tolerance.verifiedMargin);
    if (!ball) return;
    cells.push({ combination: way.combination, sides, centre: ball.centre });
    if (way.link !== outside) met.add(way.link);
  };
  const later: Way[] = [];
  for (const way of shuffled(waysToLeaves(table), random)) {
    if (met.has(way.link)) later.push(way);
    else if (cells.length < most) take(way);
  }
  for (const way of later) if (cells.length < most) take(way);
  return cells;
}

/** How many centres it takes to meet each law and contest of a table, and each leaf outside. */
export function answerCountOf(controller: Table): number {
  const { laws, contests = [], roots, nodes } = controller;
  const links = [...roots, ...nodes.flatMap(([, below, above]) => [below, above])];
  const outside = outsideOf(controller);
  return laws.length + contests.length + links.filter((link) => link === outside).length;
}

/** Walks through a cell at random, and then towards one of its sides until it meets a facet. */
function pointBesideFacet({ sides, centre }: LeafCell, random: Random): Float64Array {
  let point = centre;
  const moved = (direction: Float64Array, length: number): Float64Array =>
    point.map((entry, axis) => entry + length * direction[axis]);
  for (let step = 0; step < WALK_STEPS; step++) {
    const direction = centre.map(() => random() - 0.5);
    point = moved(direction, random() * exitOf(sides, point, direction).length);
  }
  // The ends of the ranges come first among the sides.
  const first = sides.length > 2 * centre.length ? 2 * centre.length : 0;
  const aim = sides[first + Math.floor(random() * (sides.length - first))];
  const { facet, length } = exitOf(sides, point, aim);
  point = moved(aim, length);
  const { nearest, farthest } = FACET_DECADES;
  const distance = tolerance.verifiedMargin * 10 ** (nearest + (farthest - nearest) * random());
  return moved(facet, random() < 0.5 ? distance : -distance);
}

/** The side through which a ray leaves a cell, and after how many times its direction. */
function exitOf(
  sides: readonly Affine[],
  point: Float64Array,
  direction: Float64Array,
): { facet: Affine; length: number } {
  let exit = { facet: sides[0], length: Infinity };
  for (const side of sides) {
    const rate = valueAt(side, direction) - constantOf(side);
    const length = -valueAt(side, point) / rate;
    if (rate > 0 && length < exit.length) exit = { facet: side, length };
  }
  return exit;
}
