import { type Controller, exactOf } from "../../runtime/controller.js";
import type { Automaton } from "../automaton/automaton.js";
import { asTable, checkOf } from "../forms/index.js";
import type { Verification } from "../oracle/finding.js";
import { checkPoints } from "../oracle/point-check.js";
import type { ProgressListener } from "../support/threads/job.js";
import { Threads } from "../support/threads/pool.js";
import { proveOptimality } from "./proof/optimality.js";
import { stepsToCheck, verifyOn } from "./verify.js";

/**
 * The check in every compile. Where a fault could lie in any one cell, it has points for all of them: an estimated
 * range may be too narrow, or synthesis may be in doubt. A convex table is then proved as well.
 */
export async function quickCheck(
  automaton: Automaton,
  controller: Controller,
  isInDoubt: boolean,
  onProgress: ProgressListener,
  threads: Threads,
): Promise<Verification> {
  const horizon = stepsToCheck(automaton, controller) ?? 1;
  const problem = { ...automaton, horizon };
  const needsEachCell = isInDoubt || automaton.inputs.some(({ isUnbounded }) => isUnbounded);
  const points = Math.round(checkOf(controller).pointCount(problem, needsEachCell));

  const verification = await verifyOn(threads, automaton, controller, { points, onProgress });
  const table = isInDoubt ? asTable(controller) : undefined;
  const proof = table && proveOptimality(problem, table);
  // Where no certificate is found the table need not be wrong, so the solver decides at that state.
  const faults = (proof?.mismatches ?? []).flatMap((mismatch) =>
    mismatch.kind === "undecided"
      ? checkPoints({
          automaton: problem,
          controller: exactOf(controller),
          points: [mismatch.parameters],
        }).flatMap((finding) => finding.mismatch ?? [])
      : [mismatch],
  );
  return { ...verification, mismatches: [...verification.mismatches, ...faults] };
}
