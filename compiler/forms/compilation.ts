import type {
  BlankController,
  Controller,
  ErrorBound,
  NumberFormat,
  TableOutput,
} from "../../runtime/controller.js";
import type { SolverWorstCase } from "../../runtime/solver/program.js";
import type { Automaton } from "../automaton/automaton.js";
import { fallbackOf, ofTableOutputs, type Signal, signalOf } from "../automaton/signal.js";
import type { MergeMethod } from "../reduction/merge/merge.js";
import type { Allowance } from "../support/region-count.js";
import type { ProgressListener } from "../support/threads/job.js";
import type { ControlLaw } from "../synthesis/control-law.js";

export const FORM_NAMES = ["table", "solver"] as const;
export type FormName = (typeof FORM_NAMES)[number];

/** The options of `compile` and `reduce`. */
export interface CompileOptions {
  /** What `compile` makes: a table by default, or a solver for a convex problem whose table would be too large. */
  readonly form?: FormName;
  /** Gives the proof of a solver's worst case about a minute, in place of a second. */
  readonly prove?: boolean;
  /** How regions with the same law are merged; "overlapping" by default. */
  readonly merge?: MergeMethod;
  /** Multiplies the work that the searches for fewer regions and a shallower tree may do; 1 by default. */
  readonly budget?: number;
  /** Joins hyperplanes that are this similar, which changes the function. Not done by default. */
  readonly simplify?: number;
  /** The numbers of the emitted code; "f64" by default. */
  readonly number?: NumberFormat;
  /** The most bytes that the table may take. A tree is made deeper and smaller until it fits. */
  readonly maxBytes?: number;
  /** The most threads to use; 1 by default. The result does not depend on it. */
  readonly jobs?: number;
  /** Called as each stage starts, and now and then with the share of it that is done. */
  readonly onProgress?: (stage: string, share: number) => void;
  /** @internal Bounds the work on a table that the controller can do without. */
  readonly allowance?: Allowance;
}

/** How a controller steers back with status 1. */
export interface RecoverySummary {
  /** The law of a neighbouring region, one linear regulator, or the solution of a relaxed problem. */
  readonly method: "neighbour" | "regulator" | "problem";
  /** Of the relaxed problem. */
  readonly horizon?: number;
  readonly regions?: number;
  readonly bytes: number;
  /** Closed loops with the model's own dynamics, from up to 1.5 times the ranges, and those that came back. */
  readonly trials: number;
  readonly returned: number;
  /** The parameters at the start of a loop that did not. */
  readonly lostStart?: readonly number[];
  /** A relaxed problem of this horizon might bring more of them back, but was too large to solve unasked. */
  readonly untriedHorizon?: number;
}

/** How the controller of a nonlinear model does in closed loop on the true equations, beside nonlinear MPC. */
export interface ScheduleSummary {
  readonly grid: Readonly<Record<string, readonly number[]>>;
  readonly members: number;
  /** The loops that nonlinear MPC keeps, and those of them that the controller loses. */
  readonly trials: number;
  readonly lost: number;
  /** Those that left the ranges on their way, and came back. */
  readonly strayed: number;
  /** As shares of the cost of nonlinear MPC: the mean over the loops, and the largest. */
  readonly extraCost: number;
  readonly worstExtraCost: number;
  /** By how much a constraint was broken at most, as a share of half of what it spans over the ranges. */
  readonly violation: number;
}

/** How a search among finite values does at its cap, in closed loop. */
export interface CappedSummary {
  readonly steps: number;
  readonly capped: number;
  /** As a share of the cost of the same loops with a far higher cap. */
  readonly extraCost: number;
}

/** The sizes and times of a compile, as `--json` prints them. */
export interface Summary {
  readonly name: string;
  /** For an infinite horizon, the number of steps at which the cost had converged. */
  readonly horizon?: number;
  readonly regions: {
    readonly solved: number;
    readonly merged: number;
    readonly lowerBound: number;
    /** Whether the bound is met. If merging did not meet it, that ran out of budget. */
    readonly minimal: boolean;
    readonly budgetExhausted: boolean;
    /** After `simplify`: the radius of the largest ball of one region that got another law, relative to half a range. */
    readonly colourError?: number;
  };
  readonly laws: number;
  readonly tree: {
    readonly nodes: number;
    readonly depth: number;
    readonly depthLowerBound: number;
  };
  /** With the recovery table and the limiters, if there are any. */
  readonly tableBytes: number;
  readonly recovery?: RecoverySummary;
  /** For a nonlinear model. The regions, laws and nodes are then the sums over its members. */
  readonly schedule?: ScheduleSummary;
  /** For the solver form, which has no regions, laws or tree. */
  readonly solver?: SolverWorstCase & {
    readonly variables: number;
    readonly rows: number;
    readonly cap: number;
    readonly stackBytes: number;
  };
  readonly capped?: CappedSummary;
  readonly number: NumberFormat;
  /** For f32 and fixed point. */
  readonly errorBound?: ErrorBound;
  /** The most operations on signals in one lookup. */
  readonly worstCase: { readonly comparisons: number; readonly multiplications: number };
  readonly seconds: {
    readonly solve: number;
    readonly merge: number;
    readonly tree: number;
    readonly verify: number;
    readonly recovery?: number;
    readonly worstCase?: number;
    readonly total: number;
  };
}

/** A table that has passed its quick check. */
export interface Compilation {
  readonly controller: Controller;
  readonly summary: Summary;
  /** @internal What the report shows of the way to the table. */
  readonly stages?: {
    readonly solved: ControlLaw;
    readonly merged: ControlLaw;
  };
  /** @internal For a nonlinear model: each trial loop's cost beyond that of nonlinear MPC, as a share. */
  readonly losses?: readonly { readonly start: readonly number[]; readonly extraCost: number }[];
  /** @internal What the quick check found. */
  readonly verdict?: string;
}

/** Announces the stages of a compile, and adds up their times. */
export class Stopwatch {
  private readonly started = performance.now();
  private readonly totals = new Map<string, number>();

  constructor(private readonly onProgress: CompileOptions["onProgress"]) {}

  async stage<Result>(
    name: string,
    run: (onProgress: ProgressListener) => Result | Promise<Result>,
  ): Promise<Result> {
    const start = performance.now();
    this.onProgress?.(name, 0);
    const result = await run((share) => this.onProgress?.(name, share));
    this.totals.set(name, this.secondsOf(name) + (performance.now() - start) / 1000);
    return result;
  }

  seconds(): Summary["seconds"] {
    return {
      solve: this.secondsOf("read") + this.secondsOf("modes") + this.secondsOf("solve"),
      merge: this.secondsOf("merge") + this.secondsOf("simplify"),
      tree: this.secondsOf("tree"),
      verify: this.secondsOf("verify"),
      ...(this.totals.has("worst") && { worstCase: this.secondsOf("worst") }),
      total: (performance.now() - this.started) / 1000,
    };
  }

  private secondsOf(name: string): number {
    return this.totals.get(name) ?? 0;
  }
}

/** The summary of a controller without a table. */
export function blankSummaryOf(name: string, number: NumberFormat): Summary {
  return {
    name,
    regions: { solved: 0, merged: 0, lowerBound: 0, minimal: true, budgetExhausted: false },
    laws: 0,
    tree: { nodes: 0, depth: 0, depthLowerBound: 0 },
    tableBytes: 0,
    number,
    worstCase: { comparisons: 0, multiplications: 0 },
    seconds: new Stopwatch(undefined).seconds(),
  };
}

/** A controller with a model's signals, and nothing to look up. */
export function blankControllerOf({ name, settings, states, inputs }: Automaton): BlankController {
  const outputs = ofTableOutputs(inputs, inputs).map(tableOutput);
  return { form: "none", name, settings, parameters: states.map(signalOf), outputs };
}

export function tableOutput(output: Signal): TableOutput {
  return { ...signalOf(output), fallback: fallbackOf(output) };
}
