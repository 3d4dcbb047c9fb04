import { iterates } from "../../runtime/controller.js";
import { type Controller, createEvaluator, type Evaluator, Status } from "../../runtime/index.js";
import { solverOf } from "../../runtime/solver/search.js";
import { type Automaton, hasQuadraticCost } from "../automaton/automaton.js";
import { heldInputsAt } from "../automaton/move-blocks.js";
import { middleOf, nearestAllowed, ofTableOutputs } from "../automaton/signal.js";
import { tolerance } from "../solvers/tolerances.js";
import { DirectEvaluator } from "./direct-evaluation.js";
import { checkByEnumeration, isEnumerable } from "./enumeration.js";
import { type Mismatch, type PointFinding, pointNear } from "./finding.js";
import { isLinearAtEachState } from "./given-factors.js";
import { OnlineProblem, StateProblem } from "./online-problem.js";
import { PlanChecker } from "./plan-check.js";
import {
  allowedGapOf,
  type LocalOptimum,
  nearestSearched,
  type PointwiseProblem,
} from "./pointwise-problem.js";
import { QuadraticProblem } from "./quadratic-problem.js";
import { isSearchable, SequenceSearch } from "./sequence-search.js";

interface Verdict extends PointFinding {
  /** Whether running the automaton showed that the answer achieves the optimum, or none was due. */
  readonly isConfirmed?: boolean;
  /** For a hole: whether the state is feasible only within the solver's tolerance. */
  readonly isBorderline?: boolean;
}

export interface CheckRequest {
  readonly automaton: Automaton;
  readonly controller: Controller;
  readonly points: readonly (readonly number[])[];
}

/**
 * The rigorous problem's margin hides a strip of states beside each strict threshold, and
 * contracting dynamics widen that strip by up to this factor.
 */
const STRIP_WIDENING = 1000;
const MOST_PATHS = 300;
const FEW_PATHS = 16;
/** A search with more sequences of its finite-valued inputs than these is checked by its plans. */
const FEW_SEQUENCES = 100;

class PointChecker {
  private readonly evaluate: Evaluator;
  private readonly direct: DirectEvaluator;
  private readonly paths: QuadraticProblem;
  private search: SequenceSearch | undefined;
  private relaxed: PointwiseProblem | undefined;
  private rigorous: PointwiseProblem | undefined;

  constructor(
    private readonly automaton: Automaton,
    controller: Controller,
  ) {
    this.evaluate = createEvaluator(controller);
    this.direct = new DirectEvaluator(automaton, tolerance.verifiedInput);
    const isQuadratic = hasQuadraticCost(automaton);
    this.paths = new QuadraticProblem(automaton, isQuadratic ? Infinity : MOST_PATHS);
    // Following every path is rigorous as it is.
    this.rigorous = isQuadratic ? this.paths : undefined;
    // The prices of a solver make a convex cost, which needs no second opinion, and may have countless paths.
    if (isQuadratic && iterates(controller) && isLinearAtEachState(automaton)) {
      this.relaxed = this.rigorous = new StateProblem(automaton, undefined, "quickest");
      this.paths = new QuadraticProblem(automaton, FEW_PATHS);
    }
    this.search = isSearchable(automaton) ? new SequenceSearch(automaton) : undefined;
  }

  check(parameters: readonly number[]): PointFinding {
    // The search can pass an answer but never fail one, since it is exact even on a threshold, where a table need not be.
    const searched = this.search && this.judge(this.search, parameters);
    if (searched?.isConfirmed) return searched;
    // Where its bounds are too weak for one point, they mostly are for the next.
    if (searched?.mismatch?.kind === "undecided") this.search = undefined;

    this.relaxed ??= quickestFor(this.automaton, this.paths);
    // The relaxation bounds the optimum from below, so an answer that achieves its cost is optimal.
    const first = this.judge(this.relaxed, parameters);
    if (first.isConfirmed) return first;
    const rigorous = (this.rigorous ??= new OnlineProblem(this.automaton, true));
    const second = rigorous === this.relaxed ? first : this.judgeTwice(rigorous, parameters);
    if (!second.mismatch) return second;

    const { mismatch } = second;
    const step = tolerance.verifiedMargin * (first.mismatch ? 1 : STRIP_WIDENING);
    const persists = [step, -step].every((distance) => {
      const beside = this.judgeTwice(rigorous, pointNear(this.automaton, mismatch, distance));
      return beside.mismatch && !(second.isBorderline && beside.isBorderline);
    });
    return persists ? second : { isFeasible: second.isFeasible, costGap: 0 };
  }

  dispose(): void {
    this.relaxed?.dispose?.();
    this.rigorous?.dispose?.();
  }

  /** HiGHS can switch a big M on within its tolerance, so its mismatch stands alone only where the paths are too many. */
  private judgeTwice(problem: PointwiseProblem, parameters: readonly number[]): Verdict {
    const verdict = this.judge(problem, parameters);
    if (!verdict.mismatch || problem === this.paths) return verdict;
    const exact = this.judge(this.paths, parameters);
    return exact.mismatch?.kind === "undecided" ? verdict : exact;
  }

  /** Optimal inputs are often not unique, so an answer is judged by the cost that it leads to. */
  private judge(problem: PointwiseProblem, parameters: readonly number[]): Verdict {
    const { inputs } = this.automaton;
    const answer: number[] = [];
    const outputs = this.evaluate(parameters, answer) === Status.Ok ? answer : undefined;
    const optimum = problem.solve(parameters);
    if (optimum.status !== "optimal") {
      const infeasible = { isFeasible: false, costGap: 0 };
      if (optimum.status === "infeasible" && !outputs) return { ...infeasible, isConfirmed: true };
      return { ...infeasible, mismatch: { kind: optimum.status, parameters, outputs } };
    }
    const optimalOutputs = ofTableOutputs(inputs, optimum.plan[0]);
    const facts = { parameters, outputs, optimalOutputs, optimalCost: optimum.cost };
    const failure = (kind: Mismatch["kind"], costGap = 0, cost?: number): Verdict => ({
      isFeasible: true,
      costGap,
      mismatch: { kind, ...(cost !== undefined && { cost }), ...facts },
    });
    if (!outputs) return { ...failure("hole"), isBorderline: optimum.isBorderline };
    if (!this.isAllowed(outputs)) return failure("inadmissible");

    const allowedGap = allowedGapOf(optimum, problem.costUnit);
    const rivals = optimum.localOptima?.filter(({ cost }) => cost <= optimum.cost + allowedGap);
    const matches = rivals?.filter((rival) => this.isSameAnswer(outputs, rival));
    if (matches?.length === 0 && !optimum.isBorderline) return failure("suboptimal");
    // Without events, equal inputs settle the matter more finely than costs can.
    const isSettled =
      matches &&
      this.paths.convexCaseAt(parameters) &&
      matches.at(0)?.outputs.includes(undefined) === false;
    if (isSettled) return { isFeasible: true, costGap: 0, isConfirmed: true };

    const confirmedBy = (plan: readonly (readonly number[])[]): Verdict | undefined => {
      const answers = [...outputs];
      const first = plan[0].map((value, index) =>
        inputs[index].isAuxiliary ? value : (answers.shift() ?? value),
      );
      const answered = [first];
      for (let step = 1; step < plan.length; step++) {
        const held = heldInputsAt(this.automaton, step);
        answered.push(
          plan[step].map((value, index) => (held[index] ? answered[step - 1][index] : value)),
        );
      }
      const gap = (this.direct.run(0, parameters, answered)?.cost ?? Infinity) - optimum.cost;
      return gap <= allowedGap
        ? { isFeasible: true, costGap: Math.max(0, gap), isConfirmed: true }
        : undefined;
    };
    const confirmed = confirmedBy(optimum.plan);
    if (confirmed) return confirmed;

    const applied = problem.solve(parameters, outputs);
    if (applied.status !== "optimal")
      return failure(applied.status === "infeasible" ? "inadmissible" : "undecided");
    const costGap = Math.max(0, applied.cost - optimum.cost);
    if (costGap <= allowedGap) return confirmedBy(applied.plan) ?? { isFeasible: true, costGap };
    return failure("suboptimal", costGap, applied.cost);
  }

  /** A heavy term hides a wrong input in the cost, so outputs that have one optimal value must take it. */
  private isSameAnswer(outputs: readonly number[], optimum: LocalOptimum): boolean {
    const { inputs } = this.automaton;
    return ofTableOutputs(inputs, inputs).every(({ min, max }, index) => {
      const wanted = optimum.outputs[index] ?? outputs[index];
      return Math.abs(outputs[index] - wanted) <= (optimum.resolution * (max - min)) / 2;
    });
  }

  private isAllowed(outputs: readonly number[]): boolean {
    const { inputs } = this.automaton;
    return ofTableOutputs(inputs, inputs).every(
      (input, index) => nearestSearched(input, outputs[index]) === outputs[index],
    );
  }
}

/** Branch and bound is far quicker than following many paths, where HiGHS can take the cost. */
export function quickestFor(automaton: Automaton, paths: QuadraticProblem): PointwiseProblem {
  if (!hasQuadraticCost(automaton))
    return new OnlineProblem(automaton, false, undefined, "quickest");
  if (!isLinearAtEachState(automaton)) return paths;
  const state = automaton.states.map((signal) => nearestAllowed(signal, middleOf(signal)));
  const hasFew = new QuadraticProblem(automaton, FEW_PATHS).solve(state).status === "optimal";
  return hasFew ? paths : new StateProblem(automaton, undefined, "quickest");
}

/** Whether a point takes microseconds and not milliseconds: by enumeration, or as one QP that is factored once. */
export function isQuickToSolve(automaton: Automaton): boolean {
  return isEnumerable(automaton) || convexVariableCountOf(automaton) !== undefined;
}

/** The size of the QP that the check solves at each point, if there is only one. */
export function convexVariableCountOf(automaton: Automaton): number | undefined {
  if (!hasQuadraticCost(automaton)) return undefined;
  const state = automaton.states.map(({ min }) => min);
  return new QuadraticProblem(automaton).convexCaseAt(state)?.solver.variableBounds.length;
}

/** Compares a table with the on-line solver at each point. */
export function checkPoints(request: CheckRequest): PointFinding[] {
  const { automaton, controller, points } = request;
  if (!solverOf(controller)?.plan) return checkAgainstOptima(request);
  const plans = new PlanChecker(automaton, controller);
  const hasFew = isEnumerable(automaton) || plans.sequenceCount <= FEW_SEQUENCES;
  const whole = points.filter((point) => hasFew && !plans.isCappedAt(point));
  const findings = checkAgainstOptima({ ...request, points: whole });
  return points.map((point) =>
    whole.includes(point) ? findings[whole.indexOf(point)] : plans.check(point),
  );
}

function checkAgainstOptima({ automaton, controller, points }: CheckRequest): PointFinding[] {
  if (points.length === 0) return [];
  if (isEnumerable(automaton)) return checkByEnumeration(automaton, controller, points);
  const checker = new PointChecker(automaton, controller);
  try {
    return points.map((parameters) => checker.check(parameters));
  } finally {
    checker.dispose();
  }
}
