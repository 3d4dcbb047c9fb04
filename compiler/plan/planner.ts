// What a controller plans. It stores the first inputs of each plan alone, so the rest is solved for again, on line.
import { type BlendController, type Controller, exactOf } from "../../runtime/controller.js";
import { createEvaluator, type Evaluator, Status } from "../../runtime/index.js";
import { solverOf } from "../../runtime/solver/search.js";
import type { Automaton } from "../automaton/automaton.js";
import { valuesOf } from "../automaton/evaluation.js";
import { nearestAllowed, ofTableOutputs, radiusOf, type Signal } from "../automaton/signal.js";
import { referenceOf } from "../design/scheduling/grid.js";
import { Members } from "../design/scheduling/members.js";
import { asBlend } from "../forms/index.js";
import { Enumeration } from "../oracle/enumeration.js";
import { PlanChecker } from "../oracle/plan-check.js";
import { quickestFor } from "../oracle/point-check.js";
import type { OnlineResult, PointwiseProblem } from "../oracle/pointwise-problem.js";
import { QuadraticProblem } from "../oracle/quadratic-problem.js";
import { isSearchable, SequenceSearch } from "../oracle/sequence-search.js";
import { clamped } from "../solvers/linear.js";
import type { Rows, Vector } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { cached, minBy } from "../support/lists.js";
import { stepsToCheck } from "../verify/verify.js";
import { type ActiveConstraint, ActiveConstraints } from "./active-constraints.js";

export interface Plan {
  readonly cost: number;
  /** All the model's inputs at steps 0 … N − 1, and its states at steps 0 … N. */
  readonly inputs: Rows;
  readonly states: Rows;
  readonly active: readonly ActiveConstraint[];
}

type Moves = Pick<Plan, "cost" | "inputs">;

export class Planner {
  readonly horizon: number;
  private readonly evaluate: Evaluator;
  private readonly problems = new Map<number, Problem>();
  private members: Members | undefined;

  constructor(
    private readonly automaton: Automaton,
    private readonly controller: Controller,
  ) {
    this.horizon = stepsToCheck(automaton, controller) ?? 0;
    this.evaluate = createEvaluator(exactOf(controller));
  }

  /** The inputs and the states that are worth showing, with their positions. */
  signals(): Record<"inputs" | "states", { readonly signal: Signal; readonly index: number }[]> {
    const { inputs, states, isBare } = this.automaton;
    return {
      inputs: inputs.flatMap((signal, index) =>
        isBare || !signal.isAuxiliary ? { signal, index } : [],
      ),
      states: states.flatMap((signal, index) =>
        !isBare && signal.role === "plant" ? { signal, index } : [],
      ),
    };
  }

  /** Undefined where the control problem has no solution. */
  planAt(parameters: Vector): Plan | undefined {
    const { automaton, controller, horizon } = this;
    const outputs: number[] = [];
    const status = this.evaluate(parameters, outputs);
    if (status !== Status.Ok && status !== Status.Capped) return undefined;
    const state = automaton.states.map((signal, index) =>
      nearestAllowed(signal, parameters[index]),
    );
    const blend = asBlend(controller);
    if (blend) return this.planOfNearest(blend, state, outputs);
    const own = cached(this.problems, 0, () => new Problem({ ...automaton, horizon }, controller));
    return own.planAt(state, outputs);
  }

  dispose(): void {
    for (const problem of this.problems.values()) problem.dispose();
  }

  /** The members of a blend each have a plan. This is that of the one with the most weight. */
  private planOfNearest(
    { blend }: BlendController,
    state: Vector,
    outputs: Vector,
  ): Plan | undefined {
    const members = (this.members ??= new Members(this.automaton));
    const index = blend.axes.reduce((before, { parameter, values }) => {
      const towards = state[referenceOf(this.automaton, parameter)] ?? state[parameter];
      const place = state[parameter] + blend.lead * (towards - state[parameter]);
      const nearest = minBy([...values.keys()], (at) => Math.abs(values[at] - place));
      return before * values.length + nearest;
    }, 0);
    const member = blend.members[index];
    const drifts = members
      .driftsAround(member.point)(state)
      .map((drift, at) => clamped(drift / member.reaches[at], { min: -1, max: 1 }) || 0);
    const problem = cached(
      this.problems,
      index,
      () => new Problem(members.problemAt(member), member.controller),
    );
    return problem.planAt([...state, ...drifts], outputs);
  }
}

/** One piecewise affine control problem, and the controller that was compiled from it. */
class Problem {
  private readonly active: ActiveConstraints;
  private readonly search: PlanChecker | undefined;
  private readonly sequences: SequenceSearch | undefined;
  private general: PointwiseProblem | undefined;

  constructor(
    private readonly automaton: Automaton,
    controller: Controller,
  ) {
    this.active = new ActiveConstraints(automaton);
    this.search = solverOf(controller)?.plan && new PlanChecker(automaton, exactOf(controller));
    const canSearch = !this.search && !automaton.feasibility && isSearchable(automaton);
    this.sequences = canSearch ? new SequenceSearch(automaton) : undefined;
  }

  planAt(state: Vector, outputs: Vector): Plan | undefined {
    const { nodes, states: signals, feasibility } = this.automaton;
    const moves = feasibility
      ? this.heldMoves(state, outputs)
      : (this.search?.planAt(state) ?? this.bestMoves(state, outputs));
    if (!moves) return undefined;
    const states = [state];
    const values = [...moves.inputs, []].map((input, step) => {
      const ofStep = valuesOf(nodes, { step, state: states[step], input });
      states.push(signals.map(({ next }) => ofStep[next.node]));
      return ofStep;
    });
    return {
      ...moves,
      states: states.slice(0, -1),
      active: this.active.along(moves.inputs, values),
    };
  }

  dispose(): void {
    this.general?.dispose?.();
  }

  /** Of several optimal plans, it is one that starts as the controller does. */
  private bestMoves(state: Vector, outputs: Vector): Moves | undefined {
    const { inputs } = this.automaton;
    const best = this.solve(state);
    if (best.status !== "optimal") return undefined;
    const first = ofTableOutputs(inputs, best.plan[0]);
    const agrees = ofTableOutputs(inputs, inputs).every(
      (input, at) => Math.abs(first[at] - outputs[at]) <= tolerance.verifiedInput * radiusOf(input),
    );
    const pinned = agrees ? best : this.solve(state, outputs);
    const { cost, plan } = pinned.status === "optimal" ? pinned : best;
    return { cost, inputs: plan };
  }

  private solve(state: Vector, outputs?: Vector): OnlineResult {
    const found = this.sequences?.solve(state, outputs);
    if (found?.status === "optimal") return found;
    this.general ??= quickestFor(this.automaton, new QuadraticProblem(this.automaton));
    return this.general.solve(state, outputs);
  }

  private heldMoves(state: Vector, outputs: Vector): Moves | undefined {
    const { horizon = 0 } = this.automaton;
    const outcome = new Enumeration(this.automaton)
      .outcomesAt(state)
      .find(({ inputs }) => inputs.every((value, at) => value === outputs[at]));
    return outcome && { cost: outcome.cost, inputs: new Array<Vector>(horizon).fill(outputs) };
  }
}
