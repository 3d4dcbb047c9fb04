import type { Automaton, NodeId, Statement } from "../automaton/automaton.js";
import { sizesOf, valuesOf } from "../automaton/evaluation.js";
import type { Rows, Vector } from "../solvers/subspaces.js";

/** What some steps have cost, and where they end. */
export interface Progress {
  readonly cost: number;
  readonly state: Vector;
}

/** One step of an automaton. */
export interface Transition extends Progress {
  readonly outputs: Vector;
  /** Whether the new state meets the bounds of `m.keep`, and its distance from them. */
  readonly keepsBounds: boolean;
  readonly distance: number;
}

/** Runs an automaton on numbers. Events are exact; only an inequality constraint has some slack. */
export class DirectEvaluator {
  readonly sizes: Vector;

  constructor(
    private readonly automaton: Automaton,
    /** Relative to how much the inequality varies over the ranges. */
    private readonly slack: number,
  ) {
    this.sizes = sizesOf(automaton);
  }

  /** Undefined if the step breaks a constraint. */
  advance(step: number, state: Vector, input: Vector): Transition | undefined {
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
  finalCost(state: Vector): number {
    const { nodes, horizon = 0, terminalSet, terminalCost } = this.automaton;
    const fixedCost = nodes[terminalCost];
    if (terminalSet.length === 0 && fixedCost.kind === "linear" && fixedCost.terms.length === 0)
      return fixedCost.offset;
    const values = valuesOf(nodes, { step: horizon, state, input: [] });
    return this.meetsAll(terminalSet, values) ? values[terminalCost] : Infinity;
  }

  /** Applies inputs from some step on. The cost has the terminal one if they end the horizon. Undefined if they break a constraint. */
  run(firstStep: number, initial: Vector, plan: Rows): Progress | undefined {
    let [cost, state] = [0, initial];
    for (const [offset, inputs] of plan.entries()) {
      const move = this.advance(firstStep + offset, state, inputs);
      if (!move) return undefined;
      cost += move.cost;
      state = move.state;
    }
    if (firstStep + plan.length === this.automaton.horizon) cost += this.finalCost(state);
    return cost < Infinity ? { cost, state } : undefined;
  }

  meetsAll(conditions: readonly Statement[], values: Vector): boolean {
    const meets = (id: NodeId): boolean => {
      const node = this.automaton.nodes[id];
      if (node.kind === "and") return node.operands.every(meets);
      if (node.kind !== "threshold") return values[id] === 1;
      return values[node.operand] <= this.slack * this.sizes[node.operand];
    };
    return conditions.every(({ node }) => meets(node));
  }
}
