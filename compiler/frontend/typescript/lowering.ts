import type { NodeId } from "../../automaton/automaton.js";
import {
  type Expression,
  type LibraryFunction,
  number,
  operation,
  type Operation,
  type Operator,
} from "../../automaton/expression.js";
import { FormulaError } from "../../support/diagnostics.js";
import { ModelDraft } from "../draft.js";
import {
  asCondition,
  asScalar,
  condition,
  entriesOf,
  scalar,
  type Value,
} from "../formula/values.js";

/** A draft that takes general expressions to its piecewise affine graph, and refuses what that cannot hold. */
export class LoweringDraft extends ModelDraft {
  private readonly known = new WeakMap<Expression, NodeId>();

  /** A node of the graph, as a part of a general expression. */
  expressionOf(node: NodeId): Expression {
    const value = this.graph.constantValue(node);
    return value === undefined ? { kind: "variable", index: node } : number(value);
  }

  nodeOf(expression: Expression): NodeId {
    if (expression.kind === "number") return this.graph.constant(expression.value + 0);
    if (expression.kind === "variable") return expression.index;
    if (expression.kind !== "operation") throw new Error(`A model has no ${expression.kind}`);
    const node =
      this.known.get(expression) ?? this.applied(expression.operator, this.operandsOf(expression));
    this.known.set(expression, node);
    return node;
  }

  real(node: NodeId): Value {
    return scalar(this.expressionOf(node));
  }

  condition(node: NodeId): Value {
    return condition(this.expressionOf(node));
  }

  realNode(value: Value): NodeId {
    return this.nodeOf(asScalar(value));
  }

  conditionNode(value: Value): NodeId {
    return this.nodeOf(asCondition(value));
  }

  entryNodes(value: Value): NodeId[] {
    return entriesOf(value).map((entry) => this.nodeOf(entry));
  }

  constantOf(expression: Expression): number | undefined {
    return this.graph.constantValue(this.nodeOf(expression));
  }

  constantIn(node: NodeId, role: string): number {
    const constant = this.graph.constantValue(node);
    if (constant !== undefined) return constant;
    throw new FormulaError(
      `Only constants can stand in ${role}, but this depends on ${this.namesIn(node)}. ` +
        "Approximate the function piece by piece with m.fit, if … then … else, min or max.",
    );
  }

  /** A long sum, conjunction or disjunction is one node, and not one for each of its terms. */
  private operandsOf({ operator, operands }: Operation): NodeId[] {
    const parts = [...operands];
    const continuesChain = (part: Expression): part is Operation =>
      part.kind === "operation" && part.operator === operator && !this.known.has(part);
    const isChained = ["+", "and", "or"].includes(operator);
    while (isChained && continuesChain(parts[0])) parts.splice(0, 1, ...parts[0].operands);
    return parts.map((part) => this.nodeOf(part));
  }

  private applied(operator: Operator, operands: readonly NodeId[]): NodeId {
    const { graph } = this;
    const [first, second, third] = operands;
    switch (operator) {
      case "+":
        return graph.sum(operands);
      case "-":
        return graph.difference(first, second);
      case "negate":
        return graph.scale(-1, first);
      case "*":
        return graph.product(first, second);
      case "/": {
        const reciprocal = operation("/", number(1), number(this.constantIn(second, "a divisor")));
        return graph.product(first, this.nodeOf(reciprocal));
      }
      case "min":
        return graph.minimum(first, second);
      case "max":
        return graph.maximum(first, second);
      case "abs":
        return graph.absolute(first);
      case "<=":
        return graph.atMost(first, second);
      case ">=":
        return graph.atMost(second, first);
      case "<":
        return graph.not(graph.atMost(second, first));
      case ">":
        return graph.not(graph.atMost(first, second));
      case "==":
        return graph.equal(first, second);
      case "!=":
        return graph.not(graph.equal(first, second));
      case "and":
      case "or":
        return graph[operator](operands);
      case "not":
        return graph.not(first);
      case "if":
        return graph.choice(first, second, third);
      default: {
        if (operator === "pow" && this.constantIn(second, "an exponent") === 2)
          return graph.product(first, first);
        const role = operator === "pow" ? "a power other than a square" : `${operator}(…)`;
        const [x, y] = operands.map((operand) => this.constantIn(operand, role));
        return this.nodeOf(number(Math[operator as LibraryFunction](x, y)));
      }
    }
  }
}
