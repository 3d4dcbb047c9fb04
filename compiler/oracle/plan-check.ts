// The check of a search whose sequences are too many to try. Its whole plan must keep the model's own constraints, and no plan
// that differs from it at one step may cost less. That tests all the search's constants. A capped search only has to be admissible.
import type { Controller } from "../../runtime/controller.js";
import { evaluatorWith, Status } from "../../runtime/evaluator.js";
import { solverOf } from "../../runtime/solver/search.js";
import type { Automaton } from "../automaton/automaton.js";
import { sizesOf } from "../automaton/evaluation.js";
import { heldInputsAt } from "../automaton/move-blocks.js";
import { isReal, ofTableOutputs, radiusOf } from "../automaton/signal.js";
import { combine } from "../solvers/linear.js";
import type { Rows } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { cartesianProduct, groupBy, indicesWhere } from "../support/lists.js";
import { DirectEvaluator } from "./direct-evaluation.js";
import type { Mismatch, PointFinding } from "./finding.js";
import { posedCase, ScriptedCase } from "./horizon-case.js";
import { allowedGapOf, planValuesOf } from "./pointwise-problem.js";

/** With more combinations at a step, the plans beside one differ in a single move. */
const MOST_COMBINATIONS = 64;

/** The best that a plan for the finite-valued inputs allows. */
interface Completion {
  readonly cost: number;
  /** All inputs at each step. */
  readonly inputs: Rows;
}

export class PlanChecker {
  /** The finite-valued inputs of each step that are not held, in the order of a plan. */
  private readonly moves: readonly { step: number; input: number; values: readonly number[] }[];
  private readonly direct: DirectEvaluator;
  private readonly sizes: readonly number[];
  private readonly answerAt: (parameters: readonly number[]) => {
    status: number;
    outputs: number[];
    plan: number[];
  };

  constructor(
    private readonly automaton: Automaton,
    controller: Controller,
  ) {
    const { inputs, horizon = 0 } = automaton;
    this.moves = Array.from({ length: horizon }).flatMap((_, step) =>
      inputs.flatMap(({ values = [] }, input) =>
        values.length > 1 && !heldInputsAt(automaton, step)[input] ? [{ step, input, values }] : [],
      ),
    );
    this.direct = new DirectEvaluator(automaton, tolerance.verifiedInput);
    this.sizes = sizesOf(automaton);
    const method = solverOf(controller);
    const evaluate = evaluatorWith(method, controller);
    this.answerAt = (parameters): ReturnType<PlanChecker["answerAt"]> => {
      const outputs: number[] = [];
      return { status: evaluate(parameters, outputs), outputs, plan: method?.plan?.() ?? [] };
    };
  }

  get sequenceCount(): number {
    return this.moves.reduce((count, { values }) => count * values.length, 1);
  }

  isCappedAt(parameters: readonly number[]): boolean {
    return this.answerAt(parameters).status === Status.Capped;
  }

  /** The search's own plan, if it has found one. */
  planAt(parameters: readonly number[]): Completion | undefined {
    const { status, plan } = this.answerAt(parameters);
    return status === Status.Ok || status === Status.Capped
      ? this.completed(parameters, plan)
      : undefined;
  }

  check(parameters: readonly number[]): PointFinding {
    const { inputs, stageCost, terminalCost } = this.automaton;
    const { status, outputs, plan } = this.answerAt(parameters);
    const failure = (kind: Mismatch["kind"], facts: Partial<Mismatch> = {}): PointFinding => ({
      isFeasible: true,
      costGap: 0,
      mismatch: { kind, parameters, outputs, ...facts },
    });
    if (status !== Status.Ok && status !== Status.Capped) {
      const isHole = this.steadyPlans().some((other) => this.completed(parameters, other));
      return isHole ? failure("hole", { outputs: undefined }) : { isFeasible: false, costGap: 0 };
    }
    const own = this.completed(parameters, plan);
    if (!own) return failure("inadmissible");
    const wanted = ofTableOutputs(inputs, own.inputs[0]);
    const isOff = ofTableOutputs(inputs, inputs).some(
      (input, at) =>
        Math.abs(outputs[at] - wanted[at]) > tolerance.coarsestOutput * radiusOf(input),
    );
    if (isOff) return failure("suboptimal", { optimalOutputs: wanted });
    const allowed = allowedGapOf(own, Math.max(this.sizes[stageCost], this.sizes[terminalCost]));
    for (const other of status === Status.Ok ? this.plansBeside(plan) : []) {
      const rival = this.completed(parameters, other);
      if (rival && rival.cost < own.cost - allowed)
        return failure("suboptimal", {
          cost: own.cost,
          optimalCost: rival.cost,
          optimalOutputs: ofTableOutputs(inputs, rival.inputs[0]),
        });
    }
    return { isFeasible: true, costGap: 0 };
  }

  /** Each input keeps its first, its second or a later value throughout. */
  private steadyPlans(): number[][] {
    const most = Math.max(...this.moves.map(({ values }) => values.length));
    return Array.from({ length: most }, (_, at) =>
      this.moves.map(({ values }) => values[at % values.length]),
    );
  }

  private plansBeside(plan: readonly number[]): number[][] {
    const { moves } = this;
    const steps = [...groupBy([...moves.keys()], (move) => moves[move].step).values()];
    const groups = steps.flatMap((group) =>
      group.reduce((count, move) => count * moves[move].values.length, 1) > MOST_COMBINATIONS
        ? group.map((move) => [move])
        : [group],
    );
    return groups.flatMap((group) =>
      cartesianProduct(group.map((move) => moves[move].values))
        .map((values) => plan.map((value, move) => values[group.indexOf(move)] ?? value))
        .filter((other) => other.some((value, move) => value !== plan[move])),
    );
  }

  /** Undefined if it breaks a constraint. */
  private completed(state: readonly number[], plan: readonly number[]): Completion | undefined {
    const { automaton, moves } = this;
    const { inputs, horizon = 0 } = automaton;
    const applied = Array.from({ length: horizon }, (_, step) =>
      inputs.map(
        ({ min }, input) =>
          plan[moves.findLastIndex((move) => move.input === input && move.step <= step)] ?? min,
      ),
    );
    if (!inputs.some(isReal)) {
      const run = this.direct.run(0, state, applied);
      return run && { cost: run.cost, inputs: applied };
    }
    const script = applied.flatMap((values, step) =>
      indicesWhere(inputs, (input, at) => !isReal(input) && !heldInputsAt(automaton, step)[at]).map(
        (at) => inputs[at].values?.indexOf(values[at]) ?? 0,
      ),
    );
    const posed = posedCase(
      automaton,
      this.sizes,
      new ScriptedCase(script),
      state.map((value) => combine([], value)),
    );
    const result = posed?.solver.solve([], tolerance.verifiedInput);
    if (!posed || result?.status !== "optimal") return undefined;
    return { cost: result.cost, inputs: planValuesOf(automaton, posed.plan, result.valueOf) };
  }
}
