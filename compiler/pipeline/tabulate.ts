import type { Controller, ErrorBound, NumberFormat } from "../../runtime/controller.js";
import type { SolverWorstCase } from "../../runtime/solver/program.js";
import { layoutOf } from "../emit/layout.js";
import { marginWarningsOf } from "../emit/numbers/margin.js";
import { buildTable } from "../emit/table.js";
import { worstCaseOfLookup } from "../emit/worst-case.js";
import { type MergedLaw, type MergeMethod, merging } from "../reduction/merge/merge.js";
import { colourError, simplified } from "../reduction/merge/simplify.js";
import { halved } from "../reduction/mirror.js";
import { withSeparateLaws } from "../reduction/separate-laws.js";
import { treeBuilding } from "../reduction/tree/search-tree.js";
import { InfeasibleError, publishWarnings } from "../support/diagnostics.js";
import type { ProgressListener } from "../support/threads/job.js";
import type { Threads } from "../support/threads/pool.js";
import { type ControlLaw, regionCount } from "../synthesis/control-law.js";
import type { Allowance } from "../support/region-count.js";

/** The options of `compile` and `reduce`. */
export interface CompileOptions {
  /** What `compile` makes: a table by default, or a solver for a convex problem whose table would be too large. */
  readonly form?: "table" | "solver";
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
  /** For the solver form, which has no regions, laws or tree. */
  readonly solver?: SolverWorstCase & {
    readonly variables: number;
    readonly rows: number;
    readonly cap: number;
    readonly stackBytes: number;
  };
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
      merge: this.secondsOf("merge"),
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

export class TooLargeError extends InfeasibleError {
  constructor(
    maxBytes: number,
    readonly leastBytes: number,
    detail: string,
    number: NumberFormat,
  ) {
    super(
      `The table does not fit in ${maxBytes} bytes. The least size found is ${leastBytes} bytes, ${detail}. ` +
        `Try ${number === "f64" ? "--number f32, " : ""}--simplify, a shorter horizon or narrower ranges.`,
    );
  }
}

/** Ever less balanced trees, which are deeper and mostly smaller. */
const COMPACT_BALANCES = [4, 2, 1.5, 1];

/** A solved law, and what `compile` and `reduce` know about it. */
export interface Solution extends Pick<Controller, "name" | "settings" | "modelHash"> {
  readonly law: ControlLaw;
  /** Says what it checked, or throws if a table is not this law's. It is given the table before any simplification. */
  readonly check: (
    controller: Controller,
    onProgress: ProgressListener,
  ) => string | Promise<string>;
}

/** The stages after solving: merging, the tree, the check, and simplification if that is wanted. */
export async function tabulate(
  solution: Solution,
  { merge, budget, simplify, number = "f64", maxBytes = Infinity }: CompileOptions,
  threads: Threads,
  stopwatch: Stopwatch,
): Promise<Compilation> {
  const tableOf = async (
    law: ControlLaw,
  ): Promise<{ merged: MergedLaw; controller: Controller; neededDepth: number }> => {
    const merged = await stopwatch.stage("merge", (onProgress) =>
      threads.run(merging(halved(law), { method: merge, budget }, onProgress)),
    );
    const tables: { controller: Controller; neededDepth: number }[] = [];
    for (const balance of [undefined, ...COMPACT_BALANCES]) {
      const tree = await stopwatch.stage("tree", (onProgress) =>
        threads.run(treeBuilding(merged, { budget, balance }, onProgress)),
      );
      tables.push({
        controller: buildTable(solution, tree, number),
        neededDepth: tree.neededDepth,
      });
      if (layoutOf(tables[tables.length - 1].controller).bytes <= maxBytes) break;
    }
    const bytesOf = ({ controller }: (typeof tables)[number]): number => layoutOf(controller).bytes;
    const [smallest] = tables.toSorted((left, right) => bytesOf(left) - bytesOf(right));
    return { merged, controller: smallest.controller, neededDepth: tables[0].neededDepth };
  };
  const exact = await tableOf(number === "f64" ? solution.law : withSeparateLaws(solution.law));
  const verdict = await stopwatch.stage("verify", (onProgress) =>
    solution.check(exact.controller, onProgress),
  );
  const lossy = simplify
    ? await tableOf(await stopwatch.stage("merge", () => simplified(exact.merged, simplify)))
    : undefined;

  // Moved planes can also cut more regions than they join.
  const isWorthIt = lossy !== undefined && regionCount(lossy.merged) < regionCount(exact.merged);
  const { merged, controller, neededDepth } = isWorthIt ? lossy : exact;
  const { depth, bytes } = layoutOf(controller);
  if (bytes > maxBytes) throw new TooLargeError(maxBytes, bytes, `at a depth of ${depth}`, number);
  publishWarnings(marginWarningsOf(controller));
  const { comparisons, multiplications } = worstCaseOfLookup(controller);
  const minimal = regionCount(merged) === merged.lowerBound;
  const summary: Summary = {
    name: solution.name,
    ...(controller.horizon !== undefined && { horizon: controller.horizon }),
    regions: {
      solved: regionCount(solution.law),
      merged: regionCount(merged),
      lowerBound: merged.lowerBound,
      minimal,
      budgetExhausted: !minimal && merge !== "none",
      ...(lossy && { colourError: isWorthIt ? colourError(exact.merged, merged) : 0 }),
    },
    laws: controller.laws.length,
    tree: { nodes: controller.nodes.length, depth, depthLowerBound: Math.min(depth, neededDepth) },
    tableBytes: bytes,
    number,
    ...(controller.rounded && { errorBound: controller.rounded.bound }),
    worstCase: { comparisons, multiplications },
    seconds: stopwatch.seconds(),
  };
  const checked = isWorthIt ? `${verdict}, before simplifying` : verdict;
  return { controller, summary, stages: { solved: solution.law, merged }, verdict: checked };
}
