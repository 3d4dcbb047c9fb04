// The checks of what a controller stores beside its own search: fallbacks, rounded numbers, recovery and limiters.
import { type Controller, steersBack } from "../../runtime/controller.js";
import { createEvaluator } from "../../runtime/evaluator.js";
import { type Automaton, wantsRecovery } from "../automaton/automaton.js";
import { limiterGroupsOf, limiterProblemOf } from "../automaton/derived/input-limits.js";
import { recoveryProblemOf, relaxationIn } from "../automaton/derived/recovery.js";
import { fallbackOf, ofTableOutputs, radiusOf } from "../automaton/signal.js";
import { checkOf } from "../forms/index.js";
import { regulatorTableOf } from "../forms/table/regulator.js";
import type { Mismatch } from "../oracle/finding.js";
import { tolerance } from "../solvers/tolerances.js";
import { trialStartsOf } from "./trial-loops.js";

/** Faults of a table that do not depend on the state. */
export function storedMismatches(automaton: Automaton, controller: Controller): Mismatch[] {
  const { inputs, recovery } = automaton;
  const outputs = controller.outputs.map(({ fallback }) => fallback);
  // An estimated range may have grown in the compile.
  const wanted = ofTableOutputs(inputs, inputs).map((input, index) => {
    const { min, max } = input.isUnbounded ? controller.outputs[index] : input;
    return fallbackOf({ ...input, min, max });
  });
  const mismatches: Mismatch[] = [];
  // A table without safeguards steers back only where its model says so.
  const shouldSteer = controller.safeguards ? wantsRecovery(automaton) : Boolean(recovery);
  const recoversAlike = steersBack(controller) === shouldSteer;
  if (!recoversAlike || outputs.some((fallback, index) => fallback !== wanted[index]))
    mismatches.push({ kind: "fallback", parameters: [], outputs });
  const { rounded, margin = 0 } = controller;
  if (margin > tolerance.edgeMargin || (rounded && !checkOf(controller).isRoundedRightly(rounded)))
    mismatches.push({ kind: "stored", parameters: [] });
  return mismatches;
}

type Check = (
  problem: Automaton,
  table: Controller,
) => Promise<{ readonly mismatches: readonly Mismatch[] }>;

/** Runs a check on a controller's recovery table and limiters, each against the problem that it solves. */
export async function recoveryMismatches(
  automaton: Automaton,
  controller: Controller,
  check: Check,
): Promise<Mismatch[]> {
  const { recovery, safeguards } = controller;
  const mismatches: Mismatch[] = [];
  if (recovery && typeof recovery.settings.effort === "number")
    mismatches.push(...regulatorMismatches(automaton, controller, recovery));
  else if (recovery) {
    const problem = recoveryProblemOf(automaton, relaxationIn(recovery.settings));
    mismatches.push(...(await check(problem, recovery)).mismatches);
  }

  const outputs = ofTableOutputs(automaton.inputs, [...automaton.inputs.keys()]);
  const groups = limiterGroupsOf(automaton);
  for (const limiter of safeguards?.limiters ?? []) {
    const inputs = limiter.outputs.map((output) => outputs[output]);
    const group = groups.find(
      (other) =>
        String(other.inputs) === String(inputs) &&
        String(other.states) === String(limiter.parameters),
    );
    const result = group && (await check(limiterProblemOf(automaton, group), limiter.table));
    mismatches.push(...(result?.mismatches ?? [{ kind: "fallback", parameters: [] }]));
  }
  return mismatches.map((mismatch) => ({ ...mismatch, inRecovery: true }));
}

/** A regulator is designed again, and must give the same outputs. */
function regulatorMismatches(
  automaton: Automaton,
  controller: Controller,
  stored: Controller,
): Mismatch[] {
  const format = stored.rounded?.format ?? "f64";
  const designed = regulatorTableOf(automaton, Number(stored.settings.effort), format);
  if (!designed) return [{ kind: "fallback", parameters: [] }];
  const evaluators = [stored, designed].map(createEvaluator);
  const differsAt = (point: readonly number[]): boolean => {
    const [outputs, expected] = evaluators.map((evaluate) => {
      const result: number[] = [];
      evaluate(point, result);
      return result;
    });
    return stored.outputs.some(
      (output, index) =>
        Math.abs(outputs[index] - expected[index]) >
        tolerance.edgeMargin * radiusOf(output) + (designed.rounded?.bound.outputs[index] ?? 0),
    );
  };
  const point = trialStartsOf(automaton, controller).find(differsAt);
  return point ? [{ kind: "fallback", parameters: point }] : [];
}
