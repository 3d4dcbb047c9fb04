// Temporal Lagrangian decomposition (end of section 9.5). The horizon is cut into blocks (reach), each with its own
// copy of the states at its seams (seam). That the copies agree is no constraint, but has a price, so the blocks are
// solved apart (block) and their optima add up to a lower bound. A bundle method raises that bound (prices). The
// blocks' inputs are made into a feasible plan (repair), whose cost is an upper bound.
import type { Automaton } from "../../automaton/automaton.js";
import type { Metrics } from "../../automaton/scenario.js";
import type { CutMethod } from "../../hybrid/cuts.js";
import { DirectEvaluator } from "../../oracle/direct-evaluation.js";
import { checkSolvableOnline } from "../../oracle/pointwise-problem.js";
import { tolerance } from "../../solvers/tolerances.js";
import { sumOf } from "../../support/lists.js";
import { type Job, runHere } from "../../support/threads/job.js";
import { OnlineController } from "../online-controller.js";
import {
  type Block,
  type Plan,
  type PricedBlock,
  solveBlock,
  solveBlocks,
  wholeBlockOf,
} from "./block.js";
import { type Prices, PriceSearch } from "./prices.js";
import { blocksFrom } from "./reach.js";
import { BestPlan } from "./repair.js";
import { featuresOf } from "./seam.js";

/** Blocks of one step leave wide gaps. Longer ones need fewer rounds, but each step makes them several times slower. */
const BLOCK_LENGTH = 2;
const MOST_ROUNDS = 40;
/** The search ends once the bound cannot gain this share of the cost. */
const LEAST_GAIN = 0.02;
/** A repair takes as long as a round, and its blocks cannot be shared among threads. */
const ROUNDS_PER_REPAIR = 5;
/** With a wider gap the plan may be poor, so the whole program gets a search of this many nodes. */
const WIDE_GAP = 0.12;
const MOST_NODES = 2000;

export type Decomposed =
  | {
      readonly status: "feasible";
      readonly plan: Plan;
      readonly cost: number;
      /** No plan is cheaper. */
      readonly bound: number;
      readonly gap: number;
      /** Whether the whole program was solved, for want of a repair or of a narrow gap. */
      readonly isWhole: boolean;
    }
  | { readonly status: "infeasible" | "undecided"; readonly isWhole: boolean };

/** Solves the control problem from a state, to within the gap that it returns. */
export function* decompose(
  model: Automaton,
  state: readonly number[],
  cuts: CutMethod = "none",
  blockLength = Math.min(BLOCK_LENGTH, Math.ceil((model.horizon ?? 1) / 2)),
): Job<Decomposed> {
  // Scenarios hold code, which no thread can be sent.
  const automaton = { ...model, scenarios: [] };
  const evaluator = new DirectEvaluator(automaton, tolerance.highs);
  const blocks = yield* blocksFrom(automaton, cuts, state, blockLength);
  const best = new BestPlan(automaton, evaluator, state);
  const search = new PriceSearch(blocks.map(({ entry }) => featuresOf(entry, state).fill(0)));

  let prices: Prices | undefined = search.best;
  let resolution = 0;
  for (let round = 0; prices && round < MOST_ROUNDS; round++) {
    const results = yield* solveBlocks(withPrices(blocks, prices));
    // Prices change no constraint, so only the first round can show that.
    if (round === 0 && results.some(({ status }) => status === "infeasible"))
      return { status: "infeasible", isWhole: false };
    const optima = results.filter((result) => result.status === "optimal");
    if (optima.length < blocks.length) break;
    const allowance = sumOf(optima, (optimum) => optimum.resolution);
    search.record(prices, sumOf(optima, ({ value }) => value) - allowance);
    if (search.best === prices) resolution = 2 * allowance;
    search.learn(optima.map(({ passage }) => passage));

    const before = best.plan;
    best.consider(optima.flatMap(({ plan }) => plan));
    if (round % ROUNDS_PER_REPAIR === 0) best.repair(withPrices(blocks, search.best));
    if (best.plan !== before) search.learn(best.passagesThrough(blocks));

    const size = Math.max(Math.abs(search.bound), best.plan ? Math.abs(best.cost) : 0);
    const unit = size > resolution ? size : evaluator.sizes[automaton.stageCost] || 1;
    prices = search.next(unit, Math.max(LEAST_GAIN * size, resolution));
  }
  if (best.cost - search.bound > resolution) best.repair(withPrices(blocks, search.best));

  const { plan, cost } = best;
  const { bound } = search;
  const whole = wholeBlockOf(automaton, cuts, state);
  if (!plan || bound === -Infinity) return solveWhole(whole, best);
  const gap = gapOf(cost, bound, resolution);
  const exact = gap > WIDE_GAP ? solveWhole({ ...whole, mostNodes: MOST_NODES }, best) : undefined;
  return exact?.status === "feasible"
    ? exact
    : { status: "feasible", plan, cost, bound, gap, isWhole: false };
}

function withPrices(blocks: readonly Block[], prices: Prices): PricedBlock[] {
  return blocks.map((block, index) => {
    const next = blocks.at(index + 1);
    const exit = next && { seam: next.entry, prices: prices[index + 1] };
    return { ...block, entryPrices: prices[index], exit };
  });
}

/** The whole program's optimum may lie on the wrong side of a threshold, so it too is run on numbers. */
function solveWhole(whole: PricedBlock, best: BestPlan): Decomposed {
  const relaxed = solveBlock(whole);
  if (relaxed.status !== "optimal") return { status: relaxed.status, isWhole: true };
  best.consider(relaxed.plan);
  if (best.cost > relaxed.value + relaxed.resolution) best.repair([whole]);
  const { plan, cost } = best;
  if (!plan) return { status: "undecided", isWhole: true };
  const bound = relaxed.value - relaxed.resolution;
  const gap = gapOf(cost, bound, 2 * relaxed.resolution);
  return { status: "feasible", plan, cost, bound, gap, isWhole: true };
}

/** Relative to the larger of the two in size, so that it is finite where one is zero. */
function gapOf(cost: number, bound: number, resolution: number): number {
  const difference = cost - bound;
  return difference <= resolution ? 0 : difference / Math.max(Math.abs(cost), Math.abs(bound));
}

/** An on-line controller that solves its problem in blocks of the horizon. */
export class DecomposedController extends OnlineController {
  private dualityGap = 0;
  private wholeSteps = 0;

  constructor(
    automaton: Automaton,
    cuts?: CutMethod,
    private readonly run: <Result>(work: Job<Result>) => Result = runHere,
  ) {
    super(automaton, cuts);
    checkSolvableOnline(automaton);
  }

  override takeMetrics(): Metrics {
    const { dualityGap, wholeSteps } = this;
    [this.dualityGap, this.wholeSteps] = [0, 0];
    return { dualityGap, wholeSteps };
  }

  protected override inputsAt(state: readonly number[]): readonly number[] | undefined {
    const result = this.run(decompose(this.automaton, state, this.cuts));
    if (result.isWhole) this.wholeSteps++;
    if (result.status !== "feasible") return undefined;
    this.dualityGap = Math.max(this.dualityGap, result.gap);
    return result.plan[0];
  }
}
