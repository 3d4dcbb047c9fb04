import { type Controller, createEvaluator, Status } from "../../runtime/index.js";
import type { Automaton } from "../automaton/automaton.js";
import { heldInputsAt } from "../automaton/move-blocks.js";
import { combinationsOf, isReal, ofTableOutputs } from "../automaton/signal.js";
import { tolerance } from "../solvers/tolerances.js";
import { DirectEvaluator } from "./direct-evaluation.js";
import { type Mismatch, type PointFinding, pointNear } from "./finding.js";
import { allowedGapOf } from "./pointwise-problem.js";

/** Beyond this many input sequences, HiGHS is faster than trying them all. */
const MOST_SEQUENCES = 5000;

/** What applying one input first leads to. */
export interface Outcome {
  readonly inputs: readonly number[];
  /** 0: feasible. 1: it breaks the bounds of `m.keep` at once. 2: it breaks a constraint. */
  readonly tier: 0 | 1 | 2;
  /** Comparable within a tier. */
  readonly cost: number;
}

/** Whether a problem's optimum is best found by trying every choice on numbers. */
export function isEnumerable({ inputs, horizon = 0, heldSteps, feasibility }: Automaton): boolean {
  if (inputs.some(isReal)) return false;
  return (
    feasibility !== undefined ||
    combinationsOf(inputs).length ** (horizon - heldSteps.length) <= MOST_SEQUENCES
  );
}

/** Solves a problem with finite inputs on line, by running the automaton for each choice. */
export class Enumeration {
  /** Cost differences that are smaller, relative to the cost or to this, do not count. */
  readonly costUnit: number;
  private readonly evaluator: DirectEvaluator;
  private readonly choices: readonly (readonly number[])[];

  constructor(private readonly automaton: Automaton) {
    this.evaluator = new DirectEvaluator(automaton, tolerance.roundoff);
    this.choices = combinationsOf(automaton.inputs);
    const { stageCost, terminalCost } = automaton;
    this.costUnit = Math.max(this.evaluator.sizes[stageCost], this.evaluator.sizes[terminalCost]);
  }

  outcomesAt(state: readonly number[]): Outcome[] {
    return this.choices.map((choice) => {
      const inputs = ofTableOutputs(this.automaton.inputs, choice);
      if (this.automaton.feasibility) return { inputs, ...this.held(state, choice) };
      const cost = this.costAfter(0, state, choice);
      return { inputs, tier: cost === Infinity ? 2 : 0, cost };
    });
  }

  /** The least cost from a step on, if that step applies the given inputs. */
  private costAfter(step: number, state: readonly number[], inputs: readonly number[]): number {
    const move = this.evaluator.advance(step, state, inputs);
    if (!move) return Infinity;
    if (step + 1 === this.automaton.horizon)
      return move.cost + this.evaluator.finalCost(move.state);
    const held = heldInputsAt(this.automaton, step + 1);
    const choices = this.choices.filter((next) =>
      next.every((value, index) => !held[index] || value === inputs[index]),
    );
    const later = choices.map((next) => this.costAfter(step + 1, move.state, next));
    return move.cost + Math.min(...later);
  }

  /** Algorithm 7.1. */
  private held(initial: readonly number[], inputs: readonly number[]): Omit<Outcome, "inputs"> {
    const { evaluator } = this;
    const { horizon = 0 } = this.automaton;
    const first = evaluator.advance(0, initial, inputs);
    if (!first) return { tier: 2, cost: Infinity };
    let steps = 0;
    let move: typeof first | undefined = first;
    while (move?.keepsBounds) {
      steps++;
      move = steps < horizon ? evaluator.advance(steps, move.state, inputs) : undefined;
    }
    return steps > 0 ? { tier: 0, cost: first.cost / steps } : { tier: 1, cost: first.distance };
  }
}

/** Compares a table with the outcome of every input at each point. */
export function checkByEnumeration(
  automaton: Automaton,
  controller: Controller,
  points: readonly (readonly number[])[],
): PointFinding[] {
  const evaluate = createEvaluator(controller);
  const enumeration = new Enumeration(automaton);

  const judge = (parameters: readonly number[]): PointFinding => {
    const answer: number[] = [];
    const outputs = evaluate(parameters, answer) === Status.Ok ? answer : undefined;
    const outcomes = enumeration
      .outcomesAt(parameters)
      .sort((a, b) => a.tier - b.tier || a.cost - b.cost);
    const [best] = outcomes;
    if (best.tier === 2) {
      const mismatch = outputs && { kind: "infeasible" as const, parameters, outputs };
      return { isFeasible: false, costGap: 0, mismatch };
    }
    const isFeasible = best.tier === 0;
    const facts = { parameters, outputs, optimalOutputs: best.inputs, optimalCost: best.cost };
    const failure = (kind: Mismatch["kind"], costGap = 0, cost?: number): PointFinding => ({
      isFeasible,
      costGap,
      mismatch: { kind, cost, ...facts },
    });
    if (!outputs) return failure("hole");
    const chosen = outcomes.find(({ inputs }) =>
      inputs.every((value, at) => value === outputs[at]),
    );
    if (chosen?.tier !== best.tier) return failure("inadmissible");
    const costGap = chosen.cost - best.cost;
    return costGap <= allowedGapOf(best, enumeration.costUnit)
      ? { isFeasible, costGap }
      : failure("suboptimal", costGap, chosen.cost);
  };

  return points.map((parameters) => {
    const finding = judge(parameters);
    const { mismatch, isFeasible } = finding;
    if (!mismatch) return finding;
    const persists = [tolerance.verifiedMargin, -tolerance.verifiedMargin].every(
      (distance) => judge(pointNear(automaton, mismatch, distance)).mismatch,
    );
    return persists ? finding : { isFeasible, costGap: 0 };
  });
}
