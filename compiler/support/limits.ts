import { getEnvironmentData, setEnvironmentData } from "node:worker_threads";
import { InputError, type Place, TooManyRegionsError } from "./diagnostics.js";

/** How large a problem may be. Each is far above what real work needs. */
export interface Limits {
  /** Of a file that is read whole, in MB. */
  readonly fileSize: number;
  /** Of brackets in a formula or in JSON. */
  readonly nesting: number;
  /** The real parameters of a table. */
  readonly dimensions: number;
  readonly horizon: number;
  /** Before merging. */
  readonly regions: number;
}

export const DEFAULT_LIMITS: Limits = {
  fileSize: 200,
  nesting: 500,
  dimensions: 40,
  horizon: 1000,
  regions: 200_000,
};

/** Threads inherit what is stored under this key. */
const KEY = "mpc-compile:limits";
let current = (getEnvironmentData(KEY) as Limits | undefined) ?? DEFAULT_LIMITS;

/** Changes the limits on the size of a problem, for all that this thread does or starts from now on. */
export function setLimits(changes: Partial<Limits>): void {
  current = { ...current, ...changes };
  setEnvironmentData(KEY, current);
}

export function flagOf(limit: keyof Limits): string {
  return `--max-${limit.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
}

export const FEWER_REGIONS =
  "Shorten the horizon, hold the inputs over blocks of steps, narrow the ranges, turn parameters into settings";

const MESSAGES: Record<
  keyof Limits,
  (found: number, most: number) => readonly [fault: string, remedy: string]
> = {
  fileSize: (found, most) => [
    `The file has ${Math.ceil(found)} MB, and the limit is ${most}`,
    "Check the path, split the file",
  ],
  nesting: (_, most) => [`This is nested more than ${most} deep`, "Name a part of it"],
  dimensions: (found, most) => [
    `The table would have ${found} real parameters, and the limit is ${most}`,
    "Reduce the plant's order, turn parameters into settings",
  ],
  horizon: (found, most) => [
    `The horizon is ${found}, and the limit is ${most}`,
    "Shorten it, sample more slowly",
  ],
  regions: (_, most) => [`The solution has more than ${most} regions`, FEWER_REGIONS],
};

/** Why a size is refused, and what would shrink it. Undefined if it is within its limit. */
export function refusalOf(limit: keyof Limits, size: number): string | undefined {
  if (size <= current[limit]) return undefined;
  const [fault, remedy] = MESSAGES[limit](size, current[limit]);
  return `${fault}. ${remedy}, or raise ${flagOf(limit)}.`;
}

export function checkLimit(limit: keyof Limits, size: number, place?: Place): void {
  const refusal = refusalOf(limit, size);
  if (refusal)
    throw new (limit === "regions" || limit === "dimensions" ? TooManyRegionsError : InputError)(
      refusal,
      place,
    );
}

/** HiGHS gives no reason when its memory cannot grow: it aborts, or its wrapper gets no room for an array. */
export function isHighsOutOfMemory(error: unknown): boolean {
  const pattern = /^(Aborted\(\)|malloc failed|Unable to allocate WebAssembly memory)/;
  return error instanceof Error && pattern.test(error.message);
}
