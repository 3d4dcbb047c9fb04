// The options that a model and a JSON problem share. They need not have passed a type checker.
import type { Simulation, Sinusoid } from "../../automaton/scenario.js";
import type { Signal } from "../../automaton/signal.js";
import type { Fail } from "../../design/arguments.js";
import { checkKeys, InputError, type Place } from "../../support/diagnostics.js";

/** One number for all, or one for each. */
type Levels = number | readonly number[];

/** Noise levels are standard deviations, in the units of their signals. */
export interface EstimatorOptions {
  /** The outputs or states that are measured. By default all outputs, or the states if there are none. */
  readonly sensors?: readonly string[];
  /** Also estimates constant loads, so that neither they nor a wrong model leave an offset. */
  readonly offsetFree?: boolean;
  /** On each sensor. More makes the estimate smoother and slower. */
  readonly measurementNoise?: Levels;
  /** What is added to each state in one sample. More makes the estimate trust the sensors. */
  readonly processNoise?: Levels;
  /** How far each load drifts in one sample. More removes an offset sooner. */
  readonly loadNoise?: Levels;
  /** The largest size of each load that the table covers. */
  readonly loadRange?: Levels;
}

export interface RecoveryOptions {
  /** Asks for a recovery table that looks so many steps ahead. By default there is one only if the trial loops need it. */
  readonly horizon?: number;
}

export interface MinimumTimes {
  /** The fewest samples for which the input keeps a value other than zero, and for which it stays at zero. */
  readonly on?: number;
  readonly off?: number;
}

const LEVELS = ["measurementNoise", "processNoise", "loadNoise", "loadRange"] as const;
/** Each sample of a delay, a preview or a minimum time adds to the step function or the table. */
const MOST_SAMPLES = 1000;

export function failingAt(owner: string, place: Place): Fail {
  return (reason) => {
    throw new InputError(`${owner} ${reason}`, place);
  };
}

export function readOptions(
  given: unknown,
  known: string[],
  owner: string,
  place: Place,
): Record<string, unknown> {
  if (given === undefined) return {};
  if (typeof given !== "object" || given === null || Array.isArray(given))
    return failingAt(owner, place)(`takes its options in braces. They are ${known.join(", ")}.`);
  checkKeys(given, known, owner, place);
  return given as Record<string, unknown>;
}

export function readSampleCount(
  given: unknown,
  least: number,
  owner: string,
  place: Place,
): number {
  if (Number.isInteger(given) && Number(given) >= least && Number(given) <= MOST_SAMPLES)
    return Number(given);
  const fail = failingAt(owner, place);
  return fail(
    `must be a whole number of samples from ${least} to ${MOST_SAMPLES}, but is ${JSON.stringify(given)}.`,
  );
}

export function readRecovery(given: unknown, owner: string, place: Place): RecoveryOptions | false {
  if (typeof given === "boolean") return given && {};
  const { horizon } = readOptions(given, ["horizon"], owner, place);
  return horizon === undefined
    ? {}
    : { horizon: readSampleCount(horizon, 1, `The "horizon" of ${owner}`, place) };
}

export function readEstimator(given: unknown, owner: string, place: Place): EstimatorOptions {
  const fail = failingAt(owner, place);
  const options = readOptions(given, ["sensors", "offsetFree", ...LEVELS], owner, place);
  const { offsetFree = false } = options as { offsetFree?: unknown };
  if (![true, false, 0, 1].includes(offsetFree as boolean))
    fail('needs true or false as "offsetFree".');
  const sensors = options.sensors === undefined ? undefined : [options.sensors].flat();
  if (sensors && (sensors.length === 0 || !sensors.every((name) => typeof name === "string")))
    fail('needs a list of names as its "sensors".');
  for (const key of LEVELS.filter((level) => options[level] !== undefined)) {
    const mayBeZero = key === "processNoise";
    const isLevel = (level: unknown): boolean =>
      Number.isFinite(level) && (Number(level) > 0 || (mayBeZero && level === 0));
    if (![options[key]].flat().every(isLevel))
      fail(
        `needs a number above zero, or a list of them, as its "${key}". A noise level is a standard deviation, not a covariance.`,
      );
    if (key.startsWith("load") && !options.offsetFree)
      fail(`has "${key}", but estimates loads only with "offsetFree".`);
  }
  return { ...options, offsetFree: Boolean(offsetFree), sensors: sensors as string[] | undefined };
}

/** One level for each of some signals, if the option is given. */
export function levelsOf(
  options: EstimatorOptions,
  key: (typeof LEVELS)[number],
  signals: readonly { readonly name: string }[],
  fail: Fail,
): readonly number[] | undefined {
  const levels = options[key];
  if (typeof levels === "number") return signals.map(() => levels);
  if (!levels || levels.length === signals.length) return levels;
  return fail(
    `has ${levels.length} entries in "${key}", but needs one number, or one for each of ${signals.map(({ name }) => name).join(", ")}.`,
  );
}

export function readSimulation(given: unknown, owner: string, place: Place): Simulation {
  const fail = failingAt(owner, place);
  const byName = ["start", "references", "noise", "gain", "load"];
  const options = readOptions(given, [...byName, "steps"], owner, place);
  const isPair = (pair: unknown): boolean =>
    Array.isArray(pair) && pair.length === 2 && pair.every(Number.isFinite);
  const isWave = (value: unknown): boolean => {
    const {
      amplitude,
      period,
      phase = 0,
      offset = 0,
      ...others
    } = Object(value) as Partial<Sinusoid>;
    return (
      [amplitude, period, phase, offset].every(Number.isFinite) && Object.keys(others).length === 0
    );
  };
  for (const key of byName) {
    const values = options[key] ?? {};
    const mayChange = key === "references" || key === "load";
    const isValue = (value: unknown): boolean =>
      Number.isFinite(value) ||
      (mayChange && isWave(value)) ||
      (mayChange && Array.isArray(value) && value.length > 0 && value.every(isPair));
    if (
      typeof values !== "object" ||
      Array.isArray(values) ||
      !Object.values(values).every(isValue)
    )
      fail(
        `needs numbers by name as its "${key}", as in { "x": 1 }${mayChange ? ', or pairs of a sample and a value, as in { "x": [[0, 1], [50, 2]] }, or a sinusoid, as in { "x": { "amplitude": 1, "period": 200 } }' : ""}.`,
      );
  }
  const { steps = 1 } = options;
  if (!Number.isInteger(steps) || Number(steps) < 1)
    fail('needs a whole number of "steps", from 1 up.');
  return options;
}

/** The operating points of one signal, in ascending order. */
export function readGrid(given: unknown, { name, min, max }: Signal, fail: Fail): number[] {
  if (!Array.isArray(given) || given.length === 0 || !given.every(Number.isFinite))
    return fail(`needs a list of numbers for "${name}", as in [${min}, ${max}].`);
  const values = given as number[];
  const beyond = values.find((value) => value < min || value > max);
  if (beyond !== undefined)
    fail(`has ${name} = ${beyond}, which is outside its range of ${min} to ${max}.`);
  if (new Set(values).size < values.length) fail(`has a value of "${name}" twice.`);
  return values.toSorted((left, right) => left - right);
}
