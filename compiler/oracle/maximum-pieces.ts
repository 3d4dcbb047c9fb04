import type { Node, NodeId, Term } from "../automaton/automaton.js";
import { combine, type Linear } from "../solvers/linear.js";
import { cached } from "../support/lists.js";

/** A weighted sum of expressions, plus a constant. */
export interface Piece {
  readonly terms: readonly Term[];
  readonly offset: number;
}

/**
 * Writes expressions of one step as a maximum of sums. A limit on a norm or on an absolute value is then one row for
 * each sum, as if it had been written out, and needs neither a variable nor a decision.
 */
export class MaximumPieces {
  private readonly known = new Map<string, readonly Piece[]>();

  constructor(
    private readonly nodes: readonly Node[],
    private readonly step: number,
    /** A sum of maxima multiplies their pieces. A term that would make them more than this stays whole. */
    private readonly mostPieces: number,
  ) {}

  /** The pieces of `weight` times an expression. */
  of(id: NodeId, weight = 1): readonly Piece[] {
    return cached(this.known, `${id},${weight}`, () => this.build(id, weight));
  }

  private build(id: NodeId, weight: number): readonly Piece[] {
    const node = this.nodes[id];
    if (weight === 0) return [{ terms: [], offset: 0 }];
    if (node.kind === "scheduled") return this.of(node.operand, weight * node.factors[this.step]);
    if (node.kind === "maximum" && weight > 0)
      return [...this.of(node.left, weight), ...this.of(node.right, weight)];
    if (node.kind !== "linear") return [whole(id, weight)];
    let sums: readonly Piece[] = [{ terms: [], offset: weight * node.offset }];
    for (const term of node.terms) {
      const pieces = this.of(term.node, weight * term.weight);
      const fits = sums.length * pieces.length <= this.mostPieces;
      const addends = fits ? pieces : [whole(term.node, weight * term.weight)];
      sums = sums.flatMap((sum) =>
        addends.map(({ terms, offset }) => ({
          terms: [...sum.terms, ...terms],
          offset: sum.offset + offset,
        })),
      );
    }
    return sums;
  }
}

function whole(node: NodeId, weight: number): Piece {
  return { terms: [{ weight, node }], offset: 0 };
}

/** A piece in a program's variables, given how each of its terms is encoded. */
export function encodedPiece({ terms, offset }: Piece, encode: (term: Term) => Linear): Linear {
  return combine(
    terms.map((term) => [term.weight, encode(term)]),
    offset,
  );
}
