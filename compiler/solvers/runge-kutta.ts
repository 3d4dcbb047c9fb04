import { tolerance } from "./tolerances.js";

export type Derivative = (state: readonly number[], time: number) => readonly number[];

/** Looks at the solution on its way: after each step, none of which is wider than `widest`. */
export interface Watcher {
  readonly widest: number;
  readonly see: (state: readonly number[], time: number) => void;
}

/** The error that a step may make in each entry, as a share of that entry or of its usual size. */
export interface Accuracy {
  readonly error: number;
  readonly sizes?: readonly number[];
}

/** More steps than this over one interval mean that the system is stiff, or about to blow up. */
const MOST_STEPS = 100_000;

/**
 * The solution of an ordinary differential equation at the end of an interval, by the classical
 * Runge–Kutta method with step doubling. Undefined if it does not stay finite.
 */
export function integrate(
  derivative: Derivative,
  initial: readonly number[],
  from: number,
  to: number,
  watcher?: Watcher,
  accuracy: Accuracy = { error: tolerance.integration },
): readonly number[] | undefined {
  let state = initial;
  let time = from;
  let width = to - from;
  for (let count = 0; time < to; count++) {
    if (count === MOST_STEPS) return undefined;
    if (watcher) width = Math.min(width, watcher.widest);
    const isLast = width >= to - time;
    if (isLast) width = to - time;
    const coarse = rungeKuttaStep(derivative, state, time, width);
    const middle = rungeKuttaStep(derivative, state, time, width / 2);
    const fine = rungeKuttaStep(derivative, middle, time + width / 2, width / 2);
    const error = relativeError(state, coarse, fine, accuracy.sizes) / accuracy.error;
    if (error <= 1) {
      state = fine;
      time = isLast ? to : time + width;
      watcher?.see(state, time);
    }
    // The error of a step goes with the fifth power of its width.
    width *= Number.isNaN(error) ? 0.2 : Math.min(4, Math.max(0.2, 0.9 * error ** -0.2));
    if (time + width === time) return time === to ? state : undefined;
  }
  return state;
}

export function rungeKuttaStep(
  derivative: Derivative,
  state: readonly number[],
  time: number,
  width: number,
): number[] {
  const moved = (slope: readonly number[], by: number): number[] =>
    state.map((entry, index) => entry + by * slope[index]);
  const first = derivative(state, time);
  const second = derivative(moved(first, width / 2), time + width / 2);
  const third = derivative(moved(second, width / 2), time + width / 2);
  const fourth = derivative(moved(third, width), time + width);
  const mean = first.map(
    (entry, index) => (entry + 2 * (second[index] + third[index]) + fourth[index]) / 6,
  );
  return moved(mean, width);
}

function relativeError(
  start: readonly number[],
  coarse: readonly number[],
  fine: readonly number[],
  usual?: readonly number[],
): number {
  const sizes = fine.map((entry, index) =>
    Math.max(Math.abs(entry), Math.abs(start[index]), usual?.[index] ?? 0),
  );
  const floor = tolerance.integrationFloor * Math.max(...sizes) + Number.MIN_VALUE;
  return Math.max(
    0,
    ...fine.map((entry, index) => Math.abs(entry - coarse[index]) / (sizes[index] + floor)),
  );
}
