// The optimum of a problem with finite-valued inputs alone, where the sequences are too many to try.
// 1. Going forward, gather the states that can be reached in one box for each step and each value of the
//    finite-valued states.
// 2. Going back, bound the cost-to-go of each box from below.
// 3. Run the automaton on numbers, depth first, and leave each branch that its bound shows to be too dear.
import type { Automaton } from "../automaton/automaton.js";
import { exactly, hullOf } from "../automaton/intervals.js";
import { heldInputsAt } from "../automaton/move-blocks.js";
import { combinationsOf, type Interval, isReal, ofTableOutputs } from "../automaton/signal.js";
import type { Vector } from "../solvers/subspaces.js";
import { tolerance } from "../solvers/tolerances.js";
import { DirectEvaluator } from "./direct-evaluation.js";
import type { OnlineResult, PointwiseProblem } from "./pointwise-problem.js";
import { StepBounds } from "./step-bounds.js";

/** A solve gives up after evaluating this many steps, which take less than a second. */
const MOST_WORK = 50_000;
/** With more combinations of the inputs, the work would not last for a few steps. */
const MOST_CHOICES = 1000;

/** States that one step can be reached with. */
interface Reach {
  box: readonly Interval[];
  readonly choices: readonly Vector[];
  /** The choices that may be feasible, with the most promising first once the bounds are known. */
  readonly branches: Branch[];
  leastCostToGo: number;
}

interface Branch {
  readonly inputs: Vector;
  readonly leastCost: number;
  readonly target: Reach;
}

export function isSearchable({ inputs }: Automaton): boolean {
  const choiceCount = inputs.reduce((count, { values }) => count * (values?.length ?? 1), 1);
  return !inputs.some(isReal) && choiceCount <= MOST_CHOICES;
}

/** Branch and bound over the sequences of inputs. Events are exact, as in `DirectEvaluator`. */
export class SequenceSearch implements PointwiseProblem {
  /** No solver's tolerance blurs these costs, so each is judged on its own scale. */
  readonly costUnit = 0;
  private readonly evaluator: DirectEvaluator;
  private readonly bounds: StepBounds;
  private readonly choices: readonly Vector[];
  private work = 0;

  constructor(
    private readonly automaton: Automaton,
    private readonly mostWork = MOST_WORK,
  ) {
    this.evaluator = new DirectEvaluator(automaton, tolerance.verifiedInput);
    this.bounds = new StepBounds(automaton, tolerance.verifiedInput);
    this.choices = combinationsOf(automaton.inputs);
  }

  solve(state: Vector, outputs?: Vector): OnlineResult {
    const choices = this.choices.filter((choice) =>
      ofTableOutputs(this.automaton.inputs, choice).every(
        (value, index) => !outputs || value === outputs[index],
      ),
    );
    const start: Reach = { box: state.map(exactly), choices, branches: [], leastCostToGo: 0 };
    this.work = 0;
    this.boundFrom(0, [start]);
    const result = this.cheapestFrom(start, state);
    return this.isSpent() ? { status: "undecided" } : result;
  }

  private isSpent(): boolean {
    return this.work > this.mostWork;
  }

  /** Gives the boxes of a step their branches and bounds, and so all later ones. */
  private boundFrom(step: number, layer: readonly Reach[]): void {
    if (step === this.automaton.horizon) {
      for (const reach of layer) reach.leastCostToGo = this.bounds.leastFinalCost(reach.box);
      return;
    }
    this.boundFrom(step + 1, this.layerAfter(step, layer));
    for (const reach of layer) {
      reach.branches.sort((first, second) => boundOf(first) - boundOf(second));
      reach.leastCostToGo = Math.min(...reach.branches.map(boundOf));
    }
  }

  private layerAfter(step: number, layer: readonly Reach[]): Reach[] {
    const { states } = this.automaton;
    const held = heldInputsAt(this.automaton, step + 1);
    const targets = new Map<string, Reach>();
    const targetFor = (box: readonly Interval[], inputs: Vector): Reach => {
      let key = inputs.filter((_, index) => held[index]).join();
      for (const [index, { min, max }] of box.entries())
        if (!isReal(states[index])) key += `;${min},${max}`;
      const known = targets.get(key);
      if (known) {
        known.box = known.box.map((range, index) => hullOf(range, box[index]));
        return known;
      }
      const choices = this.choices.filter((next) =>
        next.every((value, index) => !held[index] || value === inputs[index]),
      );
      const target = { box, choices, branches: [], leastCostToGo: 0 };
      targets.set(key, target);
      return target;
    };
    for (const { box, choices, branches } of layer) {
      this.work += choices.length;
      if (this.isSpent()) return [];
      for (const inputs of choices) {
        const move = this.bounds.advance(step, box, inputs);
        if (move)
          branches.push({
            inputs,
            leastCost: move.leastCost,
            target: targetFor(move.next, inputs),
          });
      }
    }
    return [...targets.values()];
  }

  private cheapestFrom(start: Reach, initial: Vector): OnlineResult {
    let best: OnlineResult = { status: "infeasible" };
    let ceiling = Infinity;
    const descend = (reach: Reach, state: Vector, plan: Vector[], spent: number): void => {
      if (plan.length === this.automaton.horizon) {
        const cost = spent + this.evaluator.finalCost(state);
        if (cost >= ceiling) return;
        best = { status: "optimal", cost, plan, isBorderline: false };
        // Sequences that tie differ by their rounding, and need not all be tried.
        ceiling = cost - tolerance.roundoff * Math.abs(cost);
        return;
      }
      for (const branch of reach.branches) {
        if (spent + boundOf(branch) >= ceiling || this.isSpent()) continue;
        this.work++;
        const move = this.evaluator.advance(plan.length, state, branch.inputs);
        if (move) descend(branch.target, move.state, [...plan, branch.inputs], spent + move.cost);
      }
    };
    descend(start, initial, [], 0);
    return best;
  }
}

function boundOf({ leastCost, target }: Branch): number {
  return leastCost + target.leastCostToGo;
}
