import type { Controller } from "../runtime/controller.js";
import { explainInfeasibility, explainUnheldBounds } from "./analysis/infeasibility.js";
import { type Verification, verify } from "./analysis/verify.js";
import { layoutOf } from "./emit/layout.js";
import { buildTable } from "./emit/table.js";
import { enumerateModes } from "./hybrid/horizon.js";
import type { Automaton } from "./language/automaton.js";
import { type MergeMethod, merging } from "./reduction/merge.js";
import { treeBuilding } from "./reduction/search-tree.js";
import { type ControlLaw, OUTSIDE, regionCount } from "./synthesis/control-law.js";
import { synthesis } from "./synthesis/synthesize.js";
import { Threads } from "./threads/pool.js";

export interface CompileOptions {
  /** How regions with the same law are merged; "overlapping" by default. */
  readonly merge?: MergeMethod;
  /** The most threads to use; 1 by default. The result does not depend on it. */
  readonly jobs?: number;
  /** Called as each stage starts, and now and then with the share of it that is done. */
  readonly onProgress?: (stage: string, share: number) => void;
}

export interface Summary {
  readonly name: string;
  readonly regions: {
    readonly solved: number;
    readonly merged: number;
    readonly lowerBound: number;
  };
  readonly laws: number;
  readonly tree: { readonly nodes: number; readonly depth: number };
  readonly tableBytes: number;
  readonly seconds: {
    readonly solve: number;
    readonly merge: number;
    readonly tree: number;
    readonly verify: number;
    readonly total: number;
  };
}

export interface Compilation {
  readonly controller: Controller;
  readonly summary: Summary;
}

/** A table that was just compiled disagrees with the on-line solver, and must not be used. */
export class VerificationError extends Error {
  override readonly name: string = "VerificationError";

  constructor(readonly verification: Verification) {
    const { mismatches, points } = verification;
    super(
      `The table disagrees with the on-line solver at ${mismatches.length} of ${points} points.`,
    );
  }
}

const QUICK_POINTS = 120;

/**
 * Solves an automaton's control problem for every state and returns the table, once it has passed a
 * quick check against the on-line solver. Throws an `InfeasibleError` if no state has a solution.
 */
export function compile(automaton: Automaton, options: CompileOptions = {}): Promise<Compilation> {
  return Threads.during(options.jobs ?? 1, (threads) => compileOn(threads, automaton, options));
}

async function compileOn(
  threads: Threads,
  automaton: Automaton,
  { merge, onProgress }: CompileOptions,
): Promise<Compilation> {
  const started = performance.now();
  const timed = async <Result>(
    stage: string,
    run: (report: (share: number) => void) => Result | Promise<Result>,
  ): Promise<[result: Result, seconds: number]> => {
    const start = performance.now();
    onProgress?.(stage, 0);
    const result = await run((share) => onProgress?.(stage, share));
    return [result, (performance.now() - start) / 1000];
  };

  const [system, modesSeconds] = await timed("modes", () => enumerateModes(automaton));
  if (automaton.feasibility && system.stages[0].modes.length === 0)
    throw explainUnheldBounds(automaton, automaton.feasibility);
  const [solved, solveSeconds] = await timed("solve", (report) =>
    threads.run(synthesis(system, report)),
  );
  if (regionCount(solved) === 0) throw explainInfeasibility(automaton);
  const [merged, mergeSeconds] = await timed("merge", (report) =>
    threads.run(merging(solved, merge, report)),
  );
  const [controller, treeSeconds] = await timed("tree", async (report) =>
    buildTable(automaton, await threads.run(treeBuilding(merged, report))),
  );
  const [verification, verifySeconds] = await timed("verify", (report) =>
    verify(automaton, controller, { points: QUICK_POINTS, onProgress: report }),
  );
  if (verification.mismatches.length > 0) throw new VerificationError(verification);

  const { depth, bytes } = layoutOf(controller);
  const summary: Summary = {
    name: automaton.name,
    regions: {
      solved: regionCount(solved),
      merged: regionCount(merged),
      lowerBound: lawsInUse(merged),
    },
    laws: controller.laws.length,
    tree: { nodes: controller.nodes.length, depth },
    tableBytes: bytes,
    seconds: {
      solve: modesSeconds + solveSeconds,
      merge: mergeSeconds,
      tree: treeSeconds,
      verify: verifySeconds,
      total: (performance.now() - started) / 1000,
    },
  };
  return { controller, summary };
}

/** No merging can leave a discrete state with fewer regions than it has laws. */
function lawsInUse({ partitions }: ControlLaw): number {
  const lawsOf = partitions.map(
    (regions) => new Set(regions.map(({ law }) => law).filter((law) => law !== OUTSIDE)),
  );
  return lawsOf.reduce((count, laws) => count + laws.size, 0);
}
