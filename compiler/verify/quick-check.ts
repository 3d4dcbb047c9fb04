import type { Controller } from "../../runtime/controller.js";
import type { Automaton } from "../automaton/automaton.js";
import type { ProgressListener } from "../support/threads/job.js";
import { Threads } from "../support/threads/pool.js";
import { checkPoints, convexVariableCountOf, isQuickToSolve } from "./point-check.js";
import { proveOptimality } from "./proof/optimality.js";
import { exactTableOf } from "./rounding-check.js";
import { answerCountOf } from "./samples.js";
import { stepsToCheck, type Verification, verifyOn } from "./verify.js";

/** How many points the check takes, where each takes microseconds and where it takes milliseconds. */
const POINTS = {
  quick: { least: 300, most: 6000 },
  slow: { least: 30, usual: 120, most: 600 },
  /** A point takes time by the cube of the variables. */
  ofSolver: { most: 2000, work: 2e6 },
};

/**
 * The check in every compile. A third of its points are centres of cells, and those must meet each law and
 * each leaf outside. Where a fault could lie in any one cell, there are enough for all of them: an estimated
 * range may be too narrow, or synthesis may be in doubt. A convex table is then proved as well.
 */
export async function quickCheck(
  automaton: Automaton,
  controller: Controller,
  isInDoubt: boolean,
  onProgress: ProgressListener,
  threads: Threads,
): Promise<Verification> {
  const { quick, slow } = POINTS;
  const horizon = stepsToCheck(automaton, controller) ?? 1;
  const problem = { ...automaton, horizon };
  const needsEachCell = isInDoubt || automaton.inputs.some(({ isUnbounded }) => isUnbounded);
  const centres = needsEachCell ? controller.nodes.length + 1 : answerCountOf(controller);
  const isQuick = isQuickToSolve(problem);
  // A long horizon makes each point slow.
  const forSlow = Math.min(slow.usual, Math.max(slow.least, slow.most / horizon));
  const most = isQuick || needsEachCell ? quick.most : slow.most;
  const forTable = Math.max(isQuick ? quick.least : forSlow, Math.min(most, 3 * centres));
  const { solver } = controller;
  const points = Math.round(solver ? pointsForSolver(problem, solver.variableCount) : forTable);

  const verification = await verifyOn(threads, automaton, controller, { points, onProgress });
  const proof = isInDoubt ? proveOptimality(problem, controller) : undefined;
  // Where no certificate is found the table need not be wrong, so the solver decides at that state.
  const faults = (proof?.mismatches ?? []).flatMap((mismatch) =>
    mismatch.kind === "undecided"
      ? checkPoints({
          automaton: problem,
          controller: exactTableOf(controller),
          points: [mismatch.parameters],
        }).flatMap((finding) => finding.mismatch ?? [])
      : [mismatch],
  );
  return { ...verification, mismatches: [...verification.mismatches, ...faults] };
}

/** The check has a variable for each soft limit, where the solver may have none. Those cost it about half as much. */
function pointsForSolver(problem: Automaton, variableCount: number): number {
  const { slow, ofSolver } = POINTS;
  const size = Math.max(variableCount, (convexVariableCountOf(problem) ?? 0) / 2);
  return Math.max(slow.least, Math.min(ofSolver.most, ofSolver.work / size ** 3));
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
