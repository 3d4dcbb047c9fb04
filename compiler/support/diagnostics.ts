import { channel } from "node:diagnostics_channel";
import { fileURLToPath } from "node:url";
import { closest, distance } from "fastest-levenshtein";

/** A place in a user's file. */
export interface Place {
  readonly file: string;
  readonly line?: number;
  readonly column?: number;
}

/** A fault that the user can mend. The message names the cause and says what to do. */
export class InputError extends Error {
  override readonly name: string = "InputError";

  constructor(
    readonly reason: string,
    readonly place?: Place,
  ) {
    super(place ? `${formatPlace(place)}: ${reason}` : reason);
  }
}

/** The model is well formed, but its control problem has no solution. */
export class InfeasibleError extends InputError {
  override readonly name: string = "InfeasibleError";
}

/** A value was given for a setting that the model does not have. */
export class SettingError extends InputError {}

/** A solution has more regions than the limit. */
export class TooManyRegionsError extends InputError {}

/** Rounding in one weight of a quadratic cost drowns another. */
export class WeightsApartError extends InputError {}

/** A stretch of a formula's text. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

/** A fault in a formula. The model builder adds the file and line. */
export class FormulaError extends Error {
  constructor(
    message: string,
    readonly span?: Span,
  ) {
    super(message);
  }
}

export function formatPlace({ file, line, column }: Place): string {
  return [file, line, column].filter((part) => part !== undefined).join(":");
}

/** The places in a stack trace, innermost first. */
export function placesIn(stack: string | undefined): Place[] {
  const frame = /^\s+at (?:async )?(?:[^/\\]*? \()?(.+?):(\d+):\d+\)?$/gm;
  return Array.from((stack ?? "").matchAll(frame), ([, file, line]) => ({
    file: file.startsWith("file:") ? fileURLToPath(file) : file,
    line: Number(line),
  })).filter(({ file }) => !/^(node|mpc-compile):/.test(file));
}

/** Where the running call of `callee` was made. */
export function callerOf(callee: (...parameters: never[]) => unknown): Place {
  const trace: { stack?: string } = {};
  Error.captureStackTrace(trace, callee);
  return placesIn(trace.stack).at(0) ?? { file: "<model>" };
}

/** A sentence, with a leading space, that offers a name which is close enough to be a slip. */
export function didYouMean(name: string, known: Iterable<string>): string {
  const names = [...known];
  if (names.length === 0) return "";
  const sameLetters = names.find((other) => other.toLowerCase() === name.toLowerCase());
  const nearest = sameLetters ?? closest(name, names);
  // Any one letter is a single edit from any other.
  const mostEdits = Math.min(Math.ceil(name.length / 3), Math.max(name.length, nearest.length) - 1);
  const isSlip = sameLetters !== undefined || distance(name, nearest) <= mostEdits;
  return isSlip ? ` Did you mean "${nearest}"?` : "";
}

/** Refuses an options object with a key that would otherwise be ignored in silence. */
export function checkKeys(options: object, known: string[], owner: string, place: Place): void {
  for (const key of Object.keys(options)) {
    if (known.includes(key)) continue;
    const advice = didYouMean(key, known) || ` Use one of: ${known.join(", ")}.`;
    throw new InputError(`${owner} has the unknown option "${key}".${advice}`, place);
  }
}

/** The channel that publishes the text of each warning, since only the command line prints. */
export const WARNINGS = "mpc-compile:warning";

export function publishWarnings(warnings: readonly string[] = []): void {
  for (const warning of warnings) channel(WARNINGS).publish(warning);
}
