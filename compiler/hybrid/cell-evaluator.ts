import { isNeverNegative, type Node, type NodeId } from "../automaton/automaton.js";
import {
  type Affine,
  constantAffine,
  constantOf,
  normalised,
  scaled,
  slopeOf,
} from "../solvers/affine.js";
import {
  affinePiecesOf,
  gatherAffine,
  sumOfTwo,
  type Weighted,
  weightedSum,
} from "./convex-sum.js";
import { type ConvexCost, joinedQuadratic, type Quadratic } from "./pwa-system.js";

/** What an automaton's expressions are evaluated on. */
export interface Bindings {
  readonly nodes: readonly Node[];
  readonly step: number;
  readonly dimension: number;
  readonly states: readonly Affine[];
  readonly inputs: readonly Affine[];
}

/** f ≤ 0, or f < 0. */
export interface Inequality {
  readonly affine: Affine;
  readonly isStrict: boolean;
}

type Requirement = readonly Inequality[] | typeof BROKEN | undefined;

/** A constraint that no point of the cell meets. */
export const BROKEN = "broken";

/**
 * Evaluates expressions on one cell, where each is affine. A result is undefined while it hangs on
 * a threshold that the cell has not decided. Such thresholds gather in `undecided`, as hyperplanes
 * that hold in this cell only, because they may depend on earlier decisions (section 3.4.2).
 */
export class CellEvaluator {
  readonly undecided = new Map<NodeId, Affine>();
  private readonly affines = new Map<NodeId, Affine | undefined>();
  private readonly truths = new Map<NodeId, boolean | undefined>();

  constructor(
    private readonly bindings: Bindings,
    private readonly decisions: ReadonlyMap<NodeId, boolean>,
  ) {}

  affine(id: NodeId): Affine | undefined {
    if (!this.affines.has(id)) this.affines.set(id, this.computeAffine(id));
    return this.affines.get(id);
  }

  /**
   * `weight` times an expression, less its products, as a convex function. A maximum that enters with a positive
   * weight stays a maximum, so that norms and convex constraints add no modes.
   */
  convex(id: NodeId, weight = 1): ConvexCost | undefined {
    const { nodes, step, dimension } = this.bindings;
    const node = nodes[id];
    if (node.kind === "linear") {
      const parts = allKnown(
        node.terms.map((term) => this.convex(term.node, weight * term.weight)),
      );
      return (
        parts && gatherAffine([[constantAffine(dimension, weight * node.offset)], ...parts.flat()])
      );
    }
    if (node.kind === "scheduled") return this.convex(node.operand, weight * node.factors[step]);
    if (node.kind === "choice") {
      const branch = this.branchOf(node);
      return branch === undefined ? undefined : this.convex(branch, weight);
    }
    if (node.kind === "product") return [[constantAffine(dimension, 0)]];
    if (node.kind === "maximum" && weight >= 0) {
      const sides = allKnown([this.convex(node.left, weight), this.convex(node.right, weight)]);
      return sides && [sides.flatMap(affinePiecesOf)];
    }
    const affine = this.affine(id);
    return affine && [[weightedSum(dimension, [[weight, affine]])]];
  }

  /** The products in `weight` times a cost. The square of a norm or a violation adds no modes either. */
  quadratic(id: NodeId, weight = 1): Quadratic | undefined {
    const { nodes, step } = this.bindings;
    const node = nodes[id];
    if (node.kind === "linear") {
      const parts = allKnown(
        node.terms.map((term) => this.quadratic(term.node, weight * term.weight)),
      );
      return parts && joinedQuadratic(parts);
    }
    if (node.kind === "scheduled") return this.quadratic(node.operand, weight * node.factors[step]);
    if (node.kind === "choice") {
      const branch = this.branchOf(node);
      return branch === undefined ? undefined : this.quadratic(branch, weight);
    }
    if (node.kind !== "product" || weight === 0) return joinedQuadratic([]);
    if (node.left === node.right && weight > 0 && isNeverNegative(nodes, node.left)) {
      const root = this.convex(node.left, Math.sqrt(weight));
      return root && { products: [], hinges: [affinePiecesOf(root)] };
    }
    const [left, right] = [this.affine(node.left), this.affine(node.right)];
    return left && right && { products: [[scaled(left, weight), right]], hinges: [] };
  }

  /** The inequalities that a constraint amounts to. */
  inequalities(id: NodeId): Requirement {
    const { nodes } = this.bindings;
    const node = nodes[id];
    if (node.kind === "and")
      return joinInequalities(node.operands.map((inner) => this.inequalities(inner)));
    const isStrict = node.kind === "not";
    const inner = isStrict ? nodes[node.operand] : node;
    if (inner.kind !== "threshold") {
      const holds = this.truth(id);
      if (holds === undefined) return undefined;
      return holds ? [] : BROKEN;
    }
    const excess = this.convex(inner.operand, isStrict ? -1 : 1);
    if (!excess) return undefined;
    const rows = affinePiecesOf(excess);
    const isBroken = (row: Affine): boolean =>
      slopeOf(row) === 0 && (isStrict ? constantOf(row) >= 0 : constantOf(row) > 0);
    return rows.some(isBroken) ? BROKEN : rows.map((affine) => ({ affine, isStrict }));
  }

  truth(id: NodeId): boolean | undefined {
    if (!this.truths.has(id)) this.truths.set(id, this.computeTruth(id));
    return this.truths.get(id);
  }

  private computeAffine(id: NodeId): Affine | undefined {
    const { nodes, step, dimension, states, inputs } = this.bindings;
    const node = nodes[id];
    switch (node.kind) {
      case "state":
        return states[node.index];
      case "input":
        return inputs[node.index];
      case "linear": {
        const operands = allKnown(node.terms.map((term) => this.affine(term.node)));
        if (!operands) return undefined;
        const terms = operands.map((operand, index): Weighted => [
          node.terms[index].weight,
          operand,
        ]);
        return weightedSum(dimension, [[1, constantAffine(dimension, node.offset)], ...terms]);
      }
      case "scheduled": {
        const operand = this.affine(node.operand);
        return operand && weightedSum(dimension, [[node.factors[step], operand]]);
      }
      case "maximum": {
        const left = this.affine(node.left);
        const right = this.affine(node.right);
        if (!left || !right) return undefined;
        const isRight = this.decide(id, sumOfTwo(left, -1, right));
        if (isRight === undefined) return undefined;
        return isRight ? right : left;
      }
      case "choice": {
        const branch = this.branchOf(node);
        return branch === undefined ? undefined : this.affine(branch);
      }
      default:
        throw new Error(`A ${node.kind} node has no real value`);
    }
  }

  private branchOf(node: Extract<Node, { kind: "choice" }>): NodeId | undefined {
    const holds = this.truth(node.condition);
    if (holds === undefined) return undefined;
    return holds ? node.whenTrue : node.whenFalse;
  }

  private computeTruth(id: NodeId): boolean | undefined {
    const node = this.bindings.nodes[id];
    switch (node.kind) {
      case "threshold": {
        const operand = this.affine(node.operand);
        return operand && this.decide(id, operand);
      }
      case "not": {
        const holds = this.truth(node.operand);
        return holds === undefined ? undefined : !holds;
      }
      case "and":
        // Later operands wait, so that cells are not divided by events that cannot matter there.
        for (const operand of node.operands) {
          const holds = this.truth(operand);
          if (holds !== true) return holds;
        }
        return true;
      default:
        throw new Error(`A ${node.kind} node has no truth value`);
    }
  }

  /** Whether a function is at most zero on the cell. */
  private decide(id: NodeId, affine: Affine): boolean | undefined {
    if (slopeOf(affine) === 0) return constantOf(affine) <= 0;
    const decision = this.decisions.get(id);
    if (decision === undefined) this.undecided.set(id, normalised(affine));
    return decision;
  }
}

export function allKnown<Item>(items: readonly (Item | undefined)[]): Item[] | undefined {
  return items.every((item) => item !== undefined) ? [...items] : undefined;
}

export function joinInequalities(parts: readonly Requirement[]): Requirement {
  if (parts.includes(BROKEN)) return BROKEN;
  return allKnown(parts.map((part) => (part === BROKEN ? undefined : part)))?.flat();
}
