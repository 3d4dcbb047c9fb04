import type { Automaton, Node, NodeId, Statement } from "../automaton/automaton.js";
import { sizesOf } from "../automaton/evaluation.js";
import type { Interval } from "../automaton/signal.js";
import type { Vector } from "../solvers/subspaces.js";

/** What one step can do from a box of states. */
export interface BoundedStep {
  readonly leastCost: number;
  readonly next: readonly Interval[];
}

/**
 * Bounds on all that a `DirectEvaluator` with the same slack can find in a box of states. Mode enumeration
 * prunes with `intervalsOver`, so a check of its tables must not.
 */
export class StepBounds {
  private readonly sizes: readonly number[];
  private readonly lower: Float64Array;
  private readonly upper: Float64Array;
  /** A node is bounded only on demand, which skips the branches that are not taken. */
  private readonly isKnown: Uint8Array;
  private step = 0;
  private box: readonly Interval[] = [];
  private inputs: Vector = [];

  constructor(
    private readonly automaton: Automaton,
    private readonly slack: number,
  ) {
    const { length } = automaton.nodes;
    this.sizes = sizesOf(automaton);
    this.lower = new Float64Array(length);
    this.upper = new Float64Array(length);
    this.isKnown = new Uint8Array(length);
  }

  /** Undefined if the step breaks a constraint from every state in the box. */
  advance(step: number, box: readonly Interval[], inputs: Vector): BoundedStep | undefined {
    const { constraints, stageCost, states } = this.automaton;
    this.moveTo(step, box, inputs);
    if (!this.mayMeetAll(constraints)) return undefined;
    return {
      leastCost: this.rangeOf(stageCost).min,
      next: states.map(({ next }) => this.rangeOf(next.node)),
    };
  }

  /** Infinity if the box lies outside the terminal set. */
  leastFinalCost(box: readonly Interval[]): number {
    const { horizon = 0, terminalSet, terminalCost } = this.automaton;
    this.moveTo(horizon, box, []);
    return this.mayMeetAll(terminalSet) ? this.rangeOf(terminalCost).min : Infinity;
  }

  private moveTo(step: number, box: readonly Interval[], inputs: Vector): void {
    this.step = step;
    this.box = box;
    this.inputs = inputs;
    this.isKnown.fill(0);
  }

  private mayMeetAll(conditions: readonly Statement[]): boolean {
    return conditions.every(({ node }) => this.mayMeet(node));
  }

  private mayMeet(id: NodeId): boolean {
    const node = this.automaton.nodes[id];
    if (node.kind === "and") return node.operands.every((operand) => this.mayMeet(operand));
    if (node.kind !== "threshold") return this.rangeOf(id).max === 1;
    return this.rangeOf(node.operand).min <= this.slack * this.sizes[node.operand];
  }

  private rangeOf(id: NodeId): Interval {
    this.visit(id);
    return { min: this.lower[id], max: this.upper[id] };
  }

  private visit(id: NodeId): void {
    if (this.isKnown[id] === 0) this.bound(id, this.automaton.nodes[id]);
  }

  private store(id: NodeId, min: number, max: number): void {
    this.lower[id] = min;
    this.upper[id] = max;
    this.isKnown[id] = 1;
  }

  private bound(id: NodeId, node: Node): void {
    const { lower, upper } = this;
    switch (node.kind) {
      case "linear":
        this.boundSum(id, node);
        break;
      case "state":
        this.store(id, this.box[node.index].min, this.box[node.index].max);
        break;
      case "input":
        this.store(id, this.inputs[node.index], this.inputs[node.index]);
        break;
      case "scheduled": {
        this.visit(node.operand);
        const factor = node.factors[this.step];
        const [first, second] = [factor * lower[node.operand], factor * upper[node.operand]];
        this.store(id, Math.min(first, second), Math.max(first, second));
        break;
      }
      case "product": {
        const [left, right] = [this.rangeOf(node.left), this.rangeOf(node.right)];
        const corners = [left.min, left.max].flatMap((end) => [end * right.min, end * right.max]);
        const floor = node.left === node.right ? 0 : -Infinity;
        this.store(id, Math.max(floor, Math.min(...corners)), Math.max(...corners));
        break;
      }
      case "maximum": {
        const { left, right } = node;
        this.visit(left);
        this.visit(right);
        this.store(id, Math.max(lower[left], lower[right]), Math.max(upper[left], upper[right]));
        break;
      }
      case "choice": {
        this.visit(node.condition);
        // Both are the same branch where the condition is decided.
        const first = upper[node.condition] === 1 ? node.whenTrue : node.whenFalse;
        const second = lower[node.condition] === 1 ? node.whenTrue : node.whenFalse;
        this.visit(first);
        this.visit(second);
        this.store(
          id,
          Math.min(lower[first], lower[second]),
          Math.max(upper[first], upper[second]),
        );
        break;
      }
      case "threshold":
        this.visit(node.operand);
        this.store(id, Number(upper[node.operand] <= 0), Number(lower[node.operand] <= 0));
        break;
      case "not":
        this.visit(node.operand);
        this.store(id, 1 - upper[node.operand], 1 - lower[node.operand]);
        break;
      case "and":
        this.boundConjunction(id, node.operands);
    }
  }

  /** Rounding keeps the order of sums. But evaluation takes one that nearly cancels for zero, so the bounds must hold that too. */
  private boundSum(id: NodeId, { terms, offset }: Extract<Node, { kind: "linear" }>): void {
    let min = offset;
    let max = offset;
    let size = Math.abs(offset);
    for (const { weight, node } of terms) {
      this.visit(node);
      const first = weight * this.lower[node];
      const second = weight * this.upper[node];
      min += Math.min(first, second);
      max += Math.max(first, second);
      size += Math.max(Math.abs(first), Math.abs(second));
    }
    const rounding = Number.EPSILON * terms.length * size;
    this.store(
      id,
      min < rounding ? Math.min(min, 0) : min,
      max > -rounding ? Math.max(max, 0) : max,
    );
  }

  private boundConjunction(id: NodeId, operands: readonly NodeId[]): void {
    let min = 1;
    let max = 1;
    for (const operand of operands) {
      this.visit(operand);
      min = Math.min(min, this.lower[operand]);
      max = Math.min(max, this.upper[operand]);
    }
    this.store(id, min, max);
  }
}
