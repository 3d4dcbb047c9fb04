// A form is one way to answer the control problem on a chip. Each is a folder here, with the four duties below.
// The safeguards, the step function, the languages and the check against the on-line solver serve them all.
import type { Controller, ErrorBound, RoundedNumbers } from "../../runtime/controller.js";
import type { Automaton } from "../automaton/automaton.js";
import type { Operations } from "../code/cost.js";
import type { Definition } from "../code/form.js";
import type { Mismatch, Verification } from "../oracle/finding.js";
import type { ProgressListener } from "../support/threads/job.js";
import { Threads } from "../support/threads/pool.js";
import {
  type Compilation,
  type CompileOptions,
  type FormName,
  type RecoverySummary,
  Stopwatch,
  type Summary,
} from "./compilation.js";

export interface Form<Own extends Controller = Controller> {
  /** From a control problem to a controller without safeguards, which has passed `job.check`. */
  compile(automaton: Automaton, job: CompileJob): Promise<Compilation>;
  /**
   * The routine `int search(int status, array parameters, array outputs)` in the code form, and all that it uses. The parameters are
   * within their ranges, and a `status` of 1 says that they were brought there, which it passes on.
   */
  lower(controller: Own, lowering: Lowering): Definition[];
  check(controller: Own): FormCheck;
  describe(controller: Own): Description;
}

export interface Lowering {
  /** Whether a point beyond the feasible set gets a nearby answer, with status 1. */
  readonly extrapolates: boolean;
  /** Whether the search ends with `array guess`, which it starts from and then renews. Its first entry is under 1 if it is empty. */
  readonly isWarm?: boolean;
}

/** What a search returns if it has no answer. It has then written nothing. */
export const NO_ANSWER = 2;

export interface CompileJob {
  /** A member of a blend has none of its own. */
  readonly modelHash: string | undefined;
  readonly options: CompileOptions;
  readonly threads: Threads;
  readonly stopwatch: Stopwatch;
  /** Holds a controller against the on-line solver, and more closely if synthesis was in doubt. */
  readonly check: (
    controller: Controller,
    isInDoubt: boolean,
    onProgress: ProgressListener,
  ) => Promise<Verification>;
}

export interface Sample {
  readonly origin: "centre" | "facet" | "range";
  /** In the model's units. */
  readonly parameters: readonly number[];
}

/** Where a form can go wrong. */
export interface FormCheck {
  /** How many points the check of a compile takes. `needsEachCell` says that a fault could lie in any one. */
  pointCount(problem: Automaton, needsEachCell: boolean): number;
  /** Points to check at, with the `given` ones among them. */
  samples(count: number, seed: number, given?: readonly (readonly number[])[]): Sample[];
  /** Points at which a lookup takes long, where the samples may miss those. */
  readonly slowPoints?: (count: number) => number[][];
  /** The points at which the rounded numbers break their own error bound. */
  roundingMismatches(points: readonly (readonly number[])[]): Mismatch[];
  /** Whether rounding again gives the stored numbers, so that their bound holds everywhere. */
  isRoundedRightly(rounded: RoundedNumbers): boolean;
  /** Whether another compiler's rounding leaves an answer with status 0 within its bound. Absent if only trials can tell. */
  readonly isClearAt?: (point: readonly number[]) => boolean;
}

/** What one lookup takes at worst, with all that it hands over to. */
export interface LookupCost {
  readonly bytes: number;
  readonly depth: number;
  readonly operations: Operations;
  readonly stackBytes: number;
}

export interface Description {
  /** As `--form` has it. */
  readonly name: FormName;
  /** Of its own constants, and the most planes that it tests. */
  readonly bytes: number;
  readonly depth: number;
  /** Which of its answers lie in regions that can be drawn: all, those that steer back, or none. */
  readonly regions: "all" | "steering" | "none";
  /** Whether it iterates. It then keeps limits only to a tolerance, and has status 3 at its cap. */
  readonly isIterative: boolean;
  /** How many numbers of its last solve a step function keeps for the next, if any. */
  readonly guessLength?: number;
  /** Whether it can find a point of its ranges infeasible. */
  readonly hasEdge: boolean;
  /** The multiplications of a call, where those are many enough to slow trial loops down. */
  readonly effort: number;
  /** The stages of its compile. */
  readonly stages: readonly (keyof Summary["seconds"])[];
  /** What the error bound of its rounded numbers says. */
  boundLines(bound: ErrorBound): string[];
  /** For the comment on the emitted function, and for the header's macros. */
  usageLines(cost: LookupCost): string[];
  macros(cost: LookupCost): Readonly<Record<string, number>>;
  /** For the summary of a compile: its sizes, its worst case, and what steers back from outside. */
  sizeLines(summary: Summary, cost: LookupCost): LabelledLines;
  costLine(cost: LookupCost): LabelledLines[number];
  recoveryWords(summary: RecoverySummary): { readonly neighbour: string; readonly problem: string };
}

/** Labelled lines, as the command line prints them. */
export type LabelledLines = readonly (readonly [label: string, text: string])[];

export function line(label: string, text: string | false | undefined): LabelledLines {
  return text ? [[label, text]] : [];
}

export function operationsText(operations: Operations): string {
  const counts = Object.entries(operations).filter(([, count]) => count > 0);
  return counts
    .map(([kind, count]) => `${String(count)} ${count === 1 ? kind.slice(0, -1) : kind}`)
    .join(", ");
}

export function boundText(size: number): string {
  return size === 0 ? "0" : size.toExponential(1);
}

export function errorsText({ outputs }: Controller, errors: readonly number[]): string {
  return outputs.map(({ name }, index) => `${boundText(errors[index])} in ${name}`).join(", ");
}
