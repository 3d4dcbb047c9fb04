// Finds a problem, program or partition among the variables of a MAT-file: in themselves, or in one struct.
import { didYouMean, InputError } from "../../support/diagnostics.js";
import { Field } from "../json/field.js";
import { PARTITION_KEYS, PROBLEM_KEYS, PROGRAM_KEYS } from "../json/keys.js";
import { MATLAB_NOTATION } from "../json/notation.js";
import { adviceOnPeriod } from "../json/sampling.js";
import { adviceOnPlant, isPlantClass, lineToSaveAlone } from "./advice.js";
import { expandShortForm, SHORT_FORM_KEYS, shortFormKeysAmong } from "./short-form.js";
import { readVariables, type Variable } from "./variables.js";

const MOST_NAMES_SHOWN = 20;

interface Form {
  readonly format: string;
  /** The keys that it cannot do without, and by which it is known. */
  readonly needed: readonly string[];
  readonly keysAmong: (names: readonly string[]) => readonly string[];
}

const SHORT_FORM: Form = {
  format: "mpc-compile/problem@1",
  needed: SHORT_FORM_KEYS,
  keysAmong: shortFormKeysAmong,
};

const FORMS: readonly Form[] = [
  {
    format: "mpc-compile/problem@1",
    needed: ["states", "inputs", "modes", "horizon"],
    keysAmong: () => PROBLEM_KEYS,
  },
  {
    format: "mpc-compile/program@1",
    needed: ["parameters", "variables"],
    keysAmong: () => PROGRAM_KEYS,
  },
  {
    format: "mpc-compile/partition@1",
    needed: ["parameters", "outputs", "regions"],
    keysAmong: () => PARTITION_KEYS,
  },
  SHORT_FORM,
];

/** A form that the file may hold, and where. */
interface Candidate {
  readonly form: Form;
  /** Undefined for the variables themselves. */
  readonly struct: Variable | undefined;
  readonly names: readonly string[];
  readonly missing: readonly string[];
}

/** What the JSON file of the same meaning would hold. */
export function readMatFile(file: string): Field {
  const variables = readVariables(file);
  const { form, struct, names, missing } = chosenAmong(variables, file);
  if (missing.includes("A") || missing.includes("modes")) refusePlantObject(variables, file);
  const keys = form.keysAmong(names);
  const unused = variables
    .filter((variable) => (struct ? variable !== struct : !keys.includes(variable.name)))
    .map(({ name }) => name);
  const given = struct
    ? (struct.read() as object)
    : Object.fromEntries(
        variables
          .filter(({ name }) => keys.includes(name))
          .map(({ name, read }) => [name, read()] as const),
      );
  const root = Field.of({ format: form.format, ...given }, file, MATLAB_NOTATION);
  if (form === SHORT_FORM && missing.length > 0) refuseIncomplete(root, missing[0], names);
  if (unused.length > 0)
    root.warn(
      struct
        ? `is read from the struct "${struct.name}" alone, and not from ${listOf(unused)}.`
        : reasonForUnused(unused, keys, names),
    );
  return form === SHORT_FORM ? expandShortForm(root) : root;
}

function chosenAmong(variables: readonly Variable[], file: string): Candidate {
  const structs = variables.filter(({ kind, count }) => kind === "struct" && count === 1);
  const candidates = [undefined, ...structs].flatMap((struct) => {
    const names = struct?.fields ?? variables.map(({ name }) => name);
    return FORMS.map((form) => {
      const missing = form.needed.filter((key) => !names.includes(key));
      return { form, struct, names, missing };
    });
  });
  const foundIn = ({ form, missing }: Candidate): number => form.needed.length - missing.length;
  const possible = candidates.filter((candidate) => foundIn(candidate) > 0);
  // A workspace often holds the parts of a problem beside the struct that was made of them.
  const declared = possible.filter(({ names }) => names.includes("format"));
  const preferred = declared.length > 0 ? declared : possible;
  const complete = preferred.filter(({ missing }) => missing.length === 0);
  refuseRivals(complete, file);
  // If none is complete, the nearest one's reader says what is missing.
  const chosen =
    complete.at(0) ?? preferred.toSorted((one, other) => foundIn(other) - foundIn(one)).at(0);
  if (chosen) return chosen;

  refusePlantObject(variables, file);
  const names = variables.map(({ name }) => name);
  throw new InputError(
    `The file has no problem, program or partition: it holds ${names.length > 0 ? listOf(names) : "no variables"}. ` +
      `Save the variables ${SHORT_FORM_KEYS.join(", ")}, or the keys of a JSON file as variables or in one struct.`,
    { file },
  );
}

function refuseRivals(candidates: readonly Candidate[], file: string): void {
  const owners = [...new Set(candidates.map(({ struct }) => struct?.name))];
  if (owners.length <= 1) return;
  const places = owners.map((name) => (name ? `the struct "${name}"` : "its variables"));
  throw new InputError(
    `The file has more than one problem: in ${places.join(" and in ")}. ` +
      `Save one of them alone, as with: ${lineToSaveAlone(file, owners.at(-1) ?? "")}`,
    { file },
  );
}

function refusePlantObject(variables: readonly Variable[], file: string): void {
  const plants = variables.filter(({ className }) => isPlantClass(className));
  if (plants.length === 0) return;
  const [{ name, className = "" }] = plants;
  // A workspace also holds controllers and closed loops, and nothing tells which object is the plant.
  const reason =
    plants.length === 1
      ? `The plant "${name}" is an object of the class ${className}, which only MATLAB can read. ${adviceOnPlant(file, name)}`
      : `The plant may be any of ${listOf(plants.map((plant) => plant.name))}, which are objects that only MATLAB can read. ` +
        `Write its name in place of PLANT below. ${adviceOnPlant(file, "PLANT")}`;
  throw new InputError(reason, { file });
}

function refuseIncomplete(root: Field, key: string, names: readonly string[]): never {
  const similar = names.find(
    (name) => !SHORT_FORM_KEYS.includes(name) && didYouMean(name, [key]) !== "",
  );
  return root.failAt(
    key,
    `is missing${similar ? `, but there is "${similar}"` : ""}. A linear plant needs ${SHORT_FORM_KEYS.join(", ")}.`,
  );
}

/** A workspace holds more than the problem, so other variables are no fault. But one may be a misspelt key. */
function reasonForUnused(
  unused: readonly string[],
  keys: readonly string[],
  names: readonly string[],
): string {
  const absent = keys.filter((key) => !names.includes(key));
  const slips = unused.slice(0, MOST_NAMES_SHOWN).flatMap((name) => {
    const key = absent.find((other) => didYouMean(name, [other]) !== "");
    return key === undefined ? [] : [` Is "${name}" meant to be "${key}"?`];
  });
  const period = absent.includes("samplingTime") ? adviceOnPeriod(unused) : "";
  return `has variables that are not used: ${listOf(unused)}.${slips.join("")}${period}`;
}

function listOf(names: readonly string[]): string {
  const others = names.length - MOST_NAMES_SHOWN;
  return names.slice(0, MOST_NAMES_SHOWN).join(", ") + (others > 0 ? ` and ${others} more` : "");
}
