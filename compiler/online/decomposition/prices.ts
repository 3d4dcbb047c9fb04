import { combine, type Linear, minus, type Optimum, summed } from "../../solvers/linear.js";
import { MixedIntegerProgram } from "../../solvers/milp/mixed-integer.js";
import type { Passage } from "./block.js";

/** For each block, the price of each feature of the states it starts from. */
export type Prices = readonly (readonly number[])[];

/** How far a price may move in one round, in units of the cost. */
const LARGEST_MOVE = 4;
/** The share of the most that the bound might still gain, which the next prices aim at. */
const AIM = 0.7;
/** A smaller price, in units of the cost, gains nothing and spoils the scaling of a block. */
const LEAST_PRICE = 1e-5;

/**
 * The level bundle method. Each known passage limits its block's optimum from above, linearly in the prices.
 * The next prices are the nearest to the best so far at which these limits allow a clearly better bound.
 */
export class PriceSearch {
  private readonly passages: Passage[][];
  /** The prices of the best bound. */
  best: Prices;
  bound = -Infinity;

  constructor(start: Prices) {
    this.best = start;
    this.passages = start.map(() => []);
  }

  /** Takes note of one passage through each block. They need not join up. */
  learn(passages: readonly Passage[]): void {
    passages.forEach((passage, block) => this.passages[block].push(passage));
  }

  record(prices: Prices, bound: number): void {
    if (bound > this.bound) [this.best, this.bound] = [prices, bound];
  }

  /** Undefined once no prices promise to raise the bound by `leastGain`. `unit` is the size of the cost. */
  next(unit: number, leastGain: number): Prices | undefined {
    const program = new MixedIntegerProgram();
    const range = { min: 0, max: LARGEST_MOVE * unit };
    const moves = this.best.map((prices) =>
      prices.map(() => ({ up: program.real(range), down: program.real(range) })),
    );
    const prices = moves.map((ofBlock, block) =>
      ofBlock.map(({ up, down }, index) =>
        combine([[1, minus(up, down)]], this.best[block][index]),
      ),
    );
    const limits = this.passages.map((_, block) => this.limitOn(block, prices, program, unit));
    const gain = summed(limits, -this.bound);
    const most = optimumOf(program, combine([[-1, gain]]));
    if (most.status !== "optimal" || -most.cost <= leastGain) return undefined;

    program.requireAtMostZero(combine([[-1, gain]], -AIM * most.cost));
    const distance = summed(moves.flat().flatMap(({ up, down }) => [up, down]));
    const nearest = optimumOf(program, distance);
    const { valueOf } = nearest.status === "optimal" ? nearest : most;
    const cleaned = (price: number): number => (Math.abs(price) < LEAST_PRICE * unit ? 0 : price);
    return prices.map((ofBlock) => ofBlock.map(valueOf).map(cleaned));
  }

  /** A variable that is at most the priced cost of each passage through a block. */
  private limitOn(
    block: number,
    prices: readonly (readonly Linear[])[],
    program: MixedIntegerProgram,
    unit: number,
  ): Linear {
    const values = this.passages[block].map(({ cost, entry, exit }) =>
      combine(
        [
          ...entry.map((feature, index) => [feature, prices[block][index]] as const),
          ...exit.map((feature, index) => [-feature, prices[block + 1][index]] as const),
        ],
        cost,
      ),
    );
    const ranges = values.map((value) => program.boundsOf(value));
    const min = Math.min(...ranges.map((range) => range.min)) - unit;
    const max = Math.min(...ranges.map((range) => range.max));
    const limit = program.real({ min, max }, unit);
    for (const value of values) program.requireAtMostZero(minus(limit, value));
    return limit;
  }
}

/** The passages nearly coincide as the search ends, so that HiGHS may need its presolve to reach a verdict. */
function optimumOf(program: MixedIntegerProgram, objective: Linear): Optimum {
  const result = program.optimumOf(objective, "plain");
  return result.status === "optimal" ? result : program.optimumOf(objective, "presolved");
}
