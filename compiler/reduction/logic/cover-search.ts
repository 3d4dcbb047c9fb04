import { sortedBy, sumOf } from "../../support/lists.js";
import { type Random, seededRandom, shuffled } from "../../support/random.js";
import { isSubset, sharedCount } from "./bits.js";
import type { Budget } from "./budget.js";
import type { Prime, TruthTable } from "./truth-table.js";

/** How many of the cells nearest to an orphan are asked for their primes, and then offered to them. */
const NEAREST_CELLS = 64;
/** How many of those primes try to take the orphan in. */
const MOST_HOSTS = 3;
/** An attempt to drop a prime may take this many moves at first, and three times more in each round. */
const FIRST_PATIENCE = 3;

/** How many primes of a cover hold each listed cell, and the last that does. */
interface Coverage {
  readonly counts: Uint16Array;
  readonly holders: Int32Array;
}

/**
 * Shrinks a cover by local search. Like Espresso it reduces a prime to the cells that only it holds,
 * and expands it another way. Here each such move is aimed at a cell that a dropped prime left
 * behind, and may orphan other cells, which weigh the more the longer they stay orphans.
 */
export class CoverSearch {
  private readonly random: Random = seededRandom(1);
  private patience = FIRST_PATIENCE;

  constructor(
    private readonly table: TruthTable,
    public cover: readonly Prime[],
  ) {}

  /** Tries once to drop each prime, down to a number that is known to be needed. */
  round(needed: number, budget: Budget): void {
    const { counts } = this.coverageOf(this.cover, budget);
    const ownCount = (prime: Prime): number =>
      this.table.cellsOf(prime, budget).filter((cell) => counts[cell] === 1).length;
    for (const prime of sortedBy(this.cover, ownCount)) {
      if (this.cover.length <= needed || budget.isExhausted) return;
      if (this.cover.includes(prime)) this.cover = this.coverWithout(prime, budget) ?? this.cover;
    }
    this.patience *= 3;
  }

  private coverWithout(dropped: Prime, budget: Budget): Prime[] | undefined {
    const trial = this.cover.filter((prime) => prime !== dropped);
    const weights = new Map<number, number>();
    let fewestOrphans = Infinity;
    for (let patience = this.patience; patience > 0 && !budget.isExhausted; patience--) {
      const coverage = this.coverageOf(trial, budget);
      const orphans = this.orphansOf(coverage);
      if (orphans.length === 0) {
        const former = this.cover.filter((prime) => !trial.includes(prime));
        if (this.table.confirms(trial, former, budget)) return trial;
      }
      if (orphans.length < fewestOrphans || orphans.length === 0) patience = this.patience + 1;
      fewestOrphans = Math.min(fewestOrphans, orphans.length);
      if (orphans.length === 0) continue;
      for (const orphan of orphans) weights.set(orphan, (weights.get(orphan) ?? 1) + 1);
      if (!this.adopt(trial, coverage, orphans, weights, budget)) return undefined;
    }
    return undefined;
  }

  /** Moves one prime of a cover over an orphan, at the least loss. False if none is near enough. */
  private adopt(
    trial: Prime[],
    { counts, holders }: Coverage,
    orphans: readonly number[],
    weights: ReadonlyMap<number, number>,
    budget: Budget,
  ): boolean {
    const { table } = this;
    const orphan = orphans[Math.floor(this.random() * orphans.length)];
    const seed = table.required[orphan];
    const held: number[] = [];
    for (let cell = 0; cell < counts.length; cell++) if (counts[cell] > 0) held.push(cell);
    const nearest = this.nearestTo(orphan, held, budget);
    const hosts = new Set<number>();
    for (const cell of nearest) {
      if (hosts.size === MOST_HOSTS) break;
      if (!hosts.has(holders[cell]) && table.canJoin(seed, table.required[cell], budget))
        hosts.add(holders[cell]);
    }

    const weightOf = (cell: number): number => weights.get(cell) ?? 1;
    const heaviestFirst = (cells: readonly number[]): number[] => {
      const mixed = shuffled(cells, this.random);
      const weighted = mixed
        .filter((cell) => weights.has(cell))
        .sort((left, right) => weightOf(right) - weightOf(left));
      return weighted.concat(mixed.filter((cell) => !weights.has(cell)));
    };
    const moves = Array.from(hosts, (host) => {
      const own = table.cellsOf(trial[host], budget).filter((cell) => counts[cell] === 1);
      const wanted = [...heaviestFirst(own), ...heaviestFirst(orphans)];
      const cube = table.expanded(seed, wanted, budget);
      const lost = wanted.filter((cell) => !isSubset(cube, table.required[cell]));
      return { host, wanted, loss: sumOf(lost, weightOf), cube };
    });
    const best = moves.sort((left, right) => left.loss - right.loss).at(0);
    if (!best) return false;
    // Each failure lists the forbidden cell that caused it, so the next expansion stops short of that.
    let prime = table.primeAround(table.expanded(best.cube, nearest, budget), budget);
    while (!prime && !budget.isExhausted && table.canJoin(seed, seed, budget))
      prime = table.primeAround(table.expanded(seed, [...best.wanted, ...nearest], budget), budget);
    if (prime) trial[best.host] = prime;
    return prime !== undefined;
  }

  private nearestTo(cell: number, others: readonly number[], budget: Budget): number[] {
    const { required, literalCount } = this.table;
    budget.spend(5 * others.length);
    // Numbers in a typed array sort many times faster than by a comparison function.
    const keys = new Float64Array(others.length);
    for (let index = 0; index < others.length; index++)
      keys[index] =
        others[index] +
        required.length * (literalCount - sharedCount(required[cell], required[others[index]]));
    return Array.from(keys.sort().subarray(0, NEAREST_CELLS), (key) => key % required.length);
  }

  private coverageOf(cover: readonly Prime[], budget: Budget): Coverage {
    const counts = new Uint16Array(this.table.required.length);
    const holders = new Int32Array(counts.length);
    cover.forEach((prime, index) => {
      for (const cell of this.table.cellsOf(prime, budget)) {
        counts[cell]++;
        holders[cell] = index;
      }
    });
    return { counts, holders };
  }

  private orphansOf({ counts }: Coverage): number[] {
    const orphans: number[] = [];
    for (let cell = 0; cell < counts.length; cell++) if (counts[cell] === 0) orphans.push(cell);
    return orphans;
  }
}
