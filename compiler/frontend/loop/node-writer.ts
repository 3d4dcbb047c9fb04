import type { Automaton, NodeId } from "../../automaton/automaton.js";
import { sizesOf } from "../../automaton/evaluation.js";
import { type Expression, joined, number, operation } from "../../automaton/expression.js";
import { cached } from "../../support/lists.js";
import { ProgramBuilder } from "../step/program-builder.js";

/** The values of a model's signals at one instant, as far as an expression asks for them. */
export interface SignalValues {
  readonly state: (index: number) => Expression;
  readonly input: (index: number) => Expression;
}

/** Writes expressions of an automaton as those of a step function. */
export class NodeWriter {
  private readonly sizes: readonly number[];

  constructor(
    private readonly automaton: Automaton,
    private readonly builder: ProgramBuilder,
  ) {
    this.sizes = sizesOf(automaton);
  }

  /** Each maximum and choice is computed once, however often it is used. */
  at(signals: SignalValues): (id: NodeId) => Expression {
    const known = new Map<NodeId, Expression>();
    const write = (id: NodeId): Expression =>
      cached(known, id, () => this.expressionOf(id, signals, write));
    return write;
  }

  private expressionOf(
    id: NodeId,
    signals: SignalValues,
    write: (id: NodeId) => Expression,
  ): Expression {
    const { builder, sizes } = this;
    const node = this.automaton.nodes[id];
    switch (node.kind) {
      case "state":
      case "input":
        return signals[node.kind](node.index);
      case "linear": {
        // Discretising leaves specks that single precision cannot hold.
        const terms = node.terms.filter(
          ({ weight, node: term }) =>
            sizes[term] === 0 || Math.abs(weight) * sizes[term] > Number.EPSILON * sizes[id],
        );
        return joined("+", [
          ...terms.map((term) => operation("*", number(term.weight), write(term.node))),
          number(node.offset),
        ]);
      }
      case "scheduled":
        return operation("*", number(node.factors[0]), write(node.operand));
      case "product":
        return operation("*", write(node.left), write(node.right));
      case "maximum":
        return builder.stored("larger", operation("max", write(node.left), write(node.right)));
      case "choice":
        return builder.stored(
          "chosen",
          operation("if", write(node.condition), write(node.whenTrue), write(node.whenFalse)),
        );
      case "threshold":
        return operation("<=", write(node.operand), number(0));
      case "not":
        return operation("not", write(node.operand));
      case "and":
        return joined("and", node.operands.map(write));
    }
  }
}
