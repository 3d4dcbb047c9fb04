// The check of a table against its control problem.
// 1. Draw points where the form can go wrong (forms/), and where a closed loop lives (operating-points).
// 2. Solve the problem afresh at each, and compare status, cost and input (oracle/point-check).
// 3. Hold the rounded numbers against the exact ones (forms/, stored-check).
// Each compile does this at a few hundred points (`quickCheck`). proof/ covers all states.
import {
  type BlendMember,
  type Controller,
  exactOf,
  type TableSignal,
} from "../../runtime/controller.js";
import type { Automaton } from "../automaton/automaton.js";
import { isNonlinear } from "../automaton/nonlinear/curves.js";
import { ofTableOutputs } from "../automaton/signal.js";
import { Members } from "../design/scheduling/members.js";
import { asBlend, asTable, checkOf, withHigherCaps } from "../forms/index.js";
import type { Verification } from "../oracle/finding.js";
import { checkPoints, isQuickToSolve } from "../oracle/point-check.js";
import { InputError } from "../support/diagnostics.js";
import { sumOf } from "../support/lists.js";
import type { ProgressListener } from "../support/threads/job.js";
import { Threads } from "../support/threads/pool.js";
import { formulaMismatchesOf } from "./blend-check.js";
import { operatingPointsOf } from "./operating-points.js";
import { proveOptimality } from "./proof/optimality.js";
import { recoveryMismatches, storedMismatches } from "./stored-check.js";

/** The options of `verify`. */
export interface VerifyOptions {
  /** How many points to check; 10,000 by default. */
  readonly points?: number;
  readonly seed?: number;
  /** The most threads to use; 1 by default. The result does not depend on it. */
  readonly jobs?: number;
  readonly onProgress?: (share: number) => void;
}

const DEFAULT_POINTS = 10_000;

const OPERATING_SHARE = 1 / 5;

/** A recovery table gets this many further points for each of the table's own. */
const RECOVERY_SHARE = 1 / 4;

const BATCH_SIZE = 50;
/** Each batch copies the table to its thread, which must not outweigh these quicker checks. */
const QUICK_BATCH_SIZE = 500;

export async function verifyOn(
  threads: Threads,
  automaton: Automaton,
  stored: Controller,
  { points = DEFAULT_POINTS, seed = 1, onProgress }: Omit<VerifyOptions, "jobs">,
): Promise<Verification> {
  checkSameSignals(automaton, stored);
  if (isNonlinear(automaton) || asBlend(stored))
    return verifyBlend(threads, automaton, stored, { points, seed, onProgress });
  // A solve that the model cuts short claims no optimum, so each is checked at its end.
  const controller = (automaton.mostIterations ? withHigherCaps(stored) : undefined) ?? stored;
  const operatingCount = Math.floor(points * OPERATING_SHARE);
  const operating = operatingPointsOf(automaton, controller, operatingCount, seed);
  // The points must fill the model's range, even if the table claims a smaller one.
  const check = checkOf({ ...controller, parameters: automaton.states });
  const samples = check.samples(points, seed, operating);
  const states = samples.map(({ parameters }) => parameters);
  // Scenarios hold functions, which cannot go to another thread.
  const problem = { ...automaton, horizon: stepsToCheck(automaton, controller), scenarios: [] };
  const batchSize = isQuickToSolve(problem) ? QUICK_BATCH_SIZE : BATCH_SIZE;
  const inputs = Array.from({ length: Math.ceil(states.length / batchSize) }, (_, batch) => ({
    automaton: problem,
    controller: exactOf(controller),
    points: states.slice(batch * batchSize, (batch + 1) * batchSize),
  }));
  const module = new URL("../oracle/point-check.js", import.meta.url).href;
  const findings = (await threads.map({ module, run: checkPoints, inputs, onProgress })).flat();

  const countOf = (origin: string): number =>
    samples.filter((sample) => sample.origin === origin).length;
  return {
    points: samples.length,
    origins: { centre: countOf("centre"), facet: countOf("facet"), range: countOf("range") },
    feasible: findings.filter(({ isFeasible }) => isFeasible).length,
    largestCostGap: findings.reduce((largest, { costGap }) => Math.max(largest, costGap), 0),
    mismatches: [
      ...findings.flatMap(({ mismatch }) => mismatch ?? []),
      ...storedMismatches(automaton, controller),
      ...(await recoveryMismatches(automaton, controller, (relaxed, table) =>
        verifyOn(threads, relaxed, table, { points: Math.ceil(points * RECOVERY_SHARE), seed }),
      )),
      ...checkOf(controller).roundingMismatches(states),
    ],
  };
}

/** Each member is held against its own linear problem. Nothing here speaks of the nonlinear one. */
async function verifyBlend(
  threads: Threads,
  automaton: Automaton,
  controller: Controller,
  { points = DEFAULT_POINTS, seed, onProgress }: Omit<VerifyOptions, "jobs">,
): Promise<Verification> {
  const [blend, members] = [asBlend(controller), new Members(automaton)];
  const { length: width } = [...automaton.states, ...automaton.inputs];
  const fits = ({ point, reaches }: BlendMember): boolean =>
    point.length === width && reaches.length === members.drifting.length;
  if (!blend?.blend.members.every(fits))
    throw new InputError(
      "The controller was compiled from other equations than the model's. Compile the model again.",
      {
        file: automaton.place.file,
      },
    );
  const { length: count } = blend.blend.members;
  const all: Verification[] = [];
  for (const [at, member] of blend.blend.members.entries()) {
    const share = (done: number): void => onProgress?.((at + done) / count);
    const options = { points: Math.ceil(points / count), seed, onProgress: share };
    all.push(await verifyOn(threads, members.problemAt(member), member.controller, options));
  }
  const total = (countOf: (one: Verification) => number): number => sumOf(all, countOf);
  const ofMembers = all
    .flatMap(({ mismatches }) => mismatches)
    .map((mismatch) => ({
      ...mismatch,
      parameters: mismatch.parameters.slice(0, automaton.states.length),
    }));
  return {
    points: total((one) => one.points),
    origins: {
      centre: total(({ origins }) => origins.centre),
      facet: total(({ origins }) => origins.facet),
      range: total(({ origins }) => origins.range),
    },
    feasible: total(({ feasible }) => feasible),
    largestCostGap: Math.max(...all.map(({ largestCostGap }) => largestCostGap)),
    mismatches: [
      ...ofMembers,
      ...formulaMismatchesOf(members, blend),
      ...storedMismatches(automaton, controller),
      ...(await recoveryMismatches(automaton, controller, (relaxed, table) =>
        verifyOn(threads, relaxed, table, { points: Math.ceil(points * RECOVERY_SHARE), seed }),
      )),
    ],
  };
}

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

  const table = isInDoubt ? asTable(controller) : undefined;
  const verification = await verifyOn(threads, automaton, controller, {
    points,
    onProgress: (share) => onProgress(table ? share / 2 : share),
  });
  const proof = table && proveOptimality(problem, table, (share) => onProgress((1 + share) / 2));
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

/** An infinite horizon is checked on as many steps as the cost took to converge. */
export function stepsToCheck(
  { horizon, place }: Automaton,
  controller: Controller,
): number | undefined {
  if (horizon !== Infinity) return horizon;
  if (controller.horizon !== undefined) return controller.horizon;
  throw new InputError(
    "The model has an infinite horizon, but the table was compiled for a finite one.",
    { file: place.file },
  );
}

/** Refuses the table of another model. */
export function checkSameSignals(
  { states, inputs, place }: Automaton,
  controller: Controller,
): void {
  const describe = (signals: readonly TableSignal[]): string =>
    signals
      .map(({ name, values }) => (values ? `${name} (${values.join(", ")})` : name))
      .join(", ") || "(none)";
  const ofModel = { parameters: states, outputs: ofTableOutputs(inputs, inputs) };
  for (const role of ["parameters", "outputs"] as const) {
    const [stored, wanted] = [describe(controller[role]), describe(ofModel[role])];
    if (stored === wanted) continue;
    throw new InputError(
      `The table has the ${role} ${stored}, but the model has ${wanted}. ` +
        "Compile the model again, or name the folder of its own table.",
      { file: place.file },
    );
  }
}

/** A geometric comparison also needs the same ranges and limits. */
export function checkSameRanges(
  { states, inputs, place }: Automaton,
  controller: Controller,
): void {
  const stored = [...controller.parameters, ...controller.outputs];
  // An estimated range may have grown in the compile.
  const other = [...states, ...ofTableOutputs(inputs, inputs)].find(
    (signal, index) =>
      !("isUnbounded" in signal && signal.isUnbounded) &&
      (signal.min !== stored[index].min || signal.max !== stored[index].max),
  );
  if (other)
    throw new InputError(
      `The table has another range for "${other.name}" than the model. Compile the model again.`,
      { file: place.file },
    );
}
