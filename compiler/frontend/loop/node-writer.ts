import {
  type Automaton,
  type DifferentialEquations,
  type FlowNode,
  type Node,
  type NodeId,
  operandsOf,
  sumAt,
  type Term,
} from "../../automaton/automaton.js";
import { signalsIn } from "../../automaton/derived/input-limits.js";
import { sizesOf, valuesOf } from "../../automaton/evaluation.js";
import {
  constantOf,
  type Expression,
  joined,
  number,
  operation,
} from "../../automaton/expression.js";
import { intervalsOver, reachOf, spanOf, UNBOUNDED } from "../../automaton/intervals.js";
import { instantAt, pointsAcross } from "../../automaton/nonlinear/domain.js";
import { restingFlow } from "../../automaton/nonlinear/flow.js";
import type { SmoothOperator } from "../../automaton/nonlinear/operators.js";
import { type Interval, type Signal, stretched } from "../../automaton/signal.js";
import type { Rows } from "../../solvers/subspaces.js";
import { cached } from "../../support/lists.js";
import { ProgramBuilder } from "../step/program-builder.js";
import { RATE_REACH, writeFlow } from "./flow-writer.js";

/** These powers are products, which are quicker than the library's function. */
const SMALL_POWERS = [3, 4];

/** The values of a model's signals at one instant, as far as an expression asks for them. */
export interface SignalValues {
  readonly state: (index: number) => Expression;
  readonly input: (index: number) => Expression;
}

type Expressions = Pick<Automaton, "nodes" | "circuit"> &
  Record<"states" | "inputs", readonly Omit<Signal, "name">[]>;

/** Writes expressions of an automaton as those of a step function. */
export class NodeWriter {
  private readonly sizes: readonly number[];
  /** The value of each node at points across the ranges. */
  private samples: Rows | undefined;

  /**
   * With `boundsFactors`, a product takes its factors near their ranges, or fixed point would spend its bits on vast values.
   * The stages of a flow and the parameters of a lookup are bounded already, and a circuit has too many products for that in its short period.
   */
  constructor(
    private readonly automaton: Expressions,
    private readonly builder: ProgramBuilder,
    private readonly boundsFactors = automaton.circuit === undefined,
  ) {
    this.sizes = sizesOf(automaton);
  }

  /** Each maximum, choice and curve is computed once, however often it is used. */
  at(signals: SignalValues): (id: NodeId) => Expression {
    const known = new Map<NodeId, Expression>();
    const flows = new Map<string, Expression[]>();
    const write = (id: NodeId): Expression =>
      cached(known, id, () => {
        const node = this.automaton.nodes[id];
        if (node.kind !== "flow") return this.expressionOf(id, node, signals, write);
        const key = `${node.equations.rates.length} ${node.operands.join()}`;
        return cached(flows, key, () => this.flowOf(node.equations, node.operands.map(write)))[
          node.entry
        ];
      });
    return write;
  }

  /** The terms of a rate that no moving state is in are summed once, and not at each stage. */
  private flowOf(equations: DifferentialEquations, operands: readonly Expression[]): Expression[] {
    const { nodes, signals, rates } = equations;
    const inner = new NodeWriter({ nodes, states: signals, inputs: [] }, this.builder, false);
    const writerAt = (values: readonly Expression[]): ((id: NodeId) => Expression) => {
      const operand = (index: number): Expression => values[index];
      return inner.at({ state: operand, input: operand });
    };
    const moves = ({ node }: Term): boolean =>
      signalsIn(nodes, node, "state").some((index) => index < rates.length);
    return writeFlow(this.builder, equations, operands, (held) => {
      const ofHeld = writerAt([...operands.slice(0, rates.length), ...held]);
      const steady = rates.map((id) => {
        const { terms, offset } = sumAt(nodes, id);
        return this.builder.stored(
          "steady",
          inner.sumOf(
            id,
            terms.filter((term) => !moves(term)),
            ofHeld,
            number(offset),
          ),
        );
      });
      return (moving) => {
        const write = writerAt([...moving, ...held]);
        return rates.map((id, at) =>
          inner.sumOf(id, sumAt(nodes, id).terms.filter(moves), write, steady[at]),
        );
      };
    });
  }

  /** Some terms of the sum `id`. Discretising leaves specks that single precision cannot hold. */
  private sumOf(
    id: NodeId,
    terms: readonly Term[],
    write: (id: NodeId) => Expression,
    rest: Expression,
  ): Expression {
    const { sizes } = this;
    const counted = terms.filter(
      ({ weight, node }) =>
        sizes[node] === 0 || Math.abs(weight) * sizes[node] > Number.EPSILON * sizes[id],
    );
    return joined("+", [
      ...counted.map((term) => operation("*", number(term.weight), write(term.node))),
      rest,
    ]);
  }

  private curveOf(
    operator: SmoothOperator,
    operands: readonly NodeId[],
    write: (id: NodeId) => Expression,
  ): Expression {
    if (operator === "whole" || operator === "held") return write(operands[0]);
    const guarded = operands.map((operand, at) => {
      const limits = this.domainOf(operator, operands, at);
      const above = Number.isFinite(limits.min)
        ? operation("max", write(operand), number(limits.min))
        : write(operand);
      return Number.isFinite(limits.max) ? operation("min", above, number(limits.max)) : above;
    });
    const exponent = operator === "pow" ? constantOf(guarded[1]) : undefined;
    const value =
      exponent !== undefined && SMALL_POWERS.includes(exponent)
        ? joined("*", new Array<Expression>(exponent).fill(guarded[0]))
        : operation(operator === "weight" ? "*" : operator, ...guarded);
    return this.builder.stored("curve", value);
  }

  /** An estimate can leave the ranges. An operand is then kept from where its operation has no value, or a vast one. */
  private domainOf(operator: SmoothOperator, operands: readonly NodeId[], at: number): Interval {
    const { nodes, states, inputs } = this.automaton;
    this.samples ??= pointsAcross([...states, ...inputs]).map((point) =>
      valuesOf(nodes, instantAt(this.automaton, point), restingFlow),
    );
    const { samples } = this;
    const [{ min, max }, exponent] = [operands[at], operands.at(1) ?? operands[0]].map((id) =>
      spanOf(samples.map((values) => values[id]).filter(Number.isFinite)),
    );
    const isWhole = exponent.min === exponent.max && Number.isInteger(exponent.min);
    const isBase = operator === "pow" && at === 0;
    const isFactor = operator === "*" || (isBase && isWhole && exponent.min > 0);
    if (isFactor && this.boundsFactors && min < max) {
      const rangeOf = intervalsOver(
        nodes,
        (kind, index) => (kind === "state" ? states : inputs)[index],
      );
      const range = rangeOf(operands[at]);
      return Number.isFinite(reachOf(range)) ? stretched(range, RATE_REACH) : UNBOUNDED;
    }
    if (operator === "exp") return { min: -Infinity, max: max + 1 };
    if (operator === "tan") return { min, max };
    // A maximum with a constant may have done the guarding already.
    const operand = nodes[operands[at]];
    const floors =
      operand.kind === "maximum" ? operandsOf(operand).map((id) => sumAt(nodes, id)) : [];
    if (min === max || floors.some(({ terms, offset }) => terms.length === 0 && offset > 0))
      return UNBOUNDED;
    if (operator === "log" || (operator === "/" && at === 1) || (isBase && exponent.min < 0)) {
      if (min > 0) return { min: min / 2, max: Infinity };
      if (max < 0) return { min: -Infinity, max: max / 2 };
    }
    return operator === "sqrt" || (isBase && !isWhole) ? { min: 0, max: Infinity } : UNBOUNDED;
  }

  private expressionOf(
    id: NodeId,
    node: Exclude<Node, FlowNode>,
    signals: SignalValues,
    write: (id: NodeId) => Expression,
  ): Expression {
    const { builder } = this;
    switch (node.kind) {
      case "state":
      case "input":
        return signals[node.kind](node.index);
      case "linear":
        return this.sumOf(id, node.terms, write, number(node.offset));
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
      case "smooth":
        return this.curveOf(node.operator, node.operands, write);
    }
  }
}
