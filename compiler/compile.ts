import { explainInfeasibility, explainUnheldBounds } from "./analysis/infeasibility.js";
import { type Verification, verify } from "./analysis/verify.js";
import { enumerateModes } from "./hybrid/horizon.js";
import type { Automaton } from "./language/automaton.js";
import { withMergedModes } from "./reduction/modes.js";
import { regionCount } from "./synthesis/control-law.js";
import { synthesis } from "./synthesis/synthesize.js";
import {
  type Compilation,
  type CompileOptions,
  type Solution,
  Stopwatch,
  tabulate,
} from "./tabulate.js";
import { Threads } from "./threads/pool.js";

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

/** The quick check takes fewer points where a long horizon makes each of them slow. */
function quickPointsFor(horizon = 1): number {
  return Math.round(Math.min(120, Math.max(30, 600 / horizon)));
}

/**
 * Solves an automaton's control problem for every state and returns the table, once it has passed a
 * quick check against the on-line solver. Throws an `InfeasibleError` if no state has a solution.
 */
export function compile(automaton: Automaton, options: CompileOptions = {}): Promise<Compilation> {
  const { name, settings, feasibility } = automaton;
  const check: Solution["check"] = async (controller, onProgress) => {
    const points = quickPointsFor(controller.horizon ?? automaton.horizon);
    const verification = await verify(automaton, controller, { points, onProgress });
    if (verification.mismatches.length > 0) throw new VerificationError(verification);
  };
  return Threads.during(options.jobs ?? 1, async (threads) => {
    const stopwatch = new Stopwatch(options.onProgress);
    const system = await stopwatch.stage("modes", () => withMergedModes(enumerateModes(automaton)));
    if (feasibility && system.stages[0].modes.length === 0)
      throw explainUnheldBounds(automaton, feasibility);
    const law = await stopwatch.stage("solve", (report) => threads.run(synthesis(system, report)));
    if (regionCount(law) === 0)
      throw explainInfeasibility({ ...automaton, horizon: law.horizon ?? automaton.horizon });
    return tabulate({ name, settings, law, check }, options, threads, stopwatch);
  });
}
