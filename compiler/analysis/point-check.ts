import { type Controller, createEvaluator, Status } from "../../runtime/index.js";
import type { Automaton } from "../language/automaton.js";
import { tolerance } from "../solvers/tolerances.js";
import { OnlineProblem } from "./online-problem.js";

/** A point at which a table disagrees with the on-line solver. */
export interface Mismatch {
  /**
   * `hole`: a feasible state has no answer. `infeasible`: an infeasible state has one.
   * `inadmissible`: the answer leads to a broken constraint. `suboptimal`: it costs too much.
   * `undecided`: the solver reached no verdict.
   */
  readonly kind: "hole" | "infeasible" | "inadmissible" | "suboptimal" | "undecided";
  readonly parameters: readonly number[];
  /** The table's answer, if it has one. */
  readonly outputs?: readonly number[];
  /** The least cost after applying that answer. */
  readonly cost?: number;
  readonly optimalOutputs?: readonly number[];
  readonly optimalCost?: number;
}

/** What was found at one point. */
export interface Finding {
  readonly isFeasible: boolean;
  /** How much dearer than the optimum the table's answer is. */
  readonly costGap: number;
  readonly mismatch?: Mismatch;
  /** For a hole: whether the state is feasible only within the solver's tolerance. */
  readonly isBorderline?: boolean;
}

export interface CheckRequest {
  readonly automaton: Automaton;
  readonly controller: Controller;
  readonly points: readonly (readonly number[])[];
}

/** Compares a table with the on-line solver at each point. */
export default function checkPoints({ automaton, controller, points }: CheckRequest): Finding[] {
  const evaluate = createEvaluator(controller);
  const quick = new OnlineProblem(automaton);
  let rigorous: OnlineProblem | undefined;
  const findingAt = (problem: OnlineProblem, parameters: readonly number[]): Finding => {
    const outputs: number[] = [];
    const answer = evaluate(parameters, outputs) === Status.Ok ? outputs : undefined;
    return judge(automaton, problem, parameters, answer);
  };
  try {
    return points.map((parameters) => {
      const first = findingAt(quick, parameters);
      if (!first.mismatch) return first;
      rigorous ??= new OnlineProblem(automaton, true);
      const second = findingAt(rigorous, parameters);
      if (!second.mismatch) return second;
      // On a jump of the cost, or on the edge of feasibility, the solver may take either side.
      const beside = findingAt(rigorous, nudged(automaton, parameters));
      const isArtefact =
        !beside.mismatch || (second.isBorderline === true && beside.isBorderline === true);
      return isArtefact ? { isFeasible: second.isFeasible, costGap: 0 } : second;
    });
  } finally {
    quick.dispose();
    rigorous?.dispose();
  }
}

/** A point a hair further inside the range, in a direction that no boundary is likely to follow. */
function nudged({ states }: Automaton, parameters: readonly number[]): number[] {
  return states.map(({ min, max, values }, index) => {
    if (values) return parameters[index];
    const step = (tolerance.verifiedMargin * (max - min)) / (2 * Math.sqrt(index + 2));
    return parameters[index] + (parameters[index] < (min + max) / 2 ? step : -step);
  });
}

/** Optimal inputs are often not unique, so an answer is judged by the cost that it leads to. */
function judge(
  automaton: Automaton,
  problem: OnlineProblem,
  parameters: readonly number[],
  outputs: readonly number[] | undefined,
): Finding {
  const optimum = problem.solve(parameters);
  if (optimum.status !== "optimal") {
    const agreed = { isFeasible: false, costGap: 0 };
    if (optimum.status === "infeasible" && !outputs) return agreed;
    return { ...agreed, mismatch: { kind: optimum.status, parameters, outputs } };
  }
  const agreed = { isFeasible: true, costGap: 0 };
  const facts = { parameters, outputs, optimalOutputs: optimum.inputs, optimalCost: optimum.cost };
  if (!outputs)
    return { ...agreed, isBorderline: optimum.isBorderline, mismatch: { kind: "hole", ...facts } };

  const isOptimiser = automaton.inputs.every(
    ({ min, max }, index) =>
      Math.abs(outputs[index] - optimum.inputs[index]) <=
      (tolerance.verifiedInput * (max - min)) / 2,
  );
  if (isOptimiser) return agreed;
  const isAllowed = automaton.inputs.every(({ min, max, values }, index) =>
    values ? values.includes(outputs[index]) : outputs[index] >= min && outputs[index] <= max,
  );
  const applied = isAllowed
    ? problem.solve(parameters, outputs)
    : ({ status: "infeasible" } as const);
  if (applied.status !== "optimal") {
    const kind = applied.status === "infeasible" ? "inadmissible" : "undecided";
    return { ...agreed, mismatch: { kind, ...facts } };
  }
  const costGap = Math.max(0, applied.cost - optimum.cost);
  // Small costs are judged on their own scale, and none more finely than HiGHS can resolve it.
  const scale = Math.max(Math.abs(optimum.cost), Math.min(1, problem.costUnit));
  const allowed = Math.max(tolerance.verifiedCost * scale, tolerance.highs * problem.costUnit);
  if (costGap <= allowed) return { isFeasible: true, costGap };
  return {
    isFeasible: true,
    costGap,
    mismatch: { kind: "suboptimal", cost: applied.cost, ...facts },
  };
}
