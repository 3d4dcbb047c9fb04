import { extname, parse } from "node:path";
import type { Signal } from "../../automaton/signal.js";
import { readMatFile } from "../mat/contents.js";
import { readSignal } from "../signals.js";
import { Field } from "./field.js";
import { JSON_NOTATION } from "./notation.js";
import { readJson } from "./syntax.js";

/** What each format is for, to point a user who mixed them up to the right command. */
const COMMANDS = new Map([
  ["mpc-compile/partition@1", "reduce"],
  ["mpc-compile/controller@1", "eval"],
  ["mpc-compile/controller@2", "eval"],
  ["mpc-compile/problem@1", "compile"],
  ["mpc-compile/program@1", "compile"],
]);

/** The file's format, which must be one of the given. */
export function formatOf<Format extends string>(root: Field, formats: readonly Format[]): Format {
  const field = root.at("format");
  const format = formats.find((known) => known === field.value);
  if (format) return format;
  const wanted = formats.map((known) => `"${known}"`).join(" or ");
  if (typeof field.value !== "string") return field.fail(`is missing. It must be ${wanted}.`);
  const command = COMMANDS.get(field.value);
  const [kind] = field.value.split("@");
  const isLater = formats.some((known) => known.startsWith(`${kind}@`));
  const ifUnknown = isLater ? "That needs a newer release." : "That kind is not supported.";
  const advice = command ? `That is a file for mpc-compile ${command}.` : ifUnknown;
  return field.fail(`must be ${wanted}, but is "${field.value}". ${advice}`);
}

export function nameOf(root: Field): string {
  return root.at("name").isAbsent ? parse(root.file).name : root.at("name").text();
}

/** A list of signals with a range each, or with "values" if that is one of the further keys. */
export function signalsOf(list: Field, role: string, moreKeys: readonly string[] = []): Signal[] {
  const signals = list.map((field) => {
    field.withKeys(["name", "min", "max", "unit", "description", ...moreKeys]);
    const name = field.at("name").text();
    const end = (limit: Field): number =>
      limit.isAbsent || Math.abs(Number(limit.value)) === Infinity
        ? limit.fail(
            `is missing or infinite, so the ${role} "${name}" has no range. A table needs a finite "min" and "max".`,
          )
        : limit.number();
    warnOfIgnoredLimits(field);
    const domain = field.at("values").isAbsent
      ? { range: [end(field.at("min")), end(field.at("max"))] }
      : { values: field.at("values").vector() };
    const options = {
      ...domain,
      unit: field.at("unit").ifGiven(({ value }) => value),
      description: field.at("description").ifGiven(({ value }) => value),
      ...(field.has("fallback") && { fallback: fallbackAt(field.at("fallback")) }),
    };
    const mayBeFixed = role === "reference" || role === "disturbance";
    return readSignal(role, name, options, { file: field.file }, mayBeFixed);
  });
  namesIn(list, (field) => field.at("name").text());
  return signals;
}

function fallbackAt(field: Field): number | "previous" {
  return field.value === "previous" ? field.value : field.number();
}

/** A list of values is all that counts of a signal that has one. */
function warnOfIgnoredLimits(signal: Field): void {
  if (signal.at("values").isAbsent) return;
  const limitAt = (key: string): number => (signal.has(key) ? Number(signal.at(key).value) : NaN);
  const values = signal.at("values").vector();
  const beyond = values.filter((value) => value < limitAt("min") || value > limitAt("max"));
  if (beyond.length > 0)
    signal.warn(
      `has "values" beyond its "min" or "max", which are ignored beside them. Delete ${beyond.join(", ")} if the limits are meant.`,
    );
}

/** The names of a list's entries, of which there must be some, and no two alike. */
export function namesIn(list: Field, nameOfEntry: (entry: Field) => string): string[] {
  const names = list.map(nameOfEntry);
  if (names.length === 0) list.fail("is empty. It needs at least one entry.");
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice !== undefined) list.fail(`has the name "${twice}" twice. Rename one.`);
  return names;
}

/** A problem, program or partition, from JSON or from a MAT-file. */
export function readDataFile(file: string): Field {
  return extname(file).toLowerCase() === ".mat"
    ? readMatFile(file)
    : Field.of(readJson(file), file, JSON_NOTATION);
}
