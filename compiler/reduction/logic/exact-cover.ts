import { intersectionOf, isSubset } from "./bits.js";
import type { Budget } from "./budget.js";
import type { Marking, Prime, TruthTable } from "./truth-table.js";

/** What an exact search has shown when it ends. */
export interface Bounds {
  /** No cover has fewer cubes. */
  readonly needed: number;
  /** One that has as many, if it is smaller than the known one. */
  readonly cover?: readonly Prime[];
}

/** The envelope of some required cells, and which others are known not to fit with them. */
interface Group {
  readonly cube: Marking;
  readonly refused: Set<number>;
  readonly fitting: Set<number>;
}

/** The search ended without an answer. */
const UNDECIDED = "undecided";
type Answer = readonly Prime[] | typeof UNDECIDED | undefined;

export interface ExactProblem {
  readonly table: TruthTable;
  /** A cover of all the required cells. */
  readonly known: readonly Prime[];
  /** Listed required cells, no two of which fit in one cube. */
  readonly apart: readonly number[];
  readonly needed: number;
  /** Whether cubes must not share a cell. That needs a complete table. */
  readonly isDisjoint?: boolean;
}

/**
 * Decides, for one number of cubes after another, whether it suffices. This is graph colouring by
 * Brélaz's rule: the cell that fits the fewest groups is placed next. Cells that the table lists on
 * the way only add conditions, so a branch that has failed stays failed.
 */
export function exactCover(problem: ExactProblem, budget: Budget): Bounds {
  const { table, known, apart } = problem;
  let { needed } = problem;
  for (; needed < known.length; needed++) {
    const seeds = apart.map((cell) => groupOf(table.required[cell], []));
    const answer = new Colouring(problem, needed, budget).complete(seeds);
    if (answer === UNDECIDED) break;
    if (answer) return { needed, cover: answer };
  }
  return { needed };
}

function groupOf(cube: Marking, refused: Iterable<number>): Group {
  return { cube, refused: new Set(refused), fitting: new Set() };
}

class Colouring {
  constructor(
    private readonly problem: ExactProblem,
    private readonly mostGroups: number,
    private readonly budget: Budget,
  ) {}

  complete(groups: readonly Group[]): Answer {
    const { table } = this.problem;
    const { budget } = this;
    for (;;) {
      if (budget.isExhausted) return UNDECIDED;
      const next = this.hardestCell(groups);
      if (next) return this.place(next.cell, next.hosts, groups);
      if (this.problem.isDisjoint) return groups.map(({ cube }) => table.primeOf(cube));
      const primes = groups.map(({ cube }) => table.primeAround(cube, budget));
      // A group that is not allowed after all has been refuted; a single cell never should be.
      if (!primes.every((prime) => prime !== undefined)) return UNDECIDED;
      if (table.confirms(primes, this.problem.known, budget)) return primes;
    }
  }

  private place(cell: number, hosts: readonly number[], groups: readonly Group[]): Answer {
    const { table } = this.problem;
    const marking = table.required[cell];
    for (const host of hosts) {
      const cube = intersectionOf(groups[host].cube, marking);
      if (!table.isAllowed(cube, this.budget)) {
        groups[host].refused.add(cell);
        continue;
      }
      if (this.overlaps(cube, groups.toSpliced(host, 1))) continue;
      const answer = this.complete(groups.with(host, groupOf(cube, groups[host].refused)));
      if (answer) return answer;
    }
    return groups.length < this.mostGroups
      ? this.complete([...groups, groupOf(marking, [])])
      : undefined;
  }

  /** The cell in no group yet that the fewest groups could take, with those groups. */
  private hardestCell(groups: readonly Group[]): { cell: number; hosts: number[] } | undefined {
    const { table } = this.problem;
    let hardest: { cell: number; hosts: number[] } | undefined;
    this.budget.spend(3 * table.required.length * groups.length);
    for (const [cell, marking] of table.required.entries()) {
      if (groups.some(({ cube }) => isSubset(cube, marking))) continue;
      const hosts: number[] = [];
      for (const [index, { cube, refused, fitting }] of groups.entries()) {
        if (hardest && hosts.length >= hardest.hosts.length) break;
        if (refused.has(cell)) continue;
        const fits = fitting.has(cell) || table.canJoin(cube, marking, this.budget);
        (fits ? fitting : refused).add(cell);
        if (fits) hosts.push(index);
      }
      if (!hardest || hosts.length < hardest.hosts.length) hardest = { cell, hosts };
      if (hosts.length === 0) break;
    }
    return hardest;
  }

  private overlaps(cube: Marking, others: readonly Group[]): boolean {
    const { table, isDisjoint } = this.problem;
    if (!isDisjoint) return false;
    this.budget.spend(table.required.length);
    return table.required.some(
      (marking) => isSubset(cube, marking) && others.some((other) => isSubset(other.cube, marking)),
    );
  }
}
