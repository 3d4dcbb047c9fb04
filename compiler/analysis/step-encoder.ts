import { type Automaton, isReal, type NodeId, operandsOf } from "../language/automaton.js";
import { type Bounds, combine, type Linear, minus, plus, unitOf } from "../solvers/linear.js";
import type { MixedIntegerProgram } from "../solvers/mixed-integer.js";
import { tolerance } from "../solvers/tolerances.js";

/** Whether an encoding must equal its expression, or only never lie above or below it. */
export const Estimate = { Below: -1, Exact: 0, Above: 1 } as const;

export interface StepVariables {
  readonly step: number;
  readonly states: readonly Linear[];
  readonly inputs: readonly Linear[];
  /** The binary variable of each event and maximum. Filled on demand, and shared by trajectories in the same modes. */
  readonly switches: Map<NodeId, Linear>;
  /** Whether a strict inequality holds only some way beyond its threshold, not already on it. */
  readonly isStrict: boolean;
}

/** Writes one step of an automaton as mixed-integer inequalities, in the manner of (2.8). */
export class StepEncoder {
  private readonly encoded = new Map<string, Linear>();
  private readonly stepwise = new Map<NodeId, boolean>();

  constructor(
    private readonly automaton: Automaton,
    private readonly program: MixedIntegerProgram,
    private readonly variables: StepVariables,
  ) {}

  /** An expression; a condition is 1 or 0. Only the sign of `side` counts. */
  encode(id: NodeId, side: number = Estimate.Exact): Linear {
    const key = `${id},${Math.sign(side)}`;
    const expression = this.encoded.get(key) ?? this.build(id, Math.sign(side));
    this.encoded.set(key, expression);
    return expression;
  }

  require(id: NodeId): void {
    const { program } = this;
    const { nodes } = this.automaton;
    const node = nodes[id];
    const negation = node.kind === "not" ? nodes[node.operand] : undefined;
    if (node.kind === "and") {
      for (const operand of node.operands) this.require(operand);
    } else if (node.kind === "threshold") {
      program.requireAtMostZero(this.encode(node.operand, Estimate.Above));
    } else if (negation?.kind === "threshold") {
      const value = this.encode(negation.operand, Estimate.Below);
      program.requireAtMostZero(combine([[-1, value]], this.marginFor(negation.operand, value)));
    } else {
      program.requireZero(combine([[1, this.encode(id)]], -1));
    }
  }

  private build(id: NodeId, side: number): Linear {
    const node = this.automaton.nodes[id];
    switch (node.kind) {
      case "state":
        return this.variables.states[node.index];
      case "input":
        return this.variables.inputs[node.index];
      case "linear":
        return combine(
          node.terms.map(({ weight, node: term }) => [weight, this.encode(term, side * weight)]),
          node.offset,
        );
      case "scheduled": {
        const factor = node.factors[this.variables.step];
        return combine([[factor, this.encode(node.operand, side * factor)]]);
      }
      case "product":
        throw new Error("A product has no mixed-integer linear form");
      case "maximum":
        return this.maximum(id, this.encode(node.left, side), this.encode(node.right, side), side);
      case "choice":
        return this.choice(
          this.encode(node.condition),
          this.encode(node.whenTrue, side),
          this.encode(node.whenFalse, side),
        );
      case "threshold":
        return this.event(id, node.operand);
      case "not":
        return combine([[-1, this.encode(node.operand)]], 1);
      case "and":
        return this.conjunction(node.operands.map((operand) => this.encode(operand)));
    }
  }

  private maximum(id: NodeId, left: Linear, right: Linear, side: number): Linear {
    const { program } = this;
    const [first, second] = [program.boundsOf(left), program.boundsOf(right)];
    const bounds = { min: Math.max(first.min, second.min), max: Math.max(first.max, second.max) };
    const result = program.real(bounds, Math.max(unitOf(left), unitOf(right)));
    program.requireAtMostZero(minus(left, result));
    program.requireAtMostZero(minus(right, result));
    if (side !== Estimate.Above) {
      const isLeft = this.switchFor(id);
      program.requireAtMostZeroWhen(isLeft, minus(result, left));
      program.requireAtMostZeroWhen(complement(isLeft), minus(result, right));
    }
    return result;
  }

  private choice(condition: Linear, whenTrue: Linear, whenFalse: Linear): Linear {
    const { program } = this;
    const jump = minus(whenTrue, whenFalse);
    if (jump.terms.size === 0) return plus(whenFalse, jump.constant, condition);
    // The result is whenFalse + condition · jump, and only the product needs a variable.
    const { min, max } = program.boundsOf(jump);
    const unit = Math.max(unitOf(jump), Math.abs(min + max) / 2);
    const product = program.real({ min: Math.min(min, 0), max: Math.max(max, 0) }, unit);
    const rest = minus(jump, product);
    this.requireWithin(product, condition, { min, max });
    this.requireWithin(rest, complement(condition), { min, max });
    return plus(whenFalse, 1, product);
  }

  /** when · min ≤ value ≤ when · max. */
  private requireWithin(value: Linear, when: Linear, { min, max }: Bounds): void {
    this.program.requireAtMostZero(plus(value, -max, when));
    this.program.requireAtMostZero(minus(combine([[min, when]]), value));
  }

  private event(id: NodeId, operand: NodeId): Linear {
    const holds = this.switchFor(id);
    const value = this.encode(operand);
    this.program.requireAtMostZeroWhen(holds, value);
    this.program.requireAtMostZeroWhen(
      complement(holds),
      combine([[-1, value]], this.marginFor(operand, value)),
    );
    return holds;
  }

  private switchFor(id: NodeId): Linear {
    const { switches } = this.variables;
    const binary = switches.get(id) ?? this.program.binary();
    switches.set(id, binary);
    return binary;
  }

  /** How far above zero an expression must be to count as positive. */
  private marginFor(id: NodeId, value: Linear): number {
    if (!this.variables.isStrict && !this.isStepwise(id)) return 0;
    return tolerance.verifiedMargin * (unitOf(value) || Math.abs(value.constant) || 1);
  }

  private conjunction(operands: readonly Linear[]): Linear {
    const all = this.program.real({ min: 0, max: 1 });
    for (const operand of operands) this.program.requireAtMostZero(minus(all, operand));
    const count = combine(
      operands.map((operand) => [1, operand]),
      1 - operands.length,
    );
    this.program.requireAtMostZero(minus(count, all));
    return all;
  }

  /** Whether an expression takes finitely many values, so that comparing it has no boundary. */
  private isStepwise(id: NodeId): boolean {
    const known = this.stepwise.get(id);
    if (known !== undefined) return known;
    const { nodes, states, inputs } = this.automaton;
    const node = nodes[id];
    const operands = node.kind === "choice" ? [node.whenTrue, node.whenFalse] : operandsOf(node);
    const result =
      node.kind === "state" || node.kind === "input"
        ? !isReal((node.kind === "state" ? states : inputs)[node.index])
        : operands.every((operand) => this.isStepwise(operand));
    this.stepwise.set(id, result);
    return result;
  }
}

function complement(condition: Linear): Linear {
  return combine([[-1, condition]], 1);
}
