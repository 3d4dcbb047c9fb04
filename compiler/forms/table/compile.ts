import type { Controller, NumberFormat, Table } from "../../../runtime/controller.js";
import type { Automaton } from "../../automaton/automaton.js";
import { isReal } from "../../automaton/signal.js";
import { enumerateModes } from "../../hybrid/enumerate-modes.js";
import { marginWarningsOf } from "../../numbers/margin.js";
import { verdictOn } from "../../oracle/finding.js";
import { explainInfeasibility, explainUnheldBounds } from "../../oracle/infeasibility.js";
import { withMergedModes } from "../../reduction/merge/merge-modes.js";
import { type MergedLaw, merging } from "../../reduction/merge/merge.js";
import { colourError, simplified } from "../../reduction/merge/simplify.js";
import { halved } from "../../reduction/mirror.js";
import { withSeparateLaws } from "../../reduction/separate-laws.js";
import { treeBuilding } from "../../reduction/tree/search-tree.js";
import { InfeasibleError, publishWarnings } from "../../support/diagnostics.js";
import { checkLimit } from "../../support/limits.js";
import { minBy } from "../../support/lists.js";
import { type Allowance, withinAllowance } from "../../support/region-count.js";
import type { ProgressListener } from "../../support/threads/job.js";
import type { Threads } from "../../support/threads/pool.js";
import { type ControlLaw, regionCount } from "../../synthesis/control-law.js";
import { synthesis, synthesize } from "../../synthesis/synthesize.js";
import {
  blankSummaryOf,
  type Compilation,
  type CompileOptions,
  Stopwatch,
  type Summary,
} from "../compilation.js";
import type { CompileJob } from "../form.js";
import { rethrowWithin } from "../weights-apart.js";
import { buildTable } from "./build.js";
import { layoutOf } from "./layout.js";

export async function compileTable(automaton: Automaton, job: CompileJob): Promise<Compilation> {
  const { modelHash, options, threads, stopwatch } = job;
  const { name, settings } = automaton;
  const law = await solve(automaton, threads, stopwatch, options.allowance);
  const check: Solution["check"] = async (controller, onProgress) =>
    verdictOn(await job.check(controller, law.mayHaveGaps === true, onProgress));
  return tabulate({ name, settings, modelHash, law, check }, options, threads, stopwatch);
}

/** The control law before merging. */
export async function solve(
  automaton: Automaton,
  threads: Threads,
  stopwatch: Stopwatch,
  allowance?: Allowance,
): Promise<ControlLaw> {
  const { feasibility } = automaton;
  checkLimit("dimensions", automaton.states.filter(isReal).length, automaton.place);
  const system = await stopwatch.stage("modes", () => withMergedModes(enumerateModes(automaton)));
  if (feasibility && system.stages[0].modes.length === 0)
    throw explainUnheldBounds(automaton, feasibility);
  const law = await stopwatch
    .stage("solve", (onProgress) =>
      allowance
        ? withinAllowance(allowance, () => synthesize(system, onProgress))
        : threads.run(synthesis(system, onProgress)),
    )
    .catch((error: unknown) => rethrowWithin(automaton, error));
  if (regionCount(law) === 0)
    throw explainInfeasibility({ ...automaton, horizon: law.horizon ?? automaton.horizon });
  checkLimit("regions", regionCount(law), automaton.place);
  return law;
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
  readonly check: (controller: Table, onProgress: ProgressListener) => string | Promise<string>;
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
  ): Promise<{ merged: MergedLaw; controller: Table; neededDepth: number }> => {
    const merged = await stopwatch.stage("merge", (onProgress) =>
      threads.run(merging(halved(law), { method: merge, budget }, onProgress)),
    );
    const tables: Table[] = [];
    let neededDepth = 0;
    for (const balance of [undefined, ...COMPACT_BALANCES]) {
      const tree = await stopwatch.stage("tree", (onProgress) =>
        threads.run(treeBuilding(merged, { budget, balance }, onProgress)),
      );
      if (balance === undefined) neededDepth = tree.neededDepth;
      const table = buildTable(solution, tree, number);
      tables.push(table);
      if (layoutOf(table).bytes <= maxBytes) break;
    }
    return { merged, controller: minBy(tables, (table) => layoutOf(table).bytes), neededDepth };
  };
  const exact = await tableOf(number === "f64" ? solution.law : withSeparateLaws(solution.law));
  const verdict = await stopwatch.stage("verify", (onProgress) =>
    solution.check(exact.controller, onProgress),
  );
  const lossy = simplify
    ? await tableOf(
        await stopwatch.stage("simplify", (onProgress) =>
          simplified(exact.merged, simplify, onProgress),
        ),
      )
    : undefined;

  // Moved planes can also cut more regions than they join.
  const isWorthIt = lossy !== undefined && regionCount(lossy.merged) < regionCount(exact.merged);
  const { merged, controller, neededDepth } = isWorthIt ? lossy : exact;
  const { depth, bytes } = layoutOf(controller);
  if (bytes > maxBytes) throw new TooLargeError(maxBytes, bytes, `at a depth of ${depth}`, number);
  publishWarnings(marginWarningsOf(controller));
  const minimal = regionCount(merged) === merged.lowerBound;
  const summary: Summary = {
    ...blankSummaryOf(solution.name, number),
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
    ...(controller.rounded && { errorBound: controller.rounded.bound }),
    seconds: stopwatch.seconds(),
  };
  const checked = isWorthIt ? `${verdict}, before simplifying` : verdict;
  return { controller, summary, stages: { solved: solution.law, merged }, verdict: checked };
}
