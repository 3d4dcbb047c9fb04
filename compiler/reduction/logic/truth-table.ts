import { cached, maxBy, sortedBy } from "../../support/lists.js";
import {
  add,
  type Bits,
  bitsAt,
  has,
  indicesOf,
  intersectionOf,
  isCommonPartIn,
  isSubset,
  remove,
  sharedCount,
} from "./bits.js";
import type { Budget } from "./budget.js";

/**
 * A set of literals; literals 2i and 2i + 1 are the two sides of hyperplane i. A cell's marking has
 * one side of each. A cube holds the cells whose markings it is a subset of, and the envelope of some
 * cells is the intersection of their markings (Lemma 4.2).
 */
export type Marking = Bits;

/** A cube that holds nothing forbidden, on few literals. */
export interface Prime {
  readonly literals: Marking;
}

/** Knows the cells that a table does not list yet. A table without one is complete. */
export interface Oracle {
  /** A forbidden cell in a cube, if there is one. */
  forbiddenIn(cube: Marking, budget: Budget): Marking | undefined;
  /** Some cells of the `former` primes that no prime of the cover holds; none only if there is none. */
  requiredOutside(cover: readonly Prime[], former: readonly Prime[], budget: Budget): Marking[];
}

/**
 * The cells that a law must cover and must not: the white and black ones of section 4.4. Whatever is neither is a don't-care. With an
 * oracle it lists only the cells that a search has run into, and grows as the search goes on.
 */
export class TruthTable {
  /** Those that blocked a cube most recently come first. */
  private readonly forbidden: Marking[];
  private readonly primes = new Map<string, Prime>();
  private readonly members = new Map<Prime, { cells: number[]; checked: number }>();
  /** For each literal, how many of the first required cells it holds. Looser ones make larger primes. */
  private readonly looseness: number[];

  constructor(
    readonly literalCount: number,
    readonly required: Marking[],
    forbidden: readonly Marking[],
    private readonly oracle?: Oracle,
    /** Literals that are known to bound the required cells, and so never cut a prime short. */
    private readonly preferred: Marking = bitsAt(literalCount, []),
  ) {
    this.forbidden = [...forbidden];
    this.looseness = new Array<number>(literalCount).fill(0);
    for (const marking of required)
      for (const literal of indicesOf(marking)) this.looseness[literal]++;
  }

  /** Whether the envelope of two cubes holds none of the listed forbidden cells. */
  canJoin(left: Marking, right: Marking, budget: Budget): boolean {
    const { forbidden } = this;
    for (let index = 0; index < forbidden.length; index++) {
      if (!isCommonPartIn(left, right, forbidden[index])) continue;
      const blocker = forbidden[index];
      forbidden.copyWithin(1, 0, index);
      forbidden[0] = blocker;
      budget.spend(index + 1);
      return false;
    }
    budget.spend(forbidden.length + 1);
    return true;
  }

  /** Whether a cube holds no forbidden cell at all. */
  isAllowed(cube: Marking, budget: Budget): boolean {
    if (!this.canJoin(cube, cube, budget)) return false;
    const found = this.oracle?.forbiddenIn(cube, budget);
    if (found) this.forbidden.unshift(found);
    return !found;
  }

  /** A cube that has taken in as many of the cells, in their order, as the listed forbidden ones allow. */
  expanded(seed: Marking, cells: readonly number[], budget: Budget): Marking {
    let cube = seed;
    budget.spend(cells.length);
    for (const cell of cells) {
      const marking = this.required[cell];
      if (!isSubset(cube, marking) && this.canJoin(cube, marking, budget))
        cube = intersectionOf(cube, marking);
    }
    return cube;
  }

  /** A prime that holds a cube; undefined if the cube turns out to hold a forbidden cell. */
  primeAround(cube: Marking, budget: Budget): Prime | undefined {
    for (;;) {
      const literals = this.blockingLiterals(cube, budget);
      if (!literals) return undefined;
      if (this.primes.has(literals.join()) || this.isAllowed(literals, budget))
        return this.primeOf(literals);
    }
  }

  /** The prime with these literals, which must hold nothing forbidden. */
  primeOf(literals: Marking): Prime {
    return cached(this.primes, literals.join(), () => ({ literals }));
  }

  /** The listed required cells of a prime. */
  cellsOf(prime: Prime, budget: Budget): readonly number[] {
    const known = this.members.get(prime) ?? { cells: [], checked: 0 };
    this.members.set(prime, known);
    budget.spend(this.required.length - known.checked + known.cells.length / 4);
    for (; known.checked < this.required.length; known.checked++) {
      if (isSubset(prime.literals, this.required[known.checked])) known.cells.push(known.checked);
    }
    return known.cells;
  }

  /** Whether a cover of the listed cells holds all that some primes do. If not, it lists more. */
  confirms(cover: readonly Prime[], former: readonly Prime[], budget: Budget): boolean {
    const missed = this.oracle?.requiredOutside(cover, former, budget) ?? [];
    this.required.push(...missed);
    return missed.length === 0;
  }

  /** The listed forbidden cells, first those that the fewest literals of a cube keep out. */
  forbiddenNearest(cube: Marking, budget: Budget): Marking[] {
    budget.spend((10 + cube.length) * this.forbidden.length);
    return sortedBy(this.forbidden, (marking) => -sharedCount(cube, marking));
  }

  /** Some of a cube's literals that between them keep all listed forbidden cells out, and none to spare. */
  private blockingLiterals(cube: Marking, budget: Budget): Marking | undefined {
    const { forbidden, literalCount } = this;
    const worth = (literal: number): number =>
      this.looseness[literal] + (has(this.preferred, literal) ? this.required.length : 0);
    const candidates = indicesOf(cube);
    const chosen: number[] = [];
    const literals = bitsAt(literalCount, chosen);
    for (const marking of forbidden) {
      if (!isSubset(literals, marking)) continue;
      const blockers = candidates.filter((literal) => !has(marking, literal));
      if (blockers.length === 0) return undefined;
      const best = maxBy(blockers, worth);
      chosen.push(best);
      add(literals, best);
    }
    budget.spend(forbidden.length + 50 * chosen.length);
    for (const literal of chosen.toSorted((left, right) => worth(left) - worth(right))) {
      remove(literals, literal);
      if (!this.canJoin(literals, literals, budget)) add(literals, literal);
    }
    return literals;
  }
}
