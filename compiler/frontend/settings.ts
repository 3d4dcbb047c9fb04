import type { SettingValue } from "../automaton/signal.js";
import {
  checkKeys,
  didYouMean,
  InputError,
  type Place,
  SettingError,
} from "../support/diagnostics.js";
import type { NumberLimits } from "./typescript/model.js";

export type SettingLimits = NumberLimits & {
  readonly choices?: readonly string[];
  readonly or?: readonly string[];
};

const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The settings that a model declares, with the values that the user gave for some of them. */
export class Settings {
  readonly values = new Map<string, SettingValue>();
  private readonly overrides: ReadonlyMap<string, SettingValue>;

  constructor(overrides: Readonly<Record<string, SettingValue>>) {
    this.overrides = new Map(Object.entries(overrides));
  }

  declare(
    name: string,
    defaultValue: SettingValue,
    limits: SettingLimits,
    place: Place,
  ): SettingValue {
    const owner = `The setting "${name}"`;
    checkKeys(limits, ["integer", "min", "max", "above", "choices", "or"], owner, place);
    if (!["number", "boolean", "string"].includes(typeof defaultValue)) {
      throw new InputError(`${owner} needs a number, a Boolean or a string as its default.`, place);
    }
    const given = this.overrides.get(name) ?? defaultValue;
    const word = limits.or?.find(
      (other) => other.toLowerCase() === String(given).trim().toLowerCase(),
    );
    const type = limits.or ? "number" : typeof defaultValue;
    const value = word ?? convert(given, type);
    const unmet = word === undefined && unmetRequirement(value, type, limits);
    const words = (limits.or ?? []).map((other) => `, or "${other}"`).join("");
    if (unmet) throw new InputError(`${owner} must be ${unmet}${words}, but is "${given}".`, place);
    this.values.set(name, value);
    return value;
  }

  isGiven(name: string): boolean {
    return this.overrides.has(name);
  }

  /** Builds a component with some settings fixed. The user's values reach its others. */
  within<Result>(
    fixed: Readonly<Record<string, SettingValue>>,
    place: Place,
    build: (settings: Settings) => Result,
  ): Result {
    const inner = new Settings({ ...Object.fromEntries(this.overrides), ...fixed });
    const result = build(inner);
    inner.checkAllUsed(place, Object.keys(fixed));
    for (const [name, value] of inner.values)
      if (this.isGiven(name) && !(name in fixed)) this.values.set(name, value);
    return result;
  }

  /** Refuses a value for a setting that the model never declared. */
  checkAllUsed(place: Place, names = [...this.overrides.keys()]): void {
    const declared = [...this.values.keys()];
    for (const name of names) {
      if (this.values.has(name)) continue;
      const list =
        declared.length > 0 ? `Its settings are ${declared.join(", ")}.` : "It has none.";
      const reason = `The model has no setting "${name}".${didYouMean(name, declared)} ${list}`;
      throw new SettingError(reason, { file: place.file });
    }
  }
}

/** Reads text from the command line as the setting's type, where it is one. */
function convert(given: SettingValue, type: string): SettingValue {
  if (typeof given !== "string") return given;
  const text = given.trim().toLowerCase();
  if (type === "number" && DECIMAL.test(text)) return Number(text);
  if (type === "boolean" && ["true", "1"].includes(text)) return true;
  if (type === "boolean" && ["false", "0"].includes(text)) return false;
  return given;
}

function unmetRequirement(
  value: SettingValue,
  type: string,
  limits: SettingLimits,
): string | undefined {
  const { integer, min, max, above, choices } = limits;
  if (type === "boolean") return typeof value === "boolean" ? undefined : "true or false";
  if (type === "string") {
    if (typeof value === "string" && (!choices || choices.includes(value))) return undefined;
    return choices ? `one of ${choices.join(", ")}` : "a string";
  }
  if (typeof value !== "number" || !Number.isFinite(value)) return "a number, such as 3 or 0.25";
  if (integer && !Number.isInteger(value)) return "a whole number";
  if (min !== undefined && value < min) return `at least ${min}`;
  if (max !== undefined && value > max) return `at most ${max}`;
  if (above !== undefined && value <= above) return `above ${above}`;
  return undefined;
}
