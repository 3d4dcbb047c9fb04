import type { Automaton, NodeId, Statement } from "../automaton/automaton.js";
import { sizesOf, valuesOf } from "../automaton/evaluation.js";

/** One step of an automaton. */
export interface Transition {
  readonly cost: number;
  readonly state: readonly number[];
  readonly outputs: readonly number[];
  /** Whether the new state meets the bounds of `m.keep`, and its distance from them. */
  readonly keepsBounds: boolean;
  readonly distance: number;
}

/** Runs an automaton on numbers. Events are exact; only an inequality constraint has some slack. */
export class DirectEvaluator {
  readonly sizes: readonly number[];

  constructor(
    private readonly automaton: Automaton,
    /** Relative to how much the inequality varies over the ranges. */
    private readonly slack: number,
  ) {
    this.sizes = sizesOf(automaton);
  }

  /** Undefined if the step breaks a constraint. */
  advance(
    step: number,
    state: readonly number[],
    input: readonly number[],
  ): Transition | undefined {
    const { nodes, states, constraints, stageCost, feasibility } = this.automaton;
    const values = valuesOf(nodes, { step, state, input });
    if (!this.meetsAll(constraints, values)) return undefined;
    return {
      cost: values[stageCost],
      state: states.map(({ next }) => values[next.node]),
      outputs: this.automaton.outputs.map(({ node }) => values[node]),
      keepsBounds: this.meetsAll(feasibility?.nextBounds ?? [], values),
      distance: feasibility ? values[feasibility.nextDistance] : 0,
    };
  }

  /** Infinity outside the terminal set. */
  finalCost(state: readonly number[]): number {
    const { nodes, horizon = 0, terminalSet, terminalCost } = this.automaton;
    const fixedCost = nodes[terminalCost];
    if (terminalSet.length === 0 && fixedCost.kind === "linear" && fixedCost.terms.length === 0)
      return fixedCost.offset;
    const values = valuesOf(nodes, { step: horizon, state, input: [] });
    return this.meetsAll(terminalSet, values) ? values[terminalCost] : Infinity;
  }

  /** The cost of a sequence of inputs, or Infinity if they break a constraint. */
  costOfPlan(initial: readonly number[], plan: readonly (readonly number[])[]): number {
    let state = initial;
    let cost = 0;
    for (const [step, input] of plan.entries()) {
      const move = this.advance(step, state, input);
      if (!move) return Infinity;
      cost += move.cost;
      state = move.state;
    }
    return cost + this.finalCost(state);
  }

  meetsAll(conditions: readonly Statement[], values: readonly number[]): boolean {
    const meets = (id: NodeId): boolean => {
      const node = this.automaton.nodes[id];
      if (node.kind === "and") return node.operands.every(meets);
      if (node.kind !== "threshold") return values[id] === 1;
      return values[node.operand] <= this.slack * this.sizes[node.operand];
    };
    return conditions.every(({ node }) => meets(node));
  }
}
