import { join, sep } from "node:path";
import type { NumberFormat } from "../../runtime/controller.js";
import type { Imperfections, Simulation } from "../automaton/scenario.js";
import type { CoreName } from "../chip/cores.js";
import type { CircuitForm, Target } from "../emit/targets.js";
import type { CompileOptions, FormName, Summary } from "../forms/compilation.js";
import type { CutMethod } from "../hybrid/cuts.js";
import type { MergeMethod } from "../reduction/merge/merge.js";
import type { Limits } from "../support/limits.js";

export const Exit = { Done: 0, Failed: 1, BadInput: 2 } as const;
export type Exit = (typeof Exit)[keyof typeof Exit];

/** Ends a command with its message and `Exit.Failed`. */
export class FailedCheck extends Error {}

/** What chooses a scenario, and what changes the default one. */
export interface ScenarioOptions extends Omit<Simulation, "references" | "period">, Imperfections {
  readonly scenario?: string;
  readonly reference?: Simulation["references"];
  readonly plant?: string;
  readonly ngspice?: boolean;
}

export interface Options extends ScenarioOptions, CompileOptions {
  readonly set?: Readonly<Record<string, string>>;
  readonly out?: string;
  readonly merge: MergeMethod;
  readonly budget: number;
  readonly number: NumberFormat;
  readonly emit?: readonly Target[];
  readonly circuit?: CircuitForm;
  readonly target?: CoreName;
  /** A sweep's values of --form and --number. */
  readonly forms?: readonly FormName[];
  readonly numbers?: readonly NumberFormat[];
  readonly cost?: string | true;
  readonly plan?: boolean;
  readonly selfTest?: boolean;
  readonly jobs: number;
  readonly json?: boolean;
  readonly exhaustive?: boolean;
  readonly points?: number;
  readonly seed?: number;
  readonly at?: Readonly<Record<string, string>>;
  readonly cuts?: CutMethod;
  readonly online?: boolean;
  readonly decompose?: boolean;
  readonly why?: boolean;
  readonly model?: string;
  readonly csv?: string;
  readonly plot?: string;
  readonly from?: string;
  readonly metric?: string;
  readonly map?: boolean;
  readonly shard?: { readonly index: number; readonly count: number };
  readonly watch?: boolean;
  /** The time of the process, in seconds, from which the user has waited. */
  readonly startedAt?: number;
  /** In MB. */
  readonly maxMemory: number;
}

export interface Invocation {
  readonly command: string;
  readonly args: readonly string[];
  readonly options: Options;
  readonly limits: Limits;
}

/** What the thread of a command starts with. */
export interface Assignment {
  readonly isTerminal: boolean;
  /** Counts the pieces of the result that wait to be written, so that a slow reader slows the command. */
  readonly backlog: Int32Array;
}

/** Publishes the summary of each controller that is written. */
export const SUMMARIES = "mpc-compile:summary";

/** What a watch learns from a compile: each file that it reads, and its result. */
export type News = { readonly file: string } | { readonly summary: Summary };

/** What the thread of a command tells the main one. */
export type Message =
  | News
  | { readonly stream: "stdout" | "stderr"; readonly text: string }
  | { readonly status: Exit };

/** Where a model's table is kept. */
export function folderFor(name: string, { out }: Options): string {
  return out ?? join("generated", fileNameOf(name));
}

/** A model's name, without what a file system might refuse. */
export function fileNameOf(name: string): string {
  return name.replace(/[^\p{L}\p{N}_-]/gu, "_");
}

/** Prints a command's result: the object with --json, and otherwise labelled lines. */
export function printResult(
  { json }: Options,
  result: object,
  lines: readonly (readonly [string, string])[],
): void {
  const width = Math.max(...lines.map(([label]) => label.length));
  const report = lines.map(([label, text]) => `${label.padEnd(width)}  ${text}`).join("\n");
  process.stdout.write(`${json ? JSON.stringify(result) : report}\n`);
}

/** A text in which files are named from the current folder. */
export function withShortPaths(text: string): string {
  const folder = join(process.cwd(), sep);
  // In the root, every slash of the text would go.
  if (folder === "/") return text;
  // On Windows, the files that a model imports are named with forward slashes and a capital drive.
  const slashed = folder.replaceAll(sep, "/").replace(/^[a-z]:/, (drive) => drive.toUpperCase());
  return text.replaceAll(folder, "").replaceAll(slashed, "");
}

/** Rows of cells as labelled lines: the first cell is the label, and the others line up on the right. */
export function columnsOf(rows: readonly (readonly string[])[]): [string, string][] {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => row[column].length)));
  return rows.map(([label, ...cells]) => [
    label,
    cells
      .map((cell, column) => cell.padStart(widths[column + 1]))
      .join("  ")
      .trimEnd(),
  ]);
}
