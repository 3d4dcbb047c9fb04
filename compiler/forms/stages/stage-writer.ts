// One step of a convex problem, as rows and costs on that step's own variables. What no input moves, such as a forecast,
// is a function of the coordinates, and so only shifts a limit or sets a price.
import {
  type Automaton,
  conjunctsAt,
  isNeverNegative,
  type NodeId,
} from "../../automaton/automaton.js";
import type { Affine } from "../../solvers/affine.js";
import { combine, type Linear, minus, ofColumn, summed, unitOf } from "../../solvers/linear.js";
import { tolerance } from "../../solvers/tolerances.js";
import { InputError } from "../../support/diagnostics.js";
import { cached } from "../../support/lists.js";
import { type Inequality, kinksOf, squaredKinksOf } from "../solver/program/limits.js";

/** Coordinate c is the column −1 − c. The columns from zero up are variables. */
export function isGiven({ terms }: Linear): boolean {
  return [...terms.keys()].every((column) => column < 0);
}

/** A row that should be at most zero. A hard one has no price. */
export interface WrittenLimit {
  readonly row: Linear;
  price?: Linear;
  readonly squarePrice?: number;
}

export class StageWriter {
  readonly limits: WrittenLimit[] = [];
  /** Each is a given factor, and a function of the variables. */
  readonly linear: [Linear, Linear][] = [];
  readonly products: [Linear, Linear][] = [];
  /** The variables that stand for maxima have the columns from `firstFree` on. */
  maximumCount = 0;
  private readonly affines = new Map<NodeId, Linear | undefined>();

  constructor(
    private readonly automaton: Automaton,
    private readonly step: number,
    private readonly signals: Readonly<Record<"state" | "input", readonly Linear[]>>,
    private readonly firstFree: number,
  ) {}

  refuse(need: string): never {
    throw new InputError(
      `The solver form needs ${need}. Compile a table instead.`,
      this.automaton.place,
    );
  }

  value(id: NodeId): Linear {
    return this.affine(id) ?? this.refuseModes();
  }

  require(root: NodeId): void {
    const { nodes } = this.automaton;
    for (const id of conjunctsAt(nodes, root)) {
      const node = nodes[id];
      if (node.kind === "not" && nodes[node.operand].kind === "threshold")
        this.refuse("constraints that include their boundary. Write <= or >= in place of < or >");
      if (node.kind !== "threshold") this.refuseModes();
      this.limits.push(...this.piecesOf(node.operand).map((row) => ({ row })));
    }
  }

  /** Adds an expression, times a given factor, to the cost. */
  charge(id: NodeId, factor: Linear): void {
    const node = this.automaton.nodes[id];
    const times = (weight: number): Linear => combine([[weight, factor]]);
    const affine = this.affine(id);
    if (factor.terms.size === 0 && factor.constant === 0) return;
    if (affine) this.linear.push([factor, affine]);
    else if (node.kind === "linear")
      for (const term of node.terms) this.charge(term.node, times(term.weight));
    else if (node.kind === "scheduled") this.charge(node.operand, times(node.factors[this.step]));
    else if (node.kind === "product" && factor.terms.size === 0)
      this.chargeProduct(node.left, node.right, factor.constant);
    else if (node.kind === "maximum") this.chargeMaximum(id, factor);
    else this.refuseModes();
  }

  private refuseModes(): never {
    return this.refuse(
      "a linear plant with convex constraints and a convex cost, and this problem has several modes",
    );
  }

  private affine(id: NodeId): Linear | undefined {
    return cached(this.affines, id, () => {
      const node = this.automaton.nodes[id];
      if (node.kind === "state" || node.kind === "input")
        return this.signals[node.kind][node.index];
      if (node.kind !== "linear" && node.kind !== "scheduled") return undefined;
      const terms =
        node.kind === "linear"
          ? node.terms
          : [{ weight: node.factors[this.step], node: node.operand }];
      const parts = terms.map(
        ({ weight, node: term }) =>
          [weight, weight === 0 ? combine([]) : this.affine(term)] as const,
      );
      const isAffine = (part: (typeof parts)[number]): part is readonly [number, Linear] =>
        part[1] !== undefined;
      return parts.every(isAffine)
        ? combine(parts, node.kind === "linear" ? node.offset : 0)
        : undefined;
    });
  }

  /** A convex expression is the most of these. Of several maxima in a sum, all but the first get variables. */
  private piecesOf(id: NodeId, weight = 1): Linear[] {
    const node = this.automaton.nodes[id];
    const affine = this.affine(id);
    if (affine) return [combine([[weight, affine]])];
    if (node.kind === "scheduled")
      return this.piecesOf(node.operand, weight * node.factors[this.step]);
    if (node.kind === "maximum" && weight > 0)
      return [node.left, node.right].flatMap((side) => this.piecesOf(side, weight));
    if (node.kind !== "linear") return this.refuseModes();
    const parts = node.terms.map((term) => this.piecesOf(term.node, weight * term.weight));
    const first = parts.find(({ length }) => length > 1) ?? parts[0];
    const others = summed(
      parts.filter((part) => part !== first).map((part) => this.above(part)),
      weight * node.offset,
    );
    return first.map((piece) => summed([piece, others]));
  }

  private above(pieces: readonly Linear[]): Linear {
    if (pieces.length === 1) return pieces[0];
    const variable = ofColumn(
      this.firstFree + this.maximumCount++,
      Math.max(...pieces.map(unitOf)) || 1,
    );
    this.limits.push(...pieces.map((piece) => ({ row: minus(piece, variable) })));
    return variable;
  }

  private chargeProduct(left: NodeId, right: NodeId, weight: number): void {
    const [first, second] = [this.affine(left), this.affine(right)];
    if (first && isGiven(first)) this.charge(right, combine([[weight, first]]));
    else if (second && isGiven(second)) this.charge(left, combine([[weight, second]]));
    else if (first && second) this.products.push([combine([[weight, first]]), second]);
    else if (left === right && weight > 0 && isNeverNegative(this.automaton.nodes, left)) {
      const pieces = this.piecesOf(left);
      const { dense, sparse } = densified(pieces);
      const kinks = squaredKinksOf(dense);
      const variable = !kinks && this.above(pieces);
      if (variable) this.products.push([combine([[weight, variable]]), variable]);
      for (const { row, squarePrice = 0 } of kinks ?? [])
        this.limits.push({ row: sparse(row), squarePrice: weight * squarePrice });
    } else this.refuseModes();
  }

  /** A maximum may have any sign here, as long as the prices at each kink add up to at least zero. */
  private chargeMaximum(id: NodeId, factor: Linear): void {
    const before = this.maximumCount;
    const pieces = this.piecesOf(id);
    const { dense, sparse } = densified(pieces);
    const found = this.maximumCount === before && kinksOf(dense);
    if (found) {
      this.linear.push([factor, sparse(found.base)]);
      for (const kink of found.kinks) this.addKink(kink, sparse, factor);
      return;
    }
    // A limit with no row only has its price checked.
    this.limits.push({ row: combine([]), price: factor });
    this.linear.push([factor, this.above(pieces)]);
  }

  /** max(−r, 0) is max(r, 0) − r, so two kinks at one place are one. */
  private addKink(
    { row: dense, price = 0 }: Inequality,
    sparse: (affine: Affine) => Linear,
    factor: Linear,
  ): void {
    const [row, own] = [sparse(dense), combine([[price, factor]])];
    for (const limit of this.limits) {
      const sign = [1, -1].find((turn) =>
        isZero(
          combine([
            [1, limit.row],
            [-turn, row],
          ]),
        ),
      );
      if (!limit.price || sign === undefined) continue;
      limit.price = summed([limit.price, own]);
      if (sign < 0) this.linear.push([own, row]);
      return;
    }
    this.limits.push({ row, price: own });
  }
}

function isZero({ terms, constant }: Linear): boolean {
  return [...terms.values(), constant].every((entry) => Math.abs(entry) <= tolerance.roundoff);
}

/** Some expressions on the columns that they have, and the way back. */
function densified(pieces: readonly Linear[]): {
  dense: Affine[];
  sparse: (affine: Affine) => Linear;
} {
  const columns = [...new Set(pieces.flatMap(({ terms }) => [...terms.keys()]))];
  return {
    dense: pieces.map(({ terms, constant }) =>
      Float64Array.of(...columns.map((column) => terms.get(column) ?? 0), constant),
    ),
    sparse: (affine) =>
      combine(
        columns.map((column, at) => [affine[at], ofColumn(column)]),
        affine[columns.length],
      ),
  };
}
