import { type Controller, withoutSafeguards } from "../../../runtime/controller.js";
import { evaluatorWith, Status } from "../../../runtime/evaluator.js";
import type { SolverWorstCase } from "../../../runtime/solver/program.js";
import { solverOf } from "../../../runtime/solver/search.js";
import { middleOf, nearestAllowed, radiusOf } from "../../automaton/signal.js";
import type { Rows } from "../../solvers/subspaces.js";
import { groupBy } from "../../support/lists.js";
import { type Random, seededRandom } from "../../support/random.js";

/** What one solve gives, and what it takes. */
export interface Effort {
  readonly point: readonly number[];
  readonly status: number;
  readonly outputs: readonly number[];
  readonly iterations: number;
  readonly multiplications: number;
  /** In the method's own units, if it has one. */
  readonly cost: number;
  /** The finite values that it has chosen, if it chooses any. */
  readonly plan?: string;
}

/** The search climbs from this many of the dearest points on each side of the edge. */
const CLIMBERS = 6;
/** It halves the way to the edge this often. */
const HALVINGS = 14;

/** It tries this many points, or fewer where they would take more multiplications. */
const SEARCH = { points: 20_000, multiplications: 1e8, least: 100, typical: 20 };

/** Solves at a point of the ranges, and counts. Recovery takes no part. */
export function effortMeterOf(controller: Controller): (point: readonly number[]) => Effort {
  const solver = solverOf(controller);
  const evaluate = evaluatorWith(solver, withoutSafeguards(controller));
  return (point) => {
    const outputs: number[] = [];
    const status = evaluate(point, outputs);
    const { iterations = 0, multiplications = 0 } = solver ?? {};
    return {
      point,
      status,
      outputs,
      iterations,
      multiplications,
      cost: solver?.cost?.() ?? 0,
      plan: solver?.plan?.().join(),
    };
  };
}

/** Points at all scales around the middle of the ranges and around the origin, some with round entries or on the ends. */
function spreadPointsOf({ parameters }: Controller, count: number, random: Random): number[][] {
  return Array.from({ length: count }, () => {
    const reach = random() < 1 / 2 ? 1 : 10 ** (-3 * random());
    const [roundShare, isAtOrigin] = [random() < 1 / 4 ? random() : 0, random() < 1 / 2];
    return parameters.map((signal) => {
      const centre = isAtOrigin && reach < 1 ? nearestAllowed(signal, 0) : middleOf(signal);
      const offset = random() < roundShare ? Math.floor(3 * random()) - 1 : 2 * random() - 1;
      return nearestAllowed(signal, centre + reach * offset * radiusOf(signal));
    });
  });
}

/**
 * The efforts at some points and at spread ones, then on the way to the edge of the feasible set, where most limits
 * are held, and then on random climbs from the dearest on either side of it. The dearest come first.
 */
export function searchedEfforts(controller: Controller, starts: Rows = [], share = 1): Effort[] {
  const [typical] = effortsAt(controller, starts, SEARCH.typical);
  const count = Math.min(SEARCH.points, SEARCH.multiplications / typical.multiplications);
  return effortsAt(controller, starts, share * Math.max(SEARCH.least, count));
}

function effortsAt(controller: Controller, starts: Rows, count: number): Effort[] {
  const { parameters } = controller;
  const random = seededRandom(1);
  const effortAt = effortMeterOf(controller);
  const efforts = [...starts, ...spreadPointsOf(controller, count / 4, random)].map(effortAt);
  const isInside = (point: readonly number[]): boolean => {
    const effort = effortAt(point);
    efforts.push(effort);
    return effort.status !== Status.Outside;
  };
  const [inner, outer] = bySide(efforts);
  for (let pair = 0; pair < count / 4 / HALVINGS && inner.length * outer.length > 0; pair++) {
    const [from, to] = [inner[pair % inner.length], outer[pair % outer.length]];
    acrossEdge(isInside, from.point, withValuesOf(controller, from.point, to.point), HALVINGS);
  }

  const climbers = bySide(efforts).flatMap((side) => side.slice(0, CLIMBERS));
  for (let trial = 0; trial < count / 2; trial++) {
    const climber = trial % climbers.length;
    const [reach, share] = [10 ** (-3 * random()), random()];
    const moved = climbers[climber].point.map((value, index) => {
      if (random() >= share) return value;
      const signal = parameters[index];
      return nearestAllowed(signal, value + reach * (2 * random() - 1) * radiusOf(signal));
    });
    const effort = effortAt(moved);
    efforts.push(effort);
    if (effort.iterations >= climbers[climber].iterations) climbers[climber] = effort;
  }
  return efforts.sort(byEffort);
}

function byEffort(left: Effort, right: Effort): number {
  return right.iterations - left.iterations || right.multiplications - left.multiplications;
}

/** Those within the feasible set and those outside, each with the dearest first. */
function bySide(efforts: readonly Effort[]): Effort[][] {
  const sides = groupBy(efforts.toSorted(byEffort), ({ status }) => status === Status.Outside);
  return [sides.get(false) ?? [], sides.get(true) ?? []];
}

/** Pairs of points on either side of the edge of the feasible set, by bisection between some that are and are not in it. */
function pointsBesideEdge(
  controller: Controller,
  points: readonly (readonly number[])[],
  count: number,
): (readonly number[])[] {
  const effortAt = effortMeterOf(controller);
  const isInside = (point: readonly number[]): boolean => effortAt(point).status !== Status.Outside;
  const sides = groupBy(points, isInside);
  const [inner, outer] = [sides.get(true) ?? [], sides.get(false) ?? []];
  return inner
    .slice(0, Math.min(count / 2, outer.length))
    .flatMap((start, index) =>
      acrossEdge(isInside, start, withValuesOf(controller, start, outer[index]), 8 + (index % 8)),
    );
}

/** A point with the finite values of another, since nothing lies between two of those. */
function withValuesOf(
  { parameters }: Controller,
  other: readonly number[],
  point: readonly number[],
): number[] {
  return point.map((value, index) => (parameters[index].values ? other[index] : value));
}

/** Two points on a segment that are still on the sides of its ends, after some halvings. */
export function acrossEdge(
  isInside: (point: readonly number[]) => boolean,
  from: readonly number[],
  to: readonly number[],
  halvings: number,
): (readonly number[])[] {
  let [inside, outside] = [from, to];
  for (let halving = 0; halving < halvings; halving++) {
    const middle = inside.map((value, axis) => (value + outside[axis]) / 2);
    if (isInside(middle)) inside = middle;
    else outside = middle;
  }
  return [inside, outside];
}

/** Where to check a solver: at its worst case, beside the edge of its feasible set, and at all scales. */
export function solverPointsOf(
  controller: Controller,
  { point }: SolverWorstCase,
  count: number,
  random: Random,
): (readonly number[])[] {
  const spread = spreadPointsOf(controller, count, random);
  return [
    point,
    ...pointsBesideEdge({ ...controller, rounded: undefined }, spread, count / 4),
    ...spread,
  ].slice(0, count);
}
