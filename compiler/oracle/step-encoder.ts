import { type Automaton, type NodeId, operandsOf } from "../automaton/automaton.js";
import { hullOf } from "../automaton/intervals.js";
import { type Input, isReal } from "../automaton/signal.js";
import {
  type Bounds,
  combine,
  type Linear,
  minus,
  plus,
  summed,
  unitOf,
  type Variable,
} from "../solvers/linear.js";
import type { MixedIntegerProgram } from "../solvers/milp/mixed-integer.js";
import type { Rows } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { cached } from "../support/lists.js";
import { isGiven } from "./given-factors.js";
import { encodedPiece, MaximumPieces } from "./maximum-pieces.js";
import { searchedRangeOf } from "./pointwise-problem.js";

/** The side of an encoding that may lie above its expression, as that of a cost may. */
const ABOVE = 1;

export interface StepVariables {
  readonly step: number;
  readonly states: readonly Linear[];
  readonly inputs: readonly Linear[];
  /** The binary variable of each event and maximum. Filled on demand, and shared by trajectories in the same modes. */
  readonly switches: Map<NodeId, Linear>;
  /** Whether a strict inequality holds only some way beyond its threshold, not already on it. */
  readonly isStrict: boolean;
}

/** Rows on some events, each with a constant last, that are at most zero for all states in a box. */
export type Cuts = (events: readonly NodeId[], step: number, box: readonly Bounds[]) => Rows;

/** A signal in its range. A Boolean one is a binary variable, and any other finite-valued one gets one for each value. */
export function variableFor(program: MixedIntegerProgram, signal: Input): Variable {
  if (signal.values?.join() === "0,1") return program.binary();
  const variable = program.real(searchedRangeOf(signal), (signal.max - signal.min) / 2);
  if (signal.values) {
    const choices = signal.values.map((value) => [value, program.binary()] as const);
    const count = summed(choices.map(([, isChosen]) => isChosen));
    program.requireZero(combine([[1, count]], -1));
    program.requireZero(minus(variable, combine(choices)));
  }
  return variable;
}

/** To the simplex method a variable costs about as much as a few rows. */
const MOST_PIECES = 16;

/** Writes one step of an automaton as mixed-integer inequalities, in the manner of (2.8). */
export class StepEncoder {
  private readonly encoded = new Map<string, Linear>();
  private readonly stepwise = new Map<NodeId, boolean>();
  private readonly pieces: MaximumPieces;

  constructor(
    private readonly automaton: Automaton,
    private readonly program: MixedIntegerProgram,
    private readonly variables: StepVariables,
  ) {
    this.pieces = new MaximumPieces(automaton.nodes, variables.step, MOST_PIECES);
  }

  /** An expression; a condition is 1 or 0. With a positive `side` the result may lie above it, and with a negative one below. */
  encode(id: NodeId, side = 0): Linear {
    return cached(this.encoded, `${id},${Math.sign(side)}`, () => this.build(id, Math.sign(side)));
  }

  require(id: NodeId): void {
    const { program } = this;
    const { nodes } = this.automaton;
    const node = nodes[id];
    const negation = node.kind === "not" ? nodes[node.operand] : undefined;
    if (node.kind === "and") {
      for (const operand of node.operands) this.require(operand);
    } else if (node.kind === "threshold") {
      for (const excess of this.piecesAbove(node.operand, 1)) program.requireAtMostZero(excess);
    } else if (negation?.kind === "threshold") {
      for (const excess of this.piecesAbove(negation.operand, -1))
        program.requireAtMostZero(combine([[1, excess]], this.marginFor(negation.operand, excess)));
    } else {
      program.requireZero(combine([[1, this.encode(id)]], -1));
    }
  }

  /** A whole step of the horizon: its constraints, the next states, its cost, and then any cuts. */
  transition(cuts?: Cuts): { next: Linear[]; cost: Linear } {
    const { constraints, states, stageCost } = this.automaton;
    for (const { node } of constraints) this.require(node);
    const next = states.map((state) => this.program.asVariable(this.encode(state.next.node)));
    const cost = this.encode(stageCost, ABOVE);
    if (cuts) this.addCuts(cuts);
    return { next, cost };
  }

  /** The end of the horizon. It also requires the terminal set. */
  terminalCost(): Linear {
    for (const { node } of this.automaton.terminalSet) this.require(node);
    return this.encode(this.automaton.terminalCost, ABOVE);
  }

  /** Adds cuts on the events that are encoded so far, and returns their number. */
  addCuts(cuts: Cuts): number {
    const { automaton, program } = this;
    const { step, states, switches } = this.variables;
    const events = [...switches].filter(([id]) => automaton.nodes[id].kind === "threshold");
    const box = states
      .filter((_, index) => isReal(automaton.states[index]))
      .map((state) => program.boundsOf(state));
    const ids = events.map(([id]) => id);
    const rows = cuts(ids, step, box);
    for (const row of rows) {
      const terms = events.map(([, holds], index) => [row[index], holds] as const);
      program.requireAtMostZero(combine(terms, row[events.length]));
    }
    return rows.length;
  }

  /** Expressions whose maximum is never below `weight` times a node, and can equal it. */
  private piecesAbove(id: NodeId, weight: number): Linear[] {
    return this.pieces
      .of(id, weight)
      .map((piece) => encodedPiece(piece, (term) => this.encode(term.node, term.weight)));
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
      case "smooth":
      case "flow":
        throw new Error("A curve has no mixed-integer linear form");
      case "product": {
        const [factor, other] = isGiven(this.automaton, node.left)
          ? [node.left, node.right]
          : [node.right, node.left];
        const { terms, constant } = this.encode(factor);
        if (terms.size > 0) throw new Error("A product has no mixed-integer linear form");
        return combine([[constant, this.encode(other, side * constant)]]);
      }
      case "maximum":
        return this.maximum(id, this.encode(node.left, side), this.encode(node.right, side), side);
      case "choice": {
        const condition = this.encode(node.condition);
        if (condition.terms.size === 0)
          return this.encode(condition.constant === 1 ? node.whenTrue : node.whenFalse, side);
        return this.choice(
          condition,
          this.encode(node.whenTrue, side),
          this.encode(node.whenFalse, side),
        );
      }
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
    if (side !== ABOVE) {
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
    // The result is whenFalse + condition · jump. As a variable, it has the bounds of the two branches.
    const { min, max } = program.boundsOf(jump);
    const [first, second] = [program.boundsOf(whenTrue), program.boundsOf(whenFalse)];
    const unit = Math.max(unitOf(jump), Math.abs(min + max) / 2);
    const result = program.real(hullOf(first, second), unit);
    this.requireWithin(minus(result, whenFalse), condition, { min, max });
    this.requireWithin(minus(whenTrue, result), complement(condition), { min, max });
    return result;
  }

  /** when · min ≤ value ≤ when · max. */
  private requireWithin(value: Linear, when: Linear, { min, max }: Bounds): void {
    this.program.requireAtMostZero(plus(value, -max, when));
    this.program.requireAtMostZero(minus(combine([[min, when]]), value));
  }

  private event(id: NodeId, operand: NodeId): Linear {
    const value = this.encode(operand);
    const { switches } = this.variables;
    const { min, max } = this.program.boundsOf(value);
    const isDecided = max <= 0 || min > tolerance.verifiedMargin * (max - min);
    if (isDecided && !switches.has(id)) return combine([], Number(max <= 0));
    const direct =
      switches.has(id) || !this.isStepwise(operand) ? undefined : this.program.signOf(value);
    if (direct) {
      switches.set(id, direct);
      return direct;
    }
    const holds = this.switchFor(id);
    this.program.requireAtMostZeroWhen(holds, value);
    this.program.requireAtMostZeroWhen(
      complement(holds),
      combine([[-1, value]], this.marginFor(operand, value)),
    );
    return holds;
  }

  private switchFor(id: NodeId): Linear {
    return cached(this.variables.switches, id, () => this.program.binary());
  }

  /** How far above zero an expression must be to count as positive. */
  private marginFor(id: NodeId, value: Linear): number {
    if (!this.variables.isStrict && !this.isStepwise(id)) return 0;
    return tolerance.verifiedMargin * (unitOf(value) || Math.abs(value.constant) || 1);
  }

  private conjunction(given: readonly Linear[]): Linear {
    const operands = given.filter(({ terms }) => terms.size > 0);
    if (given.some(({ terms, constant }) => terms.size === 0 && constant === 0)) return combine([]);
    if (operands.length <= 1) return operands.at(0) ?? combine([], 1);
    const all = this.program.real({ min: 0, max: 1 });
    for (const operand of operands) this.program.requireAtMostZero(minus(all, operand));
    const count = summed(operands, 1 - operands.length);
    this.program.requireAtMostZero(minus(count, all));
    return all;
  }

  /** Whether an expression takes finitely many values, so that comparing it has no boundary. */
  private isStepwise(id: NodeId): boolean {
    const { nodes, states, inputs } = this.automaton;
    const node = nodes[id];
    if (node.kind === "state") return !isReal(states[node.index]);
    if (node.kind === "input") return !isReal(inputs[node.index]);
    const operands = node.kind === "choice" ? [node.whenTrue, node.whenFalse] : operandsOf(node);
    return cached(this.stepwise, id, () => operands.every((operand) => this.isStepwise(operand)));
  }
}

function complement(condition: Linear): Linear {
  return combine([[-1, condition]], 1);
}
