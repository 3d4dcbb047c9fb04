// Whether commands keep the inputs' own limits, judged by the model's own constraints.
import { type Controller, innerTablesOf, storedNumbersOf } from "../../runtime/controller.js";
import { Status } from "../../runtime/index.js";
import { type Automaton, dependenciesOf, type NodeId } from "../automaton/automaton.js";
import {
  limiterProblemOf,
  type LimitGroup,
  limitGroupsOf,
  signalsIn,
} from "../automaton/derived/input-limits.js";
import { unitOf } from "../automaton/derived/linear-plant.js";
import { sizesOf, valuesOf } from "../automaton/evaluation.js";
import { isReal, namesFallback, nearestAllowed, radiusOf } from "../automaton/signal.js";
import { descriptionOf } from "../forms/index.js";
import { cutsBy } from "../hybrid/cuts.js";
import { DirectEvaluator } from "../oracle/direct-evaluation.js";
import { StateProblem } from "../oracle/online-problem.js";
import { tolerance } from "../solvers/tolerances.js";
import type { Point } from "./trial-loops.js";

export class LimitCheck {
  private readonly groups: readonly LimitGroup[];
  private readonly evaluator: DirectEvaluator;
  private readonly slack: number;

  constructor(
    private readonly automaton: Automaton,
    controller: Controller,
  ) {
    this.groups = limitGroupsOf(automaton);
    this.slack = tolerance.limitSlack + roundingOf(controller);
    this.evaluator = new DirectEvaluator(automaton, this.slack);
  }

  /** The text of a limit that some inputs break, though others would have kept it. */
  brokenBy(state: Point, given: Point, status: number): string | undefined {
    const { nodes, inputs } = this.automaton;
    const input = inputs.map((signal, index) => nearestAllowed(signal, given[index]));
    const beyond = inputs.find(
      (signal, index) =>
        !signal.isUnbounded &&
        !(Math.abs(input[index] - given[index]) <= this.slack * unitOf(signal)),
    );
    if (beyond) return `the range of ${beyond.name}`;
    if (this.groups.length === 0) return undefined;
    const values = valuesOf(nodes, { step: 0, state, input });
    for (const group of this.groups) {
      const broken = group.limits.find((limit) => !this.evaluator.meetsAll([limit], values));
      const mayBeNamed =
        status !== Status.Ok && group.inputs.some((index) => namesFallback(inputs[index]));
      if (broken && !mayBeNamed && this.canBeKept(group, state, input)) return broken.text;
    }
    return undefined;
  }

  private canBeKept(group: LimitGroup, state: Point, input: Point): boolean {
    // The limiter's distance may be quadratic, and plays no part here. Its terminal cost is zero.
    const limiter = limiterProblemOf(this.automaton, group);
    const problem = { ...limiter, stageCost: limiter.terminalCost };
    const point = [
      ...group.states.map((index) => state[index]),
      ...group.inputs.map((index) => input[index]),
    ];
    const solver = new StateProblem(problem, cutsBy(problem, "none"));
    return solver.solve(point.slice(0, problem.states.length)).status === "optimal";
  }
}

/** The most that the stated bounds let rounding change an output or move an edge, as a share of half a range. */
function roundingOf(controller: Controller): number {
  const { rounded, outputs } = controller;
  const ofOutputs = outputs.map(
    (output, index) => (rounded?.bound.outputs[index] ?? 0) / (radiusOf(output) || 1),
  );
  const own =
    Math.max(0, ...ofOutputs) +
    (rounded?.bound.boundary ?? 0) +
    (storedNumbersOf(controller).margin ?? 0);
  const limiters = innerTablesOf({ ...controller, recovery: undefined });
  // A solver's answer always goes through its limiters.
  return limiters.reduce(
    (sum, table) => sum + roundingOf(table),
    descriptionOf(controller).isIterative && limiters.length > 0 ? 0 : own,
  );
}

/** Tells whether the plant's update is within rounding of a switch that a real signal decides. */
export function switchTestOf(automaton: Automaton): (state: Point, input: Point) => boolean {
  const { nodes, states, inputs } = automaton;
  const sizes = sizesOf(automaton);
  const readsReal = (root: NodeId): boolean =>
    signalsIn(nodes, root, "state").some((index) => isReal(states[index])) ||
    signalsIn(nodes, root, "input").some((index) => isReal(inputs[index]));
  const operands = states
    .flatMap(({ next }) => dependenciesOf(nodes, next.node))
    .flatMap((node) =>
      node.kind === "threshold" && readsReal(node.operand) ? [node.operand] : [],
    );
  return (state, input) => {
    const values = operands.length > 0 ? valuesOf(nodes, { step: 0, state, input }) : [];
    return operands.some((node) => Math.abs(values[node]) <= tolerance.stepMismatch * sizes[node]);
  };
}
