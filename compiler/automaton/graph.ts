import { FormulaError } from "../support/diagnostics.js";
import {
  conditionBehind,
  conjunctsAt,
  type DifferentialEquations,
  type Node,
  type NodeId,
  operandsOf,
  reachedFrom,
  type Term,
} from "./automaton.js";
import type { LibraryFunction } from "./expression.js";
import type { SmoothOperator } from "./nonlinear/operators.js";
import type { Interval, Signal } from "./signal.js";

export type SignalNodes = (kind: "state" | "input", index: number) => NodeId;
export type Copier = (id: NodeId) => NodeId;
/** What to put in place of a node, or undefined for its plain copy. */
type Rewrite = (node: Node, copy: Copier, id: NodeId) => NodeId | undefined;

/** Builds an automaton's expressions. Equal expressions share a node, and constants are folded. */
export class Graph {
  readonly nodes: Node[] = [];
  private readonly known = new Map<string, NodeId>();
  /** The values of each finite-valued signal. */
  private readonly finiteValues = new Map<NodeId, readonly number[]>();
  /** Nodes whose value is settled by the step and the mode alone. */
  private readonly piecewiseConstant = new Set<NodeId>();
  /** Nodes that hold a product of two real expressions, with the first such product. */
  private readonly products = new Map<NodeId, { left: NodeId; right: NodeId }>();

  /** `namesIn` gives the signals of an expression, for messages. */
  constructor(private readonly namesIn: (node: NodeId) => string = (): string => "a signal") {}

  isQuadratic(id: NodeId): boolean {
    return this.products.has(id);
  }

  isPiecewiseConstant(id: NodeId): boolean {
    return this.piecewiseConstant.has(id);
  }

  /** Refuses a quadratic expression, which only a cost can be. */
  piecewiseAffine(id: NodeId): NodeId {
    const product = this.products.get(id);
    if (!product) return id;
    throw new FormulaError(
      `The product of ${this.namesIn(product.left)} and ${this.namesIn(product.right)} is not piecewise affine, and can ` +
        "only be a term of the cost. Make one factor a constant or a finite-valued signal, or approximate the " +
        "product piece by piece with m.fit or if … then … else.",
    );
  }

  signal(kind: "state" | "input", index: number, { values }: Partial<Signal>): NodeId {
    const id = this.intern({ kind, index }, values !== undefined);
    if (values) this.finiteValues.set(id, values);
    return id;
  }

  /** The node of each of a model's signals, as `copier` asks for it. */
  signalsOf({ states, inputs }: Record<"states" | "inputs", readonly Signal[]>): SignalNodes {
    return (kind, index) => this.signal(kind, index, (kind === "state" ? states : inputs)[index]);
  }

  constant(value: number): NodeId {
    return this.linear([], value);
  }

  constantValue(id: NodeId): number | undefined {
    const node = this.nodes[id];
    return node.kind === "linear" && node.terms.length === 0 ? node.offset : undefined;
  }

  linear(terms: readonly Term[], offset = 0): NodeId {
    const weights = new Map<NodeId, number>();
    let total = offset;
    for (const { weight, node: id } of terms) {
      const node = this.nodes[id];
      const inner = node.kind === "linear" ? node.terms : [{ weight: 1, node: id }];
      if (node.kind === "linear") total += weight * node.offset;
      for (const term of inner) {
        weights.set(term.node, (weights.get(term.node) ?? 0) + weight * term.weight);
      }
    }
    const flat = Array.from(weights, ([node, weight]) => ({ weight, node }))
      .filter(({ weight }) => weight !== 0)
      .sort((left, right) => left.node - right.node);
    if (!flat.every(({ weight }) => Number.isFinite(weight)) || !Number.isFinite(total)) {
      throw new FormulaError("A coefficient overflows. Check the numbers and their units.");
    }
    if (flat.length === 1 && flat[0].weight === 1 && total === 0) return flat[0].node;
    const isConstant = flat.every(({ node }) => this.piecewiseConstant.has(node));
    return this.intern({ kind: "linear", terms: flat, offset: total }, isConstant);
  }

  sum(operands: readonly NodeId[]): NodeId {
    return this.linear(operands.map((node) => ({ weight: 1, node })));
  }

  dot(weights: ArrayLike<number>, operands: readonly NodeId[], offset = 0): NodeId {
    const terms = operands.map((node, index) => ({ weight: weights[index], node }));
    return this.linear(terms, offset);
  }

  scale(weight: number, node: NodeId): NodeId {
    return this.linear([{ weight, node }]);
  }

  difference(left: NodeId, right: NodeId): NodeId {
    return this.sum([left, this.scale(-1, right)]);
  }

  scheduled(factors: readonly number[], operand: NodeId): NodeId {
    if (factors.every((factor) => factor === factors[0])) return this.scale(factors[0], operand);
    return this.intern(
      { kind: "scheduled", factors, operand },
      this.piecewiseConstant.has(operand),
    );
  }

  maximum(left: NodeId, right: NodeId): NodeId {
    for (const operand of [left, right]) this.piecewiseAffine(operand);
    const lead = this.constantValue(this.difference(left, right));
    if (lead !== undefined) return lead >= 0 ? left : right;
    const isConstant = this.piecewiseConstant.has(left) && this.piecewiseConstant.has(right);
    return this.intern({ kind: "maximum", left, right }, isConstant);
  }

  /** The maximum of a list, or zero for an empty one. */
  largest(operands: readonly NodeId[]): NodeId {
    if (operands.length === 0) return this.constant(0);
    return operands.reduce((left, right) => this.maximum(left, right));
  }

  minimum(left: NodeId, right: NodeId): NodeId {
    return this.scale(-1, this.maximum(this.scale(-1, left), this.scale(-1, right)));
  }

  absolute(operand: NodeId): NodeId {
    return this.maximum(operand, this.scale(-1, operand));
  }

  choice(condition: NodeId, whenTrue: NodeId, whenFalse: NodeId): NodeId {
    if (condition === this.truth(true) || whenTrue === whenFalse) return whenTrue;
    if (condition === this.truth(false)) return whenFalse;
    const isConstant =
      this.piecewiseConstant.has(whenTrue) && this.piecewiseConstant.has(whenFalse);
    return this.intern({ kind: "choice", condition, whenTrue, whenFalse }, isConstant);
  }

  /** The product, which is piecewise affine if a factor is piecewise constant, and else quadratic. */
  product(left: NodeId, right: NodeId): NodeId {
    if (this.constantValue(right) !== undefined) return this.distribute(right, left);
    if (this.piecewiseConstant.has(left)) return this.distribute(left, right);
    if (this.piecewiseConstant.has(right)) return this.distribute(right, left);
    return this.intern({
      kind: "product",
      left: this.piecewiseAffine(left),
      right: this.piecewiseAffine(right),
    });
  }

  /** A finite-valued signal in it is taken case by case, so that a linearisation holds for all its values. */
  smooth(operator: SmoothOperator, operands: readonly NodeId[]): NodeId {
    const [first, second] = operands;
    const constants = operands.map((operand) => this.constantValue(operand));
    if (operator === "/" && constants[1] !== undefined) {
      if (constants[1] === 0)
        throw new FormulaError("Division by zero. Check the divisor and its settings.");
      return this.scale(1 / constants[1], first);
    }
    if (operator === "*" || operator === "weight") {
      if (operands.some((operand) => this.piecewiseConstant.has(operand)))
        return this.product(first, second);
    } else if (constants.every((value) => value !== undefined)) {
      const exact =
        operator === "whole" || operator === "held"
          ? constants[0]
          : Math[operator as LibraryFunction](constants[0], constants[1]);
      if (Number.isFinite(exact)) return this.constant(exact);
      throw new FormulaError(`A number in this formula is ${exact}. Check how it is computed.`);
    }
    const curved = operator === "weight" ? [first] : operands;
    const parts = reachedFrom(this.nodes, curved);
    if (parts.some((id) => this.nodes[id].kind === "scheduled"))
      throw new FormulaError(
        "A function of the step cannot stand inside a nonlinear term. Make it a factor of the whole term.",
      );
    const finite = parts.find((id) => this.finiteValues.has(id));
    if (finite === undefined) return this.intern({ kind: "smooth", operator, operands });
    return this.byValues(finite, (value) => {
      const fixed = this.rewriter((_node, _copy, id) =>
        id === finite ? this.constant(value) : undefined,
      );
      return this.smooth(operator, operands.map(fixed));
    });
  }

  flow(equations: DifferentialEquations, operands: readonly NodeId[], entry: number): NodeId {
    return this.intern({ kind: "flow", equations, operands, entry });
  }

  /** The same expression for use outside a cost, where a product is a curve like any other. */
  withoutProducts(root: NodeId): NodeId {
    if (!this.isQuadratic(root)) return root;
    return this.rewriter((node, copy, id) => {
      if (!this.isQuadratic(id)) return id;
      return node.kind === "product" || node.kind === "smooth"
        ? this.smooth("*", operandsOf(node).map(copy))
        : undefined;
    })(root);
  }

  truth(value: boolean): NodeId {
    const always = this.intern({ kind: "and", operands: [] });
    return value ? always : this.not(always);
  }

  atMost(left: NodeId, right: NodeId): NodeId {
    const operand = this.piecewiseAffine(this.difference(left, right));
    const value = this.constantValue(operand);
    if (value !== undefined) return this.truth(value <= 0);
    return this.conditionIn(operand) ?? this.intern({ kind: "threshold", operand });
  }

  /** That a number which is 0 or 1 is 1. */
  isSet(operand: NodeId): NodeId {
    return this.atMost(this.constant(0.5), operand);
  }

  equal(left: NodeId, right: NodeId): NodeId {
    return this.and([this.atMost(left, right), this.atMost(right, left)]);
  }

  within({ min, max }: Interval, value: NodeId): NodeId {
    const [low, high] = [this.constant(min), this.constant(max)];
    return this.and([this.atMost(low, value), this.atMost(value, high)]);
  }

  not(operand: NodeId): NodeId {
    const node = this.nodes[operand];
    return node.kind === "not" ? node.operand : this.intern({ kind: "not", operand });
  }

  and(conditions: readonly NodeId[]): NodeId {
    const flat = conditions.flatMap((id) => conjunctsAt(this.nodes, id));
    const operands = [...new Set(flat)];
    if (operands.includes(this.truth(false))) return this.truth(false);
    return operands.length === 1 ? operands[0] : this.intern({ kind: "and", operands });
  }

  or(conditions: readonly NodeId[]): NodeId {
    return this.not(this.and(conditions.map((condition) => this.not(condition))));
  }

  /** 1 where a condition holds, and 0 elsewhere. */
  indicator(condition: NodeId): NodeId {
    return this.choice(condition, this.constant(1), this.constant(0));
  }

  /** An expression with each state and input replaced. */
  substitute(root: NodeId, replace: SignalNodes): NodeId {
    return this.copier(this.nodes, replace)(root);
  }

  /** Builds this graph's own expressions again, with some of their parts replaced. */
  rewriter(rewrite: Rewrite): Copier {
    return this.copier(this.nodes, (_kind, _index, own) => own, rewrite);
  }

  /** Builds expressions of any graph again in this one. `replace` is also told the signal's node there. */
  copier(
    source: readonly Node[],
    replace: (kind: "state" | "input", index: number, own: NodeId) => NodeId,
    rewrite?: Rewrite,
  ): Copier {
    const done = new Map<NodeId, NodeId>();
    const visit = (id: NodeId): NodeId => {
      const result = done.get(id) ?? rewrite?.(source[id], visit, id) ?? rebuild(source[id], id);
      done.set(id, result);
      return result;
    };
    const rebuild = (node: Node, id: NodeId): NodeId => {
      switch (node.kind) {
        case "state":
        case "input":
          return replace(node.kind, node.index, id);
        case "linear": {
          const terms = node.terms.map((term) => ({ ...term, node: visit(term.node) }));
          return this.linear(terms, node.offset);
        }
        case "scheduled":
          return this.scheduled(node.factors, visit(node.operand));
        case "product":
          return this.product(visit(node.left), visit(node.right));
        case "maximum":
          return this.maximum(visit(node.left), visit(node.right));
        case "choice":
          return this.choice(visit(node.condition), visit(node.whenTrue), visit(node.whenFalse));
        case "threshold":
          return this.atMost(visit(node.operand), this.constant(0));
        case "not":
          return this.not(visit(node.operand));
        case "and":
          return this.and(node.operands.map(visit));
        case "smooth":
          return this.smooth(node.operator, node.operands.map(visit));
        case "flow":
          return this.flow(node.equations, node.operands.map(visit), node.entry);
      }
    };
    return visit;
  }

  /** What "at most zero" amounts to for an expression of one indicator, which needs no event of its own. */
  private conditionIn(operand: NodeId): NodeId | undefined {
    const node = this.nodes[operand];
    if (node.kind !== "linear" || node.terms.length !== 1) return undefined;
    const condition = conditionBehind(this.nodes, node.terms[0].node);
    if (condition === undefined) return undefined;
    const [whenTrue, whenFalse] = [node.terms[0].weight + node.offset <= 0, node.offset <= 0];
    if (whenTrue === whenFalse) return this.truth(whenTrue);
    return whenTrue ? condition : this.not(condition);
  }

  /** Multiplies by a piecewise constant factor, case by case. */
  private distribute(factor: NodeId, other: NodeId): NodeId {
    const node = this.nodes[factor];
    const times = (id: NodeId): NodeId => this.distribute(id, other);
    switch (node.kind) {
      case "linear": {
        const terms = node.terms.map((term) => ({ ...term, node: times(term.node) }));
        return this.linear([...terms, { weight: node.offset, node: other }]);
      }
      case "scheduled":
        return this.scheduled(node.factors, times(node.operand));
      case "maximum":
        return this.choice(this.atMost(node.right, node.left), times(node.left), times(node.right));
      case "choice":
        return this.choice(node.condition, times(node.whenTrue), times(node.whenFalse));
      default:
        return this.byValues(factor, (value) => this.scale(value, other));
    }
  }

  /** One expression for each value of a finite-valued signal. */
  private byValues(signal: NodeId, caseOf: (value: number) => NodeId): NodeId {
    const values = (this.finiteValues.get(signal) ?? []).toSorted((left, right) => left - right);
    let result = caseOf(values[0]);
    for (let index = 1; index < values.length; index++) {
      const isBelow = this.atMost(signal, this.constant((values[index - 1] + values[index]) / 2));
      result = this.choice(isBelow, result, caseOf(values[index]));
    }
    return result;
  }

  private intern(node: Node, isPiecewiseConstant = false): NodeId {
    const key = JSON.stringify(node);
    let id = this.known.get(key);
    if (id === undefined) {
      id = this.nodes.push(node) - 1;
      this.known.set(key, id);
      if (isPiecewiseConstant) this.piecewiseConstant.add(id);
      const product =
        node.kind === "product"
          ? node
          : operandsOf(node)
              .map((operand) => this.products.get(operand))
              .find(Boolean);
      if (product) this.products.set(id, product);
    }
    return id;
  }
}
