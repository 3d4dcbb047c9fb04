import { type Controller, createEvaluator, Status } from "../../runtime/index.js";
import type { Automaton } from "../automaton/automaton.js";
import { tolerance } from "../solvers/tolerances.js";
import { Enumeration } from "./enumeration.js";
import { type Mismatch, type PointFinding, pointNear } from "./finding.js";
import { allowedGapOf } from "./pointwise-problem.js";

/** Compares a table with the outcome of every input at each point. */
export function checkByEnumeration(
  automaton: Automaton,
  controller: Controller,
  points: readonly (readonly number[])[],
): PointFinding[] {
  const evaluate = createEvaluator(controller);
  const enumeration = new Enumeration(automaton);

  const judge = (parameters: readonly number[]): PointFinding => {
    const answer: number[] = [];
    const outputs = evaluate(parameters, answer) === Status.Ok ? answer : undefined;
    const outcomes = enumeration
      .outcomesAt(parameters)
      .sort((a, b) => a.tier - b.tier || a.cost - b.cost);
    const [best] = outcomes;
    if (best.tier === 2) {
      const mismatch = outputs && { kind: "infeasible" as const, parameters, outputs };
      return { isFeasible: false, costGap: 0, mismatch };
    }
    const isFeasible = best.tier === 0;
    const facts = { parameters, outputs, optimalOutputs: best.inputs, optimalCost: best.cost };
    const failure = (kind: Mismatch["kind"], costGap = 0, cost?: number): PointFinding => ({
      isFeasible,
      costGap,
      mismatch: { kind, cost, ...facts },
    });
    if (!outputs) return failure("hole");
    const chosen = outcomes.find(({ inputs }) =>
      inputs.every((value, at) => value === outputs[at]),
    );
    if (chosen?.tier !== best.tier) return failure("inadmissible");
    const costGap = chosen.cost - best.cost;
    return costGap <= allowedGapOf(best, enumeration.costUnit)
      ? { isFeasible, costGap }
      : failure("suboptimal", costGap, chosen.cost);
  };

  return points.map((parameters) => {
    const finding = judge(parameters);
    const { mismatch, isFeasible } = finding;
    if (!mismatch) return finding;
    const persists = [tolerance.verifiedMargin, -tolerance.verifiedMargin].every(
      (distance) => judge(pointNear(automaton, mismatch, distance)).mismatch,
    );
    return persists ? finding : { isFeasible, costGap: 0 };
  });
}
