// The operating points of a blend, and the finer grids that could take their place.
import type { BlendAxis } from "../../../runtime/controller.js";
import type { State } from "../../automaton/automaton.js";
import { stretched } from "../../automaton/signal.js";
import { InputError } from "../../support/diagnostics.js";
import { cartesianProduct } from "../../support/lists.js";
import { Members } from "./members.js";

/** The values of each scheduled signal in ascending order, by its position among the states. */
export type Grid = ReadonlyMap<number, readonly number[]>;

/** Each further axis doubles the members that a lookup asks. */
export const MOST_AXES = 3;
/** The outermost points of a state lie this share of its range inside it, since roots have no tangent at their ends. */
const INSET = 0.08;

/** What the model gives, and three points for each further parameter that the curves or the weights depend on. */
export function firstGridOf({ automaton, signals }: Members): Grid {
  const { states, place } = automaton;
  const grid = new Map<number, readonly number[]>();
  states.forEach((state, index) => {
    if (state.grid) grid.set(index, state.grid);
    else if (signals.parameters.includes(index)) grid.set(index, firstPointsOf(state));
  });
  if (axesOf(grid).length <= MOST_AXES) return grid;
  const names = axesOf(grid).map(({ parameter }) => states[parameter].name);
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

/** What is positive mostly acts by ratios, as a speed, a resistance or a weight does. */
function between({ min, role }: State, low: number, high: number): number {
  return min > 0 && role === "parameter" ? Math.sqrt(low * high) : (low + high) / 2;
}

export function axesOf(grid: Grid): BlendAxis[] {
  return Array.from(grid, ([parameter, values]) => ({ parameter, values })).filter(
    ({ values }) => values.length > 1,
  );
}

export function memberCountOf(grid: Grid): number {
  return [...grid.values()].reduce((count, { length }) => count * length, 1);
}

/** Each point of a grid, with the ranges of the states over which its member is asked. */
export function placesOn(
  grid: Grid,
  states: readonly State[],
): { pinned: Map<number, number>; ranges: State[] }[] {
  const entries = [...grid];
  return cartesianProduct(entries.map(([, values]) => [...values.keys()])).map((positions) => {
    const [pinned, ranges] = [new Map<number, number>(), [...states]];
    entries.forEach(([index, values], axis) => {
      const [state, at] = [states[index], positions[axis]];
      pinned.set(index, values[at]);
      ranges[index] = {
        ...state,
        min: at > 0 ? values[at - 1] : state.min,
        max: values.at(at + 1) ?? state.max,
      };
    });
    return { pinned, ranges };
  });
}

/** A state that a closed loop has visited, and its share of what the loops have lost. */
export interface Blame {
  readonly state: readonly number[];
  readonly weight: number;
}

/** One grid for each signal that the compiler may choose points for. It is finer where the loops have lost most. */
export function finerGridsOf(
  grid: Grid,
  { automaton, signals }: Members,
  blames: readonly Blame[],
): Grid[] {
  const { states } = automaton;
  const mayAddAxis = axesOf(grid).length < MOST_AXES && !states.some((state) => state.grid);
  const open = [...signals.parameters, ...signals.moving].filter(
    (index) => !states[index].grid && (grid.has(index) || mayAddAxis),
  );
  return open.map((index) => {
    const values = grid.get(index);
    const finer = values
      ? refined(
          states[index],
          values,
          blames.map(({ state }) => state[index]),
          blames,
        )
      : firstPointsOf(states[index]);
    return new Map([...grid, [index, finer]]);
  });
}

/** Halves each interval that has at least half the blame of the worst. A narrow one has less to gain. */
function refined(
  state: State,
  values: readonly number[],
  visited: readonly number[],
  blames: readonly Blame[],
): number[] {
  const intervals = values.slice(1).map((high, at) => ({ low: values[at], high, blame: 0 }));
  visited.forEach((value, at) => {
    const interval = intervals.find(({ high }) => value <= high) ?? intervals[intervals.length - 1];
    interval.blame += blames[at].weight * Math.sqrt(interval.high - interval.low);
  });
  const worst = Math.max(...intervals.map(({ blame }) => blame));
  const added = intervals
    .filter(({ blame }) => blame >= worst / 2)
    .map(({ low, high }) => between(state, low, high));
  return [...values, ...added].sort((left, right) => left - right);
}
