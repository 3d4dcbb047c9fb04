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
  const advice = command
    ? ` That is a file for mpc-compile ${command}.`
    : isLater
      ? " That needs a newer release."
      : " That kind is not supported.";
  return field.fail(`must be ${wanted}, but is "${field.value}".${advice}`);
}

export function nameOf(root: Field): string {
  return root.at("name").isAbsent ? parse(root.file).name : root.at("name").text();
}

/** A list of signals with a range each, or with "values" if that is one of the further keys. */
export function signalsOf(list: Field, role: string, moreKeys: readonly string[] = []): Signal[] {
  const signals = list.list().map((field) => {
    field.withKeys(["name", "min", "max", "unit", "description", ...moreKeys]);
    const name = field.at("name").text();
    const label = (key: string): unknown =>
      field.at(key).isAbsent ? undefined : field.at(key).value;
    const end = (key: string): number =>
      field.at(key).isAbsent || Math.abs(Number(field.at(key).value)) === Infinity
        ? field
            .at(key)
            .fail(
              `is missing or infinite, so the ${role} "${name}" has no range. A table needs a finite "min" and "max".`,
            )
        : field.at(key).number();
    warnOfIgnoredLimits(field);
    const domain = field.at("values").isAbsent
      ? { range: [end("min"), end("max")] }
      : { values: field.at("values").vector() };
    return readSignal(
      role,
      name,
      {
        ...domain,
        unit: label("unit"),
        description: label("description"),
        ...(!field.at("fallback").isAbsent && { fallback: fallbackAt(field.at("fallback")) }),
      },
      { file: field.file },
      role === "reference" || role === "disturbance",
    );
  });
  checkNames(
    list,
    signals.map(({ name }) => name),
  );
  return signals;
}

function fallbackAt(field: Field): number | "previous" {
  return field.value === "previous" ? field.value : field.number();
}

/** A list of values is all that counts of a signal that has one. */
function warnOfIgnoredLimits(signal: Field): void {
  if (signal.at("values").isAbsent) return;
  const limitAt = (key: string): number =>
    signal.at(key).isAbsent ? NaN : Number(signal.at(key).value);
  const beyond = signal
    .at("values")
    .vector()
    .filter((value) => value < limitAt("min") || value > limitAt("max"));
  if (beyond.length > 0)
    signal.warn(
      `has "values" beyond its "min" or "max", which are ignored beside them. Delete ${beyond.join(", ")} if the limits are meant.`,
    );
}

export function checkNames(list: Field, names: readonly string[]): void {
  if (names.length === 0) list.fail("is empty. It needs at least one entry.");
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice !== undefined) list.fail(`has the name "${twice}" twice. Rename one.`);
}

/** A problem, program or partition, from JSON or from a MAT-file. */
export function readDataFile(file: string): Field {
  return extname(file).toLowerCase() === ".mat"
    ? readMatFile(file)
    : Field.of(readJson(file), file, JSON_NOTATION);
}
