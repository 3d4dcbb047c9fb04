// The operating points of a blend, and the finer grids that could take their place.
import type { BlendAxis } from "../../../runtime/controller.js";
import type { Automaton, State } from "../../automaton/automaton.js";
import { signalsIn } from "../../automaton/derived/input-limits.js";
import { stretched } from "../../automaton/signal.js";
import { clamped } from "../../solvers/linear.js";
import { InputError } from "../../support/diagnostics.js";
import { cartesianProduct } from "../../support/lists.js";
import { Members } from "./members.js";

export interface Grid {
  /** The values of each scheduled signal in ascending order, by its position among the states. */
  readonly points: ReadonlyMap<number, readonly number[]>;
  /**
   * A state that follows a reference is scheduled this share of the way towards that. The members then expect what the
   * plant will be like on its way, as when a reaction speeds up.
   */
  readonly lead: number;
}

/** Each further axis doubles the members that a lookup asks. */
export const MOST_AXES = 3;
export const MOST_MEMBERS = 48;
/** Two neighbouring values of a weight differ by at most this factor, if there is room for that. */
const WEIGHT_RATIO = 2.5;
/** The outermost points of a state lie this share of its range inside it, since roots have no tangent at their ends. */
const INSET = 0.08;
/** An interval under this share of its axis is not halved. That would fit the grid to single trial loops. */
const NARROWEST = 0.1;
/** An interval is halved if it has this share of the blame of the worst. */
const BLAMED_SHARE = 0.4;
const LEADS = [0.3, 0.5];

/** What the model gives, and three points for each further parameter that the curves or the weights depend on. */
export function firstGridOf({ automaton, signals, curves }: Members): Grid {
  const { states, place } = automaton;
  const points = new Map<number, readonly number[]>();
  const weights = curves.weights.flatMap((weight) =>
    signalsIn(curves.graph.nodes, weight, "state"),
  );
  const mostEach = Math.floor(MOST_MEMBERS ** (1 / signals.parameters.length));
  states.forEach((state, index) => {
    if (state.grid) points.set(index, state.grid);
    else if (weights.includes(index) && actsByRatios(state))
      points.set(index, pointsOfWeight(state, mostEach));
    else if (signals.parameters.includes(index)) points.set(index, firstPointsOf(state));
  });
  const grid = { points, lead: 0 };
  const names = axesOf(grid).map(({ parameter }) => states[parameter].name);
  if (names.length <= MOST_AXES) return grid;
  throw new InputError(
    `The model has too many scheduling signals: its equations or weights change with ${names.join(", ")}, and a blend takes at most ${MOST_AXES}. ` +
      "Make some of them settings, or hold one at a single value with m.schedule.",
    place,
  );
}

function firstPointsOf(state: State): number[] {
  const { min, max } = state.role === "parameter" ? state : stretched(state, 1 - 2 * INSET);
  return [min, between(state, min, max), max];
}

/** Whoever tunes a weight expects it to act as it says, whether or not the loops would lose by less. */
function pointsOfWeight({ min, max }: State, most: number): number[] {
  const intervals = Math.max(
    2,
    Math.min(most - 1, Math.ceil(Math.log(max / min) / Math.log(WEIGHT_RATIO))),
  );
  return [
    ...Array.from({ length: intervals }, (_, at) => min * (max / min) ** (at / intervals)),
    max,
  ];
}

/** A positive parameter mostly acts by ratios, as a speed, a resistance or a weight does. */
function actsByRatios({ min, role }: State): boolean {
  return min > 0 && role === "parameter";
}

function between(state: State, low: number, high: number, share = 0.5): number {
  return actsByRatios(state) && low > 0 ? low * (high / low) ** share : low + share * (high - low);
}

/** A share of the way along an axis on which all intervals count alike. It goes on to the ends of the range. */
export function valueAlong(state: State, values: readonly number[], share: number): number {
  const ends = [...new Set([state.min, ...values, state.max])];
  const place = share * (ends.length - 1);
  const at = Math.floor(place);
  return between(state, ends[at], ends[at + 1], place - at);
}

/** With each interval of the parameters halved, or three points for one that has none, unless the model has fixed the grid. */
export function evenlyFinerGridOf(grid: Grid, { automaton, signals }: Members): Grid {
  const { states } = automaton;
  const points = new Map(grid.points);
  for (const index of [...signals.parameters, ...signals.further]) {
    const [state, values] = [states[index], points.get(index)];
    if (state.role !== "parameter" || hasFixedGrid(state)) continue;
    if (values) points.set(index, withHalves(state, values, spansOf(values)));
    else if (mayAddAxis({ ...grid, points }, states)) points.set(index, firstPointsOf(state));
  }
  return { ...grid, points };
}

function mayAddAxis(grid: Grid, states: readonly State[]): boolean {
  return axesOf(grid).length < MOST_AXES && !states.some(hasFixedGrid);
}

function spansOf(values: readonly number[]): Span[] {
  return values.slice(1).map((high, at) => ({ low: values[at], high, blame: 0 }));
}

function withHalves(state: State, values: readonly number[], spans: readonly Span[]): number[] {
  const added = spans.map(({ low, high }) => between(state, low, high));
  return [...values, ...added].sort((left, right) => left - right);
}

export function hasFixedGrid({ grid, isGridOpen }: State): boolean {
  return grid !== undefined && !isGridOpen;
}

export function axesOf({ points }: Grid): BlendAxis[] {
  return Array.from(points, ([parameter, values]) => ({ parameter, values })).filter(
    ({ values }) => values.length > 1,
  );
}

export function memberCountOf({ points }: Grid): number {
  return [...points.values()].reduce((count, { length }) => count * length, 1);
}

/** The position of the reference that a state follows as it is, or −1. */
export function referenceOf({ states, goals }: Automaton, index: number): number {
  const tracking = goals?.trackings.find(
    ({ followed }) =>
      followed.length === 1 && followed[0].name === states[index].name && followed[0].weight === 1,
  );
  return states.findIndex(({ name }) => name === tracking?.reference);
}

/** Each point of a grid, with the ranges of the states over which its member is asked. */
export function placesOn(
  { points, lead }: Grid,
  automaton: Automaton,
): { pinned: Map<number, number>; ranges: State[] }[] {
  const { states } = automaton;
  const entries = [...points];
  const rangeAround = (index: number, values: readonly number[], at: number): State => {
    const [state, reference] = [states[index], referenceOf(automaton, index)];
    const stateAt = (place: number, end: "min" | "max"): number =>
      reference < 0 ? place : clamped((place - lead * states[reference][end]) / (1 - lead), state);
    const min = at > 0 ? stateAt(values[at - 1], "max") : state.min;
    return {
      ...state,
      min,
      max: at + 1 < values.length ? stateAt(values[at + 1], "min") : state.max,
    };
  };
  return cartesianProduct(entries.map(([, values]) => [...values.keys()])).map((positions) => {
    const [pinned, ranges] = [new Map<number, number>(), [...states]];
    entries.forEach(([index, values], axis) => {
      pinned.set(index, values[positions[axis]]);
      ranges[index] = rangeAround(index, values, positions[axis]);
    });
    return { pinned, ranges };
  });
}

/** A state that a closed loop has visited, and its share of what the loops have lost. */
export interface Blame {
  readonly state: readonly number[];
  readonly weight: number;
}

interface Span {
  readonly low: number;
  readonly high: number;
  blame: number;
}

/** One grid for each signal that the compiler may choose points for, which is finer where the loops have lost most. */
export function finerGridsOf(grid: Grid, members: Members, blames: readonly Blame[]): Grid[] {
  const { automaton, signals } = members;
  const { states } = automaton;
  const { points } = grid;
  const axes = axesOf(grid);
  const open = [...signals.parameters, ...signals.moving, ...signals.further].filter(
    (index) => !hasFixedGrid(states[index]),
  );
  const spans = new Map(
    open.map((index) => [index, blamedSpansOf(members, index, points.get(index) ?? [], blames)]),
  );
  const worstOf = (indices: readonly number[]): number =>
    Math.max(0, ...indices.flatMap((index) => spans.get(index) ?? []).map(({ blame }) => blame));
  const ofStates = open.filter((index) => !signals.parameters.includes(index));

  const finer = open.flatMap((index): Grid[] => {
    const gridWith = (values: number[]): Grid[] => [
      { ...grid, points: new Map([...points, [index, values]]) },
    ];
    const values = points.get(index);
    if (!values) return mayAddAxis(grid, states) ? gridWith(firstPointsOf(states[index])) : [];
    // The states' axes are refined in step, since one that is far finer than the others gains nothing.
    const least = BLAMED_SHARE * worstOf(ofStates.includes(index) ? ofStates : [index]);
    const halved = spans.get(index)?.filter(({ blame }) => blame > least) ?? [];
    return halved.length > 0 ? gridWith(withHalves(states[index], values, halved)) : [];
  });
  const lead = LEADS.find((share) => share > grid.lead);
  const canLead = axes.some(({ parameter }) => referenceOf(automaton, parameter) >= 0);
  return lead !== undefined && canLead ? [{ points, lead }, ...finer] : finer;
}

/** The intervals of an axis that can still be halved. Each is blamed by how much the model changes across it. */
function blamedSpansOf(
  members: Members,
  index: number,
  values: readonly number[],
  blames: readonly Blame[],
): Span[] {
  const signal = members.automaton.states[index];
  const lengthOf = (low: number, high: number): number =>
    actsByRatios(signal) ? Math.log(high / low) : high - low;
  const shareOf = ({ low, high }: Span): number =>
    lengthOf(low, high) / lengthOf(values[0], values[values.length - 1]);
  const spans = spansOf(values);
  for (const { state, weight } of spans.length > 0 ? blames : []) {
    const span = spans.find(({ high }) => state[index] <= high) ?? spans[spans.length - 1];
    const change = members.signals.parameters.includes(index)
      ? Math.sqrt(shareOf(span))
      : members.changeBetween(state.with(index, span.low), state.with(index, span.high));
    span.blame += weight * change;
  }
  return spans.filter((span) => shareOf(span) > NARROWEST);
}
