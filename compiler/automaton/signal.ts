import type { Place } from "../support/diagnostics.js";
import { cartesianProduct, minBy } from "../support/lists.js";

export interface Interval {
  readonly min: number;
  readonly max: number;
}

/** A measurement or a parameter is a bad sample from this many half ranges off the middle of its range. */
export const VALID_REACH = 16;

/** A state, run-time parameter or input. `min` and `max` are its range, or span its values. */
export interface Signal extends Interval {
  readonly name: string;
  /** The values of a finite-valued signal; 0 and 1 for a Boolean. Absent for a real signal. */
  readonly values?: readonly number[];
  readonly unit?: string;
  readonly description?: string;
  /** For an input or a command: what the model wants where there is no answer. */
  readonly fallback?: number;
  /** Whether it wants the last value there. The fallback is then only the first. */
  readonly isHeld?: boolean;
  /** For a run-time parameter: where `analyze` holds it. */
  readonly nominal?: number;
  /** For a load whose range the compiler has widened: the size that its default noise goes by. */
  readonly usualSize?: number;
  /** In a compile for a rounded format: the value that a range far from zero is stored about. */
  readonly origin?: number;
}

export interface Input extends Signal {
  /** Where the model declares it. */
  readonly place?: Place;
  /** It is optimised like any input, but is no output of the table. */
  readonly isAuxiliary?: boolean;
  /** Its range is an estimate of where the optimum lies, and no limit. */
  readonly isUnbounded?: boolean;
  /** With blocks of its own: the steps at which it is held, beyond those at which all inputs are. */
  readonly heldSteps?: readonly number[];
}

export type SettingValue = number | string | boolean;

/** A state or input as a plain signal. */
export function signalOf({ name, min, max, values, unit, description, origin }: Signal): Signal {
  return {
    name,
    min,
    max,
    ...(values && { values }),
    ...(unit && { unit }),
    ...(description && { description }),
    ...(origin !== undefined && { origin }),
  };
}

export function isReal(signal: Signal): boolean {
  return signal.values === undefined;
}

/** Those of one item per input that belong to the table's outputs. */
export function ofTableOutputs<Item>(inputs: readonly Input[], items: readonly Item[]): Item[] {
  return items.filter((_, index) => !inputs[index].isAuxiliary);
}

/** The value of a signal that is nearest to a number; of two, the one listed first. */
export function nearestAllowed({ min, max, values }: Signal, value: number): number {
  if (!values) return Math.min(max, Math.max(min, value));
  return minBy(values, (other) => Math.abs(other - value));
}

/** What is written for an output that has no answer. */
export function fallbackOf(signal: Signal): number {
  return signal.fallback ?? nearestAllowed(signal, 0);
}

/** A fallback that the model names is an emergency action, which applies at once. */
export function namesFallback({ fallback, isHeld }: Signal): boolean {
  return fallback !== undefined || isHeld === true;
}

/** One item per signal, in declared order, from a list for the real and one for the finite-valued. */
export function interleave<Item>(
  signals: readonly Signal[],
  ofReal: readonly Item[],
  ofFinite: readonly Item[],
): Item[] {
  let realCount = 0;
  let finiteCount = 0;
  return signals.map((signal) => (isReal(signal) ? ofReal[realCount++] : ofFinite[finiteCount++]));
}

/** Every assignment to the finite-valued signals of a list, the last one changing fastest. */
export function combinationsOf(signals: readonly Signal[]): number[][] {
  return cartesianProduct(signals.flatMap(({ values }) => (values ? [values] : [])));
}

export function middleOf({ min, max }: Interval): number {
  return (min + max) / 2;
}

export function radiusOf({ min, max }: Interval): number {
  return (max - min) / 2;
}

/** An interval that is so many times as wide, about the same middle. */
export function stretched(interval: Interval, factor: number): Interval {
  const [middle, radius] = [middleOf(interval), factor * radiusOf(interval)];
  return { min: middle - radius, max: middle + radius };
}

/** Where a signal is taken to rest: at zero if it can, and else in the middle. */
export function restOf(signal: Signal): number {
  return nearestAllowed(signal, signal.min <= 0 && signal.max >= 0 ? 0 : middleOf(signal));
}

/** A point for a message, as in "x = 1.5, v = 0". */
export function pointText(
  signals: readonly Pick<Signal, "name">[],
  values: ArrayLike<number>,
): string {
  return signals
    .map(({ name }, index) => `${name} = ${Number(values[index].toPrecision(6))}`)
    .join(", ");
}

/** Builds the choice of the nearest of some values, from comparisons with the middles between them. */
export function byNearestValue<Built>(
  values: readonly number[],
  constant: (value: number) => Built,
  choice: (middle: number, above: Built, below: Built) => Built,
): Built {
  const sorted = values.toSorted((left, right) => left - right);
  return sorted
    .slice(1)
    .reduce(
      (lower, next, before) => choice((sorted[before] + next) / 2, constant(next), lower),
      constant(sorted[0]),
    );
}
