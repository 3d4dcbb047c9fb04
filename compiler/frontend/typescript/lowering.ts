import { dependenciesOf, type NodeId, sumAt } from "../../automaton/automaton.js";
import {
  type Expression,
  number,
  type Operation,
  type Operator,
} from "../../automaton/expression.js";
import type { SmoothOperator } from "../../automaton/nonlinear/operators.js";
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
import { polygonalNorm } from "./polygon.js";

/** A draft that takes general expressions to its graph. */
export class LoweringDraft extends ModelDraft {
  private readonly known = new WeakMap<Expression, NodeId>();
  /** The vector behind each `norm2`, and how near to its circle a limit on it must come. */
  private readonly norms = new Map<NodeId, { entries: readonly NodeId[]; tolerance: number }>();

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

  /** The node of a formula that is no cost. */
  plainNode(expression: Expression): NodeId {
    return this.graph.withoutProducts(this.nodeOf(expression));
  }

  norm(vector: readonly Expression[], tolerance: number): NodeId {
    const entries = vector.map((entry) => this.plainNode(entry));
    const { graph } = this;
    const node = graph.smooth("sqrt", [graph.withoutProducts(this.squaredLengthOf(entries))]);
    if (graph.nodes[node].kind === "smooth") this.norms.set(node, { entries, tolerance });
    return node;
  }

  private squaredLengthOf(entries: readonly NodeId[]): NodeId {
    return this.graph.sum(entries.map((entry) => this.graph.product(entry, entry)));
  }

  /** A norm that is kept small becomes a polygon, and is then no curve. */
  private withPolygons(id: NodeId, sign: number): NodeId {
    const { graph, norms } = this;
    const { terms, offset } = sumAt(graph.nodes, id);
    if (!terms.some(({ node }) => norms.has(node))) return id;
    const replaced = terms.map(({ weight, node }) => {
      const norm = sign * weight > 0 ? norms.get(node) : undefined;
      return { weight, node: norm ? polygonalNorm(graph, norm.entries, norm.tolerance) : node };
    });
    return graph.linear(replaced, offset);
  }

  private atMost(left: NodeId, right: NodeId): NodeId {
    return this.graph.atMost(this.withPolygons(left, 1), this.withPolygons(right, -1));
  }

  /** It stays quadratic while it may be a term of the cost. A run-time parameter that makes it more is a weight. */
  private product(left: NodeId, right: NodeId): NodeId {
    const { graph } = this;
    const norm = left === right ? this.norms.get(left) : undefined;
    if (norm) return this.squaredLengthOf(norm.entries);
    const factors = [left, right];
    if (factors.some((id) => graph.isPiecewiseConstant(id))) return graph.product(left, right);
    for (const [first, second] of [factors, factors.toReversed()]) {
      if (!graph.isQuadratic(second) || this.isOfParameters(second)) continue;
      if (this.isOfParameters(first))
        return graph.smooth("weight", [graph.withoutProducts(first), second]);
      // q * x * x has grouped its first two factors.
      const inner = graph.nodes[second];
      const parts = inner.kind === "product" ? [inner.left, inner.right] : [];
      const at = parts.findIndex((id) => this.isOfParameters(id));
      if (at >= 0) return this.product(parts[at], this.product(parts[1 - at], first));
    }
    return graph.product(graph.withoutProducts(left), graph.withoutProducts(right));
  }

  private quotient(dividend: NodeId, divisor: NodeId): NodeId {
    const { graph } = this;
    const over = (id: NodeId): NodeId =>
      graph.smooth(
        "/",
        [id, divisor].map((part) => graph.withoutProducts(part)),
      );
    const isFactor =
      graph.isPiecewiseConstant(divisor) ||
      (graph.isQuadratic(dividend) && this.isOfParameters(divisor));
    return isFactor ? this.product(dividend, over(graph.constant(1))) : over(dividend);
  }

  isOfParameters(id: NodeId): boolean {
    return dependenciesOf(this.graph.nodes, id).every(
      (node) =>
        node.kind !== "input" &&
        (node.kind !== "state" || this.states[node.index].role === "parameter"),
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

  private applied(operator: Operator, given: readonly NodeId[]): NodeId {
    const { graph } = this;
    const mayBeCost = ["+", "-", "negate", "*", "/", "if"].includes(operator);
    const operands = mayBeCost ? given : given.map((operand) => graph.withoutProducts(operand));
    const [first, second, third] = operands;
    switch (operator) {
      case "+":
        return graph.sum(operands);
      case "-":
        return graph.difference(first, second);
      case "negate":
        return graph.scale(-1, first);
      case "*":
        return this.product(first, second);
      case "/":
        return this.quotient(first, second);
      case "min":
        return graph.minimum(first, second);
      case "max":
        return graph.maximum(first, second);
      case "abs":
        return graph.absolute(first);
      case "<=":
        return this.atMost(first, second);
      case ">=":
        return this.atMost(second, first);
      case "<":
        return graph.not(this.atMost(second, first));
      case ">":
        return graph.not(this.atMost(first, second));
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
      case "floor":
        return graph.constant(Math.floor(this.constantIn(first, "floor(…)")));
      default: {
        const exponent = operator === "pow" ? graph.constantValue(second) : undefined;
        if (exponent === 2) return this.product(first, first);
        if (exponent === 1) return first;
        return graph.smooth(operator as SmoothOperator, operands);
      }
    }
  }
}
