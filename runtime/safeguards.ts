// Which parameters are valid, and the tables that a lookup hands over to. All values here are stored numbers.
import { droppedBitsOf, LARGEST_INT32, narrowed, toStored } from "./arithmetic.js";
import {
  canBeClamped,
  type Controller,
  iterates,
  type Limiter,
  storedNumbersOf,
  type StoredSignal,
  takesWanted,
} from "./controller.js";
import { createSearch } from "./search.js";

export interface Interval {
  readonly min: number;
  readonly max: number;
}

/** For each parameter, the interval strictly within which it is valid. Any other value gives status 2. */
export function validIntervalsOf(controller: Controller): Interval[] {
  const { format, parameters } = storedNumbersOf(controller);
  const reach = controller.safeguards?.reach;
  return parameters.map(({ min, max, values }) => {
    if (reach === undefined) return { min: -Infinity, max: Infinity };
    if (values ?? min === max) {
      // Fixed point has no NaN. Its conversion gives a number beyond these.
      const largest = format === "fixed" ? LARGEST_INT32 : Infinity;
      return { min: -largest, max: largest };
    }
    const stored = { f64: Number, f32: Math.fround, fixed: Math.round }[format];
    const [middle, radius] = [(min + max) / 2, (reach * (max - min)) / 2];
    return { min: stored(middle - radius), max: stored(middle + radius) };
  });
}

/** Whether a parameter is valid and, if it has a list of values, one of them. */
export function isUsable(value: number, { values }: StoredSignal, { min, max }: Interval): boolean {
  return values ? values.includes(value) : value > min && value < max;
}

/** What a limiter takes in place of a parameter that it cannot use: the allowed value nearest to zero. */
export function standInOf(signal: StoredSignal): number {
  const nearer = (best: number, other: number): number =>
    Math.abs(other) < Math.abs(best) ? other : best;
  // In fixed point, zero is stored as its distance from any origin.
  const zero = signal.fractionBits === undefined ? 0 : toStored(0, "fixed", signal) + 0;
  return signal.values?.reduce(nearer) ?? clamped(zero, signal);
}

export function clamped(value: number, { min, max }: Interval): number {
  return Math.min(max, Math.max(min, value));
}

/** A parameter as an inner table stores it, at the nearest point of that table's range. */
function handedOver(value: number, own: StoredSignal, inner: StoredSignal): number {
  if (!canBeClamped(inner)) return value;
  const bits = droppedBitsOf(own, inner);
  return clamped(bits > 0 ? narrowed(value, bits) : value, inner);
}

/** Looks a recovery table up at the nearest point of its ranges, and returns whether that has written the outputs. */
export function createRecovery(
  controller: Controller,
  recovery: Controller,
): (parameters: Float64Array, outputs: Float64Array) => boolean {
  const { parameters: signals } = storedNumbersOf(controller);
  const { parameters: wider } = storedNumbersOf(recovery);
  const search = createSearch(recovery, false);
  const point = new Float64Array(signals.length);
  return (parameters, outputs): boolean => {
    for (let index = 0; index < signals.length; index++)
      point[index] = handedOver(parameters[index], signals[index], wider[index]);
    return search(point, outputs) !== undefined;
  };
}

/** Moves some of the outputs to the nearest values within their own limits. */
export function createLimiter(
  controller: Controller,
  limiter: Limiter,
): (parameters: Float64Array, outputs: Float64Array) => void {
  const { parameters: read, outputs: written, table } = limiter;
  const { parameters: signals } = storedNumbersOf(controller);
  const { parameters: inner } = storedNumbersOf(table);
  const valid = validIntervalsOf(controller);
  const search = createSearch(table, !iterates(table));
  const wanted = takesWanted(limiter) ? written : [];
  const standIns = inner.map(standInOf);
  const point = new Float64Array(inner.length);
  const limited = new Float64Array(written.length);
  return (parameters, outputs): void => {
    for (let at = 0; at < read.length; at++) {
      const index = read[at];
      point[at] = isUsable(parameters[index], signals[index], valid[index])
        ? handedOver(parameters[index], signals[index], inner[at])
        : standIns[at];
    }
    for (let at = 0; at < wanted.length; at++) point[read.length + at] = outputs[wanted[at]];
    if (search(point, limited) === undefined) return;
    for (let at = 0; at < written.length; at++) outputs[written[at]] = limited[at];
  };
}
