import { cached } from "../../support/lists.js";
import { type Edge, edgesOf } from "./adjacency.js";
import { has, intersect, isSubset } from "./bits.js";
import type { Budget } from "./budget.js";
import type { Marking } from "./truth-table.js";

/** The required cells in one envelope, with the forbidden cells in it and the edges between the former. */
interface Subproblem {
  readonly envelope: Marking;
  readonly required: readonly number[];
  readonly forbidden: readonly Marking[];
  readonly edges: readonly Edge[];
}

/** What is known of a subproblem. */
interface Knowledge {
  best?: readonly Marking[];
  /** No successive cuts give fewer parts. */
  needed: number;
}

/**
 * Algorithm 4.1: divides the required cells of a complete arrangement by successive full cuts into few
 * convex parts. Each subproblem is remembered by its envelope, since many orders of cuts lead to it.
 */
export class DisjointSearch {
  private readonly known = new Map<string, Knowledge>();
  private readonly apart: ReadonlySet<number>;
  private readonly whole: Subproblem;

  constructor(
    private readonly cells: readonly Marking[],
    forbidden: readonly Marking[],
    private readonly planeCount: number,
    /** Required cells, no two of which fit in one part. */
    apart: readonly number[],
    private readonly budget: Budget,
  ) {
    this.apart = new Set(apart);
    this.whole = this.narrowed([...cells.keys()], forbidden, edgesOf(cells, planeCount));
  }

  /** The fewest parts found, if they are fewer than `limit`. It stops at a number known to be needed. */
  solve(limit: number, needed: number): readonly Marking[] | undefined {
    let best: readonly Marking[] | undefined;
    // Widening the choice of cuts step by step finds good results before it spends work on proofs.
    for (let breadth = 1; !this.budget.isExhausted; breadth *= 2) {
      for (const knowledge of this.known.values()) knowledge.needed = 0;
      best = this.partsOf(this.whole, best?.length ?? limit, breadth) ?? best;
      if (breadth >= this.planeCount || (best?.length ?? limit) <= needed) break;
    }
    return best;
  }

  private partsOf(
    problem: Subproblem,
    limit: number,
    breadth: number,
  ): readonly Marking[] | undefined {
    if (problem.forbidden.length === 0) return limit > 1 ? [problem.envelope] : undefined;
    const knowledge = cached(this.known, problem.envelope.join(), (): Knowledge => ({ needed: 0 }));
    knowledge.needed = Math.max(knowledge.needed, this.boundOf(problem));
    const bound = (): number => Math.min(limit, knowledge.best?.length ?? Infinity);
    const isSettled = (): boolean => knowledge.needed >= bound() || this.budget.isExhausted;

    for (const plane of isSettled() ? [] : this.cutsOf(problem).slice(0, breadth)) {
      if (isSettled()) break;
      const [smaller, larger] = this.halvesOf(problem, plane).sort(
        (a, b) => a.required.length - b.required.length,
      );
      const first = this.partsOf(smaller, bound() - this.boundOf(larger), breadth);
      const second = first && this.partsOf(larger, bound() - first.length, breadth);
      if (first && second) knowledge.best = [...first, ...second];
    }
    knowledge.needed = Math.max(knowledge.needed, bound());
    return knowledge.best && knowledge.best.length < limit ? knowledge.best : undefined;
  }

  private boundOf({ required, forbidden }: Subproblem): number {
    return forbidden.length === 0
      ? 1
      : Math.max(2, required.filter((cell) => this.apart.has(cell)).length);
  }

  /** The hyperplanes through an envelope, in the order of the thesis's branching heuristics. */
  private cutsOf(problem: Subproblem): number[] {
    const { envelope, required, forbidden, edges } = problem;
    const crossings = new Int32Array(this.planeCount);
    for (const { plane } of edges) crossings[plane]++;
    const planes = [...crossings.keys()].filter(
      (plane) => !has(envelope, 2 * plane) && !has(envelope, 2 * plane + 1),
    );
    // No part can cross a plane that runs between unconnected groups, so it is as good as any cut.
    const between = planes.find((plane) => crossings[plane] === 0);
    if (between !== undefined) return [between];

    this.budget.spend(2 * planes.length * (required.length + forbidden.length));
    const scored = planes.map((plane) => {
      const halves = [2 * plane, 2 * plane + 1].map((literal) =>
        this.narrowed(this.within(required, literal), forbidden, []),
      );
      const convexCells = Math.max(
        0,
        ...halves.map((half) => (half.forbidden.length === 0 ? half.required.length : 0)),
      );
      const left = halves[0].forbidden.length + halves[1].forbidden.length;
      // A cut that shuts no forbidden cell out of the envelopes follows no boundary, and seldom helps.
      return { plane, convexCells, left, isIdle: Number(left === forbidden.length) };
    });
    return scored
      .sort((a, b) => a.isIdle - b.isIdle || b.convexCells - a.convexCells || a.left - b.left)
      .map(({ plane }) => plane);
  }

  private halvesOf({ required, forbidden, edges }: Subproblem, plane: number): Subproblem[] {
    this.budget.spend(4 * (required.length + forbidden.length + edges.length));
    return [2 * plane, 2 * plane + 1].map((literal) => {
      const inside = edges.filter(
        (edge) => edge.plane !== plane && has(this.cells[edge.cells[0]], literal),
      );
      return this.narrowed(this.within(required, literal), forbidden, inside);
    });
  }

  private within(required: readonly number[], literal: number): number[] {
    return required.filter((cell) => has(this.cells[cell], literal));
  }

  private narrowed(
    required: readonly number[],
    forbidden: readonly Marking[],
    edges: readonly Edge[],
  ): Subproblem {
    const envelope = this.cells[required[0]].slice();
    for (const cell of required) intersect(envelope, this.cells[cell]);
    return {
      envelope,
      required,
      forbidden: forbidden.filter((marking) => isSubset(envelope, marking)),
      edges,
    };
  }
}
