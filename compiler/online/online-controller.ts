// MPC without a table, which is also what tables are checked against. With a 1- or ∞-norm the
// problem is a big-M program (step-encoder, online-problem). With a quadratic cost it is one QP for
// each path through the events (case-encoder, horizon-case, quadratic-problem). With finite inputs
// alone, all sequences can be tried (enumeration). A long horizon can be solved in blocks (decomposition/).
// A nonlinear model takes a sequence of QPs (sequential-problem).
import { Status } from "../../runtime/index.js";
import { type Automaton, hasQuadraticCost, wantsRecovery } from "../automaton/automaton.js";
import { limiterGroupsOf, limiterProblemOf } from "../automaton/derived/input-limits.js";
import { previousOf } from "../automaton/derived/linear-plant.js";
import { FIRST_RELAXATION, recoveryProblemOf } from "../automaton/derived/recovery.js";
import { isNonlinear } from "../automaton/nonlinear/curves.js";
import type { Metrics } from "../automaton/scenario.js";
import {
  fallbackOf,
  isReal,
  middleOf,
  namesFallback,
  nearestAllowed,
  ofTableOutputs,
  radiusOf,
  VALID_REACH,
} from "../automaton/signal.js";
import { type CutMethod, cutsBy } from "../hybrid/cuts.js";
import { checkWellPosed } from "../hybrid/well-posed.js";
import { StateProblem } from "../oracle/online-problem.js";
import { checkSolvableOnline, type PointwiseProblem } from "../oracle/pointwise-problem.js";
import { QuadraticProblem } from "../oracle/quadratic-problem.js";
import { tolerance } from "../solvers/tolerances.js";
import { SequentialProblem } from "./sequential-problem.js";

/** Answers as a table would, by solving the control problem at each call. It steers back by the relaxed problem. */
export class OnlineController {
  private readonly problem: PointwiseProblem;
  private recovery: { automaton: Automaton; problem: PointwiseProblem } | undefined;

  constructor(
    protected readonly automaton: Automaton,
    protected readonly cuts: CutMethod = "none",
  ) {
    const isProgram = !Number.isFinite(automaton.horizon) || automaton.feasibility !== undefined;
    if (isProgram) checkSolvableOnline(automaton);
    checkWellPosed(automaton);
    this.problem = problemOf(automaton, cuts);
  }

  readonly evaluate = (parameters: ArrayLike<number>, outputs: number[] | Float64Array): number => {
    const { states, inputs } = this.automaton;
    const state = Array.from(parameters);
    const nearest = states.map((signal, index) => nearestAllowed(signal, state[index]));
    // A loop that rides a limit passes it by rounding, so the ranges have a table's margin.
    const isInRange = states.every(
      (signal, index) =>
        Math.abs(nearest[index] - state[index]) <=
        (isReal(signal) ? tolerance.edgeMargin * radiusOf(signal) : 0),
    );
    const isValid = states.every((_, index) => this.isValid(state, index));
    const solved = isInRange ? this.inputsAt(nearest) : undefined;
    const first =
      solved ?? (isValid ? this.steeredAt(state) : undefined) ?? this.fallbacksAt(state);
    ofTableOutputs(inputs, first).forEach((value, index) => (outputs[index] = value));
    if (solved) return Status.Ok;
    return isValid ? Status.Outside : Status.Invalid;
  };

  /** What the solver has to report on its calls since it was last asked. */
  takeMetrics(): Metrics {
    return {};
  }

  /** The first inputs of the best plan, if one is found. */
  protected inputsAt(state: readonly number[]): readonly number[] | undefined {
    return firstInputsOf(this.problem, state);
  }

  private isValid(state: readonly number[], index: number): boolean {
    const { states, isBare } = this.automaton;
    const signal = states[index];
    if (isBare || !isReal(signal) || radiusOf(signal) === 0) return Number.isFinite(state[index]);
    return Math.abs(state[index] - middleOf(signal)) < VALID_REACH * radiusOf(signal);
  }

  private steeredAt(state: readonly number[]): readonly number[] | undefined {
    const { automaton } = this;
    if (!wantsRecovery(automaton)) return undefined;
    const asked = automaton.recovery ? automaton.recovery.horizon : undefined;
    const horizon = asked ?? automaton.horizon ?? 1;
    if (!this.recovery) {
      // Beyond its ranges, a nonlinear formula may have no value.
      const reach = isNonlinear(automaton) ? 1 : FIRST_RELAXATION.reach;
      const relaxed = recoveryProblemOf(automaton, { ...FIRST_RELAXATION, horizon, reach });
      this.recovery = { automaton: relaxed, problem: problemOf(relaxed) };
    }
    const nearest = this.recovery.automaton.states.map((signal, index) =>
      nearestAllowed(signal, state[index]),
    );
    return firstInputsOf(this.recovery.problem, nearest);
  }

  /** The fallbacks, of which those that the model does not name keep the inputs' own limits. */
  private fallbacksAt(state: readonly number[]): number[] {
    const { automaton } = this;
    const known = (index: number): number => (this.isValid(state, index) ? state[index] : 0);
    const limited = automaton.inputs.map(fallbackOf);
    for (const group of automaton.isBare ? [] : limiterGroupsOf(automaton)) {
      const problem = limiterProblemOf(automaton, group);
      const point = [...group.states.map(known), ...group.inputs.map((input) => limited[input])];
      const nearest = problem.states.map((signal, index) => nearestAllowed(signal, point[index]));
      firstInputsOf(problemOf(problem), nearest)?.forEach(
        (value, at) => (limited[group.inputs[at]] = value),
      );
    }
    return automaton.inputs.map((input, index) => {
      const previous = input.isHeld ? previousOf(automaton, index) : -1;
      if (previous >= 0 && this.isValid(state, previous))
        return nearestAllowed(input, state[previous]);
      return namesFallback(input) ? fallbackOf(input) : limited[index];
    });
  }
}

function problemOf(automaton: Automaton, cuts: CutMethod = "none"): PointwiseProblem {
  if (isNonlinear(automaton)) return new SequentialProblem(automaton);
  if (hasQuadraticCost(automaton)) return new QuadraticProblem(automaton);
  return {
    costUnit: 1,
    solve: (state) => new StateProblem(automaton, cutsBy(automaton, cuts)).solve(state),
  };
}

function firstInputsOf(
  problem: PointwiseProblem,
  state: readonly number[],
): readonly number[] | undefined {
  const result = problem.solve(state);
  return result.status === "optimal" ? result.plan[0] : undefined;
}
