import {
  type Automaton,
  dependenciesOf,
  isNeverNegative,
  type NodeId,
} from "../automaton/automaton.js";
import { Tangents } from "../automaton/nonlinear/tangents.js";
import { combine, type Linear, minus, summed, unitOf } from "../solvers/linear.js";
import type { ConvexProgram } from "../solvers/qp/convex-program.js";
import { tolerance } from "../solvers/tolerances.js";
import { cached, sumOf } from "../support/lists.js";
import { encodedPiece, MaximumPieces, type Piece } from "./maximum-pieces.js";
import type { StepVariables } from "./step-encoder.js";

/** The tangents at a step. The finite-valued signals are constants there, which a path has decided. */
export type TangentsAt = (given: Pick<StepVariables, "step" | "states" | "inputs">) => Tangents;

/** One path through the events of a whole horizon, as a convex program. */
export interface EventPath {
  readonly program: ConvexProgram;
  /** Rows that must hold strictly. */
  readonly strict: Linear[];
  readonly products: [Linear, Linear][];
  /** Whether its first inputs are a table's answer, which is only exact to rounding. */
  readonly allowsRounding: boolean;
  /** For a nonlinear model: where its curves are linearised at each step. */
  readonly tangents?: TangentsAt;
  /** The next of the path's decisions, which has so many alternatives. */
  decide(alternatives: number): number;
}

/** A row costs the solver far less than a variable without curvature does. This is a 1-norm of eight entries. */
const MOST_PIECES = 256;

/** Every path through the events has the same pieces at each step. */
const piecesByModel = new WeakMap<Automaton, (MaximumPieces | undefined)[]>();

/** Writes one step of an automaton into a case. Each event that it meets is decided, and becomes a row. */
export class CaseEncoder {
  private readonly values = new Map<string, Linear>();
  private readonly truths = new Map<NodeId, boolean>();
  private readonly pieces: MaximumPieces;
  private own: Tangents | undefined;

  constructor(
    private readonly automaton: Automaton,
    /** Roughly how much each node varies over the ranges. */
    private readonly sizes: readonly number[],
    private readonly path: EventPath,
    private readonly given: Pick<StepVariables, "step" | "states" | "inputs">,
  ) {
    const { nodes } = automaton;
    const ofSteps = piecesByModel.get(automaton) ?? [];
    piecesByModel.set(automaton, ofSteps);
    this.pieces = ofSteps[given.step] ??= new MaximumPieces(nodes, given.step, MOST_PIECES);
  }

  /** An expression. With a positive `side` the result may lie above it, and with a negative one below. */
  value(id: NodeId, side = 0): Linear {
    return cached(this.values, `${id},${Math.sign(side)}`, () => this.build(id, Math.sign(side)));
  }

  /** `weight` times a cost, less its products, which go to the case. */
  cost(id: NodeId, weight = 1): Linear {
    const { nodes } = this.automaton;
    const node = nodes[id];
    if (weight === 0) return combine([]);
    if (node.kind === "smooth" && node.operator === "weight")
      return this.cost(node.operands[1], weight * this.tangents().values[node.operands[0]]);
    switch (node.kind) {
      case "linear":
        return summed(
          node.terms.map((term) => this.cost(term.node, weight * term.weight)),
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
    const negation = node.kind === "not" ? this.automaton.nodes[node.operand] : undefined;
    if (negation?.kind === "threshold") return this.requirePositive(negation.operand);
    if (node.kind !== "threshold") return this.holds(id);
    // A fixed first input may be off by rounding, which its constraints must allow for.
    const size = this.sizes[node.operand];
    return this.pieces.of(node.operand).every((piece) => {
      const excess = this.valueOfPiece(piece, 1);
      if (excess.terms.size === 0) return excess.constant <= tolerance.verifiedInput * size;
      this.path.program.requireAtMostZero(excess, size);
      return true;
    });
  }

  /** A strict limit leaves no choice, so it takes no decision. */
  private requirePositive(id: NodeId): boolean {
    const { program, strict } = this.path;
    return this.pieces.of(id, -1).every((piece) => {
      const excess = this.valueOfPiece(piece, 1);
      const { min, max } = program.boundsOf(excess);
      if (max < 0 || min >= 0) return max < 0;
      program.requireAtMostZero(excess);
      strict.push(excess);
      return true;
    });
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
        return combine(factor === 0 ? [] : [[factor, this.value(node.operand, side * factor)]]);
      }
      case "maximum": {
        if (side > 0)
          return this.above(this.pieces.of(id).map((piece) => this.valueOfPiece(piece, 1)));
        const [left, right] = [this.value(node.left), this.value(node.right)];
        return this.isAtMostZero(minus(left, right), false) ? right : left;
      }
      case "choice":
        return this.value(this.holds(node.condition) ? node.whenTrue : node.whenFalse, side);
      case "smooth":
      case "flow":
        return this.tangentOf(id);
      default:
        throw new Error(`A ${node.kind} node has no affine value`);
    }
  }

  private tangents(): Tangents {
    if (!this.path.tangents) throw new Error("A nonlinear model is posed without its tangents");
    return (this.own ??= this.path.tangents(this.given));
  }

  private tangentOf(id: NodeId): Linear {
    const tangents = this.tangents();
    const slopes = [...tangents.slopesOf(id)];
    return combine(
      slopes.map(([signal, slope]) => [slope, this.value(signal)]),
      tangents.values[id] - sumOf(slopes, ([signal, slope]) => slope * tangents.values[signal]),
    );
  }

  private valueOfPiece(piece: Piece, side = 0): Linear {
    return encodedPiece(piece, ({ weight, node }) => this.value(node, side * weight));
  }

  /** An expression that is at least each of some others, and can be their maximum. */
  private above(pieces: readonly Linear[]): Linear {
    const { program } = this.path;
    const isHiddenBy = (other: Linear, piece: Linear): boolean => {
      const lead = minus(other, piece);
      return lead.terms.size === 0 && lead.constant >= 0;
    };
    let shown: Linear[] = [];
    for (const piece of pieces) {
      if (shown.some((other) => isHiddenBy(other, piece))) continue;
      shown = [...shown.filter((other) => !isHiddenBy(piece, other)), piece];
    }
    if (shown.length === 1) return shown[0];
    const ranges = shown.map((piece) => program.boundsOf(piece));
    const unit = Math.max(...shown.map(unitOf));
    const min = Math.max(...ranges.map((range) => range.min)) - unit;
    const max = Math.max(...ranges.map((range) => range.max)) + unit;
    const above = program.real({ min, max }, unit);
    for (const piece of shown) program.requireAtMostZero(minus(piece, above));
    return above;
  }

  private holds(id: NodeId): boolean {
    const node = this.automaton.nodes[id];
    if (node.kind === "and") return node.operands.every((operand) => this.holds(operand));
    if (node.kind === "not") return !this.holds(node.operand);
    if (node.kind !== "threshold") throw new Error(`A ${node.kind} node has no truth value`);
    return cached(this.truths, id, () => this.isBelowThreshold(node.operand));
  }

  /** A maximum is at most zero if all its pieces are, and a minimum if any is. Which is the extreme stays open. */
  private isBelowThreshold(id: NodeId): boolean {
    const isBelow = (value: Linear): boolean =>
      this.isAtMostZero(value, true) ||
      // Either side may then be the planned one.
      (this.isAboveByRounding(id, value) && this.path.decide(2) === 0);
    const ofMaximum = this.pieces.of(id);
    if (ofMaximum.length > 1) return ofMaximum.every((piece) => isBelow(this.valueOfPiece(piece)));
    return this.pieces
      .of(id, -1)
      .some((piece) => isBelow(combine([[-1, this.valueOfPiece(piece)]])));
  }

  /** An answer that leads exactly onto a threshold can miss it by rounding. The given state itself is exact. */
  private isAboveByRounding(id: NodeId, { terms, constant }: Linear): boolean {
    if (!this.path.allowsRounding || terms.size > 0) return false;
    if (constant > tolerance.feasibility * this.sizes[id]) return false;
    return (
      this.given.step > 0 ||
      dependenciesOf(this.automaton.nodes, id).some(({ kind }) => kind === "input")
    );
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
