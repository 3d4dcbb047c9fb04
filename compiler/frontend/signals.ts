import { type Interval, nearestAllowed, type Signal } from "../automaton/signal.js";
import type { Fail } from "../design/arguments.js";
import { tolerance } from "../solvers/tolerances.js";
import { checkKeys, InputError, type Place } from "../support/diagnostics.js";
import type { Labels } from "./declarations.js";
import { KEYWORDS, NAME_PATTERN } from "./formula/syntax.js";
import { failingAt } from "./loop/options.js";

const DOMAIN_KEYS = ["range", "values", "boolean"];

/** The option with which a signal of some roles names one of its values. */
const NAMED_VALUES = new Map([
  ["input", "fallback"],
  ["command", "fallback"],
  ["parameter", "nominal"],
]);

function isNumberList(value: unknown): value is number[] {
  return Array.isArray(value) && value.every((entry) => Number.isFinite(entry));
}

export function readLabels(options: Record<string, unknown>, fail: Fail): Labels {
  const labels: { unit?: string; description?: string } = {};
  for (const key of ["unit", "description"] as const) {
    const label = options[key];
    if (typeof label === "string") labels[key] = label;
    else if (label !== undefined) fail(`needs a string as its ${key}.`);
  }
  return labels;
}

/** Checks a declaration, which need not have passed a type checker. */
export function readSignal(
  role: string,
  name: string,
  domain: unknown,
  place: Place,
  mayBeFixed = false,
): Signal {
  const owner = `The ${role} "${name}"`;
  const fail = failingAt(owner, place);
  const isOptions = typeof domain === "object" && domain !== null && !Array.isArray(domain);
  const options = (isOptions ? domain : {}) as Record<string, unknown>;
  const ownKey = NAMED_VALUES.get(role);
  const keys = [...DOMAIN_KEYS, "unit", "description", ...(ownKey ? [ownKey] : [])];
  checkKeys(options, keys, owner, place);

  const given = DOMAIN_KEYS.filter((key) => options[key] !== undefined && options[key] !== false);
  if (given.length === 0) {
    fail(
      "has no range. Declare it with { range: [min, max] }, { values: [...] } or { boolean: true }.",
    );
  }
  if (given.length > 1) fail(`has both "${given[0]}" and "${given[1]}". Keep one of them.`);

  const values =
    given[0] === "boolean"
      ? [0, 1]
      : (options.values ?? (mayBeFixed ? fixedValueOf(options.range) : undefined));
  const limits =
    given[0] === "range" && !values ? readRange(options.range, fail) : readValues(values, fail);
  const signal = { name, ...limits, ...readLabels(options, fail) };
  if (!ownKey || options[ownKey] === undefined) return signal;
  if (ownKey === "fallback" && options[ownKey] === "previous") return { ...signal, isHeld: true };
  const value = typeof options[ownKey] === "boolean" ? Number(options[ownKey]) : options[ownKey];
  if (typeof value !== "number" || nearestAllowed(signal, value) !== value)
    return fail(
      `has the ${ownKey} ${JSON.stringify(value)}, which is not one of its allowed values.`,
    );
  return { ...signal, [ownKey]: value };
}

/** A run-time parameter whose range has no width has that one value. It keeps its place, and adds no dimension. */
function fixedValueOf(range: unknown): number[] | undefined {
  const isFixed = isNumberList(range) && range.length === 2 && range[0] === range[1];
  return isFixed ? [range[0]] : undefined;
}

export function readRange(range: unknown, fail: Fail): Interval {
  if (!isNumberList(range) || range.length !== 2)
    return fail(`needs two finite numbers as its range, but has [${String(range)}].`);
  const [min, max] = range;
  if (min > max) fail(`has the range [${min}, ${max}]. Put the smaller number first.`);
  if (max - min <= tolerance.narrowestRange * Math.max(Math.abs(min), Math.abs(max))) {
    fail(
      `has the range [${min}, ${max}], which is too narrow. Use a constant or a setting for a ` +
        "fixed value, or measure the signal from its operating point.",
    );
  }
  return { min, max };
}

function readValues(values: unknown, fail: Fail): Omit<Signal, "name"> {
  if (!isNumberList(values) || values.length === 0)
    return fail("needs a list of one or more finite numbers as its values.");
  if (new Set(values).size < values.length) fail("lists a value twice. Remove the repetition.");
  return { min: Math.min(...values), max: Math.max(...values), values: [...values] };
}

const VALID_NAME = new RegExp(`^${NAME_PATTERN}$`, "u");

/** Refuses a name that formulas could not use, or that is taken. */
export function checkName(
  name: unknown,
  taken: ReadonlyMap<string, { readonly place: Place }>,
  place: Place,
): asserts name is string {
  if (typeof name !== "string" || !VALID_NAME.test(name) || KEYWORDS.includes(name)) {
    throw new InputError(
      `${JSON.stringify(name)} cannot be a name. Use letters, digits and "_", start with a ` +
        `letter, and avoid the words ${KEYWORDS.join(", ")}.`,
      place,
    );
  }
  const earlier = taken.get(name);
  if (earlier) {
    const reason = `The name "${name}" is already taken on line ${earlier.place.line}. Choose another.`;
    throw new InputError(reason, place);
  }
}
