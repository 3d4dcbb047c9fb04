import { type Automaton, isNeverNegative, type NodeId } from "../language/automaton.js";
import type { ConvexProgram } from "../solvers/convex-program.js";
import { combine, type Linear, minus, unitOf } from "../solvers/linear.js";
import { tolerance } from "../solvers/tolerances.js";

/** One path through the events of a whole horizon, as a convex program. */
export interface Case {
  readonly program: ConvexProgram;
  /** Rows that must hold strictly. */
  readonly strict: Linear[];
  readonly products: [Linear, Linear][];
  /** The next of the path's decisions, which has so many alternatives. */
  decide(alternatives: number): number;
}

export interface StepValues {
  readonly step: number;
  readonly states: readonly Linear[];
  readonly inputs: readonly Linear[];
}

/** Writes one step of an automaton into a case. Each event that it meets is decided, and becomes a row. */
export class CaseEncoder {
  private readonly values = new Map<string, Linear>();
  private readonly truths = new Map<NodeId, boolean>();

  constructor(
    private readonly automaton: Automaton,
    /** Roughly how much each node varies over the ranges. */
    private readonly sizes: readonly number[],
    private readonly path: Case,
    private readonly given: StepValues,
  ) {}

  /** An expression. With a positive `side` the result may lie above it, and with a negative one below. */
  value(id: NodeId, side = 0): Linear {
    const key = `${id},${Math.sign(side)}`;
    const value = this.values.get(key) ?? this.build(id, Math.sign(side));
    this.values.set(key, value);
    return value;
  }

  /** `weight` times a cost, less its products, which go to the case. */
  cost(id: NodeId, weight = 1): Linear {
    const { nodes } = this.automaton;
    const node = nodes[id];
    switch (node.kind) {
      case "linear":
        return combine(
          node.terms.map((term) => [1, this.cost(term.node, weight * term.weight)]),
          weight * node.offset,
        );
      case "scheduled":
        return this.cost(node.operand, weight * node.factors[this.given.step]);
      case "choice":
        return this.cost(this.holds(node.condition) ? node.whenTrue : node.whenFalse, weight);
      case "product": {
        const side =
          node.left === node.right && weight > 0 && isNeverNegative(nodes, node.left) ? 1 : 0;
        this.path.products.push([
          combine([[weight, this.value(node.left, side)]]),
          this.value(node.right, side),
        ]);
        return combine([]);
      }
      default:
        return combine([[weight, this.value(id, weight)]]);
    }
  }

  /** False if the case breaks a constraint whatever its variables are. */
  require(id: NodeId): boolean {
    const node = this.automaton.nodes[id];
    if (node.kind === "and") return node.operands.every((operand) => this.require(operand));
    if (node.kind !== "threshold") return this.holds(id);
    // A fixed first input may be off by rounding, which its constraints must forgive.
    const excess = this.value(node.operand, 1);
    const size = this.sizes[node.operand];
    if (excess.terms.size === 0) return excess.constant <= tolerance.verifiedInput * size;
    this.path.program.requireAtMostZero(excess, size);
    return true;
  }

  private build(id: NodeId, side: number): Linear {
    const node = this.automaton.nodes[id];
    switch (node.kind) {
      case "state":
        return this.given.states[node.index];
      case "input":
        return this.given.inputs[node.index];
      case "linear":
        return combine(
          node.terms.map(({ weight, node: term }) => [weight, this.value(term, side * weight)]),
          node.offset,
        );
      case "scheduled": {
        const factor = node.factors[this.given.step];
        return combine([[factor, this.value(node.operand, side * factor)]]);
      }
      case "maximum":
        return this.maximum(
          this.value(node.left, Math.max(0, side)),
          this.value(node.right, Math.max(0, side)),
          side,
        );
      case "choice":
        return this.value(this.holds(node.condition) ? node.whenTrue : node.whenFalse, side);
      default:
        throw new Error(`A ${node.kind} node has no affine value`);
    }
  }

  private maximum(left: Linear, right: Linear, side: number): Linear {
    const { program } = this.path;
    const lead = minus(left, right);
    if (side <= 0 || lead.terms.size === 0) return this.isAtMostZero(lead, false) ? right : left;
    const [first, second] = [program.boundsOf(left), program.boundsOf(right)];
    const unit = Math.max(unitOf(left), unitOf(right));
    const above = program.real(
      { min: Math.max(first.min, second.min) - unit, max: Math.max(first.max, second.max) + unit },
      unit,
    );
    for (const operand of [left, right]) program.requireAtMostZero(minus(operand, above));
    return above;
  }

  private holds(id: NodeId): boolean {
    const node = this.automaton.nodes[id];
    if (node.kind === "and") return node.operands.every((operand) => this.holds(operand));
    if (node.kind === "not") return !this.holds(node.operand);
    if (node.kind !== "threshold") throw new Error(`A ${node.kind} node has no truth value`);
    const truth = this.truths.get(id) ?? this.isAtMostZero(this.value(node.operand), true);
    this.truths.set(id, truth);
    return truth;
  }

  private isAtMostZero(expression: Linear, isElseStrict: boolean): boolean {
    const { path } = this;
    const { min, max } = path.program.boundsOf(expression);
    if (max <= 0 || min > 0) return max <= 0;
    const holds = path.decide(2) === 0;
    const row = combine([[holds ? 1 : -1, expression]]);
    path.program.requireAtMostZero(row);
    if (!holds && isElseStrict) path.strict.push(row);
    return holds;
  }
}
