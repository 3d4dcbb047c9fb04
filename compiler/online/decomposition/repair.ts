import type { Automaton } from "../../automaton/automaton.js";
import { heldInputsAt } from "../../automaton/move-blocks.js";
import { isReal } from "../../automaton/signal.js";
import type { DirectEvaluator, Progress } from "../../oracle/direct-evaluation.js";
import { tolerance } from "../../solvers/tolerances.js";
import {
  type Block,
  type Passage,
  type Plan,
  type PricedBlock,
  solveBlock,
  wholeBlockOf,
} from "./block.js";
import { featuresOf, seamAt } from "./seam.js";

/** The cheapest plan so far. Each is run on numbers, so its cost is true and it keeps every constraint. */
export class BestPlan {
  plan: Plan | undefined;
  cost = Infinity;
  /** Where the plan is before each of its steps. */
  private trail: readonly Progress[];
  private readonly considered = new Set<string>();

  constructor(
    private readonly automaton: Automaton,
    private readonly evaluator: DirectEvaluator,
    private readonly state: readonly number[],
  ) {
    this.trail = [{ cost: 0, state }];
  }

  /** Takes a plan if it is better once it is polished. A poor plan may lead to a better one than the best does. */
  consider(plan: Plan): void {
    const key = plan.join();
    if (this.considered.has(key)) return;
    this.considered.add(key);
    const rival = new BestPlan(this.automaton, this.evaluator, this.state);
    rival.polish(plan);
    rival.refine();
    if (rival.plan) this.adopts(rival.plan);
  }

  /** Starts from a plan, and makes small changes for as long as one helps. */
  private polish(plan: Plan): void {
    let hasImproved = this.adopts(plan);
    while (hasImproved) {
      hasImproved = false;
      for (const step of plan.keys()) {
        for (const changed of this.changesAt(step)) if (this.adopts(changed)) hasImproved = true;
      }
    }
  }

  /** With its events and its finite inputs fixed, the whole horizon is a linear program in the real inputs. */
  private refine(): void {
    const { automaton, plan, trail } = this;
    if (!plan || !automaton.inputs.some(isReal)) return;
    const guide = plan.map((input, step) => ({ step, state: trail[step].state, input }));
    const result = solveBlock({
      ...wholeBlockOf(automaton, "none", this.state),
      guide,
      isStrict: true,
    });
    if (result.status === "optimal") this.adopts(result.plan);
  }

  /** Solves the blocks in turn, each from the state in which the one before truly ends, with prices for what follows. */
  repair(blocks: readonly PricedBlock[]): void {
    const plan: (readonly number[])[] = [];
    let { state } = this;
    for (const block of blocks) {
      const entry = seamAt(block.entry.step, state);
      const result = solveBlock({ ...block, entry, entryPrices: [], isStrict: true });
      if (result.status !== "optimal") return;
      const run = this.evaluator.run(entry.step, state, result.plan);
      if (!run) return;
      plan.push(...result.plan);
      ({ state } = run);
    }
    this.consider(plan);
  }

  /** The best plan's way through each block. */
  passagesThrough(blocks: readonly Block[]): Passage[] {
    const passages: Passage[] = [];
    let { state } = this;
    for (const [index, { entry, end }] of blocks.entries()) {
      const run =
        this.plan && this.evaluator.run(entry.step, state, this.plan.slice(entry.step, end));
      if (!run) return [];
      const next = blocks.at(index + 1);
      const exit = next ? featuresOf(next.entry, run.state) : [];
      passages.push({ cost: run.cost, entry: featuresOf(entry, state), exit });
      ({ state } = run);
    }
    return passages;
  }

  /** A plan is run only from the first step at which it differs. */
  private adopts(plan: Plan): boolean {
    const first = plan.findIndex((inputs, step) =>
      inputs.some((value, index) => value !== this.plan?.[step][index]),
    );
    if (first < 0) return false;
    const trail = this.trail.slice(0, first + 1);
    for (let step = first; step < plan.length; step++) {
      const next = this.evaluator.run(step, trail[step].state, [plan[step]]);
      if (!next) return false;
      trail.push({ cost: trail[step].cost + next.cost, state: next.state });
    }
    const { cost } = trail[plan.length];
    if (!(cost + tolerance.sameCost * Math.abs(cost) < this.cost)) return false;
    [this.plan, this.cost, this.trail] = [plan, cost, trail];
    return true;
  }

  /** The best plan with a finite-valued input changed at a step, at the next too, or from there on, or swapped with the next. */
  private *changesAt(step: number): Generator<Plan> {
    const { inputs, horizon = 0 } = this.automaton;
    for (const [index, { values }] of inputs.entries()) {
      if (!values) continue;
      for (const value of values) {
        for (const end of [step + 1, step + 2, horizon])
          yield this.changed(index, (at, old) => (step <= at && at < end ? value : old[at]));
      }
      if (step + 1 === horizon) continue;
      const swapped = (at: number): number => (at === step ? at + 1 : at === step + 1 ? step : at);
      yield this.changed(index, (at, old) => old[swapped(at)]);
    }
  }

  /** The best plan with other values of one input. Where that is held, it follows the step before. */
  private changed(index: number, valueAt: (step: number, old: readonly number[]) => number): Plan {
    const { plan = [] } = this;
    const old = plan.map((inputs) => inputs[index]);
    let value = old[0];
    return plan.map((inputs, step) => {
      if (!heldInputsAt(this.automaton, step)[index]) value = valueAt(step, old);
      return inputs.with(index, value);
    });
  }
}
