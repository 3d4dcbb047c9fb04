// The checks of the tables that a lookup hands over to.
import { type Controller, createEvaluator } from "../../runtime/index.js";
import type { Automaton } from "../automaton/automaton.js";
import { limiterGroupsOf, limiterProblemOf } from "../automaton/derived/input-limits.js";
import { recoveryProblemOf, relaxationIn } from "../automaton/derived/recovery.js";
import { ofTableOutputs, radiusOf } from "../automaton/signal.js";
import { regulatorTableOf } from "../forms/table/regulator.js";
import type { Mismatch } from "../oracle/finding.js";
import { tolerance } from "../solvers/tolerances.js";
import { trialStartsOf } from "./trial-loops.js";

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
    if (!group) mismatches.push({ kind: "fallback", parameters: [] });
    else
      mismatches.push(
        ...(await check(limiterProblemOf(automaton, group), limiter.table)).mismatches,
      );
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
